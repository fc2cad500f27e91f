"""An open channel. Its laws are those of the channel solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar

from pydantic import Field

from steady.constants import GRAVITY
from transient.elements.common.cross_sections import CrossSection
from transient.elements.common.element import Link
from transient.quantities import units
from transient.quantities.keys import ZERO, Coefficient, Length, Levels, Name, Quantity, Tabulated
from transient.quantities.section import Choice, Nested, Section, key
from transient.quantities.tables import Table

FEWEST_CELLS = 4
# The least that the default grid gives a channel, and each stretch between its sections.
FEWEST_BY_DEFAULT, CELLS_A_STRETCH = 10, 4
# Pressure waves must be this many times as fast as √(g · height), or the slot is no slot.
_LEAST_WAVE_RATIO = 3


class Initial(Section):
    """The water in a channel at the start."""

    choices: ClassVar = (Choice.of("depth", "level"),)

    depth: Annotated[Table, Tabulated(units.LENGTH, least=0, across=units.LENGTH)] | None = key(
        "Above the bed; 0 is dry.", None
    )
    level: Levels | None = key("Above the datum. Where it is below the bed, that is dry.", None)
    flow: Annotated[Table, Tabulated(units.FLOW, across=units.LENGTH)] = key(
        "Positive from `from` to `to`.", ZERO
    )


class Channel(Link, kind="channel", rank=9):
    """A reach of a canal or a river, or a pipe, culvert or tunnel that may run part full."""

    choices: ClassVar = (Choice.of("manning", "chezy", required=False),)

    length: Length = key("Along the channel.")
    section: Annotated[tuple[CrossSection, ...], Nested(table=CrossSection, many=True)] = key(
        "Its shape. Between the sections of a list, the width at each depth changes linearly."
    )
    bed: Levels | None = key(
        "The level of its lowest line. Surveyed sections give it if this does not.", None
    )
    manning: Annotated[Table, Tabulated(units.RATIO, least=0, across=units.LENGTH)] | None = key(
        "The coefficient n; 0 is allowed.", None
    )
    chezy: Annotated[Table, Tabulated(units.RATIO, above=0, across=units.LENGTH)] | None = key(
        "The coefficient C, in m^½/s.", None
    )
    cells: Annotated[int, Field(strict=True, ge=FEWEST_CELLS, le=10**7)] | None = key(
        "How many equal cells. By default they are as long as 1/200 of the longest channel, "
        "and more if its sections need them.",
        None,
    )
    initial: Annotated[Initial, Nested(table=Initial)] | None = key(
        "Its `depth` or `level`, and its `flow`, at the start; by default the steady state.", None
    )
    bank: Levels | None = key("The level above which it is reported as overtopped.", None)
    lateral_inflow: Annotated[Table, Tabulated(units.FLOW, least=0)] = key(
        "The whole of a flow that enters evenly along it, at right angles.", ZERO
    )
    inlet_depth: Annotated[Table, Tabulated(units.LENGTH, above=0)] | None = key(
        "Of a supercritical inflow from the junction at `from`; by default critical depth.", None
    )
    entry_loss: Coefficient | None = key(
        "K. Water from a reservoir or a tank then falls by (1 + K) V²/2g as it enters.", None
    )
    contraction: Coefficient = key("The share of each gain in velocity head that is lost.", 0.0)
    expansion: Coefficient | None = key(
        "The same of each fall. By default none along it, and Borda's loss at a junction.", None
    )
    energy_coefficient: bool = key(
        "Whether the velocity head is α V²/2g, with α from the conveyances of the panels.", False
    )
    seepage: Annotated[float, Quantity(units.VELOCITY, least=0, most=0.01)] = key(
        "The loss to the ground, for each unit of the water's surface.", 0.0
    )
    river: Name | None = key("With `reach`, what results call its named sections' stream.", None)
    reach: Name | None = key("By default the channel's own name.", None)
    wave_speed: Annotated[float, Quantity(units.VELOCITY, above=0)] | None = key(
        "Of pressure waves in a closed section that runs full. It can then hold a suction too.",
        None,
    )

    @property
    def crown(self) -> float:
        """Its height, if it carries pressure waves when full; or else 0."""
        return (self.wave_speed and self.section[0].crown) or 0.0

    @property
    def has_plains(self) -> bool:
        """Whether what its sections store and what they carry differ."""
        return self.energy_coefficient or any(each.has_plains for each in self.section)

    @property
    def bed_levels(self) -> Table:
        if self.bed is not None:
            return self.bed
        return Table(
            tuple((each.chainage or 0.0, each.invert) for each in self.section if each.points)
        )

    def value_faults(self) -> Iterator[tuple[str, str]]:
        chainages = [each.chainage for each in self.section if each.chainage is not None]
        if len(self.section) > 1 and len(chainages) < len(self.section):
            yield "section", "each one of a list needs its chainage"
        elif chainages != sorted(set(chainages)):
            yield "section", "chainages must rise: put the sections in order, and apart"
        elif max(chainages, default=0) > self.length * (1 + 1e-9):
            yield "section", f"chainages must lie from 0 to the length, {self.length:g} m"
        if self.bed is None and not all(each.points for each in self.section):
            yield "bed", "is missing: give a level, or rows of [chainage, level]"
        own = [each.manning is not None for each in self.section]
        if self.manning is None and self.chezy is None and not all(own):
            yield "", "needs one of manning, chezy"
        if self.chezy is not None and any(own):
            yield "chezy", "cannot be mixed with a section's manning: keep one"
        if self.manning is not None and self.manning.varies and any(own):
            yield "manning", "cannot vary where a section has its own: give each section one"
        if self.manning is not None and max(self.manning.values) > 1:
            yield "manning", "is over 1: give n, such as 0.03, and not Strickler's 1/n"
        if self.has_plains and any(each.crown for each in self.section):
            yield "section", "cannot be closed in a channel with flood plains: split the channel"
        if self.wave_speed is not None:
            yield from self._conduit_faults(self.wave_speed)

    def _conduit_faults(self, wave_speed: float) -> Iterator[tuple[str, str]]:
        least = _LEAST_WAVE_RATIO * math.sqrt(GRAVITY * self.crown)
        if not all(each.crown for each in self.section):
            yield "wave_speed", "needs a closed section: a circle, box, arch or horseshoe"
        elif any(each.crown != self.crown for each in self.section):
            yield "section", "must keep one height where there is a wave_speed: split the channel"
        elif wave_speed < least:
            yield "wave_speed", f"is too near that of surface waves: give over {least:.3g} m/s"
