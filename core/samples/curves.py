"""Smooth curves through a few keys. All hold their end values outside the keys."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats

Keys = Sequence[tuple[float, float]]  # (time, value), in order of time


def eased(times: Floats, keys: Keys, start_slope: float = 0.0, end_slope: float = 0.0) -> Floats:
    """Level at each peak and trough, so that it does not overshoot between inner keys."""
    knots, values = np.array(keys, float).T
    chords = np.diff(values) / np.diff(knots)
    product, total = chords[:-1] * chords[1:], chords[:-1] + chords[1:]
    inner = np.divide(2 * product, total, out=np.zeros_like(total), where=product > 0)
    return _hermite(times, knots, values, np.array([start_slope, *inner, end_slope]))


def spline(times: Floats, keys: Keys, start_slope: float, end_slope: float) -> Floats:
    """The curve that accelerates least. It may overshoot."""
    knots, values = np.array(keys, float).T
    spans = np.diff(knots)
    chords = np.diff(values) / spans
    system, right = np.eye(len(knots)), np.zeros(len(knots))
    right[[0, -1]] = start_slope, end_slope
    for n in range(1, len(knots) - 1):
        system[n, n - 1 : n + 2] = spans[n], 2 * (spans[n - 1] + spans[n]), spans[n - 1]
        right[n] = 3 * (spans[n] * chords[n - 1] + spans[n - 1] * chords[n])
    return _hermite(times, knots, values, np.linalg.solve(system, right))


def wave(phase: Floats, peak: float = 0.0) -> Floats:
    """A cosine of period 1 that is highest at `peak`."""
    result: Floats = np.cos(2 * np.pi * (phase - peak))
    return result


def _hermite(times: Floats, knots: Floats, values: Floats, slopes: Floats) -> Floats:
    n = np.clip(np.searchsorted(knots, times) - 1, 0, len(knots) - 2)
    span, rise = knots[n + 1] - knots[n], values[n + 1] - values[n]
    h = np.clip((times - knots[n]) / span, 0, 1)
    bulge = (1 - h) * (slopes[n] * span - rise) - h * (slopes[n + 1] * span - rise)
    result: Floats = values[n] + h * rise + h * (1 - h) * bulge
    return result
