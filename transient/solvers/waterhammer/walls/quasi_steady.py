"""Quasi-steady friction: each point has the steady loss of its present flow."""

from steady.friction import Resistance, head_loss
from steady.shared import Floats
from transient.compiled.compiler import floats_at
from transient.compiled.records import Record, Records, records
from transient.solvers.network.pipe_friction import Friction
from transient.solvers.waterhammer.ends import PipeEnds
from transient.solvers.waterhammer.walls.effects import Effect, EffectCall, waves


class _Wall(Record):
    linear: int
    admittance: float
    friction: Friction


def _follow_flow(wall: _Wall, effect: EffectCall, _: float) -> None:
    (forward, backward), linear = waves(effect), floats_at(wall.linear, effect.count)
    # Copies, so that the compiler knows that the loop cannot change them.
    law, admittance = wall.friction, wall.admittance
    friction = Resistance(
        law.formula, law.wall, law.minor, law.reynolds_per_flow, law.relative_roughness
    )
    for point in range(effect.count):
        spread = max(abs(forward[point] - backward[point]), 1e-30)
        linear[point] = head_loss(friction, 0.5 * admittance * spread)[0] / spread


def build(pipes: Records[PipeEnds], of_one_reach: Resistance, linear: Floats) -> Effect:
    """`linear` is the sweep's own coefficient, which this rewrites at every step."""
    walls = records(_Wall, len(pipes))
    walls["linear"] = linear.ctypes.data + 8 * pipes["first"]
    walls["admittance"] = pipes["admittance"]
    for name, column in of_one_reach._asdict().items():
        walls["friction"][name] = column
    return Effect(pipes, _Wall, walls, _follow_flow)
