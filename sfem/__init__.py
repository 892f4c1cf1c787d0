"""Stochastic finite elements: unbiased statistics of a response from a few full solves.

The names in `__all__` are the public interface. Each loads on first use, so that only those who
build a `Problem` wait for DOLFINx.
"""

from typing import TYPE_CHECKING

from sfem.core.lazy import lazy_exports

if TYPE_CHECKING:
    from sfem import figures as figures
    from sfem.api.design import design as design
    from sfem.api.difference import difference as difference
    from sfem.api.fit import fit as fit
    from sfem.api.multilevel import multilevel as multilevel
    from sfem.api.probability import probability as probability
    from sfem.api.run import run as run
    from sfem.api.sensitivity import sensitivity as sensitivity
    from sfem.cli import main as main
    from sfem.core.errors import InputError as InputError
    from sfem.core.errors import SolveError as SolveError
    from sfem.core.observations import Observation as Observation
    from sfem.core.responses import Eigenvalue as Eigenvalue
    from sfem.core.responses import Flow as Flow
    from sfem.core.responses import Frequency as Frequency
    from sfem.core.responses import Maximum as Maximum
    from sfem.core.responses import Minimum as Minimum
    from sfem.core.responses import PointValue as PointValue
    from sfem.core.responses import Profile as Profile
    from sfem.core.time import History as History
    from sfem.core.time import Time as Time
    from sfem.fem.assembly.rates import dt as dt
    from sfem.fem.mesh.mesh import Mesh as Mesh
    from sfem.fem.mesh.mesh import read_mesh as read_mesh
    from sfem.fem.problem import Problem as Problem
    from sfem.inputs.distributions import LogNormal as LogNormal
    from sfem.inputs.distributions import Normal as Normal
    from sfem.inputs.distributions import Uniform as Uniform
    from sfem.inputs.fields.field import RandomField as RandomField
    from sfem.inputs.fields.measurements import Measurements as Measurements
    from sfem.inputs.kernels import Exponential as Exponential
    from sfem.inputs.kernels import Matern as Matern
    from sfem.inputs.kernels import SquaredExponential as SquaredExponential
    from sfem.inputs.marginals.families import Beta as Beta
    from sfem.inputs.marginals.families import Gamma as Gamma
    from sfem.inputs.marginals.families import Gumbel as Gumbel
    from sfem.inputs.marginals.families import Weibull as Weibull
    from sfem.inputs.marginals.truncated import Truncated as Truncated
    from sfem.io.measurements.reader import read_measurements as read_measurements
    from sfem.io.records.reader import read_history as read_history
    from sfem.io.study.reader import read_study as read_study
    from sfem.models.black_box import BlackBox as BlackBox
    from sfem.results.moments import Result as Result
    from sfem.runs.loading import load as load
else:
    __all__, __getattr__, __dir__ = lazy_exports(__name__, __file__)
