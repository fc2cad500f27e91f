"""Times for a tank to empty and for a flow to become established."""

import numpy as np

from steady.constants import GRAVITY
from steady.meters import jet_velocity
from steady.shared import Values, require_not_negative, require_positive
from steady.weirs import rectangular_flow


def emptying_time(
    tank_area: Values,
    effective_area: Values,
    start_head: Values,
    end_head: Values,
    *,
    inflow: Values = 0.0,
    gravity: float = GRAVITY,
) -> Values:
    """The time (s) for a prismatic tank's head to go between two values, with outflow k √h.

    t = (2A/k²) [k (√h₁ - √h₂) + I ln((k√h₁ - I)/(k√h₂ - I))], with k = Cd·a √(2g) and a steady
    inflow I. `effective_area` is Cd·a for an orifice, and a / √(K + λL/D) for a pipe. For two
    linked tanks use A₁A₂/(A₁ + A₂) and the difference in level.

    >>> round(float(emptying_time(1.5, 0.6 * np.pi * 0.01**2, 3.0, 0.5)), 1)
    3682.7
    """
    require_positive(tank_area=tank_area, effective_area=effective_area)
    require_not_negative(start_head=start_head, end_head=end_head)
    size = effective_area * jet_velocity(1.0, gravity=gravity)
    first, last = size * np.sqrt(start_head) - inflow, size * np.sqrt(end_head) - inflow
    reached = (first * last > 0) | (np.asarray(inflow) == 0)
    if not np.all(reached & (np.abs(last) <= np.abs(first))):
        raise ValueError("the head never reaches end_head: it tends to where outflow equals inflow")
    logarithm = np.log(np.where(last == 0, 1.0, first) / np.where(last == 0, 1.0, last))
    return 2 * tank_area / size**2 * (first - last + inflow * logarithm)


def weir_emptying_time(
    tank_area: Values,
    length: Values,
    discharge_coefficient: Values,
    start_head: Values,
    end_head: Values,
    *,
    gravity: float = GRAVITY,
) -> Values:
    """t = (2A/C) (1/√h₂ - 1/√h₁) (s), for a prismatic tank and a free weir that passes C h^1.5.

    >>> round(float(weir_emptying_time(1e4, 5, 0.6, 1.0, 0.25)))
    2258
    """
    require_positive(tank_area=tank_area, end_head=end_head)
    require_not_negative(fall=start_head - end_head)
    size = rectangular_flow(1.0, length, discharge_coefficient, gravity=gravity)
    return 2 * tank_area / size * (1 / np.sqrt(end_head) - 1 / np.sqrt(start_head))


def establishment_time(
    length: Values,
    head: Values,
    final_velocity: Values,
    share: Values = 0.99,
    *,
    gravity: float = GRAVITY,
) -> Values:
    """t = (L V₀ / (g H)) artanh(V/V₀) (s), for a rigid column from rest with quadratic losses.

    >>> round(float(establishment_time(5000, 20, 1.23064)), 1)
    83.0
    """
    require_positive(length=length, head=head, final_velocity=final_velocity, shortfall=1 - share)
    require_not_negative(share=share)
    return length * final_velocity / (gravity * head) * np.arctanh(share)
