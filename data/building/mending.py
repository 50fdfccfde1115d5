"""Close the breaks in a network by one rule, with no regard to any place or published distance.

A dead end is joined to the nearest node that the network reaches only by a long way round. The wider the gap,
the longer that way must be. A wide gap must also lie ahead of the line, and over land,
unless it is short and another dead end faces it, as where a bridge is missing. Two large pieces
that nothing joins are linked across a wider gap, whichever way it lies: a tunnel or a ferry is missing.
"""

from collections.abc import Callable

import numpy as np
from building.downloads import Lines
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.geodesy import in_space

STAGES_KM = (0.5, 2.0, 5.0, 10.0)  # narrow gaps are closed first, as they may make wide ones needless
NARROW_KM, BRIDGE_KM = 2.0, 5.0
LEAST_DETOUR_KM, DETOUR_PER_KM = 10.0, 20.0
STRAIT_KM, LARGE_PIECE_KM = 20.0, 100.0
AHEAD = 0.5  # the cosine of the widest turn
HEADING_KM = 3.0

OverLand = Callable[[Floats, Floats], Bools]


def missing_links(lines: Lines, is_dead_end: Bools, over_land: OverLand) -> Ints:
    """Pairs of nodes to join. A line that only stops at a border has no dead end there."""
    space, links = in_space(lines.xy), np.empty((0, 2), dtype=np.intp)
    tree, matrix = KDTree(space), _matrix(lines)
    ends = np.flatnonzero(is_dead_end & (np.diff(matrix.indptr) == 1))
    headings = np.zeros_like(space)
    for end in ends.tolist():
        headings[end] = _heading(matrix, space, end)
    for widest in STAGES_KM:
        found = []
        for end, near in zip(ends.tolist(), tree.query_ball_point(space[ends], widest), strict=True):
            near = np.array(near)
            across = space[near] - space[end]
            gap = np.linalg.norm(across, axis=1)
            fit = (near != end) & ((gap <= NARROW_KM) | (across @ headings[end] >= AHEAD * gap))
            if fit.any():
                fit[fit] = _far_round(matrix, end, near[fit], gap[fit])
            bridged = (gap <= BRIDGE_KM) & (-(across * headings[near]).sum(axis=1) >= AHEAD * gap)
            if (wide := fit & (gap > NARROW_KM) & ~bridged).any():
                fit[wide] = over_land(lines.xy[end], lines.xy[near[wide]])
            if fit.any():
                found.append((gap[fit].min(), end, near[fit][gap[fit].argmin()]))
        for gap, end, other in sorted(found):
            if _far_round(matrix, end, np.array([other]), np.array([gap]))[0]:
                links = np.vstack([links, [end, other]])
                matrix = matrix + sparse.csr_array(
                    ([gap + 1e-6] * 2, ([end, other], [other, end])), matrix.shape
                )
    return np.vstack([links, *_between_pieces(matrix, tree, ends)])


def _between_pieces(matrix: sparse.csr_array, tree: KDTree, ends: Ints) -> list[list[int]]:
    piece = connected_components(matrix, directed=False)[1]
    is_large = np.bincount(piece, matrix.sum(axis=1))[piece] >= 2 * LARGE_PIECE_KM  # each edge counts twice
    found, links = [], []
    for end in ends[is_large[ends]].tolist():
        near = np.array(tree.query_ball_point(tree.data[end], STRAIT_KM))
        near = near[is_large[near] & (piece[near] != piece[end])]
        gaps = np.linalg.norm(tree.data[near] - tree.data[end], axis=1)
        found += [(gap, end, other) for gap, other in zip(gaps.tolist(), near.tolist(), strict=True)]
    for _, end, other in sorted(found):
        if piece[end] != piece[other]:
            links.append([end, other])
            piece[piece == piece[other]] = piece[end]
    return links


def _matrix(lines: Lines) -> sparse.csr_array:
    one_way = sparse.csr_array((lines.km + 1e-6, tuple(lines.ends.T)), (len(lines.xy),) * 2)
    return sparse.csr_array(one_way + one_way.T)


def _far_round(matrix: sparse.csr_array, end: int, others: Ints, gap: Floats) -> Bools:
    needed = LEAST_DETOUR_KM + DETOUR_PER_KM * gap
    return np.asarray(dijkstra(matrix, indices=end, limit=needed.max())[others] > needed)


def _heading(matrix: sparse.csr_array, space: Floats, end: int) -> Floats:
    """Of the line's last stretch, back to a junction or for a few km."""
    before, node = -1, end
    while np.linalg.norm(space[end] - space[node]) < HEADING_KM:
        onward = [
            each for each in matrix.indices[matrix.indptr[node] : matrix.indptr[node + 1]] if each != before
        ]
        if len(onward) != 1:
            break
        before, node = node, onward[0]
    step = space[end] - space[node]
    return np.asarray(step / (np.linalg.norm(step) or 1.0))
