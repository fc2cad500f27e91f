"""Many runs of one case, as one dataset."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from transient.case.model import Case
from transient.errors import InputError
from transient.files.drafts import replacing
from transient.files.paths import expanded
from transient.results.netcdf import write_result
from transient.study.axes import plan
from transient.study.collation import collate
from transient.study.journal import Journal, outcomes_of
from transient.study.members import Member, Outcome, run_member
from transient.study.workers import Workers


def sweep(
    case: Case,
    vary: Mapping[str, str | Iterable[Any]],
    *,
    output: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> xr.Dataset:
    """Run every combination of values, and return their extremes with a dimension for each path.

    `vary` gives each path a list, or text as ``--vary`` takes it. A run that fails has the
    `status` ``"failed"`` and no numbers. With `output` the dataset is also written there, and a
    sweep that was interrupted resumes. The runs go to `workers` local processes (by default one
    for each core), or to the Dask cluster whose address is `scheduler`.
    """
    who = Workers(workers, scheduler)
    axes, members = plan(case, vary)

    def computed(journal: Journal | None) -> xr.Dataset:
        outcomes = _outcomes(members, journal, who, progress or (lambda share: None))
        if all(outcome.bad_input for outcome in outcomes):
            raise InputError(case.source, outcomes[0].error)
        return collate(case, axes, outcomes)

    if output is None:
        return computed(None)
    with replacing(Path(output)) as draft:
        journal = Journal(expanded(output))
        dataset = computed(journal)
        write_result(dataset, draft)
    journal.discard()
    return dataset


def _outcomes(
    members: list[Member | Outcome],
    journal: Journal | None,
    workers: Workers,
    progress: Callable[[float], object],
) -> list[Outcome]:
    wanted = (member for member in members if isinstance(member, Member))
    done = outcomes_of(wanted, partial(workers.run, job=run_member), journal, progress)
    return [done[member.key] if isinstance(member, Member) else member for member in members]
