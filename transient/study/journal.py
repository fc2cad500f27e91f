"""The finished members of a study that is under way, kept so that it can resume."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path

from transient.errors import InputError
from transient.files.drafts import replacing
from transient.study.members import Member, Outcome
from transient.study.processes import Finished

_ENDING = ".member"


class Journal:
    """A folder beside the output, with a file for each member, named by the member's key."""

    def __init__(self, output: Path) -> None:
        self.folder = output.with_name(f"{output.name}.partial")
        if self.folder.is_file():
            raise InputError(self.folder, "is where progress is kept: move it")

    @staticmethod
    def result_name(key: str) -> str:
        # Short, since Windows allows a path 260 letters.
        return f"{key[:24]}{_ENDING}.nc"

    def result(self, key: str) -> Path:
        """Where a member's whole result is, once it is finished."""
        return self.folder / self.result_name(key)

    def find(self, key: str) -> Outcome | None:
        try:
            return Outcome(**json.loads((self.folder / f"{key}{_ENDING}").read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def keep(self, key: str, outcome: Outcome) -> None:
        """A failure is not kept: its cause, such as a lack of memory, may have passed."""
        if not outcome.error:
            with replacing(self.folder / f"{key}{_ENDING}") as draft:
                draft.write_text(json.dumps(asdict(outcome)), encoding="utf-8")

    def discard(self) -> None:
        for path in self.folder.glob(f"*{_ENDING}*"):
            path.unlink()
        with suppress(OSError):
            self.folder.rmdir()


def outcomes_of(
    members: Iterable[Member],
    run: Callable[[Mapping[str, Member]], Finished],
    journal: Journal | None,
    progress: Callable[[float], object],
) -> dict[str, Outcome]:
    """By key. Only those that the journal lacks are run, and it gains them."""
    wanted = {member.key: member for member in members}
    done = {key: kept for key in wanted if journal and (kept := journal.find(key))}
    if left := {key: member for key, member in wanted.items() if key not in done}:
        with closing(run(left)) as running:
            for key, outcome in running:
                done[key] = outcome
                if journal:
                    journal.keep(key, outcome)
                progress(len(done) / len(wanted))
    return done
