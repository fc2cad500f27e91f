"""The graphical method of Schnyder (1929) and Bergeron (1935)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from steady.constants import GRAVITY
from steady.shared import Floats, require_not_negative, require_positive
from steady.waves import joukowsky
from transient.classic.waterhammer import checked_openings, valve_root

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Construction:
    """Points in the plane of velocity (m/s) and head (m), in the order in which they are drawn.

    Point k is at time k L/a: at the valve for even k, and at the reservoir for odd k.
    """

    velocity: Floats
    head: Floats
    openings: Floats
    """Relative to the first, at each of the valve's points."""

    def plot(self, axes: Axes | None = None) -> Axes:
        """Draw the diagram: the valve's parabolas, and the wave lines between the points."""
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.subplots(layout="constrained")[1]
        heads = np.linspace(0, 1.1 * self.head.max(), 100)
        for number, share in enumerate(self.openings):
            speeds = share * self.velocity[0] * np.sqrt(heads / self.head[0])
            axes.plot(speeds, heads, color="0.7", lw=0.8, label=None if number else "Valve")
        axes.plot(self.velocity, self.head, "o-", color="#0072B2", ms=3, label="Wave lines")
        for number, point in enumerate(zip(self.velocity[::2], self.head[::2], strict=True)):
            axes.annotate(str(number), point, xytext=(4, 4), textcoords="offset points")
        margin = 0.08 * self.velocity.max()
        axes.set_xlim(min(self.velocity.min(), 0) - margin, self.velocity.max() + margin)
        axes.set(xlabel="Velocity (m/s)", ylabel="Head (m)")
        axes.legend(title="Numbers count round trips")
        return axes


def bergeron(
    head: float,
    velocity: float,
    wave_speed: float,
    openings: ArrayLike,
    *,
    friction_loss: float = 0.0,
    gravity: float = GRAVITY,
) -> Construction:
    """Zigzag between the reservoir's line and the valve's parabolas along slopes of ±a/g.

    The arguments are those of `allievi`. `friction_loss` (m) is the pipe's steady loss, lumped at
    the reservoir as the method has it, so the reservoir stands that much above `head`.

    >>> bergeron(10, 3.5669, 1200, [0.03, 0.0234, 0.0165]).head[::2].round(2).tolist()
    [10.0, 15.99, 28.59]
    """
    require_positive(head=head, velocity=velocity)
    require_not_negative(friction_loss=friction_loss)
    slope, shares = joukowsky(wave_speed, 1.0, gravity=gravity), checked_openings(openings)
    resistance, points = friction_loss / velocity**2, [(velocity, head)]
    for share in shares[1:]:
        drive = head + friction_loss - (points[-1][1] - slope * points[-1][0])
        speed = 2 * drive / (slope + np.sqrt(slope**2 + 4 * resistance * abs(drive)))
        points.append((speed, head + friction_loss - resistance * speed * abs(speed)))
        arriving = points[-1][1] + slope * speed
        speed = share * velocity * valve_root(arriving / head, slope * share * velocity / head)
        points.append((speed, arriving - slope * speed))
    velocities, heads = np.array(points).T
    return Construction(velocities, heads, shares)
