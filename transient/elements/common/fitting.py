"""A fixed local loss, one-way or not: a pipe's check valve, or its end at an outlet."""

from steady.friction import quadratic_loss
from transient.compiled.records import Record
from transient.elements.common.parts import Law, LinkState, Part


class _State(Record):
    resistance: float


def _loss(fitting: _State, link: LinkState, flow: float) -> tuple[float, float]:
    return quadratic_loss(fitting.resistance, flow)


FITTING = Law("fitting", _State, _loss)


def build(resistance: float, flow: float, lower: float, upper: float) -> Part:
    return Part(FITTING, {"resistance": resistance}, flow, lower, upper)
