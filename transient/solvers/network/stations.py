"""The points along the pipes at which results are given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from steady.shared import Floats, Indices, listed
from transient.solvers.network.start import Start

_MISSED_SUMMIT = 0.5


@dataclass(frozen=True)
class Stations:
    """`counts` has an entry for each pipe in service, and the other arrays one for each point."""

    counts: Indices
    share: Floats
    chainage: Floats
    elevation: Floats

    @classmethod
    def even(cls, start: Start, counts: Indices) -> Stations:
        """This many points along each pipe, evenly spaced from end to end."""
        position = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return cls._at(start, counts, position / np.repeat(counts - 1, counts))

    @classmethod
    def at_bends(cls, start: Start) -> Stations:
        """Each pipe's ends, and the points of its profile."""
        shares: list[Any] = [(0.0, 1.0)] * len(start.case.pipes)
        for name, pipe in start.elevations.profiled.items():
            shares[start.case.pipes.index[name]] = start.elevations.profile(pipe).x / pipe.length
        counts = np.array([len(share) for share in shares], np.intp)
        return cls._at(start, counts, np.concatenate([np.zeros(0), *shares]))

    @classmethod
    def _at(cls, start: Start, counts: Indices, share: Floats) -> Stations:
        chainage = share * np.repeat(start.case.pipes.numbers("length"), counts)
        stations = cls(counts, share, chainage, np.empty(len(share)))
        stations.elevation[:] = stations.between(*start.elevations.pipe_ends)
        for _, pipe, own in stations.of_profiles(start):
            stations.elevation[own] = start.elevations.profile(pipe)(chainage[own])
        return stations

    def of_profiles(self, start: Start) -> Iterator[tuple[str, Any, slice]]:
        """Each pipe that has a profile, with its name and its points."""
        for name, pipe in start.elevations.profiled.items():
            row = start.case.pipes.index[name]
            yield name, pipe, slice(self.first[row], self.last[row] + 1)

    @cached_property
    def last(self) -> Indices:
        return np.cumsum(self.counts) - 1

    @cached_property
    def first(self) -> Indices:
        return np.cumsum(self.counts) - self.counts

    def between(self, at_start: Floats, at_end: Floats) -> Floats:
        """A value that runs straight from each pipe's start to its end."""
        rise = np.repeat(at_end - at_start, self.counts)
        return np.repeat(at_start, self.counts) + self.share * rise

    def missed_summits(self, start: Start) -> Iterator[str]:
        """A warning of high points that fall between stations, where pressure is not known."""
        missed = []
        for name, pipe, own in self.of_profiles(start):
            chainage, elevation = np.array(pipe.profile.points).T
            after = np.searchsorted(self.chainage[own][1:-1], chainage) + own.start + 1
            higher = np.maximum(self.elevation[after - 1], self.elevation[after])
            if (elevation - higher).max() > _MISSED_SUMMIT:
                missed.append(f"{name} by {(elevation - higher).max():.1f} m")
        if missed:
            yield (
                f"The grid misses a summit of {listed(missed)}, so the lowest pressure is that "
                "much too high, and a cavity there and its slam may be missed. Put a junction at "
                "the summit, or set a shorter [run] time_step."
            )
