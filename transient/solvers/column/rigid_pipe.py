"""A pipe of incompressible liquid: Δh = (L/gA) dQ/dt + friction."""

from steady.friction import Resistance
from steady.shared import Floats, Values
from transient.compiled.records import Record
from transient.elements.common.parts import Law, LinkState, Part
from transient.solvers.network.pipe_friction import Friction, friction_loss


class _State(Record):
    friction: Friction
    linear: float
    inertance: float


def _loss(pipe: _State, link: LinkState, flow: float) -> tuple[float, float]:
    loss, slope = friction_loss(pipe.friction, pipe.linear, flow)
    inertia = pipe.inertance / link.weight
    return loss + inertia * (flow - link.base[0]), slope + inertia


def _finish(pipe: _State, link: LinkState, time: float) -> None:
    link.state[0] = link.flow


RIGID_PIPE = Law("rigid_pipe", _State, _loss, finish=_finish)


def build(
    friction: Resistance, linear: Values, inertance: Floats, area: Floats, flow: Floats
) -> Part:
    values = {"friction": friction, "linear": linear, "inertance": inertance}
    return Part(RIGID_PIPE, values, flow, state=(flow,), state_scales=(area * (inertance > 0),))
