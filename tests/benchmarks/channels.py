"""Channels beside Clawpack and SWMM."""

import shutil
import sys
from functools import partial
from importlib.util import find_spec

import numpy as np

import transient
from tests.benchmarks import workloads
from tests.benchmarks.channel_peers import REPORT_STEP, Swmm, clawpack_dam_break
from tests.benchmarks.timing import beside, in_turn
from tests.support import ROOT, link, load
from transient.importers.hec_ras.geometry import Geometry
from transient.importers.hec_ras.omissions import Omissions
from transient.importers.hec_ras.records import read_file
from transient.importers.hec_ras.unit_systems import SYSTEMS
from transient.solvers.channels.grid import plan_reaches

HOUR, DAY, FOOT = 3600, 86_400, 0.3048
HEC_RAS = ROOT.parent / "shared" / "data" / "hec-ras"
GAUGES = (0.1, 0.3, 0.5, 0.7, 0.9)


def _river(sections, bed, inflow):
    channel = link("up", "down", length=bed[-1][0], section=sections, bed=bed)
    return {
        "run": {"duration": DAY},
        "junction": {"up": {"inflow": inflow}},
        "outlet": {"down": {"rating": "normal"}},
        "channel": {"river": channel},
    }


def plain_river():
    """30 km of one surveyed section, with a flood that spreads over its plains."""
    points = [
        [0, 6],
        [30, 3.2],
        [110, 2.6],
        [115, 0.2],
        [124, 0],
        [134, 0.3],
        [138, 2.6],
        [200, 3.1],
        [230, 6],
    ]
    section = {"shape": "surveyed", "points": points, "divisions": [110, 138], "chainage": 0}
    inflow = [[0, 25], [HOUR, 25], [7 * HOUR, 320], [15 * HOUR, 110], [DAY, 25]]
    return _river([section | {"manning": [0.07, 0.033, 0.06]}], [[0, 15], [30_000, 0]], inflow)


def gated_canal(pools=4):
    """Pools of 5 km. The supply rises and falls, and each gate moves twice, in 10 minutes."""
    inflow = [[0, 12], [2 * HOUR, 12], [2.5 * HOUR, 18], [13 * HOUR, 18], [13.5 * HOUR, 10]]
    document = {
        "run": {"duration": DAY},
        "junction": {"head0": {"inflow": inflow}},
        "outlet": {f"tail{pools - 1}": {"rating": "normal"}},
        "channel": {},
        "gate": {},
    }
    section = {"shape": "trapezoid", "width": 5, "side_slope": 1.5}
    for i in range(pools):
        bed = [[0, 10 - 1.2 * i], [5000, 9 - 1.2 * i]]
        document["channel"][f"pool{i}"] = link(
            f"head{i}", f"tail{i}", length=5000, section=section, manning=0.016, bed=bed
        )
        if i < pools - 1:
            times = np.array([0, 2.5, 2.5, 13.5, 13.5]) * HOUR + [0, 0, 600, 0, 600]
            times[1:] += 1800 * (i % 4)
            opening = np.c_[times, [1.0, 1.0, 1.4, 1.4, 0.8]].tolist()
            document["junction"] |= {f"tail{i}": {}, f"head{i + 1}": {}}
            document["gate"][f"gate{i}"] = link(
                f"tail{i}", f"head{i + 1}", sill=bed[1][1], width=5, opening=opening
            )
    return document


def hec_ras_sections(name):
    """In the file's order, and in metres. Each of three panels takes the n at its middle."""
    geometry = Geometry(read_file(HEC_RAS / name, None)[0], SYSTEMS["us"], Omissions())
    sections, chainage = [], 0.0
    for section in (own for reach in geometry.reaches for own in reach.sections):
        keys, ends = section.keys, np.array(section.keys["points"])[[0, -1], 0]
        banks = np.clip(keys["banks"], ends[0] + 0.01, ends[1] - 0.01)
        edges = np.r_[ends[0], banks, ends[1]]
        panels = np.searchsorted(keys["divisions"], (edges[:-1] + edges[1:]) / 2)
        sections.append(
            {"shape": "surveyed", "chainage": chainage, "points": keys["points"]}
            | {"divisions": banks.tolist(), "manning": np.take(keys["manning"], panels).tolist()}
        )
        chainage += FOOT * (section.block.head.number(3, 0) or 500)
    return sections


def muncie():
    """The White River's 61 sections, and the first day of its flood, with no lateral weirs.

    Normal depth is taken from the bed's slope, so 300 m of the file's slope are added.
    """
    sections = hec_ras_sections("Muncie.g05")
    bed = [[each["chainage"], min(level for _, level in each["points"])] for each in sections]
    bed.append([bed[-1][0] + 300, bed[-1][1] - 300 * 0.00064])
    flows = FOOT**3 * read_file(HEC_RAS / "Muncie.u02", None)[0].get("Flow Hydrograph").table(1)
    return _river(sections, bed, np.c_[HOUR * np.arange(25), flows[:25]].tolist())


