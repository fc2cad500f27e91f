"""Whether a control valve does its job: one may be frozen off its setting, or hunt about it."""

import math
from collections.abc import Iterator

from transient.compiled import Record, inner, record
from transient.devices.base import SPAN, widen
from transient.doubts import Doubt

CONDUCT = record(
    duration=float,
    # The furthest that it has been off its setting, on a side on which it has stroke left.
    departure=float,
    # The excess over its setting in the third quarter of the run, and in the last.
    earlier=SPAN,
    latest=SPAN,
    last_stroke=float,
    late_turns=int,
)

# A valve within this head (m) of its setting, or this share of a set flow, is on it.
_SLIGHT_HEAD, _SLIGHT_FLOW = 0.5, 0.025
# It hunts if it still turns this often in the last quarter, and this share of its swing is left.
_TURNS, _SUSTAINED = 3, 0.5


@inner
def watch_conduct(
    conduct: Record, excess: float, position: float, stroke: float, time: float
) -> None:
    """A positive `excess` calls for it to close, and `stroke` is how far it has just moved."""
    if position > 0 if excess > 0 else position < 1:
        conduct.departure = max(conduct.departure, abs(excess))
    if time > 0.75 * conduct.duration:
        widen(conduct.latest, excess)
        conduct.late_turns += stroke * conduct.last_stroke < 0
    elif time > 0.5 * conduct.duration:
        widen(conduct.earlier, excess)
    if stroke != 0:
        conduct.last_stroke = stroke


def _measure(set_flow: float | None) -> tuple[float, str]:
    return (_SLIGHT_HEAD, "m") if set_flow is None else (_SLIGHT_FLOW * set_flow, "m3/s")


def frozen(name: str, conduct: Record, set_flow: float | None) -> Iterator[Doubt]:
    """Had it held its set head, the waves that it sent out could have doubled at an end."""
    (slight, unit), departure = _measure(set_flow), conduct["departure"]
    if departure > slight:
        yield Doubt(
            f"Control valve {name} is frozen at its steady opening while it is up to "
            f"{departure:.3g} {unit} off its setting, so the run shows nothing of what it would "
            "do. Give it a stroke_time.",
            2 * departure if set_flow is None else math.inf,
            quiet=True,
        )


def hunting(name: str, conduct: Record, set_flow: float | None) -> Iterator[Doubt]:
    slight, unit = _measure(set_flow)
    earlier, latest = (
        (conduct[part]["highest"] - conduct[part]["lowest"]) / 2 for part in ("earlier", "latest")
    )
    if conduct["late_turns"] >= _TURNS and latest > max(slight, _SUSTAINED * earlier):
        yield Doubt(
            f"Control valve {name} still hunts at the end of the run, by ±{latest:.2g} {unit}. "
            "Its real controller decides whether that dies or grows: try a longer stroke_time."
        )
