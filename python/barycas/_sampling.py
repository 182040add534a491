"""Chebyshev series of a Python function, from its samples.

A function of one variable is fitted on panels, which are halved until the series' last coefficients and its misfit at
further points are rounding errors (Trefethen, *Approximation Theory and Approximation Practice*, chapters 3 and 8).
It is fitted again on both sides of each kink that this shows. A kernel gets one double series, whose degree is
doubled. What lies between all the samples is missed.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from barycas._errors import Error

Array = NDArray[Any]
# The ends of the panels; the coefficients by part, panel and degrees; the kinks; the error; whether the function
# was divided by the distance from its first point.
Fit = tuple[list[float], list[Any], list[float], float, bool]

EPSILON = float(np.finfo(float).eps)
PANEL_NODES = 33
KERNEL_NODES = (17, 33, 65, 129, 257)
MOST_PANELS = 2_000
MOST_HALVINGS = 46
# Only a point that is not smooth draws this many halvings.
KINK_DEPTH = 12
# A misfit that keeps this share after a refinement has stopped falling.
STALLED = 0.75
# Every panel is checked at its share of these points, and next to its own ends.
PROBES, KERNEL_PROBES = 2_048, 128
EDGE = 1 - 2.0**-40
# Relative to the function's size: a misfit that is rounding, one that may be noise, and one too large to go on with.
RESOLVED, NOISE, HOPELESS = 32 * EPSILON, 1e-13, 1e-6
SAFETY = 2.0
# Over this share of the span a smooth function is straight to within rounding.
CHORD = 2.0**-30


class Sampler:
    """`check` raises once the calculation is cancelled."""

    def __init__(self, name: str, function: Callable[..., Any], check: Callable[[], None]) -> None:
        self.name, self.function, self.check, self.takes_arrays = name, function, check, True

    def _one(self, *point: float) -> complex:
        self.check()
        return complex(self.function(*map(float, point)))

    def _on_arrays(self, grids: tuple[Array, ...]) -> Array | None:
        try:
            values = np.asarray(self.function(*(grid.copy() for grid in grids)), dtype=complex)
        except Exception:
            # What is wrong for single numbers too is raised again there.
            return None
        last = self._one(*(grid.flat[-1] for grid in grids))
        return values if values.shape == grids[0].shape and np.isclose(values.flat[-1], last, 1e-9, 0) else None

    def __call__(self, *axes: Array) -> Array:
        grids = tuple(np.meshgrid(*axes, indexing="ij"))
        values = self._on_arrays(grids) if self.takes_arrays else None
        if values is None:
            self.takes_arrays = False
            values = np.vectorize(self._one, otypes=[complex])(*grids)
        if not np.isfinite(values).all():
            point = ", ".join(f"{grid[~np.isfinite(values)][0]:.6g}" for grid in grids)
            raise Error("undefined", f"{self.name}({point}) is not finite", "write its singular factor as a formula")
        return values

    def unresolved(self, where: str) -> Error:
        message = f"the Python function `{self.name}` could not be approximated {where}"
        return Error("not-converged", message, "write its jumps and singular factors as a formula in the equation")


def _nodes(count: int) -> tuple[Array, Array]:
    """Chebyshev's points of the first kind, and the matrix that takes values there to coefficients."""
    steps = 2 * np.arange(count) + 1
    # Whole turns are taken off exactly, or the cosines would lose digits.
    matrix = np.cos(np.outer(np.arange(count), steps) % (4 * count) * (np.pi / (2 * count))) * (2 / count)
    matrix[0] /= 2
    return np.cos(steps * (np.pi / (2 * count))), matrix


def _placed(local: Array, span: list[float]) -> Array:
    return np.clip(span[0] + (local + 1) * ((span[1] - span[0]) / 2), span[0], span[1])


def _probes(count: int) -> Array:
    # The golden ratio keeps them off familiar points, and out of step with the nodes.
    return np.concatenate([[-EDGE, EDGE], (np.arange(count) + 0.618_033_988_75) * (2 / count) - 1])


def _trimmed(series: Array, size: float) -> Array:
    for axis in (0, 1):
        kept = np.flatnonzero(np.abs(series).max(axis=1 - axis) > EPSILON * size)
        series = series.take(range(kept[-1] + 1 if kept.size else 1), axis)
    return series


def _packed(breaks: list[float], panels: list[Array], kinks: list[float], error: float) -> Fit:
    parts = [np.real, np.imag] if any(panel.imag.any() for panel in panels) else [np.real]
    return breaks, [[part(panel).tolist() for panel in panels] for part in parts], kinks, error, False


class Panel(NamedTuple):
    lower: float
    upper: float
    depth: int
    series: Array
    misfit: float


