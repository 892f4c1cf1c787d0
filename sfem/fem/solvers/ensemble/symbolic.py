"""Symbolic Cholesky factorization: the layout of the factor L from a sparsity pattern."""

import ctypes
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Indices
from sfem.fem.solvers.ensemble.compiler import Unavailable, load_library

# Wider runs of columns are cut, so that the rows which an update reuses stay in the cache.
# A multiple of the tile, but no power of two, at which all rows would share their cache sets.
MAX_PANEL_WIDTH = 60


@dataclass(frozen=True)
class Layout:
    """The factor L as panels (supernodes): columns with the same rows, as dense row-major blocks.

    Every field is a contiguous int64 array, and `numeric.c` declares them in the same order.
    Panel p has the part `[x_start[p], x_start[p + 1])` of each list x.
    """

    indptr: Indices  # the matrix's lower triangle, in the original numbering
    indices: Indices
    ordering: Indices  # ordering[new] = old
    column_start: Indices
    factor_start: Indices
    row_start: Indices
    rows: Indices  # ascending, so a panel's own columns come first
    entry_start: Indices
    entry_source: Indices  # an entry of the matrix,
    entry_target: Indices  # and its place in the factor
    update_start: Indices
    update_panel: Indices  # an earlier panel that has rows among this one's columns,
    update_row: Indices  # and the place in `rows` of the first of them


def analyse(
    indptr: Indices, indices: Indices, ordering: Indices, max_nonzeros: int
) -> tuple[Layout, float]:
    """The layout of L, and the number of multiply-adds that it takes to compute."""
    indptr, indices, ordering = _checked(indptr, indices, ordering)
    ordering, parent = _postordered(_permuted(indptr, indices, ordering), ordering)
    pattern = _permuted(indptr, indices, ordering)
    counts = _column_counts(pattern, parent, max_nonzeros)

    column_start = _panel_boundaries(parent, counts)
    widths, heights = np.diff(column_start), counts[column_start[:-1]]
    row_start, factor_start = _starts(heights), _starts(heights * widths)
    panels = np.arange(len(widths))
    panel_of_column = np.repeat(panels, widths)
    panel_parent = np.append(panel_of_column, len(panels))[parent[column_start[1:] - 1]]
    rows = np.empty(row_start[-1], np.int64)
    _trace_rows(pattern, panel_of_column, panel_parent, row_start[:-1].copy(), rows, len(rows))
    panel_of_row = np.repeat(panels, heights)

    entries = pattern.tocsc().tocoo()
    panel, size = panel_of_column[entries.col], len(ordering)
    row = np.searchsorted(panel_of_row * size + rows, panel * size + entries.row) - row_start[panel]
    entry_target = factor_start[panel] + row * widths[panel] + entries.col - column_start[panel]

    updated = panel_of_column[rows]
    update_row = np.flatnonzero((updated != panel_of_row) & (updated != np.roll(updated, 1)))
    update_row = update_row[np.argsort(updated[update_row], kind="stable")]

    layout = Layout(
        indptr=indptr,
        indices=indices,
        ordering=ordering,
        column_start=column_start,
        factor_start=factor_start,
        row_start=row_start,
        rows=rows,
        entry_start=_starts(np.bincount(panel, minlength=len(panels))),
        entry_source=entries.data,
        entry_target=entry_target,
        update_start=_starts(np.bincount(updated[update_row], minlength=len(panels))),
        update_panel=panel_of_row[update_row],
        update_row=update_row,
    )
    return layout, float(np.sum(counts * (counts - 1.0)) / 2)


def factor_size(indptr: Indices, indices: Indices, ordering: Indices) -> int:
    """The number of nonzeros in L, found without the memory to hold them."""
    indptr, indices, ordering = _checked(indptr, indices, ordering)
    ordering, parent = _postordered(_permuted(indptr, indices, ordering), ordering)
    return int(_column_counts(_permuted(indptr, indices, ordering), parent, 2**62).sum())


