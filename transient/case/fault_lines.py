"""Finds the line of each fault that begins ``[kind.name] key:``, whoever raised it."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from transient.case.layers import split_path
from transient.case.model import Case
from transient.case.schedule_durations import stretched_schedule
from transient.elements.common.element import KINDS
from transient.errors import InputError
from transient.files.text import read_text
from transient.importers.hec_ras import is_model_file

_Keys = tuple[str, ...]

_PREFIX = re.compile(r"(?:\[(.+?)\](?= |$))? ?(?:([^:]*?)(?: and [^:]*)?:)?")
_SCENARIO = re.compile(r"\[scenario\.(.+?)\] ")
_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\])*+"|'[^']*'|#[^\n]*|[\w-]+|[\[\]{}=,\n]''',
    re.DOTALL,
)


@contextmanager
def locating(source: Path, overrides: Iterable[str] = ()) -> Iterator[None]:
    """Faults of `source` that pass through here gain their line, or the word ``--set``."""
    try:
        yield
    except InputError as error:
        if error.source == str(source):
            _place(error, source, overrides)
        raise


def located(case: Case) -> AbstractContextManager[None]:
    """`locating`, for faults that show only once a case is being solved."""
    if not isinstance(case, Case):
        raise TypeError(f"expected a case, from transient.load(path), not {type(case).__name__}")
    return locating(case.source, case.overrides)


def _place(error: InputError, source: Path, overrides: Iterable[str]) -> None:
    lines: dict[_Keys, int] = {}
    if source.suffix.lower() != ".nc" and not is_model_file(source) and source.is_file():
        with suppress(InputError, tomllib.TOMLDecodeError):
            finder = _inp_lines if source.suffix.lower() == ".inp" else _toml_lines
            lines = finder(read_text(source))
    changed = [tuple(split_path(stretched_schedule(path) or path)) for path in overrides]
    for keys in changed:
        lines[keys] = 0
        for end in range(1, len(keys)):
            lines.setdefault(keys[:end], 0)
    found = {fault: _line_of(fault, lines) for fault in error.faults}
    known = {fault: line for fault, line in found.items() if line is not None}
    error._places = {fault: f"line {line}" if line else "--set" for fault, line in known.items()}
    error.faults = tuple(sorted(error.faults, key=lambda fault: known.get(fault, 0)))


def _line_of(fault: str, lines: dict[_Keys, int]) -> int | None:
    if within := _SCENARIO.match(fault):
        own = {
            keys[2:]: line for keys, line in lines.items() if keys[:2] == ("scenario", within[1])
        }
        rest = fault[within.end() :]
        return next((n for n in (_line_of(rest, own), own.get(())) if n is not None), None)
    found = _PREFIX.match(fault)
    heading, key = found.groups() if found else (None, None)
    if heading is None:
        return lines.get((key or "",))
    table = tuple(heading.split(".", 1))
    places = [(*table, key or ""), ("defaults", table[0], key or ""), table]
    return next((lines[place] for place in places if place in lines), None)


def _toml_lines(text: str) -> dict[_Keys, int]:
    """The line on which each table and key first appears, inline and dotted ones included."""
    lines: dict[_Keys, int] = {}
    # For each open bracket, the keys of its value and whether it holds keys in its turn.
    opened: list[tuple[_Keys, bool]] = []
    table: _Keys = ()
    keys: _Keys = ()
    words: list[str] = []
    number, wants_key, in_heading = 1, True, False
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "[" and wants_key and not opened:
            in_heading = True
        elif token == "=" or (token == "]" and in_heading):
            keys = (*(() if in_heading else opened[-1][0] if opened else table), *words)[:6]
            for end in range(len(keys)):
                lines.setdefault(keys[: end + 1], number)
            table = keys if in_heading else table
            words, wants_key, in_heading = [], False, False
        elif token in "[{":
            wants_key = token == "{"
            opened.append((keys, wants_key))
        elif token in "]}":
            opened, wants_key = opened[:-1], False
        elif token in ",\n":
            words, wants_key = [], opened[-1][1] if opened else True
        elif wants_key and token[0] != "#":
            words.append(tomllib.loads(f"name = {token}")["name"] if token[0] in "\"'" else token)
        number += token.count("\n")
    return lines


def _inp_lines(text: str) -> dict[_Keys, int]:
    lines: dict[_Keys, int] = {}
    kind = ""
    for number, line in enumerate(text.split("\n"), 1):
        first = re.split("[ \t]", line.partition(";")[0].strip())[0]
        if first.startswith("["):
            kind = first.strip("[]").lower().removesuffix("s")
        elif first and kind in KINDS:
            lines.setdefault((kind, first), number)
    return lines
