"""The closures that a valve may make within a given time, as points of a unit cube."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from steady import Curve
from steady.shared import Floats
from transient import simulation
from transient.case.model import Case
from transient.errors import InputError, SolverError, suggest
from transient.quantities.tables import Table
from transient.study.design.trials import Design
from transient.study.members import runs_of

Schedule = list[list[float]]

_KINDS = ("valve", "turbine")
_SAMPLED = (0.002, 0.006, 0.015, 0.03, 0.06, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
# This much of a valve's effect is taken to be its travel, so that each effect has one opening.
_TRAVEL = 0.1
# As shares of the time allowed: the quickest closure, and its shortest stage.
_QUICKEST, _SHORTEST_STAGE = 0.2, 0.02
_MOST_LEGS = 12
# An effect this far from the travel needs twice the points to draw it.
_UNEVEN = 0.1


class Start(NamedTuple):
    """A schedule's points up to the moment at which it begins to close."""

    points: tuple[tuple[float, float], ...]

    @classmethod
    def of(cls, schedule: Table) -> Start | None:
        """Of its last closure, if it ends with one."""
        points, values = schedule.points, schedule.values
        moves = [index for index in range(len(values) - 1) if values[index] != values[index + 1]]
        first = None
        for index in reversed(moves):
            if values[index + 1] > values[index]:
                break
            first = index
        if first is None or points[moves[-1] + 1][0] < 0:
            return None
        if points[first][0] < 0:
            return cls(((0.0, schedule.initial),))
        return cls(points[moves[0] : first + 1])

    @property
    def time(self) -> float:
        return self.points[-1][0]

    @property
    def opening(self) -> float:
        return self.points[-1][1]


@dataclass(frozen=True)
class Stroke:
    """A closure is a valve's effect, from 1 to 0, against the share of the time allowed.

    The effect is mostly its share of the steady flow, so that any characteristic searches alike.
    """

    element: str
    within: float
    starts: dict[str, Start]
    """By the path of each schedule that it replaces."""
    travels: Floats
    """Shares of the opening that it starts from."""
    flows: Floats
    """The share of the steady flow at each."""

    @classmethod
    def of(cls, case: Case, element: str, within: float) -> Stroke:
        element = element.removesuffix(".opening")
        having = {name: own for name, own in runs_of(case).items() if element in own.paths()}
        if not having or element.partition(".")[0] not in _KINDS:
            every = [path for own in runs_of(case).values() for path in own.paths()]
            known = [path for path in dict.fromkeys(every) if path.startswith(_KINDS)]
            advice = suggest(element, known) if known else "it needs a [valve.NAME] to close"
            raise InputError("--stroke", f"{case.source} has no valve {element}: {advice}")
        starts = _starts(case, element, having)
        for name, start in starts.items():
            run = having[name].run
            if run.duration and not run.start_from and start.time + within >= run.duration:
                raise InputError(
                    "--within",
                    f"{element} would move until {start.time + within:g} s, but the run of "
                    f"{case.source} ends at {run.duration:g} s and may miss its surge: lengthen "
                    "run.duration, or remove it",
                )
        first = next(iter(starts))
        travels, flows = _flows(having[first], element, starts[first].opening)
        paths = {f"scenario.{name}.{element}.opening": own for name, own in starts.items()}
        if "" in starts or _is_shared(case, element, having, starts):
            paths = {f"{element}.opening": starts[first]}
        return cls(element, within, paths, travels, flows)

    @property
    def effects(self) -> Floats:
        return (1 - _TRAVEL) * self.flows + _TRAVEL * self.travels

    def travel(self, effects: Any) -> Floats:
        return np.interp(effects, self.effects, self.travels)

    def effect(self, travels: Any) -> Floats:
        return np.interp(travels, self.travels, self.effects)

    def design(self, times: Floats, travels: Floats) -> Design:
        """From the corners after the first. They are rounded, as they will be printed."""
        digits = 3 - math.floor(math.log10(self.within))

        def schedule(start: Start) -> Schedule:
            points = [list(point) for point in start.points]
            for time, travel in zip(times, travels, strict=True):
                lapse = round(float(time) * self.within, digits)
                lapse = self.within if time == 1 else min(lapse, self.within)
                opening = min(float(f"{travel * start.opening:.4g}"), start.opening)
                point = [float(f"{start.time + lapse:.12g}"), opening]
                if points[-1][1] > 0 and point != points[-1]:
                    points.append(point)
            return points

        return {path: schedule(start) for path, start in self.starts.items()}


