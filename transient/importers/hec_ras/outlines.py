"""Lines of level against station: the ground, a deck or a crest."""

import numpy as np

from steady.shared import Floats
from transient.importers.hec_ras.records import RESAVE, Record


def read_outline(record: Record, scale: float) -> Floats:
    return checked(record, record.table(2)) * scale


def checked(record: Record, points: Floats) -> Floats:
    """Its stations in order. A spike of no width, which the program allows, holds no water."""
    run = np.diff(points[:, 0])
    if (run < 0).any():
        before, after = points[np.argmax(run < 0) :, 0][:2]
        raise record.error(f"stations go back from {before:g} to {after:g}: put them in order")
    if not run.any():
        raise record.error(f"needs points at two stations or more: {RESAVE}")
    return tidied(points)


def tidied(points: Floats) -> Floats:
    """With only the first and the last of the points at one station."""
    moves = np.diff(points[:, 0]) > 0
    points = points[np.r_[True, moves] | np.r_[moves, True]]
    return points[np.r_[True, np.diff(points, axis=0).any(1)]]


def levels_beside(points: Floats, stations: Floats) -> Floats:
    """For each station, the level just left of it and that just right. The ends are held."""
    x, y = points.T
    return np.column_stack([np.interp(-stations, -x[::-1], y[::-1]), np.interp(stations, x, y)])


def between(points: Floats, start: float, end: float) -> Floats:
    (_, first), (last, _) = levels_beside(points, np.array([start, end]))
    inside = points[(start < points[:, 0]) & (points[:, 0] < end)]
    return np.vstack([[start, first], inside, [end, last]])


def alone(points: Floats, floor: float) -> Floats:
    """Dropping to `floor` at its ends, so that nothing of it is held beyond them."""
    return tidied(np.vstack([[points[0, 0], floor], points, [points[-1, 0], floor]]))


def higher(ground: Floats, other: Floats) -> Floats:
    """The upper of two lines, over the width of the first."""
    x = np.unique(np.clip(np.r_[ground[:, 0], other[:, 0]], ground[0, 0], ground[-1, 0]))
    gap = levels_beside(ground, x) - levels_beside(other, x)
    before, after = gap[:-1, 1], gap[1:, 0]
    crossed = np.flatnonzero(before * after < 0)
    share = before[crossed] / (before - after)[crossed]
    x = np.unique(np.r_[x, x[crossed] + share * np.diff(x)[crossed]])
    levels = np.maximum(levels_beside(ground, x), levels_beside(other, x))
    return tidied(np.column_stack([np.repeat(x, 2), levels.ravel()])[1:-1])


def area_under(points: Floats) -> float:
    return float(np.diff(points[:, 0]) @ (points[:-1, 1] + points[1:, 1]) / 2)
