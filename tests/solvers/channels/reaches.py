"""Small cases of channels, for tests to vary."""

import numpy as np

from tests.support import link

WIDE = {"shape": "wide"}


def rectangle(width):
    return {"shape": "rectangle", "width": width}


def channel(start="up", end="down", length=1000, slope=0.0, base=0.0, **keys):
    """Wide, smooth and of 100 cells unless told otherwise. Its lower end is at `base`."""
    usual = {"section": WIDE, "cells": 100, "bed": [[0, base + slope * length], [length, base]]}
    if "chezy" not in keys:
        usual["manning"] = 0
    return link(start, end, length=length, **usual | keys)


def network(duration, nodes, **tables):
    """`nodes` holds (kind, keys) by name."""
    document = {"run": {"duration": duration}, **tables}
    for name, (kind, keys) in nodes.items():
        document.setdefault(kind, {})[name] = keys
    return document


WALL, FREE, NORMAL = ("junction", {}), ("outlet", {}), ("outlet", {"rating": "normal"})


def inflow(schedule):
    return "junction", {"inflow": schedule}


def level(schedule):
    return "reservoir", {"level": schedule}


def reach(duration, up=WALL, down=WALL, **keys):
    return network(duration, {"up": up, "down": down}, channel={"c": channel(**keys)})


def last_depth(result):
    return result.profile_depth.values[-1]


def crossing(result, depth, frame=-1):
    """The chainage at which the surface first passes a depth."""
    over = result.profile_depth.values[frame] - depth
    i = np.flatnonzero(over[:-1] * over[1:] <= 0)[0]
    return np.interp(over[i] / (over[i] - over[i + 1]), (0, 1), result.chainage.values[i : i + 2])
