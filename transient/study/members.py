"""One run of a study: what is sent to whoever runs it, and the little that comes back."""

from __future__ import annotations

import hashlib
import json
import threading
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import steady
from transient import simulation
from transient.case.model import Case
from transient.case.reading import from_document
from transient.case.scenarios import naming
from transient.errors import InputError, SolverError
from transient.results.final_state import packed_state
from transient.results.scenario_summary import combined
from transient.results.summary import summarise
from transient.results.verdict import BROKEN, UNPROVEN, Unknown, spares_after, unknowns_of
from transient.simulation.runs import Run
from transient.solvers.run_loop import Progress

if TYPE_CHECKING:
    import xarray as xr

_compiling = threading.Lock()
_compiled: set[tuple[str, ...]] = set()


@dataclass(frozen=True)
class Member:
    """A resolved case, which needs no file."""

    packed_case: bytes
    source: str
    warnings: tuple[str, ...]
    method: tuple[str, ...]
    """The options that choose which kernels are compiled."""
    program: str
    earlier: str
    """A digest of the state that it goes on from, if any."""
    of_scenarios: tuple[tuple[str, ...], ...]
    """The warnings of each."""

    @classmethod
    def of(cls, case: Case) -> Member:
        packed, run = zlib.compress(case.to_json().encode()), case.run
        method = (run.solver, str(run.friction), run.cavitation)
        states = (packed_state(own) for own in runs_of(case).values() if own.run.start_from)
        earlier = "".join(hashlib.sha256(state).hexdigest() for state in states)
        theirs = tuple(own.case.warnings for own in case.scenarios.values())
        return cls(
            packed, case.source.name, case.warnings, method, program_digest(), earlier, theirs
        )

    @property
    def key(self) -> str:
        """Members with one key have one outcome."""
        rest = json.dumps([self.program, self.warnings, self.earlier, self.of_scenarios]).encode()
        return hashlib.sha256(rest + self.packed_case).hexdigest()

    def case(self) -> Case:
        document = json.loads(zlib.decompress(self.packed_case))
        case = replace(from_document(document, Path(self.source), {}), warnings=self.warnings)
        scenarios = {
            name: own._replace(case=replace(own.case, warnings=warnings))
            for (name, own), warnings in zip(case.scenarios.items(), self.of_scenarios, strict=True)
        }
        return replace(case, scenarios=scenarios)


def runs_of(case: Case) -> dict[str, Case]:
    """Its judged scenarios, or else itself."""
    return {name: own.case for name, own in case.scenarios.items() if own.judged} or {"": case}


