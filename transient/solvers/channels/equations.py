"""The scheme as a system of ordinary differential equations, for implicit steps."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs
from scipy.sparse import csc_matrix
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from steady.shared import Floats, Indices, zones
from transient.solvers.channels import state
from transient.solvers.channels.model import Model

Solve = Callable[[Floats], Floats]

# In places to each side of the diagonal: the band of a plain line of reaches, and the widest that
# is quicker than a general sparse matrix.
_NARROW_BAND, _WIDEST_BAND = 3, 20
_PAIR: Indices = np.arange(2)


class Equations:
    """Each place has two values, which are a row of an array.

    A cell has its area and its flow. If the nodes are counted they follow, each with the volume in
    its tank and the volume that has left the network there.
    """

    def __init__(self, model: Model, *, with_nodes: bool) -> None:
        self.model, self.waters, self.cell = model, model.waters, model.cell
        self.count, self.spacing = len(self.cell), model.each_cell(self.waters.reaches["spacing"])
        self._nodes = self.waters.nodes[: None if with_nodes else 0]
        self.size = self.count + len(self._nodes)
        self._reach = model.each_cell(np.arange(len(model.reaches)))
        self.crown = model.each_cell(self.waters.reaches["crown"])
        self._lateral, self._flat = self.waters.reaches["lateral"], self.waters.cells.reshape(-1)
        row, self._gravity = self.waters.cells.shape[1], model.case.site.gravity
        self._state = self.cell[:, None] + row * np.array([state.AREA, state.FLOW])
        behind = [state.FLUX, state.PUSH_AFTER]
        own = [state.FLUX, state.PUSH_BEFORE, state.MEAN_AREA, state.LEVEL_CHANGE]
        own += [state.DRAG, state.FLOW, state.DEPTH, state.SIDE]
        self._terms = np.r_[row * np.array(behind) - 1, row * np.array(own)][:, None] + self.cell
        self._rows, self._columns = self._pattern()
        self._colour = _colours(self.size, self._rows, self._columns)
        self._matrix = _Matrix(self.size, self._rows, self._columns)

    def values(self) -> Floats:
        values = np.zeros((self.size, 2))
        values[: self.count], values[self.count :, 0] = (
            self._flat[self._state],
            self._nodes["volume"],
        )
        return values

    def put(self, values: Floats) -> None:
        self._flat[self._state] = values[: self.count]
        if self.size > self.count:
            self._nodes["volume"] = values[self.count :, 0]

    def rates(self, values: Floats, time: float = 0.0) -> Floats:
        """How fast these values change: `cells.gains`, with friction and lateral inflow."""
        self.put(values)
        self.model.evaluate(time)
        terms, rates, count = self._flat[self._terms], np.empty((self.size, 2)), self.count
        gains, (area, rise, drag, flow, depth, side) = terms[:2] - terms[2:4], terms[4:]
        gains[1] -= 2 * self._gravity * area * rise
        gains /= self.spacing
        rates[:count, 0] = gains[0] + self._lateral[self._reach] + side
        rates[:count, 1] = (gains[1] - drag * flow * abs(flow)) * (abs(depth) > state.DRY)
        if self.size > count:
            rates[count:, 0], rates[count:, 1] = self._nodes["filling"], self._nodes["outflow"]
        return rates

    def jacobian(self, values: Floats, rates: Floats, time: float = 0.0) -> Floats:
        """By differences, just after `rates`. It is a 2 by 2 block for each pair of places."""
        cells, nudges = self.waters.cells, np.full((self.size, 2), 1e-7)
        area = 1e-7 * values[: self.count, 0] + 1e-12 * np.maximum(
            cells[state.WIDTH, self.cell], 1e-3
        )
        # In a slot, that much area would be a great deal of head.
        slot = 1e-6 * self.crown * cells[state.WIDTH, self.cell]
        area = np.where(self.crown > 0, np.minimum(area, np.maximum(slot, 1e-6 * area)), area)
        nudges[: self.count, 0] = area
        nudges[: self.count, 1] = area * np.maximum(cells[state.SPEED, self.cell], 1e-3)
        nudges[self.count :, 0] *= np.maximum(self._nodes["plan"], 1e-6)
        changes = np.empty((self._colour.max() + 1, self.size, 2, 2))
        self.waters.clock["seals_held"] = True
        for colour, change in enumerate(changes):
            chosen = nudges * (self._colour == colour)[:, None]
            for which in range(2):
                nudged = values.copy()
                nudged[:, which] += chosen[:, which]
                change[:, :, which] = self.rates(nudged, time) - rates
        self.waters.clock["seals_held"] = False
        return changes[self._colour[self._columns], self._rows] / nudges[self._columns, None]

    def solver(self, jacobian: Floats, step: float) -> Solve | None:
        """Solves (I - step · J) x = b. None if that matrix is singular."""
        return self._matrix.factorised(-step * jacobian)

    def _pattern(self) -> tuple[Indices, Indices]:
        """The pairs of places of which the second moves the first, in order of the second."""
        waters, cell, count = self.waters, self.cell, self.count
        rows, columns = np.repeat(np.arange(count), 5), (np.arange(count)[:, None] + range(-2, 3))
        columns = columns.ravel()
        near = cell[np.clip(columns, 0, count - 1)] - cell[rows] == columns - rows
        cluster = zones(len(waters.nodes), waters.barriers["start"], waters.barriers["end"])
        members = np.searchsorted(cell, waters.ends["cell"]).tolist()
        outward = waters.ends["outward"].tolist()
        groups: dict[int, tuple[list[int], list[int]]] = {}
        for index, (first, last) in enumerate(waters.nodes[["first_end", "last_end"]].tolist()):
            moved, felt = groups.setdefault(cluster[index], ([], []))
            own = [count + index] * (self.size > count)
            moved += members[first:last] + own
            felt += [
                members[i] - k * outward[i] for i in range(first, last) for k in range(3)
            ] + own
        joined = [j * self.size + i for moved, felt in groups.values() for i in moved for j in felt]
        if self.size > count:  # A side weir's cells and the tank that they fill move each other.
            beside = np.searchsorted(cell, waters.spills["cell"]).tolist()
            for own, node in set(
                zip(beside, (count + waters.spills["node"]).tolist(), strict=True)
            ):
                joined += [
                    i * self.size + node for i in range(max(own - 1, 0), min(own + 2, count))
                ]
                joined.append(node * self.size + own)
        pairs = np.unique(np.concatenate([(columns * self.size + rows)[near], joined]))
        return pairs % self.size, pairs // self.size


def _colours(size: int, rows: Indices, columns: Indices) -> Indices:
    """Groups of places that can be nudged together, since no two of them move the same one."""
    starts, moved = np.searchsorted(columns, np.arange(size + 1)).tolist(), rows.tolist()
    felt, colours = [0] * size, []  # Each place's bits are the colours that move it.
    for column in range(size):
        own, taken = moved[starts[column] : starts[column + 1]], 0
        for row in own:
            taken |= felt[row]
        free = ~taken & (taken + 1)
        for row in own:
            felt[row] |= free
        colours.append(free.bit_length() - 1)
    return np.array(colours)


class _Matrix:
    """The identity plus blocks at these pairs of places: banded, if any order makes it so."""

    def __init__(self, size: int, rows: Indices, columns: Indices) -> None:
        order = np.arange(size)
        if abs(rows - columns).max() > _NARROW_BAND:
            graph = csc_matrix((np.ones(len(rows)), (rows, columns)), shape=(size, size))
            order = reverse_cuthill_mckee(graph)
        self._order = (2 * order[:, None] + _PAIR).ravel()
        self._rank = np.argsort(self._order)
        self._rows = self._rank[2 * rows[:, None] + np.repeat(_PAIR, 2)].ravel()
        self._columns = self._rank[2 * columns[:, None] + np.tile(_PAIR, 2)].ravel()
        self._band = band = int(abs(self._rows - self._columns).max())
        self._identity = self._rows == self._columns
        self._in_band = self._columns * (3 * band + 1) + 2 * band + self._rows - self._columns

    def factorised(self, blocks: Floats) -> Solve | None:
        entries, size, band = blocks.ravel() + self._identity, len(self._order), self._band
        if band > 2 * _WIDEST_BAND + 1:
            try:
                solve = splu(csc_matrix((entries, (self._rows, self._columns)))).solve
            except RuntimeError:
                return None
        else:
            packed = np.zeros(size * (3 * band + 1))
            packed[self._in_band] = entries
            factors, pivots, failed = dgbtrf(packed.reshape(size, -1).T, band, band, overwrite_ab=1)
            if failed:
                return None

            def solve(side: Floats) -> Floats:
                return dgbtrs(factors, band, band, side, pivots, overwrite_b=1)[0]

        return lambda side: solve(side.take(self._order)).take(self._rank).reshape(-1, 2)
