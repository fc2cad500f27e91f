"""What an engineer must be told before trusting a fit."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from steady.shared import listed
from transient.study.fitting.appraisal import Appraisal
from transient.study.fitting.unknowns import Unknown
from transient.study.parameters import shown

# As shares of a range, whose own standard deviation is 0.29: a value that is not known at all,
# and one that is loose enough for its likeness to another to matter.
_UNKNOWN, _LOOSE = 0.12, 0.01
# Two values act alike if knowing the others would cut the uncertainty of each by this factor.
_ALIKE = 4
_AT_AN_END = 1e-4


class Findings:
    def __init__(self, appraisal: Appraisal) -> None:
        self._of, self._logs = appraisal, appraisal.comparison.logs
        clocks = [f"the offset of {Path(own).name}" for own in appraisal.comparison.clocks]
        self._names = [*(own.path for own in appraisal.unknowns), *clocks]
        self._spreads = np.sqrt(np.diag(appraisal.covariance))
        self.correlations = appraisal.covariance / np.outer(self._spreads, self._spreads)
        valleys = [own for own in appraisal.rivals if appraisal.is_along_a_valley(own)]
        groups = [*self._alike(), *map(appraisal.differing, valleys)]
        self.confounded = [
            [self._names[index] for index in group]
            for group in sorted({tuple(own) for own in groups if len(own) > 1})
            if not any(set(group) < set(other) for other in groups)
        ]
        self._rivals = [
            own
            for own in appraisal.rivals
            if own not in valleys or len(appraisal.differing(own)) < 2
        ]
        grouped = {name for group in self.confounded for name in group}
        self.undetermined = [
            own.path
            for own, spread in zip(appraisal.unknowns, appraisal.from_noise, strict=False)
            if spread > _UNKNOWN * (own.high - own.low) and own.path not in grouped
        ]
        self.at_bound = dict(self._at_bound())

    def _alike(self) -> Iterator[list[int]]:
        """Groups in which one can make up for another, with hardly a change in the run."""
        inflation = np.sqrt(np.abs(np.diag(np.linalg.pinv(self.correlations, hermitian=True))))
        left = np.flatnonzero(inflation > _ALIKE).tolist()
        while left:
            group = [left.pop(0)]
            for member in group:
                joined = [own for own in left if abs(self.correlations[member, own]) > 0.4]
                group += joined
                left = [own for own in left if own not in joined]
            values = [own for own in group if own < len(self._of.unknowns)]
            if len(group) > 1 and any(self._spreads[own] > _LOOSE for own in values):
                yield sorted(group)

    def _at_bound(self) -> Iterator[tuple[str, str]]:
        of = self._of
        each = zip(of.unknowns, of.variables(of.best), of.from_noise, strict=False)
        for own, value, spread in each:
            width = own.high - own.low
            near = np.clip(spread, _AT_AN_END * width, _LOOSE * width)
            for end, bound in (("low", own.low), ("high", own.high)):
                if abs(value - bound) < near and abs(own.share(value) - own.share(bound)) < _LOOSE:
                    yield own.path, end

    def warnings(self) -> Iterator[str]:
        yield from (self._poor_fit(index) for index in self._of.poor)
        for group in self.confounded:
            mend = "--set," if group[-1] in self._paths else "--set or --offset,"
            yield (
                f"The logs cannot tell {' and '.join(group)} apart: a change in one makes up for a "
                f"change in another. Fix one with {mend} or add a log from another place."
            )
        for path in self.undetermined:
            yield (
                f"The logs hardly narrow the range of {path}, so its value means little. Fix it "
                "with --set, or add a log that it affects."
            )
        for rival in self.alternatives():
            values = (f"{own.path} = {_text(own, rival['values'])}" for own in self._of.unknowns)
            yield (
                f"Another answer fits as well: {listed(values)}. The uncertainties are widened to "
                "cover it. Add a log from another place, or narrow the ranges."
            )
        for path, end in self.at_bound.items():
            yield (
                f"{path} is at the {end} end of its range, so the best value may lie beyond it, "
                "and its uncertainty does not hold. Widen the range, or check the rest of the case."
            )

    @property
    def _paths(self) -> list[str]:
        return self._names[: len(self._of.unknowns)]

    def alternatives(self) -> Iterator[dict[str, Any]]:
        for point in self._rivals:
            values = dict(zip(self._paths, self._of.variables(point).tolist(), strict=False))
            yield {"values": values, "rms": self._of.rms(point)}

    def _poor_fit(self, index: int) -> str:
        log, residuals = self._logs[index], self._of.unweighted[index]
        text = (
            f"POOR FIT at {log.label}: the misfit is {log.rms(residuals):.3g} m, where the noise "
            f"is about {self._of.noises[index]:.2g} m and the log's spread is {log.spread:.3g} m. "
            "The uncertainties are widened, but the values may be further out still. "
        )
        if abs(bias := log.mean(residuals)) > 0.7 * log.rms(residuals):
            return text + (
                f"The log lies {abs(bias):.3g} m {'above' if bias > 0 else 'below'} the run: check "
                "the gauge's elevation and whether it is absolute, or add --fit-zero."
            )
        return text + (
            "Look at the plot for what the case lacks, such as a leak, air, creep or unsteady "
            "friction; widen the ranges; or raise --effort."
        )


def _text(unknown: Unknown, values: dict[str, float]) -> str:
    return shown(float(f"{values[unknown.path]:.4g}"), unknown.units)
