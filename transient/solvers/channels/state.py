"""What the kernels work on.

The cells of all reaches lie in one run, each reach between two ghost cells. Face i is between
cells i and i + 1. Each quantity is a row of one array, so that sweeps have unit stride.
"""

from typing import NamedTuple

from steady.shared import Floats, Indices
from transient.compiled.marks import inlined
from transient.compiled.records import CurveField, Record, Records
from transient.elements.common.overflow import Overflow
from transient.solvers.channels.geometry import Bookmark, TablePlace

(
    # Fixed. RISE is half the bed's rise across the cell, and SMOOTH_RISE a limiter's view of it.
    BED, RISE, SMOOTH_RISE, ROUGHNESS, FACE_WIDTH,
    # The state, and what follows from it. Friction slows the flow at DRAG · Q|Q|.
    AREA, FLOW, DEPTH, LEVEL, VELOCITY, WIDTH, DRAG,
    # The change from a cell's centre to its next face, and the mean area between its faces.
    LEVEL_CHANGE, DEPTH_CHANGE, FLOW_CHANGE, MEAN_AREA,
    # At faces. A push is the momentum flux less the thrust of the water on that side.
    FLUX, PUSH_BEFORE, PUSH_AFTER, SPEED,
    # Kept from the first stage of a step for the second.
    START_AREA, START_FLOW, CARRIED_FLOW, EXPLICIT_TIME,
    # In a closed conduit: the area at the crown, and 1 where the cell is full and no air is near.
    FULL_AREA, SEALED,
    # On flood plains: the area and the width that carry the flow, over those that store it.
    AREA_SHARE, WIDTH_SHARE,
    # The coefficients of eddy losses, and what enters from the side (m²/s) beside `lateral`.
    CONTRACTION, EXPANSION, SIDE,
) = range(31)  # fmt: skip
ROWS = 31

DRY = 1e-8
"""Water shallower than this (m) does not move of its own accord.

Only a sealed cell has a depth below 0: its pressure head at the bed. Tests therefore take its size.
"""


JUNCTION, TANK, RESERVOIR, FREE, NORMAL, RATED = range(6)


class ReachState(Record):
    first: int
    end: int
    # The cells that sweeps cover: see `waking`.
    awake_first: int
    awake_end: int
    spacing: float
    rectangular: bool
    rough: bool
    lateral_schedule: CurveField
    lateral: float
    # It has flood plains; eddy losses; and seepage or side weirs.
    has_plains: bool
    eddies: bool
    leaks: bool
    # The rate (m/s), and the whole flow that is lost so.
    seepage: float
    seeping: float
    limited_steps: int
    # A closed conduit's height, or 0, and its two ends.
    crown: float
    inlet: int
    outlet: int
    # It holds no suction, for the steady state of one that is not primed.
    vented: bool
    # The range of the air (m³) that has had no way out, and the most suction (m) that air has met.
    least_trapped: float
    most_trapped: float
    trapped_at: float
    relieved: float
    # The most that the bed falls (m) in a cell whose surface has been near the crown.
    steepest_front: float


class End(Record):
    cell: int
    face: int
    outward: int
    sill: float
    root_slope: float
    # The velocity heads that water from a lake gives up, or 0.
    entry_heads: float
    jet_schedule: CurveField
    # Its channel's coefficients. An `expansion` below 0 stands for Borda's loss.
    contraction: float
    expansion: float
    # At a junction: the velocity heads that count as water arrives there, and as it leaves.
    arriving_heads: float
    leaving_heads: float
    # Just inside, with the velocity outward.
    bed: float
    inner_depth: float
    inner_area: float
    inner_width: float
    inner_moment: float
    inner_velocity: float
    inner_celerity: float
    least_depth: float
    least_mark: Bookmark
    # At the end itself. `flow` is from → to.
    mark: Bookmark
    depth: float
    level: float
    outflow: float
    # Outward, up to that of a wave; and how far the level then is below its node's.
    velocity: float
    drop: float
    flow: float
    froude: float
    admittance: float
    entry_head: float
    # For a closed conduit. Below `free_depth` a drawdown has a surface, with waves of this speed.
    node: int
    crown: float
    first_row: int
    free_depth: float
    free_celerity: float
    # At a junction: how near the crown is, and the filling front that may then come.
    nearness: float
    filling_speed: float
    pressure_speed: float
    room: float


class ChannelNode(Record):
    kind: int
    first_end: int
    last_end: int
    structures: int
    # When its schedules' time zero is.
    origin: float
    # A tank's floor, and the level that an outlet with no channel reports.
    floor: float
    brink: float
    inflow: CurveField
    demand: CurveField
    # A reservoir's level, a tank's area, or an outlet's rating.
    curve: CurveField
    # Where its reaches share their energy, `level` is that, and the water stands `drop` lower.
    by_energy: bool
    level: float
    drop: float
    head: float
    # The net of its schedules, what its structures bring, and the most that its channels can.
    supply: float
    brought: float
    available: float
    # What pipes bring it, what it lacks of their draw, and the volume that it has thus not given.
    piped: float
    lacking: float
    start_lacking: float
    owed: float
    # The rise of its level for each m³/s that it is brought, and the last trial of that.
    softness: float
    tried_level: float
    tried_need: float
    # What leaves the network here.
    outflow: float
    start_outflow: float
    # A tank's.
    volume: float
    start_volume: float
    least: float
    most: float
    plan: float
    filling: float
    conductance: float
    capped: bool
    aired: bool
    capped_at: float
    spilled_at: float
    limited_steps: int


class Structure(Overflow):
    floor: float
    origin: float
    direction: float
    flow: float


class Spill(Record):
    """A level piece of a side weir, beside one cell. `offset` is from -1 to 1 between its faces."""

    structure: int
    reach: int
    cell: int
    node: int
    offset: float
    length: float
    crest: float


class Barrier(Record):
    """The structures that stand side by side between two nodes."""

    start: int
    end: int
    first: int
    last: int
    flow: float


class Clock(Record):
    gravity: float
    # The address of the kernel that evaluates a stage.
    stage: int
    time: float
    steps: int
    stop: int
    # The time of step 0, where the step is fixed.
    offset: float
    # 0 if the step is chosen.
    fixed_step: float
    longest_step: float
    # The greatest Courant number per second, and the reach, or then the node, that has it.
    rate: float
    limiter: int
    balanced: bool
    # While a Jacobian is found, no cell may gain or lose its seal.
    seals_held: bool
    entered: float
    left: float


class Waters(NamedTuple):
    """`rates` is scratch, and `rate_bits` the same memory as integers.

    `store_places` give a cell's depth from its area. Only on flood plains do they differ from
    `places`. The structures of the barriers come before the side weirs.
    """

    cells: Floats
    table: Floats
    places: Records[TablePlace]
    face_places: Records[TablePlace]
    bands: Floats
    face_bands: Floats
    store_places: Records[TablePlace]
    store_bands: Floats
    rates: Floats
    rate_bits: Indices
    reaches: Records[ReachState]
    ends: Records[End]
    nodes: Records[ChannelNode]
    structures: Records[Structure]
    barriers: Records[Barrier]
    spills: Records[Spill]
    clock: Records[Clock]


@inlined
def span(reach: ReachState) -> tuple[int, int]:
    """The first cell that is awake, and the count. A loop vectorises only if it counts from 0 and
    adds the first, which lets the compiler see that no index is negative.
    """
    return max(reach.awake_first, 1), reach.awake_end - reach.awake_first
