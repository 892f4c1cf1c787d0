"""`sfem.fit` on synthetic sites: coverage, GSTools beside it, and a million readings.

python benchmarks/site_fit.py sites dense million --seeds 200
"""

import math
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from measuring import print_heading, print_row, run_command, run_parts
from synthetic_sites import Site, soundings

import sfem

_scattered = np.random.default_rng(0)
SITES = {
    "8 close soundings, 8 m at 10 cm": Site(soundings([0, 2, 5, 9, 14, 20, 30, 45], 8, 0.1)),
    "3 far soundings, 10 m at 10 cm": Site(soundings([0, 150, 300], 10, 0.1), cov=0.5),
    "1 short record, 5 m at 5 cm, normal": Site(
        soundings([0], 5, 0.05), cov=0.15, is_lognormal=False
    ),
    "trend, 4 soundings, 10 m at 10 cm": Site(soundings([0, 4, 12, 30], 10, 0.1), gradient=-6),
    "noise, 4 soundings, 10 m at 10 cm": Site(soundings([0, 4, 12, 30], 10, 0.1), noise=0.2),
    "150 samples in 15 boreholes, 3D": Site(
        np.c_[
            np.repeat(_scattered.uniform(0, 60, (15, 2)), 10, axis=0),
            _scattered.uniform(-12, 0, 150),
        ],
        cov=1.0,
        vertical=2.0,
        horizontal=30.0,
    ),
}
DENSE = {
    "6 soundings, 20 m at 2 cm": Site(soundings([0, 3, 7, 12, 20, 35], 20, 0.02), noise=0.05),
}
NAMES = ("mean", "cov", "vertical", "horizontal", "noise", "gradient")


def holds(result, site):
    """Whether each interval holds the truth. A scale that is not told has only its bounds."""
    scales, noise = result.scale_of_fluctuation, result.noise
    intervals = {name: getattr(result, name).interval for name in ("mean", "cov")}
    for axis, (low, high) in scales.bounds.items():
        told = getattr(scales, axis)
        intervals[axis] = told.interval if told else (low or 0, high or math.inf)
    # A noise or a trend that was left out counts as exactly 0.
    intervals["noise"] = noise.interval if noise else (0, 0)
    intervals["gradient"] = result.trend.gradient.interval if result.trend else (0, 0)
    return [intervals[name][0] <= getattr(site, name) <= intervals[name][1] for name in NAMES]


def estimates(result):
    scales = result.scale_of_fluctuation
    found = (result.mean, result.cov, scales.vertical, scales.horizontal)
    return [each.value if each else math.nan for each in found]