def _schedule(case: Case, element: str) -> Any:
    return case.links[element.partition(".")[2]].opening


def _starts(case: Case, element: str, having: dict[str, Case]) -> dict[str, Start]:
    """In the scenarios that close it. If none moves it, it closes from t = 0 in all."""
    schedules = {name: _schedule(own, element) for name, own in having.items()}
    starts = {name: start for name, own in schedules.items() if (start := Start.of(own))}
    still = {name: own for name, own in schedules.items() if not own.varies and own.initial > 0}
    starts = starts or {name: Start(((0.0, own.initial),)) for name, own in still.items()}
    if not starts:
        raise InputError(
            case.source,
            f"[{element}] opening: it is shut, or ends by opening, so there is no closure to "
            "shape: start it open, or end its schedule with a closure",
        )
    return starts


def _is_shared(case: Case, element: str, having: dict[str, Case], starts: dict[str, Start]) -> bool:
    """Whether one schedule, pasted into the element's own table, would reach them all."""
    return (
        len(starts) == len(having)
        and element in case.paths()
        and all(_schedule(own, element) == _schedule(case, element) for own in having.values())
    )


def _flows(case: Case, element: str, opening: float) -> tuple[Floats, Floats]:
    """They only scale the search, so an opening with no steady state is passed over."""
    flows, name = {0.0: 0.0}, element.partition(".")[2]
    for travel in (*_SAMPLED, 1.0):
        with suppress(InputError, SolverError):
            held = case.changed({f"{element}.opening": travel * opening})
            flow = simulation.steady_state(held)["network_link_flow"].sel(network_link=name)
            flows[travel] = abs(float(flow))
    travels, shares = np.array(list(flows.items())).T
    if travels[-1] < 1 or shares[-1] < 1e-9 or shares[1] > 0.99 * shares[-1]:
        return np.array([0.0, 1.0]), np.array([0.0, 1.0])
    shares = np.maximum.accumulate(np.minimum(shares / shares[-1], 1.0))
    # A surge is the rate of change of flow, so the chords between samples would show in it.
    close = np.union1d(travels, np.linspace(0, 1, 201))
    smooth = Curve(np.c_[travels, shares].tolist(), interpolation="pchip")(close)
    return close, 0.999 * smooth + 0.001 * close


class _Closures:
    stroke: Stroke

    def corners(self, point: Floats) -> tuple[Floats, Floats]:
        """The times and travels, after the first."""
        raise NotImplementedError

    def design(self, point: Floats) -> Design:
        return self.stroke.design(*self.corners(point))

    def snapped(self, points: Floats) -> Floats:
        return points.clip(0, 1)

    def costs(self, points: Floats) -> None:
        return None


@dataclass(frozen=True)
class Stages(_Closures):
    """At a few speeds. A point has when it shuts, and for each change of speed the share of the
    time then left that passes first, and the share of the effect that is kept.
    """

    stroke: Stroke
    count: int

    @property
    def dimensions(self) -> int:
        return 2 * self.count - 1

    def corners(self, point: Floats) -> tuple[Floats, Floats]:
        # Most often it is best to take all the time, so half of the range stands for that.
        end = np.interp(point[0], (0, 0.5), (_QUICKEST, 1))
        passed = _SHORTEST_STAGE + (1 - 2 * _SHORTEST_STAGE) * point[1::2] ** 2
        travels = self.stroke.travel(np.r_[np.cumprod(point[2::2]), 0.0])
        return end * np.r_[1 - np.cumprod(1 - passed), 1.0], travels

    def likely(self, round_trip: float) -> list[Floats]:
        """Of one stage or two: one speed; a quick start; and a gentle start, or a gentle end, that
        lasts a round trip of the wave.
        """
        if self.count == 1:
            return [np.ones(1)]
        trip = min(round_trip / self.stroke.within, 0.8) or 0.5
        early, late = np.sqrt(
            np.clip(
                (np.array([trip, 1 - trip]) - _SHORTEST_STAGE) / (1 - 2 * _SHORTEST_STAGE), 0, 1
            )
        )
        turns = ((0, 0.9), (early, 0.7 - 0.7 * trip), (early, 1 - 0.6 * trip), (late, 0.6 * trip))
        return [Stages(self.stroke, 1).split(np.ones(1)), *(np.r_[1.0, own] for own in turns)]

    def split(self, point: Floats) -> Floats:
        """The same closure with one stage more: its last is cut in two."""
        last = np.r_[1.0, self.corners(point)[1]][-2]
        place = math.sqrt(0.5)
        kept = self.stroke.effect(last / 2) / np.maximum(self.stroke.effect(last), 1e-9)
        return np.r_[point, place, kept]


