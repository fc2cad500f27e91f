"""How far it is across a network, by any measure of its links."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from steady.shared import Floats, Indices


def shortest_links(start: Indices, end: Indices, lengths: Floats, count: int) -> csr_matrix:
    """As a graph. Parallel links would be summed, so the shortest stands for them."""
    order = np.argsort(lengths)[: np.isfinite(lengths).sum()]
    kept = order[np.unique((start * count + end)[order], return_index=True)[1]]
    # A link of no length would be no link.
    return csr_matrix((lengths[kept] + 1e-12, (start[kept], end[kept])), shape=(count, count))


def distance_across(start: Indices, end: Indices, lengths: Floats) -> float:
    """About how far apart the two furthest nodes are: the furthest from the furthest from one."""
    if not len(lengths):
        return 0.0
    count = max(start.max(), end.max()) + 1
    graph = shortest_links(start, end, lengths, count)
    part = connected_components(graph, directed=False)[1]
    distance = np.zeros(count)
    for _ in range(2):
        order = np.argsort(-distance, kind="stable")
        furthest = order[np.unique(part[order], return_index=True)[1]]
        distance = dijkstra(graph, directed=False, indices=furthest, min_only=True)
    return float(distance.max())
