"""A table of findings."""

from __future__ import annotations

from typing import Any, NamedTuple

from transient.quantities.shown_units import Heading


class Sheet(NamedTuple):
    """A column that is headed by text holds text. One with a `Heading` holds numbers in SI."""

    title: str
    header: tuple[str | Heading, ...]
    rows: list[tuple[Any, ...]]

    def without(self, *names: str | Heading) -> Sheet:
        kept = [number for number, own in enumerate(self.header) if own not in names]
        rows = [tuple(row[number] for number in kept) for row in self.rows]
        return Sheet(self.title, tuple(self.header[number] for number in kept), rows)


SCENARIO, IN = "Scenario", "in"
"""The headings of the columns that only a study with scenarios has."""