def gstools_estimates(site, values):
    """GSTools's fit to a variogram along each axis, told the distribution and any trend."""
    import gstools

    points, dimension = site.points, site.points.shape[1]
    gaussian = np.log(values) if site.is_lognormal else values
    heights = points[:, -1] - points[:, -1].mean()
    trend = np.polyval(np.polyfit(heights, gaussian, int(site.gradient != 0)), heights)
    residuals = gaussian - trend

    def fitted(places, edges):
        # Its time grows as bins × readings², so both are limited.
        lags, semivariances, counts = gstools.vario_estimate(
            places.T, residuals, edges, return_counts=True, sampling_size=2000, sampling_seed=0
        )
        return lags[counts.ravel() > 0], semivariances.ravel()[counts.ravel() > 0]

    # Each sounding, or each metre of elevation, is moved out of the others' reach.
    holes = np.unique(points[:, :-1], axis=0, return_inverse=True)[1]
    step = np.median(np.abs(np.diff(points[:, -1]))) if dimension == 2 else 0.4
    edges = np.arange(step / 2, np.ptp(points[:, -1]) / 3, step)
    edges = edges[:: 1 + len(edges) // 40]
    model = gstools.Exponential(dim=1)
    model.fit_variogram(*fitted(points[:, -1:] + 1e3 * holes[:, None], edges), weights="inv")
    across = math.nan
    if holes.max():
        levels = np.rint(points[:, -1] / step)
        edges = np.linspace(0, 1.01 * np.ptp(points[:, :-1], axis=0).max(), 16)
        other = gstools.Exponential(dim=1, var=model.var, nugget=model.nugget)
        variogram = fitted(np.c_[points[:, :-1], 1e4 * levels], edges)
        other.fit_variogram(*variogram, var=False, nugget=False, weights="inv")
        across = 2 * other.len_scale
    if not site.is_lognormal:
        return [trend.mean(), math.sqrt(model.var) / trend.mean(), 2 * model.len_scale, across]
    variance = min(model.var, 50)
    mean = np.exp(trend + variance / 2).mean()
    return [mean, math.sqrt(math.expm1(variance)), 2 * model.len_scale, across]


def spread(found, truth):
    """The median of estimate / truth, with its 10% and 90% quantiles."""
    if np.mean(np.isfinite(found)) < 0.1:
        return "–"
    low, middle, high = np.nanquantile(found / truth, [0.1, 0.5, 0.9])
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def compare(sites, seeds):
    found = {}
    print_heading("site", *NAMES, "vertical told", "horizontal told", "right law", "seconds")
    for name, site in sites.items():
        covered, ours, theirs, laws, seconds = [], [], [], [], 0.0
        for seed in range(seeds):
            values, start = site.values(seed), time.process_time()
            result = sfem.fit(sfem.Measurements(site.points, values))
            seconds += time.process_time() - start
            covered.append(holds(result, site))
            ours.append(estimates(result))
            laws.append(result.layers[0].is_lognormal == site.is_lognormal)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                try:
                    theirs.append(gstools_estimates(site, values))
                except (RuntimeError, ValueError):  # its least squares did not converge
                    theirs.append([math.nan] * 4)
        found[name] = np.transpose(ours), np.transpose(theirs)
        told = np.isfinite(ours).mean(axis=0)[2:]
        shares = (*np.mean(covered, axis=0), *told, np.mean(laws))
        print_row(name, *(f"{share:.1%}" for share in shares), f"{seconds / seeds:.2f}")

    print_heading("site", "estimate / truth", *NAMES[:4])
    for name, both in found.items():
        truths = [getattr(sites[name], each) for each in NAMES[:4]]
        for label, rows in zip(("sfem", "GSTools"), both, strict=True):
            print_row(name * (label == "sfem"), label, *map(spread, rows, truths))


def million(_seeds):
    """500 soundings of 40 m at 2 cm, along 2 km. The field is drawn by circulant embedding."""
    count, length, rng = 500, 2000, np.random.default_rng(0)
    site = Site(soundings(4.0 * np.arange(count), 0.02 * length, 0.02), noise=0.05)
    across, up = (np.minimum(np.arange(2 * n), np.arange(2 * n, 0, -1)) for n in (count, length))
    lags = np.hypot(4.0 * across[:, None] / site.horizontal, 0.02 * up / site.vertical)
    amplitudes = np.sqrt(np.fft.rfft2(np.exp(-2 * lags)).real)
    gaussian = np.fft.irfft2(amplitudes * np.fft.rfft2(rng.standard_normal(lags.shape)))
    rows = np.c_[site.points, site.readings(gaussian[:count, :length].ravel(), rng)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "site.csv"
        np.savetxt(path, rng.permutation(rows), "%.6g", ",", header="x,elevation,q", comments="")
        run = run_command(path, "--column", "q", "--out", folder, analysis="fit")
    (layer,) = run.result["layers"]
    print_heading("readings", "used", "seconds", "megabytes")
    sizes = (f"{layer[key]:,}" for key in ("readings", "readings_used"))
    print_row(*sizes, f"{run.seconds:.0f}", f"{run.megabytes:.0f}")
    print_heading("", "truth", "estimate", "95% interval")
    for name in NAMES[:5]:
        found = layer.get(name) or layer["scale_of_fluctuation"][name]
        interval = " to ".join(f"{end:.4g}" for end in found["interval"])
        print_row(name, getattr(site, name), f"{found['value']:.4g}", interval)


if __name__ == "__main__":
    parts = {
        "sites": lambda seeds: compare(SITES, seeds),
        "dense": lambda seeds: compare(DENSE, seeds),
        "million": million,
    }
    run_parts(parts, __doc__)
