"""A whole case, validated and in SI."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import steady
from steady.shared import Indices, boiling_head
from transient.case import settings
from transient.elements.channel import Channel
from transient.elements.common.columns import Columns, Family
from transient.elements.common.discovery import load_kinds
from transient.elements.common.element import KINDS, Element
from transient.elements.pipe import Pipe
from transient.errors import InputError, suggest
from transient.importers.epanet.comparison import EpanetState
from transient.quantities.section import Section, keys_of
from transient.version import CASE_FORMAT

load_kinds()

SETTINGS: dict[str, type[Section]] = {
    "run": settings.Run,
    "fluid": settings.Fluid,
    "site": settings.Site,
    "output": settings.Output,
    "limits": settings.Limits,
    "report": settings.Report,
}
SINGLE_TABLES: dict[str, type[Section]] = {**SETTINGS, "import": settings.Import}

OPEN_LINKS = ("channel", "weir", "gate", "culvert", "bridge", "side_weir")
"""The kinds of link that the channel solver takes."""

_Kind = TypeVar("_Kind", bound=Element)


class Piece(NamedTuple):
    """A uniform part of a pipe, between two chainages (m)."""

    name: str
    start: float
    end: float


class Scenario(NamedTuple):
    title: str
    judged: bool
    case: Case


@dataclass(frozen=True)
class Case:
    """What `transient.load` returns and `transient.run` takes. It never changes.

    Its `title` is public, and so are `tables`, `element`, `changed`, `without`, `scenario`, and the
    names in `scenarios`.
    """

    title: str
    source: Path
    run: settings.Run
    fluid: settings.Fluid
    site: settings.Site
    output: settings.Output
    limits: settings.Limits
    report: settings.Report
    elements: Mapping[str, Family] = field(repr=False)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """Those of the warnings that come of how it was made, which `to_json` cannot show."""
    overrides: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    epanet_state: EpanetState | None = field(default=None, repr=False, compare=False)
    remake: Any = field(default=None, repr=False, compare=False)
    """Reads what it was made from again, with the overrides that it is given."""
    scenarios: Mapping[str, Scenario] = field(default_factory=dict, repr=False)
    written: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Its tables as the user gave them, in their own units."""
    pieces: Mapping[str, tuple[Piece, ...]] = field(default_factory=dict, repr=False)
    """For each pipe that `in_pieces` has cut, the pipes that stand for it."""
    is_part: bool = field(default=False, repr=False)
    """Whether it is only the pipes, or only the channels, of a case that has both."""
    joins: tuple[str, ...] = field(default=(), repr=False)
    """In such a part with channels, the nodes at which pipes meet them."""

    def tables(self) -> dict[str, Any]:
        """A new mapping that `transient.load` takes: the keys that the case gives, in SI."""
        return json.loads(self.to_json())

    def element(self, path: str) -> dict[str, Any]:
        """The value of every key of one element, such as ``"pipe.main"``, defaults included."""
        kind, _, name = path.partition(".")
        if kind not in KINDS or name not in self.every(KINDS[kind]):
            raise InputError(self.source, f"has no element {path}: {suggest(path, self.paths())}")
        element = self.every(KINDS[kind])[name]
        values = {
            key.name: key.written(getattr(element, key.attribute)) for key in keys_of(KINDS[kind])
        }
        return json.loads(json.dumps(values))

    def changed(self, overrides: Mapping[str, Any]) -> Case:
        """A copy with these changes too, by path. ``"kind.name"`` takes the keys of an element,
        which may be new, and None takes a key or an element out.
        """
        return self.remake({**self.overrides, **overrides})

    def without(self, *paths: str) -> Case:
        """A copy without these elements, such as ``"air_vessel.vessel"``."""
        for path in paths:
            self.element(path)
        return self.changed(dict.fromkeys(paths))

    def scenario(self, name: str) -> Case:
        """One of its scenarios, as a case of its own."""
        if name not in self.scenarios:
            raise InputError(
                self.source, f"has no scenario {name}: {suggest(name, self.scenarios)}"
            )
        return self.scenarios[name].case

    def paths(self) -> list[str]:
        return [f"{own.table.kind}.{name}" for own in self.kinds() for name in own.names]

    def pieces_of(self, pipe: str) -> tuple[Piece, ...]:
        return self.pieces.get(pipe) or (Piece(pipe, 0.0, self.every(Pipe)[pipe].length),)

    @cached_property
    def whole_of(self) -> dict[str, tuple[str, float]]:
        """For each piece: its pipe, and the chainage at which it starts."""
        return {own.name: (pipe, own.start) for pipe in self.pieces for own in self.pieces[pipe]}

    def whole_name(self, name: str) -> str:
        """That of the pipe which a piece is part of, or else its own."""
        return self.whole_of.get(name, (name,))[0]

    @property
    def nodes(self) -> Family:
        return self.elements["node"]

    @property
    def links(self) -> Family:
        return self.elements["link"]

    @cached_property
    def link_ends(self) -> tuple[Indices, Indices]:
        """The row of each link's `from` node, and of its `to` node."""
        start, end = (self.nodes.rows(self.links.column(side)) for side in ("start", "end"))
        return start, end

    @cached_property
    def pipes(self) -> Columns[Pipe]:
        """The pipes that are in service."""
        pipes = self.every(Pipe)
        return pipes.where(pipes.numbers("shut") == 0) if "shut" in pipes.given else pipes

    @property
    def is_coupled(self) -> bool:
        """Whether it has channels, and links that only the pipes' solvers take."""
        return bool(self.every(Channel)) and not self.links.kinds.keys() <= set(OPEN_LINKS)

    @property
    def solver(self) -> str:
        """With pipes and channels, that of the pipes."""
        return "channel" if self.every(Channel) and not self.is_coupled else self.run.solver

    @cached_property
    def liquid(self) -> steady.Fluid:
        return self.fluid.properties()

    @property
    def specific_weight(self) -> float:
        return self.liquid.density * self.site.gravity

    @property
    def vapour_pressure_head(self) -> float:
        """The gauge pressure head at which the liquid boils (m)."""
        return boiling_head(self.liquid, self.site.gravity, self.site.atmospheric_pressure)

    def every(self, table: type[_Kind]) -> Columns[_Kind]:
        """The elements of one kind, by name."""
        return self.elements[table.family].kinds.get(table.kind) or Columns(table, [], {})

    def kinds(self) -> Iterator[Columns[Any]]:
        for family in self.elements.values():
            yield from family.kinds.values()

    def labelled(self, *, scheduled: bool = False) -> Iterator[tuple[str, Element]]:
        """Every element, or only those with an event, with the heading of its table."""
        for columns in self.kinds():
            for name, element in (columns.scheduled if scheduled else columns).items():
                yield f"[{element.kind}.{name}]", element

    def to_json(self) -> str:
        """The case as a file would give it, in SI, with its tables and imported network inline."""
        return self._json

    @cached_property
    def _json(self) -> str:
        document = self._document()
        if self.scenarios:
            document["scenario"] = {
                name: {"title": own.title, "judged": own.judged}
                | _differences(document, own.case._document())
                for name, own in self.scenarios.items()
            }
        return json.dumps(document, separators=(",", ":"), check_circular=False)

    def _document(self) -> dict[str, Any]:
        document: dict[str, Any] = {"format": CASE_FORMAT, "title": self.title}
        for name in SETTINGS:
            document[name] = getattr(self, name).model_dump(by_alias=True, exclude_unset=True)
        return document | {columns.table.kind: columns.as_written() for columns in self.kinds()}


def _differences(base: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    """The tables that, laid over one document, give the other. None takes a thing out."""

    def changes(old: dict[str, Any], new: dict[str, Any], depth: int) -> dict[str, Any]:
        differing = (name for name in old | new if old.get(name) != new.get(name))
        return {
            name: changes(old[name], new[name], depth - 1)
            if depth and name in old and name in new
            else new.get(name)
            for name in differing
        }

    return {
        name: changes(base.get(name, {}), other.get(name, {}), name in KINDS)
        for name in (*SETTINGS, *KINDS)
        if base.get(name) != other.get(name)
    }
