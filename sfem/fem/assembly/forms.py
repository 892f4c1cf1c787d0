"""A UFL form with its derivatives, each compiled once, when first assembled."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl
from scipy.sparse import csr_array, eye_array
from ufl.algorithms import expand_derivatives
from ufl.algorithms.check_arities import ArityMismatch

from sfem.core.affine import AffineMatrix
from sfem.core.arrays import Array
from sfem.core.errors import InputError, SolveError
from sfem.fem.assembly.degree import degree_in
from sfem.fem.assembly.transformation import Transformation
from sfem.fem.libraries import COMM_SELF, dolfinx


@dataclass
class Compiler:
    """Compiles forms into a shared cache, and keeps that time apart from the analysis's."""

    seconds: float = 0.0

    def __call__(self, form: ufl.Form, name: str, points: Array | None = None) -> Any:
        """With `points` of the reference cell, it compiles an expression."""
        start = time.perf_counter()
        try:
            if points is not None:
                return dolfinx.fem.Expression(form, points, comm=COMM_SELF)
            return dolfinx.fem.form(form)
        except ArityMismatch as error:
            raise InputError(
                f"{name} must be linear in the test function, in each term."
            ) from error
        except (ValueError, NotImplementedError) as error:
            raise InputError(f"{name} is not a valid form: {error}") from error
        except MemoryError:
            raise
        except Exception as error:
            raise SolveError(f"cannot compile {name} (is there a C compiler?): {error}") from error
        finally:
            self.seconds += time.perf_counter() - start


class Form:
    """A form in the state "u" and the cell-wise inputs "p".

    In time it may also hold the rates "v" and "a", and the histories' values "g".
    Methods take `by`, the variables to differentiate by, such as "up". Each adds an axis.
    They assemble at the values that the variables hold at that time.
    """

    def __init__(
        self,
        form: ufl.Form,
        name: str,
        variables: Mapping[str, Any],
        compiler: Compiler,
        transformation: Transformation,
    ) -> None:
        self.ufl = form
        self.name = name
        self.variables = variables
        self._compiler, self._transformation = compiler, transformation
        self._compiled: dict[str, Any] = {}
        self._matrices: dict[str, Any] = {}
        self._transformed: dict[str, AffineMatrix] = {}  # in terms of the nodal matrix's entries
        self.degree = {key: degree_in(form, variable) for key, variable in variables.items()}

    @property
    def couples_cells(self) -> bool:
        """Whether a cell's inputs act on its neighbours, through an integral between them."""
        between = ufl.Form(self.ufl.integrals_by_type("interior_facet"))
        return degree_in(between, self.variables["p"]) > 0

    def degree_in(self, keys: str) -> float:
        """In those of these variables that it has, together."""
        return degree_in(self.ufl, *(self.variables[key] for key in keys if key in self.variables))

    def derivative(self, key: str) -> "Form":
        """As a form of its own, which may have a lower degree in the other variables."""
        return self.like(expand_derivatives(ufl.derivative(self.ufl, self.variables[key])))

    def like(self, form: ufl.Form) -> "Form":
        return Form(form, self.name, self.variables, self._compiler, self._transformation)

    def compiled(self, by: str = "") -> "dolfinx.fem.Form | None":
        """The compiled derivative, or None where it vanishes."""
        if by not in self._compiled:
            start, form = time.perf_counter(), self.ufl
            if all(by.count(key) <= degree for key, degree in self.degree.items()):
                for key in by:
                    if not form.empty():
                        form = expand_derivatives(ufl.derivative(form, self.variables[key]))
                self._compiler.seconds += time.perf_counter() - start
                self._compiled[by] = None if form.empty() else self._compiler(form, self.name)
            else:
                self._compiled[by] = None
        return self._compiled[by]

    def scalar(self) -> float:
        form = self.compiled()
        return 0.0 if form is None else dolfinx.fem.assemble_scalar(form)

    def vector(self, by: str = "") -> Array:
        nodal = self.nodal_vector(by)
        return self._transformation.of_rows(nodal) if self._axes(by) != "p" else nodal

    def matrix(self, by: str) -> csr_array:
        """Assembles a matrix. Each call gives the same sparsity pattern, with its own values."""
        nodal = self.nodal_matrix(by)
        if not (self._transformation and nodal.nnz) or self._axes(by) == "pp":
            return nodal
        if self._axes(by) == "up":
            return self._transformation.of_rows(nodal)
        if by not in self._transformed:
            terms = eye_array(nodal.nnz, format="csr")
            entries = AffineMatrix(nodal.shape[0], nodal.tocoo().row, nodal.indices, terms)
            self._transformed[by] = self._transformation.of_terms(entries)
        return self._transformed[by].at(nodal.data)

    def nodal_vector(self, by: str = "") -> Array:
        form = self.compiled(by)
        if form is None:
            return np.zeros(self._shape(by))
        return dolfinx.fem.assemble_vector(form).array

    def nodal_matrix(self, by: str) -> csr_array:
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

    def _axes(self, by: str) -> str:
        return "u" * len(self.ufl.arguments()) + by

    def _shape(self, by: str) -> tuple[int, ...]:
        return tuple(self.variables[key].x.array.size for key in self._axes(by))
