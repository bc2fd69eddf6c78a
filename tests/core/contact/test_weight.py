"""The missing force of motions for which it is known in closed form."""

import numpy as np
import pytest

from motionsmith.core import quat, vector
from motionsmith.core.anatomy import detect
from motionsmith.core.contact.weight import missing_force
from motionsmith.core.samples import sample_clip
from motionsmith.core.samples.bones import BALL

STILL = sample_clip("idle")[np.zeros(25, int)]
ANATOMY = detect(STILL.skeleton)
HIPS, TIMES = np.array([ANATOMY.hips]), np.arange(25) / 30


def missing(clip, belt=0j):
    return missing_force(clip.world, ANATOMY, np.full(len(clip), BALL[2]), 30, 9.81, belt).max()


@pytest.mark.parametrize(
    ("heights", "expected"),
    [(0, 0), (0.5, 1), (5 - 9.81 / 2 * TIMES**2, 0), (5 - 9.81 / 8 * TIMES**2, 0.75)],
    ids=["standing", "hovering", "falling", "floating down"],
)
def test_up_and_down(heights, expected):
    clip = STILL.shifted(HIPS, np.outer(heights + 0 * TIMES, vector.Z))
    assert missing(clip) == pytest.approx(expected, abs=0.01)


def test_feet_that_slide_bear_nothing_unless_the_ground_slides_too():
    clip = STILL.shifted(HIPS, np.outer(2 * TIMES, vector.X))
    assert (missing(clip), missing(clip, belt=-2 + 0j)) == pytest.approx((1, 0), abs=0.01)


def test_a_body_that_leans_far_beyond_its_toes_would_topple():
    leaning = STILL.turned(HIPS, quat.about(vector.X, 0.7))
    toe = ANATOMY.legs[0].toe
    back = STILL.world.positions[:, toe] - leaning.world.positions[:, toe]
    assert missing(leaning.shifted(HIPS, back)) > 0.3


@pytest.mark.parametrize("name", ["walk", "run", "side step left"])
def test_the_sample_clips_are_possible(name):
    assert missing(sample_clip(name)) < 0.3
