"""What the solvers will cost on a sparse matrix, before anything is factored.

Their systems have the pattern of the graph that joins each row of A to the columns of its entries.
Number that graph by the reverse Cuthill–McKee ordering. The *front* is the greatest number of
nodes, at any place in the order, that come later and have a neighbour before it. They separate the
graph, and become a dense block of the factor. A grid of n nodes has a front near √n, and a random
graph has one near n.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

ITERATIONS = 25
DENSE_FLOP, SPARSE_FLOP = 2e-11, 5e-10  # About its seconds, in the dense block and elsewhere.
PER_ENTRY = 4e-7  # About the seconds that an entry or a node adds to an iteration.
LARGEST_FRONT = 20_000  # The factor of a larger one may not fit in memory.
PER_PIVOT = 1e-9  # About the seconds that a simplex step takes for an entry of A or of the factors.
BASIS_FILL = 30  # The factors of a basis seldom have more than so many times the entries of A.


def pivot_seconds(A: Any) -> float:
    """Of one step of the simplex method. Their number cannot be foreseen."""
    factors = min(front(A) ** 2, BASIS_FILL * A.nnz)
    return float(PER_PIVOT * (A.nnz + sum(A.shape) + factors))


def solving_seconds(A: Any) -> float:
    """Of an interior-point method. It errs on the high side, most for a graph like a tree."""
    size, nodes = front(A), sum(A.shape)
    factoring = DENSE_FLOP * size**3 / 3 + SPARSE_FLOP * nodes * size
    seconds = ITERATIONS * (factoring + PER_ENTRY * (A.nnz + nodes))
    return float(seconds) if size <= LARGEST_FRONT else math.inf


def front(A: Any) -> int:
    """A node with very many neighbours, such as an intercept, is numbered last."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    A = A[np.diff(A.indptr) > 1]  # A row with one entry adds only to the diagonal.
    graph = sparse.block_array([[None, A.T], [A, None]], format="csr")
    ordinary = np.diff(graph.indptr) <= 10 * math.sqrt(graph.shape[0])
    graph, crowded = graph[ordinary][:, ordinary].tocoo(), int((~ordinary).sum())
    if not graph.nnz:
        return int(min(crowded, *A.shape))
    place = np.argsort(reverse_cuthill_mckee(graph.tocsr(), symmetric_mode=True))
    first = np.arange(len(place))  # For each place, the first place of a neighbour, or itself.
    np.minimum.at(first, place[graph.row], place[graph.col])
    # A node is in the front from that place until its own.
    sizes = np.cumsum(np.bincount(first, minlength=len(place)) - 1)
    return int(min(sizes.max() + crowded, *A.shape))
