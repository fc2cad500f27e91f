"""The worked examples of Featherstone and Nalluri's chapter 8, and identities that must hold."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from steady import Fluid, channels, fluids
from steady.channels import Channel, Circle, Compound, Rectangle, Surveyed, Trapezoid, Triangle
from tests.support import TEXTBOOK_FLUID

BOOK = Fluid(**vars(fluids.WATER) | TEXTBOOK_FLUID)
RIVER = Surveyed([(0, 5), (10, 3), (30, 2.5), (34, 0), (40, 0.5), (44, 3), (60, 6)], (30, 42))
SECTIONS = [Trapezoid(3, 1.5), Triangle(2), Circle(4), Compound(10, 1, 2, 30), RIVER]


def close(expected, tolerance=1e-3):
    return pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("section", SECTIONS)
def test_width_area_and_moment_are_integrals_of_one_another(section):
    corners = [0.5, 2, 2.5, 3]
    assert section.area(3.5) == close(quad(section.surface_width, 0, 3.5, points=corners)[0], 1e-7)
    assert section.moment(3.5) == close(quad(section.area, 0, 3.5, points=corners)[0], 1e-7)


@settings(max_examples=40)
@given(st.sampled_from(SECTIONS[:2]), st.floats(0.01, 200), st.floats(0.2, 0.95))
def test_alternate_and_sequent_depths_are_their_own_inverses(section, flow, share):
    depth = share * channels.critical_depth(section, flow)
    alternate = channels.alternate_depth(section, flow, depth)
    sequent = channels.sequent_depth(section, flow, depth)
    assert depth < sequent < alternate
    assert channels.alternate_depth(section, flow, alternate) == close(depth, 1e-8)
    assert channels.sequent_depth(section, flow, sequent) == close(depth, 1e-8)


@pytest.mark.parametrize("flow", [20, 60, 75, 90, 200])
def test_critical_depth_over_flood_plains_has_the_least_energy(flow):
    section, depths = SECTIONS[3], np.linspace(0.1, 4, 39001)
    best = depths[np.argmin(channels.specific_energy(section, flow, depths))]
    assert channels.critical_depth(section, flow) == pytest.approx(best, abs=2e-4)


def test_fn_8_2_normal_and_critical_depth():
    canal = Channel(Trapezoid(3.5, 1), 0.001, manning=0.015)
    assert (canal.normal_depth(20), canal.critical_depth(20)) == close((1.7275, 1.3090))


def test_chezy():
    assert Channel(channels.Wide(), 0.001, chezy=50).flow(2) == close(50 * 2 * 0.002**0.5, 1e-12)


def test_fn_8_5_composite_roughness():
    sides = 2 * 2**0.5
    parts = {"perimeters": [sides, 3, sides], "mannings": [0.014, 0.02, 0.014], "areas": [2, 6, 2]}
    for method, flow in {"horton": 21.486, "pavlovskij": 21.318, "lotter": 22.231}.items():
        manning = channels.composite_manning(**parts, method=method)
        assert Channel(Trapezoid(3, 1), 0.001, manning=manning).flow(2) == close(flow)
    surveyed = Surveyed([(0, 3), (3, 0), (6, 0), (9, 3)], (3, 6))
    assert Channel(surveyed, 0.001, manning=parts["mannings"]).flow(2) == close(22.231)


def test_fn_8_6_main_channel_and_berms():
    manning = channels.composite_manning(
        [54, 104.24], [0.03, 0.04], method="lotter", areas=[340, 152.25]
    )
    area, perimeter = 492.25, 158.24
    assert area * (area / perimeter) ** (2 / 3) * 0.005**0.5 / manning == close(3079.0)


def test_fn_8_7_lake_with_colebrook_white():
    for slope, expected in ((0.002, (21.954, 1.5971)), (0.001, (20.606, 1.9851))):
        canal = Channel(Rectangle(4), slope, roughness=3e-4, fluid=BOOK)
        assert channels.lake_delivery(canal, 2.5, entry_loss=0.5) == close(expected)


def test_fn_8_12_sewer():
    sewer = Channel(Circle(0.15), 0.01, roughness=0.003, fluid=BOOK)
    depth = sewer.normal_depth(0.004051)
    assert (depth, 0.004051 / sewer.section.area(depth)) == close((0.05611, 0.6716))
    assert sewer.flow(np.array([0.15, 0.1425])) == close([0.013693, 0.014763])
    with pytest.raises(ValueError, match="free surface"):
        sewer.normal_depth(0.016)


def test_fn_8_14_hump():
    flow = (Rectangle(5), 8, 1.25)
    low = [channels.constriction(*flow, hump=hump) for hump in (0.1, 0.2, 0.3)]
    high = [channels.constriction(*flow, hump=hump) for hump in (0.4, 0.5, 0.9)]
    assert [each.throat_depth for each in low] == close([1.1316, 1.0041, 0.8550])
    assert [each.upstream_depth for each in high] == close([1.2788, 1.3911, 1.8191])
    assert (high[0].throat_depth, channels.choking_height(*flow)) == close((0.6390, 0.3750))


def test_fn_8_15_and_8_19_flume():
    section = Rectangle(2)
    flume = channels.constriction(section, 3, 0.8, throat=Rectangle(1.2))
    assert (flume.throat_depth, flume.upstream_depth) == close((0.8605, 1.2127))
    assert channels.choking_width(section, 3, 0.8) == close(1.8160)
    jet = channels.sequent_depth(section, 3, 0.8)
    width = channels.choking_width(section, 3, jet)
    upstream = channels.constriction(section, 3, 0.8, throat=Rectangle(width)).upstream_depth
    assert (width, jet, upstream) == close((1.7414, 0.4564, 0.8472))


def test_fn_8_16_sluice():
    free, drowned = (
        channels.sluice_gate(5, 20, 0.4, tailwater=tailwater, loss_coefficient=0.05, fluid=BOOK)
        for tailwater in (2.5, 3.0)
    )
    assert (free.drowned, drowned.drowned) == (False, True)
    assert (free.upstream_depth, free.force / 5) == close((5.7268, 122.88e3))
    assert channels.sequent_depth(Rectangle(5), 20, 2.5) == close(0.4433)
    assert channels.jump_loss(Rectangle(5), 20, 2.5) == close(1.9625)
    assert (drowned.downstream_depth, drowned.upstream_depth) == close((1.3901, 6.7237))


def test_fn_8_20_backwater():
    canal = Channel(Trapezoid(3, 1), 0.0015, manning=0.017, energy_coefficient=1.1)
    depths, distances = [3.5, 3, 2.5, 2, 1.9, 1.8], [340.9, 689.0, 1055.8, 1497.8, 1623.7, 1812.6]
    assert (canal.normal_depth(19), canal.critical_depth(19)) == close((1.7253, 1.4018))
    assert [-channels.distance_between(canal, 19, 4, y) for y in depths] == close(distances)
    surface = channels.profile([(canal, 2000)], 19, downstream_depth=4)
    assert 2000 - np.interp(depths, surface.depth, surface.chainage) == close(distances)
    assert surface.classes == [(0, 2000, "M1")]
    with pytest.raises(ValueError, match="normal depth"):
        channels.distance_between(canal, 19, 4, 1.6)


def test_fn_8_23_jump_below_a_sluice():
    canal = Channel(Rectangle(4), 0.005, manning=0.015, energy_coefficient=1.1)
    before = channels.sequent_depth(canal.section, 20, 2.0)
    assert (before, canal.normal_depth(20), canal.critical_depth(20)) == close(
        (0.8837, 1.2595, 1.41)
    )
    assert channels.distance_between(canal, 20, 0.6, before) == close(92.01)
    assert channels.profile_class(canal, 20, 0.6) == "S3"


def test_fn_8_25_and_8_26_lakes():
    mild, steep = (Channel(Rectangle(3), slope, manning=0.014) for slope in (0.001, 0.008))
    assert channels.lake_delivery(mild, 3) == close((18.269, 2.7501))
    flow = channels.lake_delivery(steep, 3).flow
    assert (flow, steep.normal_depth(flow)) == close((26.577, 1.6337))
    assert steep.critical_slope(flow) == close(0.004723)
    canal = Channel(Rectangle(15), 1e-4, manning=0.015)
    between = channels.lake_delivery(canal, 1.5, length=1e4, downstream_depth=2)
    assert between == close((14.427, 1.4784))


def test_fn_8_27_culvert():
    box = channels.Culvert(0.75, 30, 0.01, 0.013, width=1.5)
    assert [2 * box.critical_inlet_flow(h) for h in (0.525, 0.9)] == close([1.5440, 3.4655])
    assert [2 * box.orifice_flow(h) for h in (0.9, 1.7, 2.5)] == close([4.4772, 7.1127, 9.0075])
    assert [2 * box.full_flow(h) for h in (2.5, 3.5)] == close([9.7736, 11.9214])
    assert box.full_flow(4.3612) == close(13.5 / 2)
    assert [box.headwater(flow / 2) for flow in (1.5440, 9.0075)] == close([0.525, 2.5])


@pytest.mark.parametrize("width", [None, 1.5])
@pytest.mark.parametrize("tailwater", [0, 0.6, 1.2])
def test_a_flat_culvert_needs_more_headwater_for_more_flow(width, tailwater):
    culvert = channels.Culvert(1, 40, 0.001, 0.013, width=width)
    assert (np.diff([culvert.headwater(q, tailwater) for q in (0.2, 0.8, 1.4, 2, 4)]) > 0).all()


def test_fn_8_29_side_weir():
    canal = Channel(Rectangle(2), 0.001, manning=0.014)
    crest, depth = canal.normal_depth(0.6), canal.normal_depth(0.9)
    assert (crest, depth) == close((0.3342, 0.4394))
    assert channels.side_weir(2, 0.9, depth, crest, 0.15) == close((2.528, 0.4588, 0.5141))


def test_a_chute_has_a_control_at_its_head_and_a_jump_below_it():
    mild, steep = (Channel(Rectangle(4), slope, manning=0.015) for slope in (0.001, 0.03))
    tailwater = mild.normal_depth(10)
    reaches = [(mild, 300), (steep, 100), (mild, 300)]
    surface = channels.profile(reaches, 10, downstream_depth=tailwater)
    foot = surface.depth[np.searchsorted(surface.chainage, 400)]
    jet = channels.sequent_depth(mild.section, 10, tailwater)
    assert surface.controls == [300]
    assert surface.jumps == close([400 + channels.distance_between(mild, 10, foot, jet)], 1e-5)
    assert [name for *_, name in surface.classes] == ["M2", "S2", "M3", "uniform"]


def test_a_level_gutter_is_root_three_times_critical_depth_at_its_head():
    gutter = Channel(Rectangle(1), manning=0)
    surface = channels.profile([(gutter, 10)], 1e-6, lateral_inflow=0.1)
    assert surface.depth[0] == close(3**0.5 * gutter.critical_depth(1.0))


def test_the_economic_section_has_the_least_area():
    section, depth = channels.economic_section(20, 0.001, 0.015, side_slope=1.5)
    for share in (0.9, 1, 1.1):
        other = Channel(Trapezoid(share * section.width, 1.5), 0.001, manning=0.015)
        excess = other.section.area(other.normal_depth(20)) - section.area(depth)
        assert abs(excess) < 1e-9 if share == 1 else excess > 1e-4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Circle(1).area(1.1), "crown"),
        (lambda: Surveyed([(0, 2), (3, 0), (1, 0), (4, 2)]), "crosses itself"),
        (lambda: Surveyed([(0, 3), (0, 0), (4, 0), (4, 1), (-1, 2), (5, 3)]), "in order"),
        (lambda: Channel(RIVER, 0.001, manning=[0.03, 0.04]), "one a panel"),
        (lambda: Channel(Rectangle(1), 0, manning=0.01).normal_depth(1), "slope"),
        (lambda: channels.depth_for_energy(Rectangle(1), 5, 0.5), "chokes"),
    ],
)
def test_impossible_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
