"""A fit's work as members of a study, so that it runs anywhere and can be resumed."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from transient.case.model import Case
from transient.study.fitting.comparison import Comparison
from transient.study.fitting.descent import Runs
from transient.study.fitting.traces import Model
from transient.study.fitting.unknowns import Unknown
from transient.study.journal import Journal, outcomes_of
from transient.study.members import Member, Outcome, attempted, prepare
from transient.study.workers import Pool

Call = tuple[Callable[..., Any], *tuple[Any, ...]]
"""A function of `descent`, and its arguments after the runs and the comparison."""


@dataclass(frozen=True, kw_only=True)
class _Task(Member):
    """Many runs of its case, such as a whole descent."""

    unknowns: Sequence[Unknown]
    comparison: Comparison
    problem: str
    """A digest of all but the call."""
    call: Call

    @property
    def key(self) -> str:
        function, *arguments = self.call
        text = json.dumps([self.problem, function.__name__, arguments])
        return hashlib.sha256(text.encode()).hexdigest()


def _carry_out(task: Member) -> Outcome:
    assert isinstance(task, _Task)
    prepare(task)
    function, *arguments = task.call

    def work() -> Outcome:
        runs = Runs(Model(task.case(), task.unknowns, task.comparison.logs))
        answer = function(runs, task.comparison, *arguments)
        return Outcome(summary={"answer": answer, "runs": runs.count, "failures": runs.failures})

    return attempted(work)


@dataclass
class Tasks:
    unknowns: Sequence[Unknown]
    pool: Pool
    journal: Journal | None
    runs: int = 0
    failures: list[str] = field(default_factory=list)

    def answers(
        self,
        case: Case,
        comparison: Comparison,
        calls: Sequence[Call],
        progress: Callable[[float], object],
    ) -> list[Any]:
        """In the order of the calls, whoever makes them. One that fails gives None."""
        member = Member.of(case)
        problem = self._digest(member, comparison)
        shared: dict[str, Any] = {
            "unknowns": self.unknowns,
            "comparison": comparison,
            "problem": problem,
        }
        tasks = [_Task(**vars(member), **shared, call=call) for call in calls]
        run = partial(self.pool.run, job=_carry_out)
        done = outcomes_of(tasks, run, self.journal, progress)
        outcomes = [done[task.key] for task in tasks]
        for outcome in outcomes:
            self.runs += outcome.summary.get("runs", 0)
            self.failures += outcome.summary.get("failures", [outcome.error])
        return [outcome.summary.get("answer") for outcome in outcomes]

    def _digest(self, member: Member, comparison: Comparison) -> str:
        ranges = [(own.path, own.low, own.high, own.units, own.targets) for own in self.unknowns]
        logs = [(log.place, log.source, log.is_pressure) for log in comparison.logs]
        rest = comparison.known, comparison.onsets, comparison.free_zeros
        digest = hashlib.sha256(json.dumps([member.key, ranges, logs, rest]).encode())
        for log in comparison.logs:
            digest.update(log.time.tobytes() + log.heads.tobytes())
        return digest.hexdigest()
