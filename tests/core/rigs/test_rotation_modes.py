"""Rotations as the channels of each of Blender's modes."""

import numpy as np
import pytest

from motionsmith.core import quat
from motionsmith.core.rigs.rotation_modes import from_channels, property_of, to_channels


@pytest.mark.parametrize("mode", ["QUATERNION", "AXIS_ANGLE", "XYZ", "YZX", "ZXY", "ZYX"])
@pytest.mark.parametrize("seed", range(3))
def test_three_whole_turns_come_back_the_same_and_never_jump(mode, seed):
    rng = np.random.default_rng(seed)
    axis = np.eye(3)[seed] + rng.uniform(0.3, 0.6, 3)
    turns = quat.about(axis / np.linalg.norm(axis), np.linspace(0, 6 * np.pi, 2000))
    flipped = turns * rng.choice([-1, 1], (len(turns), 1))
    values = to_channels(flipped, mode, np.array([*property_of(mode)[1], 0][:4], float))
    assert quat.angle(from_channels(values, mode), turns).max() < 1e-6
    assert abs(np.diff(values[1:], axis=0)).max() < np.pi / 2  # Eulers race near gimbal lock
