"""Writing so that a failure never damages an earlier file, nor loses a finished one."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from uuid import uuid4

from transient.errors import InputError
from transient.files.paths import expanded, is_plain, plain_folder

# A virus scanner or an indexer holds a file for a moment. These are the waits (s) for it.
_WAITS = (0.05, 0.15, 0.3)


class TargetInUse(OSError):
    """A finished file could not take its name, and is `kept` under another."""

    def __init__(self, target: Path, kept: Path) -> None:
        super().__init__(
            f"{target} is open in another program, or is read-only, and is unchanged. The new "
            f"file is whole, and is kept as {kept}"
        )
        self.kept = kept


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft, with a plain path, that takes the place of `path` only if the block ends well.

    One is made beside `path` at once, so a folder that cannot be written is found before the work.
    """
    path = expanded(path)
    if path.is_dir():
        raise InputError(path, "is a folder: name a file to write")
    suffix = path.suffix if path.suffix.isascii() else ""
    draft = path.with_name(f".{uuid4().hex[:8]}.part{suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    except OSError as error:
        raise InputError(
            path, f"cannot be written ({error.strerror}): choose another place with -o"
        ) from None
    with ExitStack() as scratch, ExitStack() as on_failure:
        on_failure.callback(draft.unlink, missing_ok=True)
        written = draft if is_plain(draft) else scratch.enter_context(plain_folder()) / draft.name
        written.touch()
        yield written
        if written != draft:
            shutil.copyfile(written, draft)
        with draft.open("rb+") as whole:
            os.fsync(whole.fileno())
        on_failure.pop_all()
    _put_in_place(draft, path)


def _put_in_place(draft: Path, path: Path) -> None:
    for wait in (0, *_WAITS):
        time.sleep(wait)
        with suppress(OSError):
            draft.replace(path)
            return
    others = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    with suppress(OSError):
        draft = draft.rename(next(other for other in others if not other.exists()))
    raise TargetInUse(path, draft)
