"""What the transient solvers share with the steady one, so that the two cannot disagree.

This is the whole boundary between the packages, beyond the public names. It is not itself public.
"""

from steady._checks import require_finite, require_not_negative, require_one, require_positive
from steady._design import boiling_head, positive_root, require, root_between
from steady._four_quadrant import Homology, homologous, joined, pump_shares, typical_pump
from steady._laws import Floats, Indices, Values, log, power, register_laws_with, select
from steady._messages import listed
from steady._network.columns import NetworkColumns, bounds_between, intake_bounds, narrowed
from steady._network.equations import AT_LOWER, AT_UPPER, FREE
from steady._network.graph import adjacency, zones
from steady._network.links import Link as LinkLaw
from steady._network.links import (
    Passage,
    constant_power_loss,
    flow_bounds,
    pump_loss,
    tabulated_loss,
    valve_characteristic,
    valve_loss,
    valve_resistances,
)
from steady._network.model import solve_columns
from steady._network.newton import LEAST_SLOPE
from steady._network.nodes import Node as NodeLaw
from steady._network.nodes import emitter_loss
from steady._network.switching import FLOW_TOLERANCE, HEAD_TOLERANCE
from steady._pump_tests import AXIAL, COPIED_ANGLES, MIXED_FLOW, RADIAL
from steady._structures import (
    FLOOR,
    HEADWATER,
    gate_flow,
    hindrance,
    nappe_flow,
    radial_share,
    rated_flow,
    tabled_flow,
    unhindered,
    weir_flow,
)
from steady._turbine import Runner, jet_speed, open_flow, runner_torque
from steady._valve_types import typical_characteristic, typical_open_loss
from steady.channels.bridges import Bridge
from steady.channels.culvert_inlets import INLETS
from steady.channels.culverts import culvert_rating
from steady.channels.flood_plains import (
    FloodSection,
    Ineffective,
    SectionCurves,
    obstructed,
    plain_curves,
)
from steady.channels.ratings import Approach, Sides, crest_rating
from steady.curves import Curve
from steady.pump_curves import PumpCurve


def suter_pump(suter: Curve, flow: float, head: float) -> PumpCurve:
    """The curve of a pump whose four-quadrant head refers to this rated flow and head."""
    return PumpCurve._from_suter(suter, flow, head)


def rate_pump_at(curve: PumpCurve, flow: float) -> None:
    """Take this flow as its best duty, to which its four-quadrant curves are scaled."""
    curve._rate_at(flow)


def shape_pump_as(curve: PumpCurve, specific_speed: float) -> None:
    """Beyond its own curve, follow a typical pump of this specific speed (rpm, m³/s, m)."""
    curve._shape_as(typical_pump("head", specific_speed))


def pump_quadrants(curve: PumpCurve) -> tuple[Homology, Floats, Floats]:
    """The first three arguments of `homologous`, for its head."""
    return curve._homology, curve._own, curve._suter


def runout_flow(curve: PumpCurve) -> float:
    """Where its head falls to nothing."""
    return curve._runout
