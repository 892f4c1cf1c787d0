"""A UFL form with its derivatives, each compiled once, when first assembled."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl
from scipy.sparse import csr_array
from ufl.algorithms import expand_derivatives
from ufl.algorithms.check_arities import ArityMismatch

from sfem.arrays import Array
from sfem.errors import InputError, SolveError
from sfem.fem.cache import cache_folder, compile_lock
from sfem.fem.degree import degree_in
from sfem.fem.libraries import dolfinx


@dataclass
class Compiler:
    """Compiles forms into a shared cache, and keeps that time apart from the analysis's."""

    seconds: float = 0.0

    def __call__(self, form: ufl.Form, name: str) -> "dolfinx.fem.Form":
        start = time.perf_counter()
        folder = cache_folder() / "forms"
        options = {"cache_dir": folder, "timeout": 1}
        try:
            with compile_lock():
                with suppress(TimeoutError):
                    return dolfinx.fem.form(form, jit_options=options)
                # Under the lock, an unfinished entry was left by a process that was killed.
                for source in folder.glob("*.c"):
                    if not source.with_suffix(".c.cached").exists():
                        source.unlink()
                return dolfinx.fem.form(form, jit_options=options)
        except ArityMismatch as error:
            raise InputError(
                f"{name} must be linear in the test function, in each term."
            ) from error
        except (ValueError, NotImplementedError) as error:
            raise InputError(f"{name} is not a valid form: {error}") from error
        except Exception as error:
            raise SolveError(f"cannot compile {name} (is there a C compiler?): {error}") from error
        finally:
            self.seconds += time.perf_counter() - start


class Form:
    """A form in the state "u" and the cell-wise inputs "p".

    Methods take `by`, the variables to differentiate by, such as "up". Each adds an axis.
    They assemble at the values that the variables hold at that time.
    """

    def __init__(
        self, form: ufl.Form, name: str, variables: Mapping[str, Any], compiler: Compiler
    ) -> None:
        self.ufl = form
        self.name = name
        self._variables = variables
        self._compiler = compiler
        self._compiled: dict[str, Any] = {}
        self._matrices: dict[str, Any] = {}
        self.degree = {key: degree_in(form, variable) for key, variable in variables.items()}

    @property
    def couples_cells(self) -> bool:
        """Whether a cell's inputs act on its neighbours, through an integral between them."""
        between = ufl.Form(self.ufl.integrals_by_type("interior_facet"))
        return degree_in(between, self._variables["p"]) > 0

    def compiled(self, by: str = "") -> "dolfinx.fem.Form | None":
        """The compiled derivative, or None where it vanishes."""
        if by not in self._compiled:
            start, form = time.perf_counter(), self.ufl
            if all(by.count(key) <= degree for key, degree in self.degree.items()):
                for key in by:
                    if not form.empty():
                        form = expand_derivatives(ufl.derivative(form, self._variables[key]))
                self._compiler.seconds += time.perf_counter() - start
                self._compiled[by] = None if form.empty() else self._compiler(form, self.name)
            else:
                self._compiled[by] = None
        return self._compiled[by]

    def scalar(self) -> float:
        form = self.compiled()
        return 0.0 if form is None else dolfinx.fem.assemble_scalar(form)

    def vector(self, by: str = "") -> Array:
        form = self.compiled(by)
        if form is None:
            return np.zeros(self._shape(by))
        return dolfinx.fem.assemble_vector(form).array

    def matrix(self, by: str) -> csr_array:
        """Each call gives the same sparsity pattern, with values of its own."""
        form = self.compiled(by)
        if form is None:
            return csr_array(self._shape(by))
        if by not in self._matrices:
            self._matrices[by] = dolfinx.fem.petsc.create_matrix(form)
        matrix = self._matrices[by]
        matrix.zeroEntries()
        dolfinx.fem.petsc.assemble_matrix(matrix, form)
        matrix.assemble()
        return csr_array(matrix.getValuesCSR()[::-1], shape=self._shape(by))

    def _shape(self, by: str) -> tuple[int, ...]:
        axes = "u" * len(self.ufl.arguments()) + by
        return tuple(self._variables[key].x.array.size for key in axes)
