"""What an engineer should know about a result for channels."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from steady.shared import listed
from transient.case.channel_checks import channel_ends
from transient.case.model import Case
from transient.doubts import Doubt
from transient.elements.common.parts import NEVER
from transient.elements.culvert import Culvert
from transient.elements.gate import Gate
from transient.elements.weir import Weir
from transient.results.variables import Contents
from transient.solvers.channels.backwater_doubts import backwater_doubts
from transient.solvers.channels.conduit_doubts import conduit_doubts
from transient.solvers.channels.grid import Reach
from transient.solvers.channels.model import Model
from transient.solvers.channels.tabulation import SLOT

# A crest or a sill this far (m) below the bed is likely a slip.
_BURIED = 0.1


def before_running(case: Case, reaches: dict[str, Reach]) -> Iterator[str]:
    yield from case.warnings
    for reach in reaches.values():
        yield from reach.warnings()
    ends_at = channel_ends(case)
    for name, ends in ends_at.items():
        node = case.nodes[name]
        stated = "elevation" in node.model_fields_set and node.kind != "tank"
        if ends and stated and node.elevation > min(bed for _, bed in ends) + 0.01:
            yield (
                f"The elevation of {node.kind} {name} is above the bed of channel "
                f"{ends[0][0]}, and is ignored. A sill there is a [weir]."
            )
    yield from _buried_structures(case, ends_at)
    for name, culvert in case.every(Culvert).items():
        bed = min((own for _, own in ends_at[culvert.start]), default=-np.inf)
        if _BURIED + culvert.inverts[0] < bed < culvert.inverts[0] + (culvert.section.crown or 0):
            yield (
                f"The inlet of culvert {name} is {bed - culvert.inverts[0]:.2f} m below the "
                "channel's bed, and is taken as clear. If it is silted, give what is left open."
            )


def _buried_structures(case: Case, ends: dict[str, list[tuple[str, float]]]) -> Iterator[str]:
    levels = [("crest", name, max(weir.crest_levels)) for name, weir in case.every(Weir).items()]
    levels += [("sill", name, gate.sill) for name, gate in case.every(Gate).items()]
    levels += [
        ("crown", name, max(own.inverts) + (own.section.crown or 0.0))
        for name, own in case.every(Culvert).items()
    ]
    for key, name, level in levels:
        link = case.links[name]
        beds = [bed for _, bed in (*ends[link.start], *ends[link.end])]
        if beds and level < min(beds) - _BURIED:
            yield (
                f"The {key} of {link.kind} {name}, {level:g} m, is below the bed at "
                f"{min(beds):g} m. It is a level above the datum, not a height above the bed."
            )


def after_running(model: Model, contents: Contents) -> Iterator[str]:
    case, waters = model.case, model.waters
    for (name, node), row in zip(case.nodes.items(), waters.nodes, strict=True):
        if row["capped"] or row["capped_at"] < NEVER:
            since = row["capped_at"] if row["capped_at"] < NEVER else contents["time"][-1]
            yield Doubt(
                f"The demand at {node.kind} {name} is more than the water there can give, "
                f"first at {since:.5g} s. It is capped: node_outflow has what was drawn."
            )
        if row["spilled_at"] < NEVER and not node.overflow:
            yield Doubt(
                f"Tank {name} is full at {row['spilled_at']:.5g} s, and spills in spite of "
                "overflow = false, since nothing shuts off open water. Raise its max_level."
            )
        elif row["spilled_at"] < NEVER:
            yield f"Tank {name} overflows at {row['spilled_at']:.5g} s."
    yield from backwater_doubts(model, contents)
    yield from _overtopping(model, contents)
    yield from _overtopped_levees(model, contents)
    yield from conduit_doubts(model, contents)


def _overtopped_levees(model: Model, contents: Contents) -> Iterator[str]:
    for name, reach in model.reaches.items():
        deepest = np.interp(
            reach.stations, reach.chainage, contents["max_depth"][contents["point_link"] == name]
        )
        over = deepest - [own.levee_height for own in reach.table.section]
        if over.max() > 0:
            yield (
                f"A levee of channel {name} is overtopped, by up to {over.max():.2f} m at "
                f"{reach.stations[over.argmax()]:g} m. The ground behind it is then part of the "
                "river."
            )


def _overtopping(model: Model, contents: Contents) -> Iterator[str]:
    bank = np.concatenate([reach.bank for reach in model.reaches.values()])
    spills = model.waters.spills
    beside = np.searchsorted(model.cell, spills["cell"])
    bank[beside[spills["crest"] <= bank[beside] + _BURIED]] = np.inf
    over = dict.fromkeys(contents["point_link"][contents["max_head"] > bank + 1e-9].tolist())
    if sealed := [name for name in over if model.reaches[name].table.crown]:
        yield (
            f"The head in {listed(sealed)} rises above the bank. No water is lost, so if a manhole "
            "would flood there, make it a tank with a max_level."
        )
    over = {name: None for name in over if name not in sealed}
    full = [name for name in over if any(s.crown for s in model.reaches[name].table.section)]
    if banked := [name for name in over if name not in full]:
        yield Doubt(
            f"The banks of {listed(banked)} are overtopped. No water is lost over them, so levels "
            "there and flows downstream are too high: widen the section, or add a side_weir."
        )
    if full:
        yield Doubt(
            f"The crown or bank of {listed(full)} is reached. Above a crown the head rises in a "
            f"slot {SLOT:.0%} of the height wide, which gives slow changes but not waterhammer: "
            "give it a wave_speed."
        )