def baxter():
    """The Baxter River's 173 sections, end to end on an even slope, under a flood of our own."""
    sections = hec_ras_sections("Baxter.g02")
    length = sections[-1]["chainage"]
    inflow = [[0, 400], [HOUR, 400], [8 * HOUR, 900], [DAY, 400]]
    return _river(sections, [[0, 4e-4 * length], [length, 0]], inflow)


def with_cells(document, cells):
    """The case with so many cells in each channel, and the gauges as probes."""
    channels = {name: own | {"cells": cells} for name, own in document["channel"].items()}
    probes = {
        f"{name} {share}": {"link": name, "chainage": share * own["length"]}
        for name, own in channels.items()
        for share in GAUGES
    }
    return load(document | {"channel": channels, "probe": probes})


def our_levels(case):
    result, times = transient.run(case), np.arange(REPORT_STEP, DAY + 1, REPORT_STEP)
    return np.transpose(
        [np.interp(times, result.time, head) for head in result.probe_head.values.T]
    )


def swmm(document, conduits, step):
    chainages = {
        n: np.linspace(0, own["length"], conduits + 1) for n, own in document["channel"].items()
    }
    return Swmm(document, chainages, step)


def _dam_break(cells=5000):
    # A trace of rain keeps every cell awake.
    case = load(workloads.stoker(cells, lateral_inflow=1e-9))
    theirs = clawpack_dam_break(np.repeat([2, 0.5], cells // 2), 100, 6)
    errors = map(workloads.stoker_error, (transient.run(case).profile_depth.values[-1], theirs()))
    work = "Stoker's dam break, {} cells, all moving (L1 errors {:.1e} and {:.1e})"
    return beside(work.format(cells, *errors), partial(transient.run, case), "Clawpack", theirs)


def _floods(name, document, finest, their_finest, settings):
    """For each of SWMM's settings, ours has the fewest cells that give no more error.

    The error is the RMS of the gauges' levels, each from that solver's own on its finest grid.
    """

    def error(levels, best):
        return 1000 * np.sqrt(np.mean((levels - best) ** 2))

    best = our_levels(with_cells(document, finest))
    their_best = swmm(document, *their_finest).levels(GAUGES)
    for conduits, step in settings:
        theirs = swmm(document, conduits, step)
        allowed = error(theirs.levels(GAUGES), their_best)
        cells = conduits * 3 // 4
        while (own := error(our_levels(case := with_cells(document, cells)), best)) > allowed:
            cells += max(cells // 8, 1)
        work = f"{name}: {cells} cells, {conduits} conduits ({own:.3g} and {allowed:.3g} mm)"
        yield beside(work, partial(transient.run, case), "SWMM", theirs.run)


def _skip(what, why):
    print(f"Skipped {what}: {why}", file=sys.stderr)


def rival_rows():
    """Rows of the work, our time, the peer, its time, and the ratio."""
    if find_spec("clawpack"):
        yield _dam_break()
    elif shutil.which("gfortran"):
        _skip("Clawpack", "pip install -e '.[clawpack]'")
    else:
        _skip("Clawpack", "it needs gfortran, and then pip install -e '.[clawpack]'")
    # Each setting is SWMM's quickest for its error, of conduits and of the longest step (s).
    yield from _floods("A flood in a river", plain_river(), 800, (240, 5), [(45, 30), (90, 15)])
    yield from _floods("A gated canal", gated_canal(), 200, (40, 3), [(7, 30), (14, 15)])
    if HEC_RAS.exists():
        yield from _floods("Muncie", muncie(), 1200, (240, 3), [(30, 60), (60, 60)])
    else:
        _skip("Muncie", "../shared/data/hec-ras is absent")


def job_rows():
    """Rows of what was run, and what it took."""
    if not HEC_RAS.exists():
        _skip("the section tables", "../shared/data/hec-ras is absent")
        return
    case = with_cells(baxter(), 200)
    tables, whole = in_turn(
        lambda: plan_reaches(case)["river"].section_table, partial(transient.run, case)
    )
    share = tables.median / (whole.median - tables.median)
    yield "Tables for 173 surveyed sections", f"{tables}: {share:.2f} of the rest of a 24 h run"


def growth_pairs():
    """Documents of the usual size, and of ten times that, which take the same number of steps."""

    def dam(cells):
        return workloads.stoker(cells, lateral_inflow=1e-9) | {"run": {"duration": 30_000 / cells}}

    def canal(pools):
        document = gated_canal(pools)
        channels = {name: own | {"cells": 25} for name, own in document["channel"].items()}
        return document | {"channel": channels}

    return {
        "Cells: 5000 to 50,000, for 2800 steps": (dam(5000), dam(50_000)),
        "Gated pools: 20 to 200, for a day": (canal(20), canal(200)),
    }
