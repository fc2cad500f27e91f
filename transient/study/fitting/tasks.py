"""A fit's work as members of a study, so that it runs anywhere and can be resumed."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from transient.case.model import Case
from transient.study.fitting.comparison import Comparison
from transient.study.fitting.descent import Runs
from transient.study.fitting.traces import Model
from transient.study.fitting.unknowns import Unknown
from transient.study.journal import Journal
from transient.study.members import Member, Outcome, attempted, prepare
from transient.study.workers import Workers

Call = tuple[Callable[..., Any], *tuple[Any, ...]]
"""A function of `descent`, and its arguments after the runs and the comparison."""


@dataclass(frozen=True, kw_only=True)
class _Task(Member):
    """Many runs at once, since on Windows each round of tasks has to start new processes."""

    unknowns: Sequence[Unknown]
    comparison: Comparison
    call: Call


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
    workers: Workers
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
        keys = [
            hashlib.sha256(json.dumps([problem, call[0].__name__, call[1:]]).encode()).hexdigest()
            for call in calls
        ]
        done = {key: kept for key in keys if self.journal and (kept := self.journal.find(key))}
        left = {
            key: _Task(**vars(member), unknowns=self.unknowns, comparison=comparison, call=call)
            for key, call in zip(keys, calls, strict=True)
            if key not in done
        }
        with closing(self.workers.run(left, _carry_out)) as running:
            for key, outcome in running:
                done[key] = outcome
                if self.journal:
                    self.journal.keep(key, outcome)
                progress(len(done) / len(keys))
        for outcome in (done[key] for key in keys):
            self.runs += outcome.summary.get("runs", 0)
            self.failures += outcome.summary.get("failures", [outcome.error])
        return [done[key].summary.get("answer") for key in keys]

    def _digest(self, member: Member, comparison: Comparison) -> str:
        ranges = [(own.path, own.low, own.high, own.units, own.targets) for own in self.unknowns]
        logs = [(log.place, log.source, log.is_pressure) for log in comparison.logs]
        rest = comparison.known, comparison.onsets, comparison.free_zeros
        digest = hashlib.sha256(json.dumps([member.key, ranges, logs, rest]).encode())
        for log in comparison.logs:
            digest.update(log.time.tobytes() + log.heads.tobytes())
        return digest.hexdigest()
