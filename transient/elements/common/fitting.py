"""A local loss in a pipe's end, which may act one way only, and bounds on its flow."""

from steady.friction import quadratic_loss
from transient.compiled.records import Record
from transient.elements.common.parts import Law, LinkState, Part


class _State(Record):
    forward: float
    backward: float


def _loss(fitting: _State, link: LinkState, flow: float) -> tuple[float, float]:
    return quadratic_loss(fitting.forward if flow > 0 else fitting.backward, flow)


FITTING = Law("fitting", _State, _loss)


def build(forward: float, backward: float, flow: float, lower: float, upper: float) -> Part:
    return Part(FITTING, {"forward": forward, "backward": backward}, flow, lower, upper)
