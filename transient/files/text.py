"""Reading text as people save it."""

import codecs
from contextlib import suppress
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

from transient.errors import InputError, nearest
from transient.files.code_pages import PAGES, likeliest_page

MOST_BYTES = 50_000_000

# The 32-bit marks come first, since one begins with a 16-bit mark.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Decoded(NamedTuple):
    text: str
    guessed: str = ""
    """The code page, if the file is not Unicode and none was given."""

    @property
    def guess(self) -> str:
        return f"is not UTF-8, and was read as {self.guessed} ({PAGES[self.guessed][0]})"


def read_text(path: Path) -> str:
    return read_decoded(path).text


def read_decoded(path: Path, encoding: str | None = None) -> Decoded:
    """A file's text with plain line ends, from UTF-16, UTF-8 or else a Windows code page."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror}): {_mend(path)}") from None
    except ValueError:
        raise InputError(repr(str(path)), "is not a usable path: check it") from None
    if len(raw) > MOST_BYTES:
        raise InputError(path, f"is over the limit of {MOST_BYTES / 1e6:g} MB: thin or split it")
    if raw.startswith(_WORKBOOKS):
        raise InputError(path, "is a workbook or an archive, not text: save it as text or CSV")
    text, guessed = (raw.decode(encoding, errors="replace"), "") if encoding else _decoded(raw)
    # Old editors end a file with Ctrl-Z, and some programs pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), guessed)


def _decoded(raw: bytes) -> Decoded:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return Decoded(raw.decode(encoding, errors="replace"))
    if raw[:4].count(0) == 2 and raw[0:4:2] in (b"\0\0", raw[0:4].replace(b"\0", b"")):
        return Decoded(raw.decode("utf-16-le" if raw[0] else "utf-16-be", errors="replace"))
    if _is_utf8(raw):
        return Decoded(raw.decode("utf-8"))
    lines = raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    older = [line for line in lines if not _is_utf8(line)]
    page = likeliest_page(b"".join(older))
    # A UTF-8 file may have had a line added in an older editor. But a short Chinese name can be
    # valid UTF-8 by chance, so a file of theirs is taken whole.
    mixed = page in ("cp1252", "cp1250") or 2 * len(older) < sum(not x.isascii() for x in lines)
    pages = ("utf-8" if mixed and _is_utf8(line) else page for line in lines)
    return Decoded("".join(map(bytes.decode, lines, pages, repeat("replace"))), page)


def _is_utf8(raw: bytes) -> bool:
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _mend(path: Path) -> str:
    with suppress(OSError):
        others = (other.name for other in path.parent.iterdir() if other.name != path.name)
        if close := nearest(path.name, others):
            return f"did you mean '{close}'?"
    return "check the path"
