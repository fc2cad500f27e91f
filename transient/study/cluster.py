"""Running members on a Dask cluster."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from transient.errors import InputError, SolverError
from transient.study.members import Member, Outcome, prepare
from transient.study.processes import Finished, Job, one_of_each_method

_CONNECT_SECONDS, _FIRST_WORKER_SECONDS = 10, 120


class Cluster:
    """A connection to a scheduler, made when first needed and kept until it is closed."""

    def __init__(self, address: str) -> None:
        self._address, self._closing = address, ExitStack()
        self._client: Any = None

    def run(self, members: Mapping[str, Member], job: Job) -> Finished:
        """The scheduler gives a lost worker's members to the others."""
        if not members:
            return
        client = self._client or self._connected(members)
        import distributed

        futures = client.map(job, list(members.values()), pure=False)
        keys = {future.key: key for future, key in zip(futures, members, strict=True)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = Outcome("every worker that ran it died, perhaps for lack of memory")
            except (CancelledError, OSError):
                raise SolverError(
                    f"the scheduler at {self._address} was lost: repeat the command to resume"
                ) from None
            yield keys[future.key], outcome

    def close(self) -> None:
        self._client = None
        self._closing.close()

    def _connected(self, members: Mapping[str, Member]) -> Any:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler", "needs Dask: install the `cluster` extra") from None
        try:
            client = distributed.Client(
                self._address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                "--scheduler",
                f"no Dask scheduler answers at '{self._address}' ({error}): give the address that "
                "`dask scheduler` prints, such as tcp://127.0.0.1:8786",
            ) from None
        self._closing.enter_context(_without_logged_tracebacks())
        self._client = self._closing.enter_context(client)
        _prepare_cluster(client, members)
        return client


@contextmanager
def _without_logged_tracebacks() -> Iterator[None]:
    """Dask logs a page of them when its scheduler goes, and they would bury our message."""

    def plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(plain)
    try:
        yield
    finally:
        logger.removeFilter(plain)


def _prepare_cluster(client: Any, members: Mapping[str, Member]) -> None:
    """One worker compiles first, so that those that share its disk need not."""
    import distributed

    try:
        client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
    except TimeoutError:
        raise InputError("--scheduler", "has no workers: start one with `dask worker`") from None
    for member in one_of_each_method(members.values()):
        try:
            client.submit(prepare, member, pure=False).result()
        except distributed.KilledWorker:
            continue  # That member's own run records it.
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                "--scheduler",
                f"the cluster cannot start a run ({type(error).__name__}: {error}): install this "
                "program beside the scheduler and every worker",
            ) from None
