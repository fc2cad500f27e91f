"""Channels beside exact solutions and a measured flume. Run it to print the manual's figures."""

import subprocess
import sys
from functools import cache

import numpy as np

from tests.solvers.channels.reaches import FREE, inflow, last_depth, level, reach
from tests.support import outside_data, run, steady_state

# SWASHES sums MacDonald's beds by a first-order rule, whose error would hide ours. So each is
# extrapolated from this grid and one twice as fine (Richardson).
FINE = 4000


@cache
def swashes(problem, cells):
    """The columns of an exact solution: chainage, depth, and then others."""
    call = [sys.executable, "-m", "swashes", *problem.split(), str(cells)]
    lines = subprocess.run(call, capture_output=True, text=True, check=True).stdout.splitlines()
    return np.loadtxt(lines, usecols=(0, 1, 2 if problem.startswith("1.5") else 3), unpack=True)


def error(result, problem):
    """The relative L1 error of depth."""
    exact = swashes(problem, result.sizes["point"])[1]
    return abs(last_depth(result) - exact).sum() / exact.sum()


def dam_break(name, cells):
    problem, tail = {"Stoker": ("1 3 1 1", 0.001), "Ritter": ("1 3 1 2", 0)}[name]
    initial = {"depth": [[5, 0.005], [5, tail]]}
    return error(run(reach(6, length=10, cells=cells, initial=initial)), problem)


def thacker(cells):
    """Five periods of a plane surface that rocks in a parabola."""
    x = np.linspace(0, 4, 2 * cells + 1)
    bed = np.c_[x, 0.5 * ((x - 2) ** 2 - 1)]
    initial = {"level": [[0, 0.875], [4, -1.125]]}
    duration = 10 * np.pi / np.sqrt(9.81)
    return error(run(reach(duration, length=4, cells=cells, bed=bed, initial=initial)), "1 4 1 1")


BUMPS = {
    "subcritical": ("1 1 1 1", 4.42, level(2)),
    "transcritical": ("1 1 1 2", 1.53, FREE),
    "with a jump": ("1 1 1 3", 0.18, level(0.33)),
}


def bump(name, cells):
    problem, flow, down = BUMPS[name]
    x = np.linspace(0, 25, 2 * cells + 1)
    bed = np.c_[x, np.maximum(0.2 - 0.05 * (x - 10) ** 2, 0)]
    return error(
        steady_state(reach(1, inflow(flow), down, length=25, cells=cells, bed=bed)), problem
    )


def _narrows(x):
    return {"shape": "rectangle", "width": 10 - 5 * np.exp(-10 * (x / 200 - 1 / 2) ** 2)}


def _two_narrows(x):
    width = 10 - sum(5 * np.exp(-50 * (x / 400 - place) ** 2) for place in (1 / 3, 2 / 3))
    return {"shape": "trapezoid", "width": width, "side_slope": 2}


# The problem, length, flow and Manning's n; whether the outlet has a level; a jet; the section.
MACDONALD = {
    "subcritical": ("1 2 1 2", 1000, 2, 0.033, True, None, None),
    "supercritical": ("1 2 1 4", 1000, 2.5, 0.04, False, 0.741514, None),
    "through critical": ("1 2 1 6", 1000, 2, 0.0218, False, None, None),
    "with a jump": ("1 2 1 8", 1000, 2, 0.0218, True, 0.543791, None),
    "short, with a jump": ("1 2 2 2", 100, 2, 0.0328, True, None, None),
    "varying width": ("1.5 1 1 1", 200, 20, 0.03, True, None, _narrows),
    "varying width, with a jump": ("1.5 1 1 4", 200, 20, 0.03, True, 0.7, _narrows),
    "varying trapezoid": ("1.5 1 2 1", 400, 20, 0.03, True, None, _two_narrows),
    "varying trapezoid, with a jump": ("1.5 1 2 2", 400, 20, 0.03, True, None, _two_narrows),
}


def macdonald_state(name, cells):
    from scipy.interpolate import make_interp_spline

    problem, length, flow, manning, held, jet, section = MACDONALD[name]
    x = np.linspace(0, length, 2 * cells + 1)
    coarse, fine = (
        make_interp_spline(columns[0], columns[1:].T, k=1)(x).T
        for columns in (swashes(problem, FINE), swashes(problem, 2 * FINE))
    )
    depth, bed = fine[0], 2 * fine[1] - coarse[1]
    keys = {"length": length, "cells": cells, "bed": np.c_[x, bed], "manning": manning}
    if jet:
        keys["inlet_depth"] = jet
    if section:
        keys["section"] = [{"chainage": each} | section(each) for each in x]
    down = level(bed[-1] + depth[-1]) if held else FREE
    return steady_state(reach(1, inflow(flow), down, **keys))


def macdonald(name, cells):
    return error(macdonald_state(name, cells), MACDONALD[name][0])


GAUGES = {"G4": 19.5, "G10": 25.5, "G13": 28.5, "G20": 35.5}


def triangular_sill(cells):
    """The RMS error of depth (m) at each gauge of the CADAM flume."""
    files = {name: outside_data(f"triangular-sill/{name}_Experimental.csv") for name in GAUGES}
    document = reach(
        40,
        length=38,
        cells=cells,
        manning=0.0125,
        bed=[[0, 0], [25.5, 0], [28.5, 0.4], [31.5, 0], [38, 0]],
        initial={"level": [[15.5, 0.75], [15.5, 0], [28.5, 0], [28.5, 0.15]]},
    )
    document["probe"] = {name: {"link": "c", "chainage": x} for name, x in GAUGES.items()}
    result, errors = run(document), {}
    for name, path in files.items():
        rows = np.genfromtxt(
            path, delimiter=",", skip_header=1, usecols=(0, 1), encoding="utf-8-sig"
        )
        time, depth = rows[np.isfinite(rows).all(axis=1)].T
        computed = np.interp(time, result.time, result.probe_depth.sel(probe=name))
        errors[name] = float(np.sqrt(np.mean((computed - depth) ** 2)))
    return errors


def order(errors):
    """Observed over grids that each double the last."""
    return np.log2(errors[0] / errors[-1]) / (len(errors) - 1)
