"""The whole import: a plan's files in, and the tables of a case out."""

from collections.abc import Mapping
from typing import Any

from transient.errors import InputError
from transient.importers.hec_ras.bridges import add_crossing
from transient.importers.hec_ras.geometry import INLINE, Geometry
from transient.importers.hec_ras.laterals import Lateral, is_carried
from transient.importers.hec_ras.network import Network
from transient.importers.hec_ras.omissions import Omissions
from transient.importers.hec_ras.plan_options import list_options
from transient.importers.hec_ras.project import Request, read_plan
from transient.importers.hec_ras.steady_flows import SteadyFlows
from transient.importers.hec_ras.storage import Storage
from transient.importers.hec_ras.unsteady_flows import LOCATION, UnsteadyFlows
from transient.importers.hec_ras.weirs import add_connection, add_inline


def import_river(
    request: Request, given: Mapping[str, Any]
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The tables, in SI, and the warnings. `given` are the case's own tables."""
    plan, left = read_plan(request), Omissions()
    geometry, unsteady = Geometry(plan.geometry, plan.units, left), plan.flow.has(LOCATION)
    network = Network(geometry, given, unsteady=unsteady)
    storage, flow_file = Storage(network), plan.flow.head.path
    document: dict[str, Any] = {"title": plan.title}
    if unsteady:
        if request.profile is not None:
            raise InputError(flow_file, "is unsteady, and has no profiles: remove [import] profile")
        series = UnsteadyFlows(plan.flow, plan.options, network)
        openings = series.add(storage)
        document |= {"run": {"duration": series.duration}} if series.duration else {}
        list_options(plan.options, left, None)
    elif plan.flow.has("River Rch & RM"):
        profiles = SteadyFlows(plan.flow, plan.options, network, request.profile)
        openings = profiles.add(storage)
        document["title"] += f", profile {profiles.names[profiles.index]}"
        list_options(plan.options, left, profiles.index)
    else:
        raise InputError(flow_file, "has no steady or unsteady flows: choose a plan that has")

    laterals = []
    for reach in geometry.reaches:
        for structure in reach.structures.values():
            if structure.kind == INLINE:
                add_inline(network, reach, structure, openings)
            else:
                add_crossing(network, reach, structure)
        for structure in reach.laterals:
            if is_carried(network, reach, structure, plan.options):
                laterals.append(Lateral(network, reach, structure, storage))
                laterals[-1].add_links(openings)
    for block in geometry.connections:
        add_connection(network, block, storage, openings)
    network.lay_channels()
    for lateral in laterals:
        lateral.add_side_weirs()

    storage.list_the_rest()
    for block, place in geometry.read:
        left.rest_of(block, place)
    document |= {kind: tables for kind, tables in network.tables.items() if tables}
    return document, (*plan.warnings, *left.warnings())
