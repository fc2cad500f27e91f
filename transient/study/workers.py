"""Who runs a study's members: local processes, or a Dask cluster."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass

from transient.errors import InputError
from transient.study.cluster import Cluster
from transient.study.members import Member
from transient.study.processes import Finished, Job, Processes

Pool = Processes | Cluster


@dataclass(frozen=True)
class Workers:
    """With neither a `count` nor a `scheduler`, a process for each core."""

    count: int | None
    scheduler: str | None

    def __post_init__(self) -> None:
        if self.count is not None and self.scheduler is not None:
            raise InputError("--workers", "counts local processes: drop it, or drop --scheduler")
        if self.count is not None and self.count < 1:
            raise InputError("--workers", f"must be at least 1, not {self.count}")

    def run(self, members: Mapping[str, Member], job: Job) -> Finished:
        with self.kept() as pool:
            yield from pool.run(members, job)

    def kept(self) -> closing[Pool]:
        """For a search of many rounds: on Windows each new process takes seconds to start."""
        return closing(Processes(self.count) if self.scheduler is None else Cluster(self.scheduler))
