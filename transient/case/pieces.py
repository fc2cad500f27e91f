"""A case as the solvers take it: each pipe cut into uniform pieces, with a junction at each cut.

A pipe is cut where a stretch starts or ends, where a device stands on it, and perhaps at a probe.
`results.whole_pipes` puts the pieces together again.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from steady import Curve
from transient.case.controls import patterns_at_start
from transient.case.elevations import Elevations
from transient.case.model import Case, Piece
from transient.elements.common.columns import Columns, Family
from transient.elements.common.element import KINDS
from transient.elements.controller import Controller
from transient.elements.force import Force
from transient.elements.junction import Junction
from transient.elements.pipe import Pipe, Stretch
from transient.elements.probe import Probe
from transient.elements.reservoir import Reservoir
from transient.elements.rule import Rule
from transient.elements.trigger import Trigger
from transient.quantities.tables import Table

SAME_PLACE = 0.01
"""Chainages that are closer than this (m) are one."""

# A smooth profile is sampled this many times between its points, so that a cut keeps its shape.
_SAMPLES = 8

_Replacements = dict[str, dict[str, dict[str, Any]]]
"""By kind and by name: the elements that stand for one, each by its own name."""


def in_pieces(case: Case) -> Case:
    """Reservoirs also get their levels, and what follows a pattern its value at t = 0.

    A case that needs none of this is returned as it is.
    """
    if started := patterns_at_start(case):
        case = with_elements(case, started)
    reservoirs = case.every(Reservoir)
    levelled = {
        name: {name: own.by_level(case.specific_weight)}
        for name, own in reservoirs.chosen(reservoirs.gives("pressure")).items()
    }
    case = with_elements(case, {"reservoir": levelled}) if levelled else case
    if not (cuts := _cuts(case)):
        return case
    elevations, new = Elevations(case), _Replacements(pipe={}, junction={"": {}})
    pieces: dict[str, tuple[Piece, ...]] = {}
    nodes: dict[str, list[str]] = {}
    for name, chainages in cuts.items():
        pipe = case.every(Pipe)[name]
        profile = _polyline(elevations.profile(pipe), pipe)
        inner = {f"{name} at {x:.8g} m": x for x in chainages[1:-1]}
        nodes[name] = [pipe.start, *inner, pipe.end]
        for node, x in inner.items():
            new["junction"][""][node] = Junction.model_construct(elevation=float(profile(x)))
        if inner or pipe.stretches:
            own = (
                Piece(f"{name} from {a:.8g} m to {b:.8g} m" if inner else name, a, b)
                for a, b in pairwise(chainages)
            )
            pieces[name] = tuple(own)
            new["pipe"][name] = {
                piece.name: _piece(pipe, piece, ends, profile)
                for piece, ends in zip(pieces[name], pairwise(nodes[name]), strict=True)
            }
    for name, device in case.elements["device"].items():
        for unit, x in zip(device.units_of(name), device.chainage, strict=False):
            node = nodes[device.link][np.abs(np.array(cuts[device.link]) - x).argmin()]
            placed = device.model_copy(update={"at": node, "chainage": (x,)})
            new.setdefault(device.kind, {}).setdefault(name, {})[unit] = placed
    cut = replace(case, pieces=pieces)
    new |= {"probe": dict(_probes(cut)), "rule": dict(_rules(cut))}
    for table in (Trigger, Controller):
        every = case.every(table).items()
        new[table.kind] = {name: {name: _on_first_piece(cut, own)} for name, own in every}
    nodes_saved = case.nodes.names if case.output.nodes is None else case.output.nodes
    links_saved = case.links.names if case.output.links is None else case.output.links
    firsts = (pieces[name][0].name if name in pieces else name for name in links_saved)
    saved = {"nodes": tuple(nodes_saved), "links": tuple(firsts)}
    return replace(with_elements(cut, new), output=case.output.model_copy(update=saved))


def _cuts(case: Case) -> dict[str, list[float]]:
    """For each pipe that has stretches or devices: their chainages and its two ends."""
    pipes = case.pipes
    wanted = {
        name: [x for own in pipe.stretches for x in (own.from_chainage, own.to_chainage) if x]
        for name, pipe in pipes.chosen(pipes.gives("stretches")).items()
    }
    for device in case.elements["device"].values():
        if device.link:
            wanted.setdefault(device.link, []).extend(device.chainage)
    # A pipe's travel time is made exact at its ends, so that to a probe needs an end there.
    for probe in case.every(Probe).values() if case.run.max_adjustment == 0 else ():
        if probe.link in pipes:
            wanted.setdefault(probe.link, []).append(probe.chainage)
    cuts = {}
    for name, chainages in wanted.items():
        kept, length = [0.0], pipes[name].length
        for x in sorted(chainages):
            if kept[-1] + SAME_PLACE < x < length - SAME_PLACE:
                kept.append(x)
        cuts[name] = [*kept, length]
    return cuts


def _polyline(profile: Curve, pipe: Pipe) -> Curve:
    if pipe.profile is None or pipe.profile.interpolation == "linear":
        return profile
    known = np.arange(len(profile.x))
    x = np.interp(np.arange(0, known[-1] + 1e-9, 1 / _SAMPLES), known, profile.x)
    return Curve(np.c_[x, profile(x)])


def _piece(pipe: Pipe, piece: Piece, ends: tuple[str, str], profile: Curve) -> Pipe:
    """Each takes its share by length of the pipe's minor loss, and of its stretch's."""
    length, middle = piece.end - piece.start, (piece.start + piece.end) / 2
    around = (
        s for s in pipe.stretches if s.from_chainage < middle < (s.to_chainage or pipe.length)
    )
    stretch = next(around, Stretch.model_construct())
    own = pipe.within(stretch)
    per_metre = pipe.minor_loss / pipe.length * (own.diameter / pipe.diameter) ** 4
    per_metre += stretch.minor_loss / ((stretch.to_chainage or pipe.length) - stretch.from_chainage)
    keys = {"start": ends[0], "end": ends[1], "length": length, "minor_loss": per_metre * length}
    if piece.start:
        keys["check_valve"] = keys["starts_shut"] = False
    if pipe.profile:
        inside = (piece.start < profile.x) & (profile.x < piece.end)
        x = np.r_[piece.start, profile.x[inside], piece.end]
        levels = np.r_[profile(piece.start), profile.y[inside], profile(piece.end)]
        keys["profile"] = Table(tuple(zip((x - x[0]).tolist(), levels.tolist(), strict=True)))
    return own.model_copy(update=keys)


def _probes(case: Case) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, probe in case.every(Probe).items():
        if pieces := case.pieces.get(probe.link):
            piece = next((own for own in pieces if probe.chainage <= own.end), pieces[-1])
            place = {"link": piece.name, "chainage": probe.chainage - piece.start}
            yield name, {name: probe.model_copy(update=place)}


def _on_first_piece(case: Case, table: Any) -> Any:
    """A pipe is watched and shut at its `from` end."""
    pieces = case.pieces.get(table.link or "")
    return table.model_copy(update={"link": pieces[0].name}) if pieces else table


def _rules(case: Case) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, rule in case.every(Rule).items():
        clauses = {
            key: tuple(_on_first_piece(case, own) for own in getattr(rule, key))
            for key in rule.model_fields_set & {"when", "then", "otherwise"}
        }
        yield name, {name: rule.model_copy(update=clauses)}


def with_elements(case: Case, new: _Replacements) -> Case:
    """What stands for the name "" is added at the end."""
    elements = dict(case.elements)
    for table in (KINDS[kind] for kind in new):
        if any(new[table.kind].values()):
            columns = _replaced(case.every(table), new[table.kind])
            kinds = elements[table.family].kinds | {table.kind: columns}
            elements[table.family] = Family(sorted(kinds.values(), key=lambda own: own.table.rank))
    return replace(case, elements=elements)


def _replaced(columns: Columns[Any], new: Mapping[str, Mapping[str, Any]]) -> Columns[Any]:
    names = [own for name in columns.names for own in new.get(name, [name])]
    return columns.renamed([*names, *new.get("", ())]).with_elements(
        {name: element for group in new.values() for name, element in group.items()}
    )


def legs_of(case: Case, force: Force) -> Iterator[tuple[str, float, float]]:
    """Each piece of pipe that a force's run covers, and the chainages in it."""
    for piece in case.pieces_of(force.link):
        first, last = (
            max(force.from_chainage, piece.start),
            min(force.to_chainage or np.inf, piece.end),
        )
        if first < last:
            yield piece.name, first - piece.start, last - piece.start
