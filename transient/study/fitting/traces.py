"""The heads that a case gives at the measured places, and the grids on which it is run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from steady.shared import Floats
from transient.case.model import Case
from transient.errors import SolverError
from transient.results.variables import Contents
from transient.simulation.methods import solver_for
from transient.simulation.refinement import finer_settings
from transient.solvers.run_loop import run_through
from transient.solvers.work import work_of
from transient.study.fitting.logs import Log
from transient.study.fitting.unknowns import Unknown, overrides

# In point-steps: a run that costs little more than its setting up, and one of a third of a second.
_QUICK, _SLOW = 3e6, 1e8
# A pipe of a whole number of reaches damps fronts least, which draws a fit towards it. Halving the
# step would keep it whole, and hide that; this ratio does not.
_RATIO = 5**0.5
_MOST_COARSER, _MOST_FINER = 2, 6


class Trace(NamedTuple):
    """For each log, the heads that it should have shown at these times of the case."""

    time: Floats
    heads: list[Floats]


def for_fitting(case: Case, logs: Sequence[Log], duration: float) -> Case:
    """It saves only what is compared. Rounded travel times would make the misfit a staircase."""
    return case.changed(
        {
            "run.duration": duration,
            "run.stop_when": None,
            "run.confirm": False,
            "run.max_adjustment": 0,
            "output.interval": None,
            "output.profile_interval": duration,
            "output.nodes": [log.place for log in logs if log.family == "node"],
            "output.links": [],
        }
    )


@dataclass(frozen=True)
class Model:
    case: Case
    unknowns: Sequence[Unknown]
    logs: Sequence[Log]

    def __call__(self, shares: Sequence[float]) -> Trace:
        return self.trace(self.run(shares))

    def case_at(self, shares: Sequence[float]) -> Case:
        return self.case.changed(overrides(self.case, self.unknowns, shares))

    def run(self, shares: Sequence[float]) -> Contents:
        """With no dataset and no summary, which would take most of the time."""
        contents = run_through(solver_for(self.case_at(shares)), lambda share: None)
        if contents.failure:
            raise contents.failure
        return contents

    def trace(self, contents: Contents) -> Trace:
        heads = []
        for log in self.logs:
            column = contents[log.family].tolist().index(log.place)
            datum = contents[f"{log.family}_elevation"][column] if log.is_pressure else 0.0
            heads.append(contents[f"{log.family}_head"][:, column] - datum)
            if not np.isfinite(heads[-1]).all():
                raise SolverError(f"the run gave a head at {log.place} that is not finite")
        return Trace(contents["time"], heads)


def grids(case: Case, own: Contents) -> list[dict[str, Any]]:
    """Settings for the search, and then for ever finer grids, from one run's `own`.

    Each has a fixed step, since the default one would jump as the values change.
    """
    solver, step = own.attributes["solver"], float(own.attributes["time_step"])
    cells = dict(zip(own["conduit"].tolist(), own["conduit_points"].tolist(), strict=True))

    def work(level: int) -> float:
        steps = _RATIO**level * (case.run.duration or 0.0) / step
        return work_of(case.solver, steps, _RATIO**level * sum(cells.values()), len(case.nodes))

    first = 0
    if solver == "waterhammer" and not case.run.time_step:
        while first > -_MOST_COARSER and work(first) > _QUICK:
            first -= 1
    last = max(first + 1, 0)
    # The slow solvers' error is controlled already, so one finer run is enough to show it.
    while solver in ("waterhammer", "channel") and last < _MOST_FINER and work(last + 1) <= _SLOW:
        last += 1
    return [finer_settings(case, solver, step, cells, _RATIO**n) for n in range(first, last + 1)]
