"""The one warning for a table, chart or curve that is read beyond its ends."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from transient.doubts import Doubt
from transient.quantities.tables import Table

CONTINUED, HELD = "continued in a straight line", "held"
# A reading may pass an end by this share of the table's span.
_ROUND_OFF = 1e-5


class Chart(NamedTuple):
    """A table of a case, and what it is read against."""

    key: str
    quantity: str
    unit: str
    first: float
    last: float
    beyond: str = CONTINUED

    @classmethod
    def of(cls, table: Table, key: str, quantity: str, unit: str, beyond: str = CONTINUED) -> Chart:
        return cls(key, quantity, unit, table.points[0][0], table.points[-1][0], beyond)

    def left(self, kind: str, name: str, lowest: float, highest: float) -> Iterator[Doubt]:
        """The one warning, if it was read from `lowest` to `highest`.

        A level is in doubt by as much as it is off its table. Anything else has no such bound.
        """
        over, under = highest - self.last, self.first - lowest
        if max(over, under) <= _ROUND_OFF * (self.last - self.first):
            return
        way, reached, end = ("rises above", highest, self.last)
        if under > over:
            way, reached, end = ("falls below", lowest, self.first)
        yield Doubt(
            f"{kind.replace('_', ' ').capitalize()} {name} {way} its {self.key} table: the "
            f"{self.quantity} reaches {reached:.5g} {self.unit}, and past {end:.5g} {self.unit} "
            f"the table is {self.beyond}. Extend it.",
            max(over, under) if self.unit == "m" else math.inf,
        )
