"""Filters for values sampled once a frame, along the first axis."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import Floats, Indices, Mask, Planar


def rate(values: Floats, fps: float) -> Floats:
    """The change per second at each frame; zero for a single frame."""
    if len(values) < 2:
        return np.zeros_like(values)
    change = np.empty_like(values)
    change[1:-1] = (values[2:] - values[:-2]) / 2
    change[0], change[-1] = values[1] - values[0], values[-1] - values[-2]
    return change * fps


def moving_mean(values: Floats, radius: float) -> Floats:
    """The mean over `radius` frames to each side, or as many as there are."""
    frames = np.arange(len(values))
    low = np.maximum(frames - round(radius), 0)
    high = np.minimum(frames + round(radius) + 1, len(values))
    sums = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
    mean: Floats = ((sums[high] - sums[low]).T / (high - low)).T
    return mean


def moving_min(values: Floats, radius: float) -> Floats:
    """The least of a 1D series over `radius` frames to each side."""
    reach = round(radius)
    padded = np.concatenate([np.full(reach, values[0]), values, np.full(reach, values[-1])])
    least: Floats = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).min(-1)
    return least


def moving_max(values: Floats, radius: float) -> Floats:
    return np.asarray(-moving_min(-values, radius))


def runs(mask: Mask) -> Indices:
    """(runs, 2): the start and the stop, exclusive, of each stretch of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def run_means(values: Floats, mask: Mask, mean: Callable[[Floats], Any] = np.mean) -> Floats:
    """Both (frames, columns): the mean over each run of a column, leading evenly on to the next."""
    usual, frames = np.zeros_like(values), np.arange(len(values))
    for column, chosen in enumerate(mask.T):
        if len(found := runs(chosen)):
            levels = [mean(values[start:stop, column]) for start, stop in found]
            usual[:, column] = np.interp(frames, (found - (0, 1)).ravel(), np.repeat(levels, 2))
    return usual


def smoothstep(x: Floats | float) -> Floats:
    """0 below 0, 1 above 1, and level at both."""
    clipped = np.minimum(np.maximum(x, 0.0), 1.0)  # np.clip is slow on a few values
    eased: Floats = clipped * clipped * (3 - 2 * clipped)
    return eased


def smooth(values: Floats, radius: float) -> Floats:
    """A bell-shaped mean that reaches `radius` frames to each side, holding the ends."""
    reach = max(int(np.ceil(radius)) - 1, 0)
    kernel = np.cos(np.arange(-reach, reach + 1) / max(radius, 1) * np.pi / 2) ** 2
    padded = values[np.clip(np.arange(-reach, len(values) + reach), 0, len(values) - 1)]
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(kernel), axis=0)
    smoothed: Floats = np.einsum("...k,k->...", windows, kernel / kernel.sum())
    return smoothed


def envelope(values: Floats, radius: float) -> Floats:
    """A smooth 1D series that is nowhere below `values`, and meets them at their peaks."""
    bound = smooth(moving_max(values, radius / 2), 1.5 * radius)
    return bound + smooth(-moving_min(np.minimum(bound - values, 0), radius), radius + 0.5)


def smooth_within_ends(values: Floats, radius: float) -> Floats:
    """Smoothed with its ends kept, by reflecting it through them."""
    reach = int(radius) + 1
    widths = [(reach, reach)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, widths, "reflect", reflect_type="odd")
    return smooth(padded, radius)[reach:-reach]


def at(values: Floats, frames: Floats | float) -> Floats:
    """A 1D series, or each column of one, at fractional frames. It holds its ends."""
    if values.ndim > 1:
        return np.column_stack([at(column, frames) for column in values.T])
    return np.asarray(np.interp(frames, np.arange(len(values)), values))


def lengths_along(path: Planar) -> Floats:
    return np.concatenate([[0], np.cumsum(abs(np.diff(path)))])
