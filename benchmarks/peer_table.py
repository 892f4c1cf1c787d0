"""The table of the peers' squared errors over ours, and the check of the reference."""

import numpy as np
from measuring import print_heading, print_row
from scipy import stats

TARGET_RATIO = 10
LEGEND = f"""
Ratios are a peer's mean squared error over auto's. Their 95% intervals take the errors to be
normal and unbiased (an F distribution), so heavy tails make them too narrow. Bold marks a ratio
under {TARGET_RATIO}. † marks an error under three standard errors of the reference, which then
inflates it. Times are means over the seeds; set-ups are those of the last seed. "Integration" is
the share of a log-chaos's squared error, in mean and in variance, that integrating the surrogate
may account for. PyApprox's samples are counted by mesh size, h being the problem's own.
"""


def print_columns():
    print_heading("problem", "tolerance", "method", "set-up", "CPU time", "mean", "variance")


def print_rows(name, tolerance, outcomes, reference):
    """`outcomes` holds each method's runs, auto's among them."""
    truth, noise = _truth(reference)
    errors = {
        method: np.mean((_moments(runs) - truth) ** 2, axis=0) for method, runs in outcomes.items()
    }
    for method, runs in outcomes.items():
        if method == "auto":
            cells = [f"rms error {error:.1e}" for error in np.sqrt(errors[method]) / truth]
        else:
            cells = [_ratio(ratio, len(runs)) for ratio in errors[method] / errors["auto"]]
        marks = np.where(errors[method] < (3 * noise) ** 2, " †", "")
        setup = runs[-1].setup
        shares = np.mean([np.square(run.integration_error) for run in runs], 0) / errors[method]
        if shares.any():
            setup += f"; integration {shares[0]:.0%}, {shares[1]:.0%}"
        seconds = f"{np.mean([run.seconds for run in runs]):.2f} s"
        print_row(name, f"{tolerance:g}", method, setup, seconds, *np.char.add(cells, marks))


def reference_note(name, reference, unbiased, surrogate):
    """Sets the reference against the unbiased peers, pooled, and against a surrogate's average."""
    truth, noise = _truth(reference)
    averages, variances = np.array([_average(runs) for runs in unbiased]).transpose(1, 0, 2)
    pooled = np.average(averages, axis=0, weights=1 / variances), 1 / np.sum(1 / variances, axis=0)

    def gap(average, variance):
        return " and ".join(
            f"{offset:+.1e} ± {error:.1e}"
            for offset, error in zip(average / truth - 1, np.sqrt(variance) / truth, strict=True)
        )

    return (
        f"- {name}: the reference's mean is {truth[0]:.7g} and its variance {truth[1]:.7g}, with "
        f"relative standard errors {noise[0] / truth[0]:.1e} and {noise[1] / truth[1]:.1e}. "
        f"Sobol and PyApprox, pooled, differ from them by {gap(*pooled)} (one standard error); "
        f"the dense log-chaos, which is biased, by {gap(*_average(surrogate))}."
    )


def _truth(reference):
    estimates = (reference.mean, reference.variance)
    return np.array([(estimate.value, estimate.standard_error) for estimate in estimates]).T


def _moments(runs):
    return np.array([(run.mean, run.variance) for run in runs])


def _average(runs):
    moments = _moments(runs)
    return moments.mean(axis=0), moments.var(axis=0, ddof=1) / len(runs)


def _ratio(ratio, seeds):
    spread = stats.f.ppf(0.975, seeds, seeds)
    text = f"{_rounded(ratio)}× ({_rounded(ratio / spread)} to {_rounded(ratio * spread)})"
    if ratio < 1:
        return f"**{text}, peer wins**"
    return f"**{text}**" if ratio < TARGET_RATIO else text


def _rounded(number):
    return f"{float(f'{number:.2g}'):,.12g}"
