"""The friction of a whole pipe, for the solvers that lump one."""

from steady.friction import head_loss
from transient.compiled.marks import inner
from transient.compiled.records import Record


class Friction(Record):
    formula: int
    wall: float
    minor: float
    reynolds_per_flow: float
    relative_roughness: float


@inner
def friction_loss(friction: Friction, linear: float, flow: float) -> tuple[float, float]:
    """A pipe's own law, plus the linear term that steady friction adds to a quadratic one."""
    loss, slope = head_loss(friction, flow)
    return loss + linear * flow, slope + linear
