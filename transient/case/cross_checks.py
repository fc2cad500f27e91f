"""Checks that need more than one element."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from transient.case.model import Case
from transient.elements.channel import Channel
from transient.elements.junction import Junction
from transient.elements.pipe import Pipe
from transient.elements.trigger import Trigger


def placement_faults(elements: Mapping[str, Mapping[str, Any]]) -> Iterator[tuple[str, str, str]]:
    """Heading, key and message of each fault. Elements that are themselves faulty are absent."""
    for kind in ("probe", "force"):
        for name, table in elements[kind].items():
            pipe, heading = elements["link"].get(table.link), f"[{kind}.{name}]"
            if pipe is None:
                continue
            if not isinstance(pipe, Pipe | Channel) or getattr(pipe, "shut", False):
                yield heading, "link", f"'{table.link}' is not a pipe in service or a channel"
                continue
            for key in ("chainage", "to_chainage"):
                if (getattr(table, key, 0) or 0) > pipe.length * (1 + 1e-9):
                    yield heading, key, f"is past the end at {pipe.length:g} m"
            if kind == "force" and table.from_chainage >= (table.to_chainage or pipe.length):
                yield heading, "from_chainage", "must come before the end of the run"


def pressure_faults(case: Case) -> Iterator[tuple[str, str, str]]:
    """Faults among pressures, which can be compared only once the liquid is known."""
    weight = case.specific_weight
    junctions = case.every(Junction)
    pressed: list[Any] = [*junctions.chosen(junctions.gives("required_pressure")).items()]
    for name, element in (*pressed, *case.every(Trigger).items()):
        for key, message in element.pressure_faults(weight):
            yield f"[{element.kind}.{name}]", key, message


def unjoined_nodes(case: Case) -> list[str]:
    joined = np.bincount(np.concatenate(case.link_ends), minlength=len(case.nodes))
    return [case.nodes.names[row] for row in np.flatnonzero(joined == 0)]
