"""Column separation: the one law that nodes and interior points share."""

import numpy as np

from transient.compiled.marks import inlined, inner

NO_FLOOR = -1e30
"""The vapour head of a place that cannot cavitate."""

BOILING_HEAD = 1.0
"""Free gas counts as a cavity once it has swollen as it does this far (m) above the vapour head."""


@inner
def with_cavity(free_head: float, cavity: float, floor: float, gas: float) -> tuple[float, float]:
    """The head and the cavity at the end of a step, from the head there would be with no cavity.

    `cavity` is a volume V counted as the head it would take to fill it in one step, so that
    continuity reads V - V_old = H - `free_head`. Free gas is isothermal, (H - `floor`) V = `gas`
    (Wylie 1984). With no gas this is the vapour cavity: either V = 0 or H = `floor`.
    """
    margin = free_head - cavity - floor
    root = 0.5 * (abs(margin) + np.sqrt(margin * margin + 4 * gas))
    other = gas / root if root > 0 else 0.0
    if margin > 0:
        return max(free_head - cavity + other, floor), other
    return floor + other, root


@inlined
def void_share(largest_cavity: float, gas: float, highest_head: float) -> float:
    """Of the change in volume that a reach has seen, the part that was cavity and not elastic.

    `highest_head` counts from the vapour head. In the units of `with_cavity` a reach stores half
    a metre for each metre of head.
    """
    highest_head = max(highest_head, 1e-300)
    void = max(largest_cavity - gas / min(highest_head, BOILING_HEAD), 0.0)
    return void / (void + 0.5 * highest_head)
