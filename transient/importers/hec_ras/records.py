"""The syntax that all HEC-RAS text files share: `key=fields`, and under it rows of numbers.

Rows are in fields eight characters wide, which may touch or be blank. A blank is read as NaN.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from steady.shared import Floats
from transient.errors import InputError
from transient.files.text import read_decoded

_WIDTH, _LARGEST = 8, 1e8
# The program writes the largest float for a value that is not set.
_UNSET = 1e30
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORD = re.compile(r"\s*[A-Za-z#]{2}")
_DESCRIPTION = re.compile(r"\s*(BEGIN|END) [A-Z ]*DESCRIPTION", re.IGNORECASE)
# Headings that have no `=`. The fields of all but the last are on the next line.
_HEADING = re.compile(r"Deck Dist|IW Dist|(?:IW|LW|Conn) Gate Name|Bridge Culvert-")
RESAVE = "mend it, or save the file again from HEC-RAS"


@dataclass(eq=False)
class Record:
    path: Path
    line: int
    key: str
    text: str
    rows: list[str] = field(default_factory=list)
    is_read: bool = False

    def error(self, message: str, below: int = 0) -> InputError:
        return InputError(self.path, f"line {self.line + below}: {self.key}: {message}")

    @property
    def fields(self) -> list[str]:
        return [part.strip() for part in self.text.split(",")]

    def word(self, index: int) -> str:
        return "".join(self.fields[index : index + 1])

    def number(self, index: int = 0, default: float = math.nan) -> float:
        value = self._parsed(self.word(index))
        return default if math.isnan(value) else value

    def needed(self, index: int, what: str, *, positive: bool = False) -> float:
        if math.isnan(value := self.number(index)):
            raise self.error(f"{what} is missing: give it")
        if positive and value <= 0:
            raise self.error(f"{what} is {value:g}: give one above 0")
        return value

    def size(self, index: int, default: float) -> float:
        """A length or a coefficient, which cannot be negative."""
        if (value := self.number(index, default)) < 0:
            raise self.error(f"{value:g} is negative: give 0 or more")
        return value

    def count(self, index: int = 0) -> int:
        if (value := self.size(index, 0)) % 1:
            raise self.error(f"{value:g} is no count: give a whole number")
        return int(value)

    def flag(self, index: int = 0) -> bool:
        word = self.word(index).lower()
        return word == "true" or (word != "false" and self.number(index, 0) != 0)

    @property
    def is_blank(self) -> bool:
        """Whether it sets nothing, as many lines that are always written do not."""
        words = re.split(r"[\s,]+", " ".join([self.text, *self.rows]).lower())
        return all(re.fullmatch(r"false|[0.]*", word) for word in words)

    def _parsed(self, word: str, below: int = 0) -> float:
        if not word:
            return math.nan
        if not _NUMBER.fullmatch(word):
            raise self.error(f"{word[:20]!r} is not a number: {RESAVE}", below)
        if _LARGEST < abs(value := float(word)) < _UNSET:
            raise self.error(f"{value:g} is too large to be meant: {RESAVE}", below)
        return value if abs(value) < _UNSET else math.nan

    def _row(self, index: int) -> list[float]:
        row = self.rows[index].rstrip()
        words = [row[at : at + _WIDTH].strip() for at in range(0, len(row), _WIDTH)]
        if "\t" in row or any(" " in word for word in words):
            words = row.split()  # It was typed by hand.
        return [self._parsed(word, index + 1) for word in words]

    def lists(self, *counts: int, per_row: int = 10) -> list[Floats]:
        """Lists of so many numbers, each of which starts a row."""
        rows = [self._row(index) for index in range(len(self.rows))]
        given = [value for row in rows for value in row if not math.isnan(value)]
        if len(given) == sum(counts):
            return np.split(np.array(given), np.cumsum(counts)[:-1])
        lists, at = [], 0
        for count in counts:
            start, at = at, at + math.ceil(count / per_row)
            if at > len(rows) or any(len(row) > per_row for row in rows[start:at]):
                raise self._miscounted(sum(counts), len(given))
            padded = [[*row, *[math.nan] * (per_row - len(row))] for row in rows[start:at]]
            lists.append(np.ravel(padded)[:count])
        if sum(np.isfinite(own).sum() for own in lists) < len(given):
            raise self._miscounted(sum(counts), len(given))
        return lists

    def table(self, columns: int, *, blanks: bool = False) -> Floats:
        """Its rows, of which its first field is the count."""
        count = self.count() * columns
        (values,) = self.lists(count, per_row=10 // columns * columns)
        if not blanks and np.isnan(values).any():
            raise self._miscounted(count, int(np.isfinite(values).sum()))
        return values.reshape(-1, columns)

    def _miscounted(self, wanted: int, found: int) -> InputError:
        return self.error(f"needs {wanted} numbers under it, and has {found}: {RESAVE}")


class Block:
    """The records from one that opens a thing, such as a section, up to the next."""

    def __init__(self, records: list[Record]) -> None:
        self.records, self.head = records, records[0]
        self.head.is_read = True

    def every(self, *keys: str) -> list[Record]:
        found = [record for record in self.records if record.key in keys]
        for record in found:
            record.is_read = True
        return found

    def get(self, *keys: str) -> Record:
        """The record of one of these keys, or else a blank one."""
        found = self.every(*keys)
        if len(found) > 1 and found[0].key == found[1].key:
            raise found[1].error(f"is given twice, so a line above it may be lost: {RESAVE}")
        return found[0] if found else Record(self.head.path, self.head.line, keys[0], "")

    def has(self, *keys: str) -> bool:
        return any(record.key in keys for record in self.records)

    def groups(self, *keys: str) -> list[Block]:
        """Its parts that start with one of these keys."""
        return list(blocks_of(self.records, keys))

    def unread(self) -> Iterator[Record]:
        return (record for record in self.records if not record.is_read and not record.is_blank)


def blocks_of(records: list[Record], keys: Iterable[str]) -> Iterator[Block]:
    starts = [index for index, record in enumerate(records) if record.key in keys]
    for start, end in zip(starts, [*starts[1:], None], strict=False):
        yield Block(records[start:end])


def read_file(path: Path, encoding: str | None) -> tuple[Block, str]:
    """All its records but descriptions, and what was guessed of its code page."""
    decoded = read_decoded(path, encoding)
    records, described = [Record(path, 1, "", "")], 0
    lines = enumerate(decoded.text.replace("\xa0", " ").split("\n"), 1)
    for number, line in lines:
        if mark := _DESCRIPTION.match(line):
            described = number if mark[1].upper() == "BEGIN" else 0
        elif described:
            if line.startswith("Type RM Length"):
                break
        elif heading := _HEADING.match(line):
            on_next = heading[0] != "Bridge Culvert-"
            at, text = next(lines, (number, "")) if on_next else (number, line[heading.end() :])
            records.append(Record(path, at, heading[0].rstrip("-"), text))
        elif "=" in line or _WORD.match(line):
            key, _, text = line.partition("=")
            # A line that is only words says something by being there.
            records.append(Record(path, number, key.strip(), text if "=" in line else "-1"))
        else:
            records[-1].rows.append(line)
    if described:
        raise InputError(path, f"line {described}: has no END DESCRIPTION line after it: add one")
    return Block(records), decoded.guessed and f"{path.name} {decoded.guess}"
