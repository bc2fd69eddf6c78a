"""Smoothing takes out what was added to a clip, and leaves a clean one alone."""

from dataclasses import replace

import numpy as np
import pytest

from motionsmith.core import quat
from motionsmith.core.cleanup.smoothing import smoothed
from motionsmith.core.samples import sample_clip

LEG = 0.85


def error(clip, true):
    return np.linalg.norm(clip.world.positions - true.world.positions, axis=-1)


@pytest.mark.parametrize("name", ["walk", "run", "jump"])
def test_a_clean_clip_is_left_alone(name):
    clip = sample_clip(name)
    assert error(smoothed(clip, LEG)[0], clip).max() < 0.004


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("degrees", [0.7, 2.5])
def test_jitter_is_mostly_taken_out(seed, degrees):
    true = sample_clip("walk")
    noise = np.random.default_rng(seed).normal(
        0, np.radians(degrees), (*true.rotations.shape[:2], 3)
    )
    rough = replace(true, rotations=quat.turn(true.rotations, noise))
    assert error(smoothed(rough, LEG)[0], true).mean() < 0.7 * error(rough, true).mean()


@pytest.mark.parametrize("frame", [0, 1, 30, -1])
@pytest.mark.parametrize("angle", [0.8, np.pi])
def test_a_spike_or_a_flip_goes_without_a_trace(frame, angle):
    true = sample_clip("walk")
    rotations, arm = true.rotations.copy(), true.skeleton.names.index("upper_arm.L")
    rotations[frame, arm] = quat.turn(rotations[frame, arm], np.array([angle, 0, 0]))
    clip, spikes = smoothed(replace(true, rotations=rotations), LEG)
    assert spikes in (1, 2) and error(clip, true).max() < 0.03


def test_quaternions_that_change_sign_are_no_spikes():
    true = sample_clip("walk")
    signs = np.random.default_rng(0).choice([-1, 1], (*true.rotations.shape[:2], 1))
    clip, spikes = smoothed(replace(true, rotations=true.rotations * signs), LEG)
    assert not spikes and error(clip, true).max() < 0.004
