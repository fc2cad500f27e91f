"""EPANET's junctions, reservoirs and tanks as the tables of a case."""

from typing import Any

from steady.geometry import circle_area
from transient.elements.tank import areas_between
from transient.importers.epanet.project import Project


def read_node(project: Project, index: int) -> tuple[str, dict[str, Any]]:
    """A node's kind and keys."""
    codes, node_type = project.codes, project.getnodetype(index)
    if node_type == codes.JUNCTION:
        kind, table = "junction", _junction(project, index)
    elif node_type == codes.TANK and project.getnodevalue(index, codes.TANKDIAM) > 0:
        kind, table = "tank", _tank(project, index)
    else:
        level = project.getnodevalue(index, codes.HEAD) * project.length
        kind, table = "reservoir", {"level": level}
    try:
        table["x"], table["y"] = project.getcoord(index)
    except Exception as error:
        if "254" not in str(error):  # The toolkit's code for a node with no coordinates.
            raise
    return kind, table


def _junction(project: Project, index: int) -> dict[str, Any]:
    codes = project.codes
    table: dict[str, Any] = {
        "elevation": project.getnodevalue(index, codes.ELEVATION) * project.length
    }
    demand = project.getnodevalue(index, codes.FULLDEMAND) * project.flow
    if demand < 0:
        table["inflow"] = -demand
    elif demand > 0:
        table["demand"] = demand
        model, least, required, exponent = project.getdemandmodel()
        if model == codes.PDA:
            table["minimum_pressure"] = f"{least * project.pressure!r} m"
            table["required_pressure"] = f"{required * project.pressure!r} m"
            table["pressure_exponent"] = exponent
    emitter = project.getnodevalue(index, codes.EMITTER)
    if emitter > 0:
        exponent = project.getoption(codes.EMITEXPON)
        table["emitter"] = emitter * project.flow / project.emitter_pressure**exponent
        table["emitter_exponent"] = exponent
        table["emitter_backflow"] = bool(project.getoption(codes.EMITBACKFLOW))
    return table


def _tank(project: Project, index: int) -> dict[str, Any]:
    codes = project.codes

    def length(code: int) -> float:
        return project.getnodevalue(index, code) * project.length

    floor = length(codes.ELEVATION)
    lowest, highest = floor + length(codes.MINLEVEL), floor + length(codes.MAXLEVEL)
    level = length(codes.HEAD)
    # A tank that EPANET holds at a limit must not leave it through rounding here.
    level = lowest if level < lowest + 1e-9 else highest if level > highest - 1e-9 else level
    area: Any = circle_area(length(codes.TANKDIAM))
    if curve := project.getnodevalue(index, codes.VOLCURVE):
        volumes = project.curve(curve, project.length, project.length**3)
        area = [[floor + depth, plan] for depth, plan in areas_between(volumes)] or area
    return {
        "elevation": floor,
        "level": level,
        "area": area,
        "min_level": lowest,
        "max_level": highest,
        "overflow": bool(project.getnodevalue(index, codes.CANOVERFLOW)),
    }
