"""Damps the ringing that collapsing cavities leave between grid points.

Where a whole stretch has boiled, a front closes its cavities one at a time, and each slam sets a
reach ringing. That noise does not shrink with the grid, and adds up to spikes. A real front loses
the energy, so neighbours that have both held cavities share a little of each characteristic, in
proportion to their `void_share`. Mass and momentum are kept, a lone cavity is untouched, and the
effect vanishes as the grid is refined.
"""

from steady.shared import Floats
from transient.compiled.marks import inner, view
from transient.solvers.network.cavities import void_share
from transient.solvers.waterhammer.sweep import BLOCK, Points

# At most, this halves the shortest wave of the grid in each step.
_MIXING = 1 / 8


@view
def _part(values: Floats, number: int, shift: int) -> Floats:
    """A block's points, or those `shift` on from them. The grid's two ends never boil."""
    return values[
        max(number * BLOCK, 1) + shift : min((number + 1) * BLOCK, len(values) - 1) + shift
    ]


@inner
def _weigh(points: Points, number: int) -> None:
    share, largest = _part(points.void_share, number, 0), _part(points.max_cavity, number, 0)
    gas, floor = _part(points.gas, number, 0), _part(points.floor, number, 0)
    highest = _part(points.max_head, number, 0)
    past_cavity, past_rise = (
        _part(points.past_cavity, number, 0),
        _part(points.past_rise, number, 0),
    )
    for index in range(len(share)):
        rise = max(highest[index] - floor[index], past_rise[index])
        share[index] = void_share(max(largest[index], past_cavity[index]), gas[index], rise)


@inner
def _find_exchange(points: Points, wave: Floats, number: int) -> None:
    """What each point takes from the next."""
    share, next_share = _part(points.void_share, number, 0), _part(points.void_share, number, 1)
    own, beside = _part(wave, number, 0), _part(wave, number, 1)
    exchange = _part(points.exchange, number, 0)
    for index in range(len(own)):
        weight = _MIXING * min(share[index], next_share[index])
        exchange[index] = weight * (beside[index] - own[index])


@inner
def _exchange(points: Points, wave: Floats, number: int) -> None:
    taken, given = _part(points.exchange, number, 0), _part(points.exchange, number, -1)
    own = _part(wave, number, 0)
    for index in range(len(own)):
        own[index] += taken[index] - given[index]


@inner
def _smooth(points: Points, wave: Floats) -> None:
    for number in range(len(points.boiled)):
        if points.boiled[number]:
            _find_exchange(points, wave, number)
    for number in range(len(points.boiled)):
        if points.boiled[number]:
            _exchange(points, wave, number)


@inner
def smooth_boiled(points: Points, forward: Floats, backward: Floats) -> None:
    """Smooth the characteristics that are leaving the points."""
    any_boiled = False
    for number in range(len(points.boiled)):
        points.boiled[number] |= points.cavitating[number]
        if points.boiled[number]:
            any_boiled = True
            _weigh(points, number)
    if any_boiled:
        _smooth(points, forward)
        _smooth(points, backward)
