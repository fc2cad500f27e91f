"""The end of a pipe at a free outlet. No water comes in there, but air does.

Its state is the volume of air in the pipe. As the column recedes, its head is the level of its
free surface, which sinks with the pipe. Its inertia and friction stay those of the full pipe.
"""

from collections.abc import Iterator

import numpy as np

from steady import Curve
from steady.curves import value_and_slope
from steady.geometry import circle_area
from transient.case.start import Start
from transient.compiled import CURVE, Record, pieces, record
from transient.devices.base import Kind, Part
from transient.doubts import Doubt

# Less air than this share of the pipe goes unmentioned.
_NOTICEABLE = 0.01


def _prepare(end: Record, link: Record, time: float) -> None:
    link.lower = -max(end.volume - link.base[0], 0.0) / link.weight


def _loss(end: Record, link: Record, flow: float) -> tuple[float, float]:
    level, fall = value_and_slope(pieces(end.surface), link.base[0] - link.weight * flow)
    return level, -link.weight * fall


def _finish(end: Record, link: Record, time: float) -> None:
    air = link.base[0] - link.weight * link.flow
    end.discharge = max(link.flow - max(link.base[0], 0.0) / link.weight, 0.0)
    link.state[0] = min(max(air, 0.0), end.volume)
    end.most_air = max(end.most_air, link.state[0])


def _review(name: str, end: Record) -> Iterator[str]:
    if end["most_air"] > _NOTICEABLE * end["volume"]:
        yield Doubt(
            f"Air from the outlet fills up to {end['most_air'] / end['volume']:.0%} of pipe "
            f"{name}. Its inertia, friction and pressures are still those of a full pipe. "
            "Raise or submerge the outlet to keep it full."
        )


OPEN_END = Kind(
    "open_end",
    record(surface=CURVE, volume=float, discharge=float, most_air=float),
    _loss,
    _prepare,
    _finish,
    review=_review,
)


def build(name: str, start: Start) -> Part:
    pipe, flow = start.case.pipes[name], start.state.flow[name]
    area, outlet = circle_area(pipe.diameter), start.state.head[pipe.end]
    chainage = np.linspace(pipe.length, 0, 101)
    air = (pipe.length - chainage) * area
    levels = np.minimum.accumulate(np.r_[outlet, start.terrain.profile(pipe)(chainage[1:])])
    # A pipe whose head cannot reach the outlet starts with its surface at that head.
    head = start.pipe_heads(name)[1]
    at_first = float(np.interp(-head, -levels, air)) if head < outlet else 0.0
    values = {
        "surface": Curve(np.column_stack([air, levels])),
        "volume": air[-1],
        "discharge": flow,
    }
    return Part(OPEN_END, values, flow, state=(at_first,), state_scales=(10 * area,))