def _checked(*arrays: Indices) -> tuple[Indices, Indices, Indices]:
    """Private copies of the arguments, checked for everything that the C takes on trust."""
    if any(np.ndim(array) != 1 or np.asarray(array).dtype.kind not in "iu" for array in arrays):
        raise ValueError("indptr, indices and ordering must be one-dimensional integer arrays")
    indptr, indices, ordering = (np.array(array, np.int64) for array in arrays)
    size = len(indptr) - 1
    if size < 1 or indptr[0] != 0 or indptr[-1] != len(indices) or np.any(indptr[1:] < indptr[:-1]):
        raise ValueError("indptr must rise from 0 to len(indices), over at least one row")
    if not np.array_equal(np.sort(ordering), np.arange(size)):
        raise ValueError(f"ordering must be a permutation of the {size} rows")
    rows = np.repeat(np.arange(size), np.diff(indptr))
    if np.any((indices < 0) | (indices > rows)):
        raise ValueError("the pattern must lie in the lower triangle")
    if np.any(np.diff(np.sort(rows * size + indices)) == 0):
        raise ValueError("the pattern must not repeat an entry")
    if np.count_nonzero(indices == rows) != size:
        raise ValueError("the pattern must include the whole diagonal")
    return indptr, indices, ordering


def _permuted(indptr: Indices, indices: Indices, ordering: Indices) -> csr_array:
    """The lower triangle in the new numbering. Its values are the entries' original places."""
    new = np.argsort(ordering)
    ends = np.repeat(new, np.diff(indptr)), new[indices]
    places = np.arange(len(indices))
    return csr_array((places, (np.maximum(*ends), np.minimum(*ends))), shape=(len(new), len(new)))


def _postordered(pattern: csr_array, ordering: Indices) -> tuple[Indices, Indices]:
    """An ordering with the same fill that keeps related columns together, and its tree."""
    size = len(ordering)
    parent, place, *work = np.full((4, size + 1), size, np.int64)
    _call("find_parents", size, pattern.indptr, pattern.indices, parent, work[0])
    _call("postorder", size, parent, place, *work)
    order = np.argsort(place[:size])
    return ordering[order], place[parent[order]]


def _column_counts(pattern: csr_array, parent: Indices, max_nonzeros: int) -> Indices:
    """The number of nonzeros in each column of L."""
    counts = np.zeros_like(parent)
    nonzeros = _trace_rows(pattern, np.arange(len(parent)), parent, counts, None, max_nonzeros)
    if nonzeros > max_nonzeros:
        raise Unavailable(
            f"the factor has more than the {max_nonzeros:,} entries that fit in memory"
        )
    return counts


def _panel_boundaries(parent: Indices, counts: Indices) -> Indices:
    columns = np.arange(len(parent))
    same_rows = (parent[:-1] == columns[1:]) & (counts[:-1] == counts[1:] + 1)
    run_start = np.maximum.accumulate(np.where(np.append(False, same_rows), 0, columns))
    return np.append(np.flatnonzero((columns - run_start) % MAX_PANEL_WIDTH == 0), len(columns))


def _trace_rows(
    pattern: csr_array,
    node_of_column: Indices,
    parent: Indices,
    cursor: Indices,
    rows: Indices | None,
    limit: int,
) -> int:
    matrix = len(node_of_column), pattern.indptr, pattern.indices
    work = np.empty_like(parent)
    return _call("trace_rows", *matrix, node_of_column, parent, cursor, rows, work, limit)


def _starts(lengths: Indices) -> Indices:
    return np.append(0, np.cumsum(lengths))


def _call(name: str, *arguments: int | Indices | None) -> int:
    """Call a function of `symbolic.c`. An array that it writes must be contiguous int64."""
    function = getattr(load_library("symbolic.c"), name)
    function.restype = ctypes.c_int64
    return function(*map(_to_c, arguments))


def _to_c(argument: int | Indices | None) -> object:
    if isinstance(argument, np.ndarray):
        return np.ascontiguousarray(argument, np.int64).ctypes.data_as(ctypes.c_void_p)
    return None if argument is None else ctypes.c_int64(argument)
