"""The loss in a device's connection, which may differ with the direction of flow."""

from steady.friction import quadratic_loss
from steady.geometry import velocity_head
from transient.compiled.marks import inner
from transient.compiled.records import Record


class Throttle(Record):
    inflow: float
    outflow: float


@inner
def throttle_loss(throttle: Throttle, inflow: float) -> tuple[float, float]:
    return quadratic_loss(throttle.inflow if inflow > 0 else throttle.outflow, inflow)


def describe(
    inflow_loss: float, outflow_loss: float, area: float, gravity: float
) -> tuple[float, float]:
    """The values of a `Throttle` field, from loss coefficients on the velocity in `area`."""
    bore = velocity_head(1 / area, gravity=gravity)
    return inflow_loss * bore, outflow_loss * bore