@dataclass(frozen=True)
class Outcome:
    """What a run came to, in plain values. One that failed has only its `error`."""

    error: str = ""
    bad_input: bool = False
    summary: dict[str, Any] = field(default_factory=dict)
    tightest: dict[str, Any] | None = None
    """The limit with the least margin, as a summary describes a breach."""
    margin: float | None = None
    """Its margin, as a head (m) so that unlike limits can be ranked."""
    spare: float | None = None
    """That, less what the evidence asks, or without any what the design leaves in doubt."""
    swing: float = 0.0
    """The size of the surge (m): the widest range of head at any one place."""
    points: dict[str, int] = field(default_factory=dict)
    """The grid points or cells of each pipe or channel."""
    extremes: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By variable: its `dimension`, `attributes`, and `values` by element."""
    appraisal: dict[str, Any] = field(default_factory=dict)
    """What an optimiser needs beyond these: see `appraisal.py`."""

    @property
    def status(self) -> str:
        if self.error:
            return "failed"
        return {BROKEN: "limit_broken", UNPROVEN: "unproven"}.get(self.summary["verdict"], "done")


@cache
def program_digest() -> str:
    """Tells two programs apart even when they bear one version number."""
    digest = hashlib.sha256()
    for package in (Path(steady.__file__).parent, Path(__file__).parent.parent):
        for text in sorted(path.read_text("utf-8") for path in package.rglob("*.py")):
            digest.update(text.encode())
    return digest.hexdigest()


def outcome_of(case: Case, progress: Progress | None = None) -> Outcome:
    """Run a case, or its judged scenarios, and raise what cuts it short."""
    if case.scenarios:
        outcomes = {}
        for scenario, own in runs_of(case).items():
            with naming(scenario):
                outcomes[scenario] = outcome_of(own)
        return _together(case.title, outcomes)
    return outcome_of_run(simulation.solve(case, progress))


def outcome_of_run(run: Run) -> Outcome:
    if run.contents.failure:
        raise run.contents.failure
    dataset = run.dataset
    extremes = {}
    for name, variable in dataset.data_vars.items():
        dimension = str(variable.dims[0]) if variable.ndim == 1 else ""
        kept = str(name).startswith((f"{dimension}_max_", f"{dimension}_min_", "trigger_time"))
        if kept and variable.size and not dimension.startswith("network_"):
            if not np.isfinite(variable.values).all():
                raise SolverError(f"the run gave a {name} that is not finite")
            extremes[str(name)] = {
                "dimension": dimension,
                "attributes": dict(variable.attrs),
                "values": _by_element(variable),
            }
    tightest = run.limits.tightest() if run.limits else None
    return Outcome(
        summary=summarise(dataset),
        tightest=tightest,
        margin=float(run.limits.as_heads(run.limits.margin).min())
        if run.limits and tightest
        else None,
        spare=float(spares_after(unknowns_left(run), run.limits).min()) if run.limits else None,
        swing=float(run.envelope.swing.max(initial=0)),
        points=_by_element(dataset["conduit_points"]),
        extremes=extremes,
    )


def _together(title: str, outcomes: dict[str, Outcome]) -> Outcome:
    """The worst of each thing."""
    margins = {name: own.margin for name, own in outcomes.items() if own.margin is not None}
    name = min(margins, key=margins.__getitem__, default=None)
    summaries = {name: own.summary for name, own in outcomes.items()}
    return Outcome(
        summary=combined(title, summaries, list(outcomes)),
        tightest=None if name is None else {**(outcomes[name].tightest or {}), "scenario": name},
        margin=None if name is None else margins[name],
        spare=min((own.spare for own in outcomes.values() if own.spare is not None), default=None),
        swing=max(own.swing for own in outcomes.values()),
        extremes=_widest(own.extremes for own in outcomes.values()),
    )


def _widest(each: Iterable[dict[str, dict[str, Any]]]) -> dict[str, dict[str, Any]]:
    """An extreme takes its time with it. A trigger keeps its earliest."""
    widest: dict[str, dict[str, Any]] = {}
    for extremes in each:
        for name, own in extremes.items():
            widest.setdefault(name, own | {"values": {}})
        for name, own in extremes.items():
            if name.endswith("_time") and name.removesuffix("_time") in extremes:
                continue
            sign, kept = 1 if "_max_" in name else -1, widest[name]["values"]
            for element, value in own["values"].items():
                if element not in kept or sign * value > sign * kept[element]:
                    for both in {name, f"{name}_time"} & extremes.keys():
                        widest[both]["values"][element] = extremes[both]["values"][element]
    return widest


def unknowns_left(run: Run) -> list[Unknown]:
    """Those of its evidence, or without any those of its design."""
    if run.unknowns is not None or run.limits is None:
        return run.unknowns or []
    of_design = [note for note in run.contents.warnings if not getattr(note, "of_method", False)]
    # As the evidence would leave them.
    return [
        own._replace(heads=own.heads * getattr(note, "refined", 1.0))
        for note in of_design
        for own in unknowns_of([note], run.limits)
    ]


def _by_element(variable: xr.DataArray) -> dict[str, Any]:
    names = variable[variable.dims[0]].values.tolist()
    return dict(zip(names, variable.values.tolist(), strict=True))


def attempt(case: Case) -> Outcome:
    return attempted(partial(outcome_of, case))


def attempted(work: Callable[[], Outcome]) -> Outcome:
    """A failure is an outcome too."""
    try:
        return work()
    except InputError as error:
        return refused(error)
    except SolverError as error:
        return Outcome(str(error))
    except Exception as error:  # Whatever one run does, the hours spent on the rest are kept.
        return Outcome(f"{type(error).__name__}: {error}")


def refused(error: InputError) -> Outcome:
    return Outcome("; ".join(error.faults), bad_input=True)


def run_member(member: Member) -> Outcome:
    prepare(member)
    return attempt(member.case())


class _UnderWay(Exception):
    pass


def _stop(share: float) -> None:
    raise _UnderWay


def prepare(member: Member) -> None:
    """Compile what a member needs by starting it, once in each process and in one thread."""
    if member.program != program_digest():
        raise InputError(
            "--scheduler", "a worker has another version of this program: install the same on all"
        )
    with _compiling:
        if member.method not in _compiled:
            import xarray  # noqa: F401  Forked workers then inherit it.

            with suppress(Exception):  # A fault shows again, and is recorded, in the real run.
                simulation.run(next(iter(runs_of(member.case()).values())), progress=_stop)
            _compiled.add(member.method)
