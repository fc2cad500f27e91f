"""Culverts by FHWA's HDS-5: the higher of the headwaters that the inlet and the outlet need."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np

from steady._checks import require_finite, require_not_negative, require_positive
from steady._design import require
from steady._laws import Floats, Values
from steady.channels.closed_sections import Arch, Box
from steady.channels.culvert_inlets import INLETS, Inlet
from steady.channels.ratings import Approach, Grid, Sides, level_steps
from steady.channels.sections import Section
from steady.constants import GRAVITY
from steady.friction import manning_resistance
from steady.geometry import velocity_head

# Ku, and the values of Ku Q / (A √D) between which the inlet goes under.
_TO_FEET, _UNSUBMERGED, _SUBMERGED = 1.811, 3.5, 4.0
# HDS-5's formula for outlet control holds down to the second of these headwaters, in heights.
_BY_BACKWATER, _BY_FORMULA = 0.5, 0.75
_STEPS = np.diff(np.linspace(0, 1, 17) ** 2)


def _eased(value: Values, low: float, high: float) -> Values:
    share = np.clip((value - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


@dataclass(frozen=True)
class Barrel:
    """One barrel of a culvert: a closed `section`, `length` (m) long, that falls by `slope`.

    `inlet` names one of HDS-5's for its shape, which also gives the usual `entry_loss`. A headwater
    is the energy above the inlet's invert, and a tailwater the depth over the outlet's (m).

    >>> from steady.channels import Circle
    >>> round(float(Barrel(Circle(1.5), 30, 0.01, 0.012).headwater(8, 0.5)), 2)
    3.67
    """

    section: Section
    length: float
    slope: float
    manning: float
    inlet: str = "square_headwall"
    _: KW_ONLY
    entry_loss: float | None = None
    exit_loss: float = 1.0
    gravity: float = GRAVITY

    def __post_init__(self) -> None:
        require(np.isfinite(self.section._deepest), "a barrel needs a closed section")
        require_positive(length=self.length, gravity=self.gravity)
        require_finite(slope=self.slope)
        require_not_negative(
            manning=self.manning, entry_loss=self.entry_loss, exit_loss=self.exit_loss
        )
        require(self.inlet in self._inlets, f"inlet is one of {', '.join(self._inlets)}")

    @property
    def _inlets(self) -> dict[str, Inlet]:
        shapes: dict[type, str] = {Box: "box", Arch: "arch"}
        return INLETS[shapes.get(type(self.section), "circle")]

    @property
    def _entry_loss(self) -> float:
        return self._inlets[self.inlet].entry_loss if self.entry_loss is None else self.entry_loss

    @cached_property
    def _part_full(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Depths up to the crown, with the area, the critical flow and the resistance."""
        depth = self.section.height * np.sin(np.linspace(0, np.pi / 2, 201)[1:]) ** 3
        free = np.minimum(depth, (1 - 1e-9) * self.section.height)
        area = self.section.area(depth)
        critical = area * np.sqrt(self.gravity * area / self.section.surface_width(free))
        radius = area / self.section.perimeter(depth)
        return depth, area, critical, manning_resistance(1.0, area, radius, self.manning)

    def _critical(self, flow: float) -> tuple[float, float]:
        """The critical depth, up to the crown, and its specific energy."""
        depths, areas, flows, _ = self._part_full
        depth, area = (np.interp(flow ** (2 / 3), flows ** (2 / 3), y) for y in (depths, areas))
        return float(depth), float(depth + velocity_head(flow / area, gravity=self.gravity))

    def inlet_headwater(self, flow: float) -> float:
        """With x = Ku Q / (A √D): HW/D = Hc/D + K x^M - S/2, or K x^M in the second form, up to
        x = 3.5; and c x² + Y - S/2 from x = 4. A mitred inlet has + 0.7 S for the - S/2.
        """
        require_positive(flow=flow)
        inlet, height = self._inlets[self.inlet], self.section.height
        x, least = _TO_FEET * flow / (self._part_full[1][-1] * height**0.5), self._critical(flow)[1]
        # The slope's term would let a trickle in with no head at all.
        sloping = inlet.of_slope * self.slope * min(4 * least / height, 1.0)
        clear = inlet.k * x**inlet.m + (least / height + sloping if inlet.form == 1 else 0.0)
        submerged = inlet.c * x * x + inlet.y + sloping
        return float(height * (clear + _eased(x, _UNSUBMERGED, _SUBMERGED) * (submerged - clear)))

    def outlet_headwater(self, flow: float, tailwater: Values = 0.0) -> Values:
        """HW = h₀ + (Ke + Kx + 2g n² L / R^(4/3)) V²/2g - S L, for the full barrel.

        h₀ is the tailwater, or (yc + D)/2 if that is more. That holds for a headwater over 0.75 D.
        Under 0.5 D it is from a backwater curve through the barrel, and between them a blend.
        """
        require_positive(flow=flow)
        depth, area, _, friction = self._part_full
        height, critical = self.section.height, self._critical(flow)[0]
        heads: Values = velocity_head(flow / area, gravity=self.gravity)
        slopes: Values = friction * flow**2
        recovered = 1 - self.exit_loss
        full = np.maximum(tailwater - recovered * heads[-1], (critical + height) / 2)
        full += (1 + self._entry_loss) * heads[-1] + (slopes[-1] - self.slope) * self.length
        tranquil = np.r_[critical, depth[depth > critical]]
        # These powers are nearly straight in the depth.
        heads, slopes = (
            np.interp(tranquil, depth, own**-0.3) ** (-1 / 0.3) for own in (heads, slopes + 1e-90)
        )
        energy = np.maximum(tailwater, critical)
        energy = energy + self.exit_loss * np.interp(energy, tranquil, heads)
        # Each step takes the friction at its upper end, so that it cannot overshoot normal depth.
        for step in self.length * _STEPS:
            energy = energy - self.slope * step
            known = np.maximum.accumulate(tranquil + heads - step * slopes)
            energy = energy + step * np.interp(energy, known, slopes)
        part = energy + self._entry_loss * np.interp(energy, tranquil + heads, heads)
        return part + _eased(part / height, _BY_BACKWATER, _BY_FORMULA) * (full - part)

    def headwater(self, flow: float, tailwater: Values = 0.0) -> Values:
        """The higher of the two."""
        return np.maximum(self.outlet_headwater(flow, tailwater), self.inlet_headwater(flow))


def culvert_rating(
    barrel: Barrel,
    count: int,
    invert: float,
    road: tuple[Floats, float] | None,
    sides: Sides,
) -> Floats:
    """The table of `count` barrels whose inlets are at this level, under a `road`'s crest and C."""
    height, inverts = barrel.section.height, (invert, invert - barrel.slope * barrel.length)
    crests = [float(level_steps(road[0])[1].min())] if road else []
    grid = Grid(min([*inverts, *crests]), min([max(inverts), *crests]), height, crests)
    typical = float(barrel.section.area(height) * np.sqrt(barrel.gravity * height))
    over = grid.over(*road) if road else 0.0

    def passed(own: Barrel, inlet: float, outlet: float, below: Approach | None) -> Floats:
        def headwater(flows: Floats, tail: Floats) -> Floats:
            needed = [own.headwater(flow, tail - outlet) for flow in flows[:, 0].tolist()]
            return np.maximum(inlet + np.array(needed), max(inverts))

        return grid.possible(count * grid.flows(headwater, typical) + over, below, own.gravity)

    backward = replace(barrel, slope=-barrel.slope)
    return grid.table(
        passed(barrel, *inverts, sides[1]), passed(backward, *inverts[::-1], sides[0])
    )
