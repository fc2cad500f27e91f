"""All that an element is told of the case and the network around it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import steady
from steady.meters import jet_velocity
from steady.shared import NodeLaw
from transient.quantities.keys import GaugePressure


class Fault(ValueError):
    """A key that cannot be used, as shows only in the light of the steady state."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key, self.message = key, message


@dataclass(frozen=True)
class Conditions:
    """What is the same for every element of a case, in SI."""

    gravity: float
    atmospheric_pressure: float
    liquid: steady.Fluid
    temperature: float
    solver: str
    span: tuple[float, float]
    """The times at which the run starts and ends."""
    operates: bool = False
    """Whether the case has patterns or rules."""

    @property
    def specific_weight(self) -> float:
        return self.liquid.density * self.gravity

    @property
    def atmosphere(self) -> float:
        """As a head of the liquid (m)."""
        return self.atmospheric_pressure / self.specific_weight

    @property
    def jet(self) -> float:
        """√(2g): the velocity of a jet under 1 m of head."""
        return jet_velocity(1.0, gravity=self.gravity)

    def head_of(self, pressure: GaugePressure | None, above: float = 0.0) -> float | None:
        return None if pressure is None else above + pressure.head(self.specific_weight)


@dataclass(frozen=True)
class Place:
    """One element in the steady state. `head` and `elevation` are those of a node itself, of a
    device's junction, or of a link's `from` node.
    """

    name: str
    conditions: Conditions
    elevation: float
    head: float = math.nan
    flow: float = math.nan
    """Through a link, or out of the network at a node."""
    end_elevation: float = math.nan
    end_head: float = math.nan
    ends: tuple[NodeLaw, ...] = ()
    """The laws of a link's two nodes."""
    law: Any = None
    """A link's own steady law."""
    status: tuple[str, ...] = ()
    """A link is ``open``, ``shut`` or ``active``, and perhaps ``overridden``. A node may be
    ``cut_off``, or ``unserved``."""
    duty_as: Callable[[Any], tuple[float, float]] | None = None
    """A link's flow and lift in the steady state that another law of its own would give."""
    highest_output: float | None = None
    """The most speed or opening that a controller, a rule or a pattern may give a link."""


class Seen(NamedTuple):
    """The ranges in a result: of each node's head and each device's level; and steady flows."""

    is_steady: bool
    heads: Mapping[str, tuple[float, float]]
    levels: Mapping[str, tuple[float, float]]
    flows: Mapping[str, float]
    kinds: Mapping[str, str]
    """Of the nodes."""
    has_pipes: bool = True
