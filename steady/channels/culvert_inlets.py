"""The constants of culvert inlets, from FHWA's HDS-5, Hydraulic Design of Highway Culverts.

K, M, c and Y are from Table A.1 of its third edition, and the entry loss Ke from Table C.2.
"""

from typing import NamedTuple


class Inlet(NamedTuple):
    """`chart` and `scale` number it in HDS-5. `form` picks the unsubmerged equation."""

    chart: int
    scale: int
    form: int
    k: float
    m: float
    c: float
    y: float
    entry_loss: float
    of_slope: float = -0.5


_ROUND = {
    "square_headwall": Inlet(1, 1, 1, 0.0098, 2.0, 0.0398, 0.67, 0.5),
    "groove_headwall": Inlet(1, 2, 1, 0.0018, 2.0, 0.0292, 0.74, 0.2),
    "groove_projecting": Inlet(1, 3, 1, 0.0045, 2.0, 0.0317, 0.69, 0.2),
    "metal_headwall": Inlet(2, 1, 1, 0.0078, 2.0, 0.0379, 0.69, 0.5),
    "metal_mitred": Inlet(2, 2, 1, 0.0210, 1.33, 0.0463, 0.75, 0.7, 0.7),
    "metal_projecting": Inlet(2, 3, 1, 0.0340, 1.5, 0.0553, 0.54, 0.9),
    "bevelled": Inlet(3, 1, 1, 0.0018, 2.5, 0.0300, 0.74, 0.2),
}
_BOX = {
    "wingwalls": Inlet(8, 1, 1, 0.026, 1.0, 0.0347, 0.81, 0.4),
    "square_headwall": Inlet(8, 2, 1, 0.061, 0.75, 0.0400, 0.80, 0.5),
    "parallel_wingwalls": Inlet(8, 3, 1, 0.061, 0.75, 0.0423, 0.82, 0.7),
    "bevelled_wingwalls": Inlet(9, 1, 2, 0.510, 0.667, 0.0309, 0.80, 0.2),
    "chamfered_headwall": Inlet(10, 1, 2, 0.515, 0.667, 0.0375, 0.79, 0.5),
    "bevelled": Inlet(10, 2, 2, 0.495, 0.667, 0.0314, 0.82, 0.2),
    "metal_headwall": Inlet(16, 1, 1, 0.0083, 2.0, 0.0379, 0.69, 0.5),
    "metal_projecting": Inlet(16, 3, 1, 0.0340, 1.5, 0.0496, 0.57, 0.9),
}
# HDS-5 has no concrete arch, so those take the constants of a pipe.
_ARCH = _ROUND | {
    "metal_headwall": Inlet(41, 1, 1, 0.0083, 2.0, 0.0379, 0.69, 0.5),
    "metal_mitred": Inlet(41, 2, 1, 0.0300, 1.0, 0.0473, 0.75, 0.7, 0.7),
    "metal_projecting": Inlet(41, 3, 1, 0.0340, 1.5, 0.0496, 0.57, 0.9),
}

INLETS = {"circle": _ROUND, "horseshoe": _ROUND, "box": _BOX, "arch": _ARCH}
"""By the barrel's shape, and then by name."""
