"""From a file to a `Case`."""

from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from transient.case import cross_checks, unusual_values
from transient.case.bounds import limit_faults
from transient.case.channel_checks import channel_faults
from transient.case.controls import control_faults, overridden_rules
from transient.case.documents import plain, read_document
from transient.case.fault_lines import locating
from transient.case.layers import (
    Document,
    as_layer,
    laid_over,
    replacements,
    tables_of,
    top_level,
    with_defaults,
    with_lists_opened,
    without_nones,
)
from transient.case.model import OPEN_LINKS, Case
from transient.case.scenarios import read_study
from transient.case.schedule_durations import overruns, stretched_schedule, stretched_tables
from transient.case.settings import Import, ScenarioKeys
from transient.case.validation import Validator
from transient.elements.common.discovery import load_other_packages
from transient.elements.common.element import FAMILIES, list_of
from transient.errors import InputError
from transient.files.paths import beside, expanded
from transient.importers import hec_ras
from transient.importers.epanet.snapshot import Snapshot, import_network


def load(
    path: str | PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Case:
    """Read a case file, an EPANET ``.inp`` file, a HEC-RAS ``.prj`` file, the case stored in a
    ``.nc`` result, or a mapping that is shaped as a case file is and may have NumPy arrays for its
    tables.

    `overrides` changes values as ``--set`` does: ``{"pipe.main.diameter": "250 mm"}``.
    Raises `InputError` with every fault that it finds.
    """
    if isinstance(path, Mapping):
        source, written, notes = Path("the case"), without_nones(plain(path)), list[str]()
    else:
        source = expanded(path)
        written, notes = read_document(source)
    with locating(source, overrides or {}):
        return from_document(written, source, overrides or {}, notes)


def from_document(
    written: Document,
    source: Path,
    overrides: Mapping[str, Any],
    kept: Iterable[str] = (),
    only: str | None = None,
) -> Case:
    """`source` names the case in messages, and the files that it names are beside it.

    `kept` are the notes of a stored case. One about a value that is now changed is dropped.
    With `only`, no other scenario is read.
    """
    named = {*written, *(path.partition(".")[0] for path in overrides)}
    named.update(*tables_of(written, "scenario").values())
    if not named <= {*top_level(), *ScenarioKeys.known_keys()}:
        load_other_packages()
    overrides, kept = plain(overrides), tuple(kept)
    remake = partial(from_document, written, source, kept=kept)
    if "scenario" not in written and not any(path.startswith("scenario.") for path in overrides):
        return replace(_one_case(source, kept, written, {}, overrides), remake=remake)
    study = read_study(written, source, overrides, partial(_one_case, source, kept), only)
    scenarios = {
        name: own._replace(case=replace(own.case, remake=partial(_remade, study, remake, name)))
        for name, own in study.scenarios.items()
    }
    return replace(study, scenarios=scenarios, overrides=overrides, remake=remake)


def _remade(study: Case, remake: Any, name: str, overrides: Mapping[str, Any]) -> Case:
    """A scenario with changes of its own, beyond those that its study had."""
    had = study.scenarios[name].case.overrides
    further = {path: own for path, own in overrides.items() if had.get(path, ...) != own}
    own = {f"scenario.{name}.{path}": value for path, value in further.items()}
    case = remake({**study.overrides, **own}, only=name).scenario(name)
    return replace(case, remake=partial(_remade, study, remake, name))


def _one_case(
    source: Path,
    kept: tuple[str, ...],
    written: Document,
    scenario: Document,
    overrides: Mapping[str, Any],
) -> Case:
    values = {path: value for path, value in overrides.items() if not stretched_schedule(path)}
    case = _validated(written, source, scenario, as_layer(values))
    if durations := {path: value for path, value in overrides.items() if path not in values}:
        changes = as_layer(values | stretched_tables(case, durations))
        case = _validated(written, source, scenario, changes)
    paths = [stretched_schedule(path) or path for path in overrides]
    still_true = [note for note in kept if not any(path in note for path in paths)]
    notes = (
        *still_true,
        *case.notes,
        *unusual_values.doubtful_origins(case),
        *overruns(case, durations),
    )
    notes = tuple(dict.fromkeys(notes))
    warnings = (*notes, *unusual_values.likely_slips(case), *overridden_rules(case))
    return replace(case, notes=notes, warnings=warnings, overrides=overrides)


def as_imported(case: Case) -> Case:
    """Its EPANET network alone, with none of its own changes."""
    assert case.epanet_state is not None
    document = deepcopy(case.epanet_state.document)
    _meet_given_demands(document, document, {})
    return from_document(document, case.source, {})


def _validated(written: Document, source: Path, scenario: Document, changes: Document) -> Case:
    validator = Validator(source.parent)
    own = laid_over(laid_over(written, scenario), changes)
    snapshot = _import_network(own, source, validator)
    imported = snapshot.document if snapshot else None
    layered = laid_over(imported or {}, written)
    varied = laid_over(layered, scenario) if scenario else layered
    document = with_lists_opened(laid_over(varied, changes))
    if changes or scenario:
        document = without_nones(_without_idle_limits(document))
    if isinstance(run := document.get("run"), dict):
        links = {kind for kind in FAMILIES["link"] if tables_of(document, kind)}
        if "channel" in links and links <= set(OPEN_LINKS):
            run.setdefault("solver", "channel")
        if isinstance(run.get("start_from"), str):
            run["start_from"] = str(beside(source.parent, run["start_from"]).absolute())
    document = _with_side_weirs_placed(_with_stop_named(document))
    _meet_given_demands(document, snapshot.document if snapshot and snapshot.state else {}, own)

    validator.read(document, names_known=imported is not None)
    for fault in cross_checks.placement_faults(validator.elements):
        validator.fault(*fault)
    if not validator.faults:
        title = document.get("title") or source.stem
        case = Case(title, source, elements=validator.elements, **validator.settings)
        for fault in (
            *cross_checks.pressure_faults(case),
            *channel_faults(case),
            *control_faults(case),
            *limit_faults(case),
        ):
            validator.fault(*fault)
        _refuse_stray_nodes(case, changes, varied, validator)
        _refuse_stray_nodes(case, scenario, layered, validator)
        if imported:
            _refuse_stray_nodes(case, written, imported, validator)
    if validator.faults:
        raise InputError(source, validator.faults)
    assert snapshot is not None
    notes = (
        *snapshot.warnings,
        *_frozen_patterns(case, snapshot),
        *replacements(snapshot.document, layered),
        *replacements(layered, document),
    )
    return replace(case, notes=notes, epanet_state=snapshot.state, written=without_nones(own))


def _with_side_weirs_placed(document: Document) -> Document:
    """In the network, a side weir leaves from where its channel does."""
    channels, placed = tables_of(document, "channel"), {}
    for name, weir in with_defaults(document, "side_weir").items():
        channel = channels.get(str(weir.get("link")), next(iter(channels.values()), {}))
        start = channel.get("to" if channel.get("from") == weir.get("to") else "from", "")
        placed[name] = document["side_weir"][name] | {"from": start}
    return document | {"side_weir": document["side_weir"] | placed} if placed else document


def _without_idle_limits(document: Document) -> Document:
    """A limit goes with its element."""
    limits = tables_of(document, "limit")
    for name, limit in limits.items():
        kind, _, element = str(limit.get("element")).partition(".")
        if not isinstance(group := document.get(kind), dict):
            continue
        # It may be on a list of devices, or on one of a list.
        own = [table for key, table in group.items() if element in (key, list_of(key))]
        own = own if kind in FAMILIES["device"] else [group.get(element, {})]
        if all(table is None for table in own or [group.get(list_of(element), {})]):
            document["limit"][name] = None
    return document


def _frozen_patterns(case: Case, snapshot: Snapshot) -> Iterator[str]:
    if (case.run.duration or 0) > snapshot.patterns_hold:
        yield (
            f"The network's patterns move on {snapshot.patterns_hold:g} s after the snapshot, "
            "within run.duration, but its demands, levels and speeds are held here. Give schedules "
            "to those that matter, or set [import] operate = true."
        )


def _import_network(document: Document, source: Path, validator: Validator) -> Snapshot | None:
    """The imported layer, which is empty if there is none, and None if it cannot be read."""
    if "import" not in document:
        return Snapshot({})
    request = validator.section(Import, "[import]", document["import"])
    if request is None:
        return None
    if request.epanet is None:
        return _import_river(request, document, source, validator)
    try:
        path = beside(source.parent, request.epanet)
        return import_network(
            path, request.time, request.version, request.encoding, request.operate
        )
    except InputError as error:
        if source.suffix.lower() == ".inp":
            raise
        for fault in error.faults:
            validator.fault("[import]", "epanet", f"{request.epanet}: {fault}")
        return None


def _import_river(
    request: Import, document: Document, source: Path, validator: Validator
) -> Snapshot | None:
    path = beside(source.parent, request.hec_ras or "")
    flow = beside(source.parent, request.flow) if request.flow else None
    wanted = hec_ras.Request(
        path, request.plan, request.profile, flow, request.units, request.encoding
    )
    try:
        return Snapshot(*hec_ras.import_river(wanted, document))
    except InputError as error:
        if hec_ras.is_model_file(source):
            raise
        for fault in error.faults:
            validator.fault("[import]", "hec_ras", f"{Path(error.source).name}: {fault}")
        return None


def _with_stop_named(document: Document) -> Document:
    """An inline `stop_when` becomes a trigger of that name."""
    run = document.get("run")
    if not isinstance(run, dict) or not isinstance(run.get("stop_when"), dict):
        return document
    return laid_over(
        document, {"run": {"stop_when": "stop_when"}, "trigger": {"stop_when": run["stop_when"]}}
    )


def _meet_given_demands(document: Document, imported: Document, given: Document) -> None:
    """Imported demands follow pressure, but one that the case gives is met exactly."""
    switch, demands = "demand_follows_pressure", {"demand", "patterned_demand"}
    default = tables_of(given, "defaults").get("junction", {}).get(switch)
    own, originals = tables_of(given, "junction"), tables_of(imported, "junction")
    for name, junction in tables_of(document, "junction").items():
        if demands & originals.get(name, {}).keys() and not demands & own.get(name, {}).keys():
            if switch not in junction and default is None:
                junction.setdefault("demand_follows_surges", True)
        elif name in originals and demands & junction.keys():
            for key in ("required_pressure", "minimum_pressure"):
                if "required_pressure" not in own[name]:
                    junction.pop(key, None)


def _refuse_stray_nodes(case: Case, layer: Document, base: Document, validator: Validator) -> None:
    """A change to a node that is not there is a misspelling, not a new node."""
    known = [name for kind in FAMILIES["node"] for name in tables_of(base, kind)]
    stray = set(cross_checks.unjoined_nodes(case)).difference(known)
    for kind in FAMILIES["node"]:
        for name in sorted(stray & tables_of(layer, kind).keys()):
            advice = validator.advice(name, known)
            validator.fault(f"[{kind}.{name}]", "", f"names no node: {advice}")
