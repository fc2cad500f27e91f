"""Running members in processes on this machine."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from multiprocessing import connection
from typing import Any

from transient.study.members import Member, Outcome, prepare

Job = Callable[[Member], Any]
"""What is done with each member. It must be one that can be pickled."""

Finished = Generator[tuple[str, Any], None, None]
"""Keys and outcomes, as they finish. Closing it stops the work."""


def one_of_each_method(members: Iterable[Member]) -> list[Member]:
    return list({member.method: member for member in members}.values())


class Processes:
    """Worker processes, started when first needed and kept until they are closed."""

    def __init__(self, count: int | None) -> None:
        self._count = count or _cores()
        self._pool: ProcessPoolExecutor | None = None
        self._size, self._closing = 0, ExitStack()
        self._stop: Any = None

    def run(self, members: Mapping[str, Member], job: Job) -> Finished:
        if min(self._count, len(members)) <= 1:
            yield from ((key, job(member)) for key, member in members.items())
            return
        for member in one_of_each_method(members.values()):
            prepare(member)
        waiting = deque(members)
        while waiting:
            suspects = yield from self._run_until_one_dies(members, job, waiting)
            # A dead process takes the pool with it. Alone, only the member at fault dies again.
            for key in suspects:
                if (yield from self._run_until_one_dies(members, job, deque([key]))):
                    yield key, Outcome("its process died, perhaps for lack of memory")

    def close(self) -> None:
        self._pool = None
        self._closing.close()

    def _started(self, count: int) -> ProcessPoolExecutor:
        if self._pool is None or count > self._size:
            self.close()
            # A forked worker starts with the imports and compiled code. Only Linux forks safely.
            context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
            listening, self._stop = map(self._closing.enter_context, context.Pipe(duplex=False))
            self._pool = ProcessPoolExecutor(count, context, _serve, (listening,))
            self._closing.enter_context(self._pool)
            self._size = count
        return self._pool

    def _run_until_one_dies(
        self, members: Mapping[str, Member], job: Job, waiting: deque[str]
    ) -> Generator[tuple[str, Outcome], None, list[str]]:
        """Returns the keys that were running when a process died."""
        pool = self._started(min(self._count, len(waiting)))
        running: dict[Future[Outcome], str] = {}
        try:
            while waiting or running:
                while waiting and len(running) < self._count:
                    future = pool.submit(job, members[waiting[0]])
                    running[future] = waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    outcome = future.result()
                    yield running.pop(future), outcome
        except BrokenProcessPool:
            self.close()
            return list(running.values())
        except BaseException:
            self._stop.send(None)
            self.close()
            raise
        return []


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 61)  # Windows allows no more.


def _serve(stop: Any) -> None:
    """A worker leaves Ctrl-C to its parent, and ends at once when that says so or is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        connection.wait([stop, parent.sentinel])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
