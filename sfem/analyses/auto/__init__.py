"""Method `auto`: a ladder of controls, chosen on a pilot sample and corrected by full solves.

    E[r] = E[f₀] + E[f₁ − f₀] + … + E[r − f_L]

Each term is estimated on fresh samples of its own, so the sum is unbiased whatever the f are.
Every choice rests on counted work and on the samples; only a budget looks at the clock.
"""

from sfem.analyses.auto.run import auto

__all__ = ["auto"]