def _panels(sample: Sampler, span: list[float], size: float) -> list[Panel]:
    nodes, matrix = _nodes(PANEL_NODES)
    panels: list[Panel] = []
    pending = [(span, 0, np.inf)]
    while pending:
        own, depth, before = pending.pop()
        probes = _probes(max(PROBES >> depth, PANEL_NODES))
        series = _trimmed((matrix @ sample(_placed(nodes, own)))[:, None], size)
        misfit = float(np.abs(chebyshev.chebval(probes, series[:, 0]) - sample(_placed(probes, own))).max())
        middle = (own[0] + own[1]) / 2
        is_noise = before * STALLED <= misfit <= NOISE * size
        if misfit > RESOLVED * size and not is_noise and depth < MOST_HALVINGS and own[0] < middle < own[1]:
            pending += [([middle, own[1]], depth + 1, misfit), ([own[0], middle], depth + 1, misfit)]
            continue
        if misfit > HOPELESS * size or len(panels) == MOST_PANELS:
            raise sample.unresolved(f"near {middle:.6g}")
        panels.append(Panel(own[0], own[1], depth, series, misfit))
    return panels


def _corner(sample: Sampler, panel: Panel, span: list[float]) -> float:
    """Where the chords from the two sides meet, if that is near this panel, and otherwise its middle."""
    middle, step = (panel.lower + panel.upper) / 2, CHORD * (span[1] - span[0])
    far_left, left, right, far_right = sample(np.clip(middle + step * np.array([-2, -1, 1, 2]), span[0], span[1]))
    gap, bend = 2 * left - far_left - 2 * right + far_right, far_right - right - left + far_left
    is_near = abs(gap) * step < abs(bend) * (panel.upper - panel.lower)
    return middle + float((gap / bend).real) * step if is_near else middle


def _kinks(sample: Sampler, panels: list[Panel], span: list[float]) -> list[float]:
    """Where the halving closed in on a point inside the span."""
    found = []
    for is_deep, run in itertools.groupby(panels, lambda own: own.depth >= KINK_DEPTH):
        worst = max(run, key=lambda own: (own.depth, own.misfit))
        if is_deep and span[0] < worst.lower and worst.upper < span[1]:
            found.append(_corner(sample, worst, span))
    return found


def _of_one(sample: Sampler, span: list[float]) -> Fit:
    points = np.sort(_placed(_probes(PROBES), span))
    values = sample(points)
    # Rounding an argument moves the value by the slope, which counts as size.
    slopes = np.abs(np.diff(values[1:-1]) / np.maximum(np.diff(points[1:-1]), np.finfo(float).tiny))
    size = max(float(np.abs(values).max()), float(np.median(slopes * np.abs(points[2:-1]))) / 4)
    panels = _panels(sample, span, size)
    if kinks := _kinks(sample, panels, span):
        stretches = itertools.pairwise([span[0], *kinks, span[1]])
        panels = [panel for stretch in stretches for panel in _panels(sample, list(stretch), size)]
    breaks, error = [span[0], *(own.upper for own in panels)], max(own.misfit for own in panels)
    return _packed(breaks, [own.series for own in panels], kinks, SAFETY * error + EPSILON * size)


def _of_two(sample: Sampler, spans: list[list[float]]) -> Fit:
    probes = _probes(KERNEL_PROBES)
    wanted = sample(*(_placed(probes, span) for span in spans))
    size, before = float(np.abs(wanted).max()), np.inf
    for count in KERNEL_NODES:
        nodes, matrix = _nodes(count)
        series = _trimmed(matrix @ sample(*(_placed(nodes, span) for span in spans)) @ matrix.T, size)
        misfit = float(np.abs(chebyshev.chebgrid2d(probes, probes, series) - wanted).max())
        if misfit <= RESOLVED * size or before * STALLED <= misfit <= NOISE * size:
            break
        before = misfit
    if misfit > NOISE * size:
        raise sample.unresolved("as a smooth kernel")
    return _packed(spans[0], [series], [], SAFETY * misfit + EPSILON * size)


def _divided(sample: Sampler, span: list[float]) -> Fit | None:
    """A function that starts from zero is kept exactly zero there, which a singular equation can tell."""
    quotient = Sampler(sample.name, lambda x: sample(np.atleast_1d(x)).reshape(np.shape(x)) / x, sample.check)
    try:
        if span[0] != 0 or sample.function(0.0) != 0:
            return None
        breaks, parts, kinks, error, _ = _of_one(quotient, span)
    except (Error, ArithmeticError, ValueError):
        return None
    is_smooth = breaks[1] > span[1] * 2.0**-KINK_DEPTH
    return (breaks, parts, kinks, error, True) if is_smooth else None


def fit(sample: Sampler, spans: list[list[float]]) -> Fit:
    if all(upper - lower <= 4 * EPSILON * abs(lower) for lower, upper in spans):
        values = sample(*(np.array(span) for span in spans)).ravel()
        error = RESOLVED * float(abs(values[0])) + float(np.abs(values - values[0]).max())
        return _packed(spans[0], [values[:1, None]], [], error)
    if len(spans) == 2:
        return _of_two(sample, spans)
    return _divided(sample, spans[0]) or _of_one(sample, spans[0])
