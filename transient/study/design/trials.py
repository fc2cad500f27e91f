"""The designs that a search has run, how they rank, and the evidence for the best of them."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from typing import Any, Protocol

import numpy as np

from steady.shared import Floats
from transient.case.model import Case
from transient.errors import InputError, SolverError
from transient.results.verdict import BROKEN, MET, UNPROVEN
from transient.study.design.appraisal import appraise
from transient.study.journal import Journal, outcomes_of
from transient.study.members import Member, Outcome, refused, runs_of
from transient.study.workers import Pool

Design = dict[str, Any]
"""Overrides, by path."""

Limit = tuple[str, str]
"""A scenario, or "" with none, and the name of a limit."""

# What the evidence asked of one design, times this, is kept in hand for its neighbours.
_IN_HAND = 1.1
# A trial needs no evidence, and no profiles but its first and last.
_QUICK = {"run.confirm": False, "output.profile_interval": 1e9}


class Space(Protocol):
    """Designs, as the points of a unit cube."""

    @property
    def dimensions(self) -> int: ...

    def design(self, point: Floats) -> Design: ...

    def snapped(self, points: Floats) -> Floats:
        """The nearest points that are designs."""

    def costs(self, points: Floats) -> Floats | None:
        """None if it is the highest pressure that is to be least."""


@dataclass
class Runner:
    """Runs changed copies of a case, with each judged scenario as a member of its own."""

    case: Case
    pool: Pool
    journal: Journal | None
    progress: Callable[[float], object]
    expected: int
    """About how many designs there will be."""
    _count: int = 0
    _done: dict[tuple[str, bool], Outcome] = field(default_factory=dict)

    def run(self, designs: list[Design], *, traced: bool = False) -> list[dict[str, Outcome]]:
        """The outcomes of each, by scenario."""
        plans = [self._members(design) for design in designs]
        members = [own for plan in plans for own in plan.values() if isinstance(own, Member)]
        new = outcomes_of(
            (member for member in members if (member.key, traced) not in self._done),
            partial(self.pool.run, job=partial(appraise, traced=traced)),
            self.journal,
            lambda share: self._report(self._count + share * len(designs)),
        )
        self._done |= {(key, traced): outcome for key, outcome in new.items()}
        self._count += len(designs)
        return [
            {
                name: self._done[own.key, traced] if isinstance(own, Member) else own
                for name, own in plan.items()
            }
            for plan in plans
        ]

    def _members(self, design: Design) -> dict[str, Member | Outcome]:
        try:
            cases = runs_of(self.case.changed(design))
        except InputError as error:
            return {"": refused(error)}
        return {name: Member.of(own) for name, own in cases.items()}

    def _report(self, designs: float) -> None:
        self.progress(min(designs / self.expected, 0.99))


@dataclass(eq=False)
class Trial:
    point: Floats
    design: Design
    outcomes: dict[str, Outcome]
    cost: float | None
    checked: Trial | None = None
    """The same design as `transient run` runs it, with its evidence."""

    @cached_property
    def error(self) -> str:
        failed = ((name, own.error) for name, own in self.outcomes.items() if own.error)
        return next((f"in scenario {name}, {own}" if name else own for name, own in failed), "")

    @cached_property
    def peaks(self) -> dict[str, float]:
        """Pa, by scenario."""
        return {n: own.summary["max_pressure"]["pressure"] for n, own in self.outcomes.items()}

    @property
    def objective(self) -> float:
        if self.cost is not None:
            return self.cost
        return math.inf if self.error else max(self.peaks.values())

    @cached_property
    def spares(self) -> dict[Limit, float]:
        return {
            (scenario, name): spare
            for scenario, own in self.outcomes.items()
            for name, spare in own.appraisal.get("spares", {}).items()
        }

    @property
    def spare(self) -> float:
        return min(self.spares.values(), default=math.inf)

    @property
    def margin(self) -> float:
        margins = (own.margin for own in self.outcomes.values() if own.margin is not None)
        return min(margins, default=math.inf)

    @property
    def swing(self) -> float:
        return max(own.swing for own in self.outcomes.values())

    @property
    def is_ruled_out(self) -> bool:
        """Whether it failed, or leaves a doubt that no margin covers, such as an empty vessel."""
        return bool(self.error) or any(own.spare == -math.inf for own in self.outcomes.values())

    @property
    def is_within(self) -> bool:
        """Whether nothing in its own runs stands in the way of its being confirmed."""
        return not self.is_ruled_out and self.spare >= 0

    @property
    def is_confirmed(self) -> bool:
        outcomes = self.checked.outcomes.values() if self.checked else ()
        return {own.status for own in outcomes} == {"done"}

    @property
    def status(self) -> str:
        own = self.checked or self
        if own.error:
            return "failed"
        if own.margin < 0:
            return BROKEN
        if self.is_confirmed and own.spares:
            return MET
        return "within" if self.is_confirmed or (self.is_within and own is self) else UNPROVEN


class Trials:
    """`settings` are those of a trial, beyond its design. It makes no further runs."""

    def __init__(
        self,
        runner: Runner,
        space: Space,
        settings: Mapping[str, Any] | None = None,
        *,
        traced: bool = False,
    ) -> None:
        self.runner, self.space, self._traced = runner, space, traced
        self._settings = {**_QUICK, **(settings or {})}
        self._trials: dict[str, Trial] = {}
        self._checked: list[Trial] = []

    def __iter__(self) -> Iterator[Trial]:
        return iter(self._trials.values())

    def __len__(self) -> int:
        return len(self._trials)

    def run(self, points: Iterable[Floats]) -> list[Trial]:
        """No design is run twice."""
        snapped = [self.space.snapped(np.array([point]))[0] for point in points]
        designs = [self.space.design(point) for point in snapped]
        keys = [json.dumps(design) for design in designs]
        new = {key: index for index, key in enumerate(keys) if key not in self._trials}
        each = self.runner.run(
            [designs[index] | self._settings for index in new.values()], traced=self._traced
        )
        for (key, index), outcomes in zip(new.items(), each, strict=True):
            costs = self.space.costs(snapped[index][None])
            cost = None if costs is None else float(costs[0])
            self._trials[key] = Trial(snapped[index], designs[index], outcomes, cost)
        return [self._trials[key] for key in keys]

    def refuse_if_all_failed(self) -> None:
        first, *_ = self
        if all(own.error for own in self):
            if all(any(each.bad_input for each in own.outcomes.values()) for own in self):
                raise InputError(self.runner.case.source, first.error)
            raise SolverError(f"every run failed; in the first, {first.error}")

    def confirm(self, trial: Trial) -> bool:
        if trial.checked is None:
            (outcomes,) = self.runner.run([trial.design])
            trial.checked = Trial(trial.point, trial.design, outcomes, trial.cost)
            self._checked.append(trial)
        return trial.is_confirmed

    def spares(self, trial: Trial) -> dict[Limit, float]:
        """What its evidence left of each margin, or what that of its neighbours would leave."""
        if trial.checked and not trial.checked.error:
            return trial.spares | trial.checked.spares
        checked = [own for own in self._checked if own.checked and own.checked.spares]
        if not checked:
            return trial.spares
        weights = [1 / (np.sum((own.point - trial.point) ** 2) + 1e-9) for own in checked]

        def asked(own: Trial, limit: Limit) -> float:
            return max(own.spares.get(limit, 0.0) - self.spares(own).get(limit, 0.0), 0.0)

        return {
            limit: spare
            - _IN_HAND * float(np.average([asked(own, limit) for own in checked], weights=weights))
            for limit, spare in trial.spares.items()
        }

    def is_usable(self, trial: Trial) -> bool:
        """Whether more margin, at most, is all that it lacks."""
        checked = trial.checked
        if checked and not trial.is_confirmed and (checked.is_ruled_out or checked.spare >= 0):
            return False
        return not trial.is_ruled_out

    def rank(self, trial: Trial) -> tuple[float, ...]:
        """Less is better. It starts with 0 for a design that can be expected to meet the limits."""
        if trial.error:
            return (3,)
        spare = min(self.spares(trial).values(), default=0.0)
        if not self.is_usable(trial):
            return 2, -spare
        return (0, trial.objective, -spare) if spare >= 0 else (1, -spare)

    def best(self) -> Trial:
        return min(self, key=self.rank)

    def check_best(self) -> bool:
        """Learn what the evidence asks. Returns whether that has taken its place from it."""
        best = self.best()
        return bool(best.spares) and self.rank(best)[0] == 0 and not self.confirm(best)

    def answer(self, patience: int | None) -> Trial:
        """The best that can be confirmed, or else the nearest miss, with its evidence.

        Each is checked in turn until `patience`, if given, runs out.
        """
        hopeful = sorted(
            (own for own in self if own.is_within), key=lambda own: (own.objective, -own.spare)
        )
        likely = (own for own in hopeful if patience is None or self._is_worth_checking(own))
        if not any(map(self.confirm, islice(likely, patience))):
            self._leap(hopeful)
        if confirmed := [own for own in hopeful if own.is_confirmed]:
            return confirmed[0]
        ran = (own for own in self if not own.error)
        nearest = max(ran, key=lambda own: (own.margin >= 0 and not own.is_ruled_out, own.margin))
        nearest = hopeful[0] if hopeful else nearest
        self.confirm(nearest)
        return nearest

    def _is_worth_checking(self, trial: Trial) -> bool:
        """What the evidence will ask is only a guess, so half of it gets a design its chance."""
        guessed = self.spares(trial)
        if trial.checked:
            return trial.is_confirmed
        return all(own + guessed[n] >= 0 for n, own in trial.spares.items())

    def _leap(self, hopeful: list[Trial]) -> None:
        """Bisect along the designs that each have more margin than all that are better."""
        ladder: list[Trial] = []
        for trial in hopeful:
            if trial.is_confirmed or not ladder or trial.spare > ladder[-1].spare:
                ladder.append(trial)
            if trial.is_confirmed:
                break
        failed = -1
        while ladder and not any(own.is_confirmed for own in ladder):
            if failed == len(ladder) - 1:
                return
            failed = min(2 * failed + 3, len(ladder) - 1)
            self.confirm(ladder[failed])
        met = next((index for index, own in enumerate(ladder) if own.is_confirmed), 0)
        failed = max((index for index in range(met) if ladder[index].checked), default=-1)
        while met - failed > 1:
            middle = (met + failed) // 2
            failed, met = (failed, middle) if self.confirm(ladder[middle]) else (middle, met)
