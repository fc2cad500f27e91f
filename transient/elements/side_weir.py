"""A weir along a channel's side, or a bank that spills. Its law is in the channel solver."""

from __future__ import annotations

import math
from collections.abc import Iterator

from transient.elements.common.element import Link
from transient.quantities.keys import Distance, Levels, Name, Positive
from transient.quantities.section import key


class SideWeir(Link, kind="side_weir", rank=9.5):
    """A crest along a channel, over which water leaves for a tank, a reservoir or an outlet.

    It comes back if that stands the higher.
    """

    start: Name = key("Leave it out: it is the channel's own.", alias="from")
    end: Name = key("The tank, reservoir or outlet that takes the water.", alias="to")
    link: Name = key("The channel.")
    crest: Levels | None = key("Its level, or one for each chainage. By default the bank's.", None)
    from_chainage: Distance | None = key("By default where `crest` or the channel starts.", None)
    to_chainage: Distance | None = key("Likewise.", None)
    discharge_coefficient: Positive = key("Cd in Q = ⅔ Cd √(2g) L h^1.5; that of a bank.", 0.37)

    @property
    def lowest_level(self) -> float:
        return min(self.crest.values) if self.crest else math.inf

    def extent(self, length: float) -> tuple[float, float]:
        """Its two chainages on a channel of this length."""
        points = self.crest.points if self.crest else ()
        first, last = (points[0][0], points[-1][0]) if len(points) > 1 else (0.0, length)
        return (
            first if self.from_chainage is None else self.from_chainage,
            last if self.to_chainage is None else self.to_chainage,
        )

    def value_faults(self) -> Iterator[tuple[str, str]]:
        first, last = self.extent(math.inf)
        if last <= first:
            yield "to_chainage", "must come after from_chainage"
