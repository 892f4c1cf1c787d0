"""Ways of drawing samples: random streams, designs and classical techniques.

The names in `__all__` are public, and load on first use. As in `estimators`, the last axis of an
array holds the samples. Random numbers come from any NumPy `Generator`.
"""

from typing import TYPE_CHECKING

from sfem.core.lazy import lazy_exports

if TYPE_CHECKING:
    from sfem.sampling.toolbox.antithetic import antithetic_uniforms as antithetic_uniforms
    from sfem.sampling.toolbox.inverse_transform import inverse_transform as inverse_transform
    from sfem.sampling.toolbox.network import network_unreliability as network_unreliability
    from sfem.sampling.toolbox.particles import sequential_importance as sequential_importance
    from sfem.sampling.toolbox.shifts import shifted_normals as shifted_normals
    from sfem.sampling.toolbox.shifts import tune_shift as tune_shift
    from sfem.sampling.toolbox.stopping import sample_until as sample_until
    from sfem.sampling.toolbox.stratified import stratified_uniforms as stratified_uniforms
else:
    __all__, __getattr__, __dir__ = lazy_exports(__name__, __file__)