@dataclass(frozen=True)
class Legs(_Closures):
    """Of any shape. A point has how much of the effect is lost in each leg, in proportion, and
    last how far the legs are bent: into one smooth curve, and to lose the flow evenly.
    """

    stroke: Stroke
    ends: Floats
    times: Floats
    """The `ends` of the legs, and the times between them at which the curve is drawn."""

    @classmethod
    def through(cls, stroke: Stroke, corners: Floats, round_trip: float) -> Legs:
        """A closure should change speed as its waves return, and at such of these corners as fit.

        Later legs take a whole round trip. Shorter ones could stop and start in time with the
        echoes, and all that they gained would be lost to a slight error in the wave speed.
        """
        trip = min(round_trip / stroke.within, 1.0) or 1 / _MOST_LEGS
        parts = math.floor(_MOST_LEGS * trip + 1e-9)
        gap = trip / parts if parts else trip * math.ceil(1 / (_MOST_LEGS * trip))
        first, times = np.arange(gap, trip - 1e-9, gap), np.arange(trip, 1, gap)
        ends = times if 2 * trip > 1 + 1e-9 else np.arange(trip, 1, max(gap, trip))
        apart = np.abs(corners[:, None] - np.r_[ends, 1.0]).min(axis=1) >= trip
        kept = np.r_[corners[apart | (corners < trip)], corners[-1], 1.0]

        def with_corners(own: Floats) -> Floats:
            return np.unique(np.r_[own[np.abs(own[:, None] - kept).min(axis=1) > 0.005], kept])

        ends, times = (with_corners(np.r_[first, own]) for own in (ends, times))
        if np.abs(stroke.effects - stroke.travels).max() > _UNEVEN:
            times = np.unique(np.r_[times, times - np.diff(times, prepend=0.0) / 2])
        return cls(stroke, ends, times)

    @property
    def dimensions(self) -> int:
        return len(self.ends) + 2

    def corners(self, point: Floats) -> tuple[Floats, Floats]:
        lost, ends = np.cumsum(point[:-2] + 1e-12), np.r_[0, self.ends]
        stroke = self.stroke
        travels = stroke.travel(np.r_[1, 1 - lost / lost[-1]])
        straight = np.interp(self.times, ends, travels)
        smooth = Curve(np.c_[ends, travels].tolist(), interpolation="pchip")(self.times)
        curved = straight + point[-2] * (smooth - straight)
        flows = np.interp(self.times, ends, np.interp(travels, stroke.travels, stroke.flows))
        even = np.interp(flows, stroke.flows, stroke.travels)
        return self.times, np.r_[(curved + point[-1] * (even - curved))[:-1], 0.0]

    def likely(self, times: Floats, travels: Floats, round_trip: float) -> list[Floats]:
        """The closure nearest to one with these corners; and that of a line with no friction,
        which loses its flow half as fast in the first round trip as after it.
        """
        stroke = self.stroke
        given = np.interp(self.ends, np.r_[0, times], np.r_[1, travels])
        lost = self.ends - np.minimum(self.ends, round_trip / stroke.within) / 2
        classic = np.interp(1 - lost / lost[-1], stroke.flows, stroke.travels)
        losses = -np.diff(stroke.effect([given, given, classic]), prepend=1.0)
        return list(np.c_[0.7 * losses / losses.max(axis=1, keepdims=True), [0, 0, 0], [0, 1, 1]])
