"""Taking out spikes and jitter, joint by joint, by as much as each needs."""

from dataclasses import replace

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Mask
from ..clip import Clip
from ..jitter import ORDER, as_jitter, stiffened

LONGEST_SPIKE = 0.07  # seconds, and at least a frame
SPIKE_TURN, SPIKE_SHIFT = 0.1, 0.06  # the least, in half radians and in leg lengths
SPIKE_RATIO, SPIKE_JITTER = 3.5, 6.0  # times as far as the frames around it go, and as the jitter
CLEAN_TURN, CLEAN_SHIFT = 0.002, 0.0012  # in those units: jitter that does no harm
ALONE = 4  # times that, for a joint to count that shakes while the others do not
CAUTION = 2.0  # real jitter is partly too slow to be seen in high differences
LONGEST_TIME, LEVELS, STIFFNESS = 0.075, 7, 3  # seconds of smoothing; strengths tried; a derivative
END_REACHES = 1.5  # times as far, that smoothing reaches near the ends
SNAP, SNAP_TIME = 4.0, 0.07  # times the jitter, from which a move is the performer's; seconds


def smoothed(clip: Clip, size: float) -> tuple[Clip, int]:
    """Also the number of frames that had a spike. `size` is the length of a leg."""
    if len(clip) < 2 * ORDER:
        return clip, 0
    turns, spiked = _without_spikes(quat.continuous(clip.rotations), SPIKE_TURN, clip.fps, True)
    shifts, jumped = _without_spikes(clip.translations, SPIKE_SHIFT * size, clip.fps, False)
    turns = quat.normalize(_steadied(quat.continuous(turns), CLEAN_TURN, clip.fps))
    shifts = _steadied(shifts, CLEAN_SHIFT * size, clip.fps)
    return replace(clip, rotations=turns, translations=shifts), int((spiked | jumped).sum())


def _without_spikes(
    values: Floats, least: float, fps: float, are_turns: bool
) -> tuple[Floats, Mask]:
    """A spike leaves the line between the frames beside it, by far more than those are apart."""
    values, spiked = values.copy(), np.zeros(len(values), bool)
    limits = np.maximum(least, SPIKE_JITTER * as_jitter(values, ORDER))

    def apart(a: Floats, b: Floats) -> Floats:
        return vector.length((quat.nearest(a, b) if are_turns else a) - b)

    for length in range(1, max(round(LONGEST_SPIKE * fps), 1) + 1):
        steps = apart(values[1:], values[:-1])
        starts, joints = np.nonzero((steps[:-length] > limits) & (steps[length:] > limits))
        before, after = values[starts, joints], values[starts + length + 1, joints]
        after = quat.nearest(after, before) if are_turns else after
        inner = starts + np.arange(1, length + 1)[:, None]
        line = before + (after - before) * ((inner - starts) / (length + 1))[..., None]
        # A fast, smooth turning point also comes back, but it takes the frames beside it along.
        beside = np.maximum(
            *(steps[at.clip(0, len(steps) - 1), joints] for at in (starts - 1, starts + length + 1))
        )
        usual = np.maximum(apart(after, before) / (length + 1) * 1.5, beside * (starts > 0))
        is_spike = apart(values[inner, joints], line).min(0) > np.maximum(
            limits[joints], SPIKE_RATIO * usual
        )
        values[inner[:, is_spike], joints[is_spike]] = line[:, is_spike]
        spiked[inner[:, is_spike]] = True
    for end, inward in (0, 1), (-1, -1):
        near, next_but_one = values[end + inward], values[end + 2 * inward]
        beside = apart(next_but_one, near)
        is_spike = apart(values[end], near) > np.maximum(2 * limits, 2 * SPIKE_RATIO * beside)
        values[end, is_spike], spiked[end] = near[is_spike], spiked[end] or is_spike.any()
    return values, spiked


def _steadied(values: Floats, harmless: float, fps: float) -> Floats:
    """(frames, joints, n), each joint with the strength that loses least for its jitter."""
    jitter = as_jitter(values, ORDER)
    if not (moving := as_jitter(values, 2) > harmless / 100).any():
        return values
    # Impacts shake a foot in any take, so one joint alone needs more to count.
    excess = np.maximum(
        np.minimum(jitter, np.median(jitter[moving]) * ALONE)
        * (np.median(jitter[moving]) > harmless),
        jitter - ALONE * harmless,
    )
    jitter = np.minimum(excess, jitter) * series.smoothstep(jitter / harmless - 0.5)
    if not len(joints := np.flatnonzero(jitter)):
        return values

    own, noise = values[:, joints], CAUTION * jitter[joints]
    reaches = np.append(0, np.geomspace(0.4, max(LONGEST_TIME * fps, 0.8), LEVELS))
    line = np.linspace(own[0], own[-1], len(own))
    spectrum = np.fft.rfft(np.concatenate([own - line, (line - own)[-2:0:-1]]), axis=0)
    power = (abs(spectrum) ** 2).sum(-1) / (2 * len(own) - 2)
    rates = 2 * np.sin(np.linspace(0, np.pi / 2, len(power)))
    passed = 1 / (1 + np.outer(reaches, rates) ** (2 * STIFFNESS))
    # Stein's estimate of the error that each would leave, in three dimensions.
    errors = (1 - passed) ** 2 @ power + 6 * np.outer(passed.sum(1), noise**2)
    steadied, chosen = values.copy(), errors.argmin(0)
    for level in np.unique(chosen[chosen > 0]):
        these = chosen == level
        smooth = stiffened(own[:, these], reaches[level], STIFFNESS)
        # With frames on one side only, so supple a curve would follow the jitter.
        away = np.minimum(np.arange(len(own)), np.arange(len(own))[::-1]) / reaches[level]
        at_ends = series.smoothstep(2 - away / END_REACHES)[:, None, None]
        smooth += (stiffened(own[:, these], END_REACHES * reaches[level]) - smooth) * at_ends
        lost = own[:, these] - smooth
        sizes = (
            np.sqrt(series.smooth(vector.dot(lost, lost), SNAP_TIME * fps)) / jitter[joints[these]]
        )
        snaps = series.smooth(series.smoothstep(sizes / (SNAP * 3**0.5) - 1), SNAP_TIME * fps)
        steadied[:, joints[these]] = smooth + series.smooth(lost, 1.6) * snaps[..., None]
    return steadied
