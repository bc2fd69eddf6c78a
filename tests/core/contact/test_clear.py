"""Hands are kept out of the floor, by the wrist where that is enough."""

import numpy as np
import pytest

from motionsmith.core import quat, vector
from motionsmith.core.anatomy import detect
from motionsmith.core.contact.clear import WRIST_CLEARANCE, lift_hands
from motionsmith.core.contact.limbs import Hinges, Limbs
from motionsmith.core.contact.plant import easing
from motionsmith.core.samples import sample_clip

IDLE = sample_clip("idle")[np.zeros(5, int)]
ANATOMY = detect(IDLE.skeleton)
ARMS = Limbs.arms(ANATOMY)
FINGERS = list(ANATOMY.fingers)


def lifted(clip, floor):
    elbows = Hinges(ARMS, vector.unit(ARMS.seen_hinges(clip.world)))
    return lift_hands(clip, ANATOMY, elbows, np.full(len(clip), floor), easing(clip.fps))


@pytest.mark.parametrize("room", [0.02, -0.04])
def test_slanting_fingers_clear_the_floor_mostly_by_a_bend_of_the_wrist(room):
    clip = IDLE.turned(ARMS.ends, quat.about(vector.X, np.full((len(IDLE), 2), -0.5)))
    wrist = clip.world.positions[:, ARMS.ends, 2].min()
    floor = wrist - WRIST_CLEARANCE * ANATOMY.scale - room
    depth, needed = floor - clip.world.positions[:, FINGERS, 2].min(), max(-room, 0)
    heights = lifted(clip, floor).world.positions[..., 2]
    assert heights[:, FINGERS].min() > floor
    assert 0 <= heights[:, ARMS.ends].min() - wrist - needed < (depth - needed) / 2


def test_hands_that_are_clear_stay_as_they_are():
    assert lifted(IDLE, 0.0) is IDLE
