"""Splits a case in two: its channels, and its pipes with a mouth wherever they meet those."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from steady.geometry import circle_area
from transient.case.channel_checks import node_elevations
from transient.case.division import Division
from transient.case.elevations import Elevations
from transient.case.model import Case
from transient.case.pieces import with_elements
from transient.elements.common.columns import Columns, Family
from transient.solvers.coupled.mouth import Mouth

# The area (m²) that stands for the bore of a link that gives none.
_NOMINAL_AREA = 0.01


class Parts:
    """`channels` is a case, and `pipes` gives one for each state of the `mouths`."""

    def __init__(self, case: Case) -> None:
        self._division = division = Division(case)
        self.joins, elevations = division.joins, Elevations(case)
        self.mouths = dict(_mouths(case, division, elevations))
        self.channels = self._with_channels(case)
        self._pipes = self._with_pipes(case, elevations)

    def _with_channels(self, case: Case) -> Case:
        division = self._division
        part = _part(case, division.open_nodes, division.open_links.__contains__)
        emptied = {family: Family(()) for family in ("device", "force", "rule", "pattern")}
        part = replace(part, elements={**part.elements, **emptied}, pieces={}, warnings=())
        part = replace(part, joins=tuple(self.joins))
        # A junction's own elevation is that of the pipes' mouths, and is nothing to a channel.
        beds = node_elevations(part)
        shared = (name for name in part.nodes if name in division.shared_nodes)
        return _changed(
            part,
            "node",
            {n: {"elevation": beds[n]} for n in shared if part.nodes.kind_of[n] != "tank"},
        )

    def _with_pipes(self, case: Case, elevations: Elevations) -> Case:
        division, ends = self._division, dict[str, dict[str, Any]]()
        for name, mouth in self.mouths.items():
            ends.setdefault(mouth.link, {})["start" if mouth.is_intake else "end"] = name
        nodes = (set(case.nodes) - division.open_nodes | division.shared_nodes) - set(self.joins)
        part = _part(case, nodes, lambda link: link not in division.open_links)
        outlets = (n for n in division.open_nodes & nodes if case.nodes.kind_of[n] == "outlet")
        part = _changed(part, "node", {n: {"elevation": elevations.nodes[n]} for n in outlets})
        return _changed(part, "link", ends)

    def pipes(self, starts: Mapping[str, tuple[float, str]]) -> Case:
        """`starts` has each mouth's `level`, and what it `passes`."""
        part, columns = self._pipes, Columns(Mouth, list(self.mouths), {})
        for name, mouth in self.mouths.items():
            level, passes = starts[name]
            columns.put(name, mouth.model_copy(update={"level": level, "passes": passes}))
        nodes = Family([*part.nodes.kinds.values(), columns])
        return replace(part, elements={**part.elements, "node": nodes})


def with_settings_of(whole: Case, part: Case) -> Case:
    """The pipes set the step, the times that are saved and the end. The channels follow."""
    chosen = {
        key: None if names is None else tuple(name for name in names if name in known)
        for key, names, known in (
            ("nodes", whole.output.nodes, part.nodes),
            ("links", whole.output.links, part.links),
        )
    }
    run, output = whole.run, whole.output.model_copy(update=chosen)
    if part.solver == "channel":
        run = run.model_copy(update={"time_step": None, "stop_when": None})
        output = output.model_copy(update={"interval": None, "profile_interval": None})
    return replace(part, run=run, output=output)


def _part(case: Case, nodes: set[str], has_link: Callable[[str], bool]) -> Case:
    """A probe goes with its link, and a controller with that which it moves."""
    probes, controllers = case.elements["probe"], case.elements["controller"]
    tests: dict[str, Callable[[str], bool]] = {
        "node": nodes.__contains__,
        "link": has_link,
        "probe": lambda name: has_link(probes[name].link),
        "controller": lambda name: has_link(controllers[name].actuator),
    }
    kept = {
        family: Family(
            own.where(np.array([*map(test, own.names)], bool))
            for own in case.elements[family].kinds.values()
        )
        for family, test in tests.items()
    }
    return replace(case, elements={**case.elements, **kept}, is_part=True, epanet_state=None)


def _changed(case: Case, family: str, changes: Mapping[str, Mapping[str, Any]]) -> Case:
    new: dict[str, dict[str, dict[str, Any]]] = {}
    for name, keys in changes.items():
        element = case.elements[family][name]
        new.setdefault(element.kind, {})[name] = {name: element.model_copy(update=keys)}
    return with_elements(case, new)


def _mouths(case: Case, division: Division, elevations: Elevations) -> Iterator[tuple[str, Mouth]]:
    at_joins = np.isin(case.link_ends, case.nodes.rows(division.joins))
    for side, row in np.argwhere(at_joins).tolist():
        name = case.links.names[row]
        link, whole = case.links[name], case.whole_name(name)
        if name in division.open_links:
            continue
        node, elevation = (link.start, link.end)[side], float(elevations.ends(link)[side])
        bore = getattr(link, "diameter", None) or 0.0
        area = float(circle_area(bore)) or _NOMINAL_AREA
        surface = [(0.0, elevation)]
        if link.kind == "pipe":
            inward = np.linspace(0, link.length, 101)
            levels = elevations.profile(link)(inward[::-1] if side else inward)
            air, lowest = (area * inward).tolist(), np.minimum.accumulate(levels).tolist()
            surface = list(zip(air, lowest, strict=True))
        yield (
            f"{node} (mouth of {whole})",
            Mouth.model_construct(
                node=node,
                link=name,
                label=f"{link.kind} {whole}",
                is_intake=side == 0,
                elevation=elevation,
                crown=elevation + bore / 2,
                area=area,
                surface=tuple(surface),
            ),
        )
