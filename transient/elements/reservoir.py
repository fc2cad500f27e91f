"""A reservoir: a head that is fixed, or follows a schedule."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

import steady
from steady.shared import NodeLaw
from transient.elements.common import schedules
from transient.elements.common.element import Node, Timed
from transient.elements.common.parts import Part
from transient.elements.common.place import Place
from transient.quantities import units
from transient.quantities.keys import Level, Tabulated
from transient.quantities.section import key
from transient.quantities.tables import Table


class Reservoir(Timed, Node, kind="reservoir", rank=1):
    """A head that the flow does not change."""

    level: Annotated[Table, Tabulated(units.LENGTH)] = key("The head at its links' ends.")
    elevation: Level | None = key(
        "Of the connection; by default the lower of its level and the link's far end.", None
    )

    @property
    def holds_its_head(self) -> bool:
        return not self.level.varies

    def steady_law(self) -> NodeLaw:
        return steady.Reservoir(self.level.initial)

    def parts(self, place: Place) -> Iterator[tuple[str, Part]]:
        yield "outflow", schedules.build_level(self.level, place.flow)
