import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve

from sfem.fem.solvers.ensemble import EnsembleCholesky, Unavailable, compiler


def grid(*sides):
    """The pattern that joins each point of a grid to all its neighbours, diagonal ones too."""
    pattern = sparse.eye_array(1)
    for side in sides:
        pattern = sparse.kron(pattern, sparse.csr_array(np.tri(side) - np.tri(side, k=-2)))
        pattern = pattern + pattern.T
    return lower_pattern(pattern)


def lower_pattern(matrix):
    return sparse.tril(sparse.csr_array(matrix) + sparse.eye_array(matrix.shape[0]), format="csr")


def symmetric(pattern, values):
    lower = sparse.csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)
    return (lower + sparse.tril(lower, -1).T).tocsc()


def random_systems(pattern, lanes, seed=0):
    """Diagonally dominant, and so positive definite, matrices and their loads."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(pattern.nnz, lanes))
    for lane in values.T:
        lane[pattern.indptr[1:] - 1] = abs(symmetric(pattern, lane)).sum(axis=1) + 0.01
    return values, rng.normal(size=(pattern.shape[0], lanes))


def solver_for(pattern, ordering=None, **options):
    if ordering is None:
        matrix = symmetric(pattern, random_systems(pattern, 1)[0][:, 0])
        ordering = np.argsort(splu(matrix, permc_spec="MMD_AT_PLUS_A").perm_c)
    return EnsembleCholesky(pattern.indptr, pattern.indices, ordering, **options)


def assert_agrees_with_scipy(solver, pattern, seed=0):
    values, loads = random_systems(pattern, solver.lanes, seed)
    solutions, errors = solver.solve(values, loads)
    for lane in range(solver.lanes):
        expected = spsolve(symmetric(pattern, values[:, lane]), loads[:, lane])
        assert abs(solutions[:, lane] - expected).max() <= 1e-11 * abs(expected).max()
    assert errors.max() < 1e-13


PATTERNS = {
    "one unknown": grid(1),
    "diagonal": lower_pattern(sparse.eye_array(50)),
    "line": grid(50),
    "square": grid(23, 22),
    "cube": grid(8, 7, 9),
    "dense": lower_pattern(np.ones((150, 150))),
    "disconnected": lower_pattern(sparse.block_diag([grid(6, 5), grid(1), grid(3, 4, 3)])),
}
SQUARE = grid(9, 8)


@pytest.mark.parametrize("lanes", [2, 4, 8])
@pytest.mark.parametrize("name", PATTERNS)
def test_every_lane_agrees_with_scipy(name, lanes):
    solver = solver_for(PATTERNS[name], max_lanes=lanes)

    assert solver.lanes == lanes
    assert_agrees_with_scipy(solver, PATTERNS[name])


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.integers(1, 160), st.floats(0, 8), st.integers(0, 2**32))
def test_any_pattern_in_any_ordering_agrees_with_scipy(size, entries_in_a_row, seed):
    rng = np.random.default_rng(seed)
    pattern = lower_pattern(rng.random((size, size)) < entries_in_a_row / size)

    assert_agrees_with_scipy(solver_for(pattern, rng.permutation(size)), pattern, seed)


def test_the_entries_of_a_row_may_come_in_any_order():
    solver = solver_for(SQUARE, np.arange(72))
    values, loads = random_systems(SQUARE, solver.lanes)
    order = np.lexsort((-SQUARE.indices, SQUARE.tocoo().row))
    reversed_rows = EnsembleCholesky(SQUARE.indptr, SQUARE.indices[order], np.arange(72))

    solutions, errors = reversed_rows.solve(values[order], loads)

    assert np.array_equal(solutions, solver.solve(values, loads)[0])
    assert errors.max() < 1e-13


@pytest.mark.parametrize(
    ("spoilt", "place", "number"),
    [
        ("values", 0, -1.0),
        ("values", -1, 0.0),
        ("values", 1, 1e3),  # indefinite, though the diagonal is positive
        ("values", 1, np.nan),
        ("values", 0, np.inf),
        ("loads", 5, np.nan),
        ("loads", 5, -np.inf),
    ],
)
def test_a_bad_lane_is_reported_and_harms_no_other_lane_or_later_call(spoilt, place, number):
    solver = solver_for(SQUARE)
    values, loads = random_systems(SQUARE, solver.lanes)
    clean_solutions, clean_errors = solver.solve(values, loads)
    bad = {"values": values.copy(), "loads": loads.copy()}
    bad[spoilt][place, 0] = number

    solutions, errors = solver.solve(**bad)

    assert errors[0] == np.inf
    assert np.array_equal(solutions[:, 1:], clean_solutions[:, 1:])
    assert np.array_equal(errors[1:], clean_errors[1:])
    assert np.array_equal(solver.solve(values, loads)[0], clean_solutions)


def test_a_zero_pivot_is_reported_even_without_a_load():
    solver = solver_for(grid(2), max_lanes=2)
    singular_and_regular = np.array([[1.0, 1.0], [1.0, 1.0], [1.0, 2.0]])

    assert list(solver.solve(singular_and_regular, np.zeros((2, 2)))[1]) == [np.inf, 0]


def test_a_result_does_not_depend_on_the_lane_that_computed_it():
    solver = solver_for(PATTERNS["cube"])
    values, loads = random_systems(PATTERNS["cube"], solver.lanes)

    solutions, errors = solver.solve(values, loads)
    mirrored_solutions, mirrored_errors = solver.solve(values[:, ::-1], loads[:, ::-1])

    assert np.array_equal(solutions, mirrored_solutions[:, ::-1])
    assert np.array_equal(errors, mirrored_errors[::-1])


def test_the_backward_error_is_the_componentwise_one():
    # Solutions this small underflow, which lifts the residual far above its own rounding error.
    solver = solver_for(SQUARE)
    values, loads = random_systems(SQUARE, solver.lanes)
    values, loads = values * 1e200, loads * 1e-116

    solutions, errors = solver.solve(values, loads)

    for lane, error in enumerate(errors):
        k, u, f = symmetric(SQUARE, values[:, lane]), solutions[:, lane], loads[:, lane]
        expected = np.max(abs(f - k @ u) / (abs(k) @ abs(u) + abs(f)))
        assert expected > 1e-10
        assert error == pytest.approx(expected, rel=1e-4, abs=0)


def test_arguments_may_be_misaligned_and_are_left_unchanged():
    solver = solver_for(SQUARE)
    originals = random_systems(SQUARE, solver.lanes)
    shifted = [np.frombuffer(b"." + a.tobytes(), offset=1).reshape(a.shape) for a in originals]

    assert np.array_equal(solver.solve(*shifted)[0], solver.solve(*originals)[0])
    assert all(map(np.array_equal, shifted, random_systems(SQUARE, solver.lanes)))


def test_threads_may_share_a_solver():
    solver = solver_for(PATTERNS["cube"])
    systems = random_systems(PATTERNS["cube"], solver.lanes)

    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda _: solver.solve(*systems)[0], range(20)))

    assert all(np.array_equal(result, solver.solve(*systems)[0]) for result in results)


def test_operations_count_the_multiply_adds():
    assert solver_for(grid(50), np.arange(50)).operations == 49
    assert solver_for(PATTERNS["dense"]).operations == (150**3 - 150) / 6


def test_lanes_halve_to_fit_the_memory_until_two_are_too_many():
    memory = solver_for(SQUARE, max_lanes=8).memory

    for limit, lanes in [(memory, 8), (memory - 1, 4), (memory // 4, 2)]:
        assert solver_for(SQUARE, memory_limit=limit, max_lanes=8).lanes == lanes
    for limit in [memory // 4 - 1, 100]:
        with pytest.raises(Unavailable, match="memory"):
            solver_for(SQUARE, memory_limit=limit)


@pytest.mark.parametrize(
    ("indptr", "indices", "ordering", "complaint"),
    [
        ([0, 1, 4], [0, 0, 1], [0, 1], "indptr"),
        ([0, 4, 3], [0, 0, 1], [0, 1], "indptr"),
        ([0, 1, 3], [0, 0, 1], [1, 1], "permutation"),
        ([0, 1, 3], [0, 0, 1], [0], "permutation"),
        ([0, 1, 3], [0, 0, 1], [0.0, 1.0], "integer"),
        ([0, 2, 3], [0, 1, 1], [0, 1], "lower triangle"),
        ([0, 1, 3], [0, -1, 1], [0, 1], "lower triangle"),
        ([0, 1, 3], [0, 1, 1], [0, 1], "repeat"),
        ([0, 1, 2], [0, 0], [0, 1], "diagonal"),
    ],
)
def test_a_malformed_pattern_is_refused(indptr, indices, ordering, complaint):
    with pytest.raises(ValueError, match=complaint):
        EnsembleCholesky(indptr, indices, ordering)


def test_arguments_of_the_wrong_shape_are_refused():
    solver = solver_for(SQUARE)
    values, loads = random_systems(SQUARE, solver.lanes)

    with pytest.raises(ValueError, match="values must have shape"):
        solver.solve(values[1:], loads)
    with pytest.raises(ValueError, match="loads must have shape"):
        solver.solve(values, loads[:, 1:])


@pytest.fixture
def wrap_compiler(tmp_path, monkeypatch):
    """Put a line of shell in front of the real compiler, with an empty cache."""

    def wrap(line):
        script = tmp_path / "compiler.sh"
        script.write_text(f'{line}\nexec {os.environ.get("CC") or "cc"} "$@"\n')
        monkeypatch.setenv("CC", f"sh '{script}'")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))

    return wrap


def test_without_a_compiler_the_solver_is_unavailable(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", str(tmp_path / "missing"))

    with pytest.raises(Unavailable, match="C compiler"):
        solver_for(SQUARE)


def test_a_failed_compilation_is_explained_and_leaves_no_library(wrap_compiler, tmp_path):
    wrap_compiler('case "$*" in *-shared*) echo no linker >&2; exit 1;; esac')

    with pytest.raises(Unavailable, match="no linker"):
        solver_for(SQUARE)
    assert not list(tmp_path.rglob("*.so"))


def test_a_compiler_that_refuses_native_flags_still_serves(wrap_compiler):
    wrap_compiler('case "$*" in *=native*) exit 1;; esac')

    assert_agrees_with_scipy(solver_for(SQUARE), SQUARE)


def test_a_library_is_compiled_once_for_each_kind_of_cpu(wrap_compiler, tmp_path, monkeypatch):
    log = tmp_path / "log"
    wrap_compiler(f"""echo "$*" >> '{log}'; set -- "-D$CPU_FEATURE" "$@" """)

    for feature in ["OLD", "NEW", "OLD"]:
        monkeypatch.setenv("CPU_FEATURE", feature)
        compiler._native_command.cache_clear()  # as in a new process
        compiler.load_library("symbolic.c")

    assert log.read_text().count("-shared") == 2
