"""Steady flow in open channels: sections, depths, transitions, profiles and delivery."""

from steady.channels.closed_sections import Arch, Box, Horseshoe
from steady.channels.culverts import Barrel
from steady.channels.delivery import Culvert, Delivery, lake_delivery
from steady.channels.energy import (
    alternate_depth,
    critical_depth,
    critical_flow,
    depth_for_energy,
    froude_number,
    jump_loss,
    sequent_depth,
    specific_energy,
    specific_force,
)
from steady.channels.profiles import Profile, distance_between, profile, profile_class
from steady.channels.sections import (
    Circle,
    Compound,
    Rectangle,
    Section,
    Surveyed,
    Trapezoid,
    Triangle,
    Wide,
)
from steady.channels.transitions import (
    Constriction,
    SideWeir,
    Sluice,
    choking_height,
    choking_width,
    constriction,
    side_weir,
    sluice_gate,
)
from steady.channels.uniform import Channel, composite_manning, economic_section

__all__ = [
    "Arch",
    "Barrel",
    "Box",
    "Channel",
    "Circle",
    "Compound",
    "Constriction",
    "Culvert",
    "Delivery",
    "Horseshoe",
    "Profile",
    "Rectangle",
    "Section",
    "SideWeir",
    "Sluice",
    "Surveyed",
    "Trapezoid",
    "Triangle",
    "Wide",
    "alternate_depth",
    "choking_height",
    "choking_width",
    "composite_manning",
    "constriction",
    "critical_depth",
    "critical_flow",
    "depth_for_energy",
    "distance_between",
    "economic_section",
    "froude_number",
    "jump_loss",
    "lake_delivery",
    "profile",
    "profile_class",
    "sequent_depth",
    "side_weir",
    "sluice_gate",
    "specific_energy",
    "specific_force",
]
