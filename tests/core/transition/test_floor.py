"""Getting down and up again, on the mannequin."""

from functools import cache

import numpy as np
import pytest

from motionsmith.core import quat, vector
from motionsmith.core.clip import Clip
from motionsmith.core.placement import Placement, place

from .test_natural import ANATOMY, HIPS, SKELETON, accelerations, joined, played, sample, until

pytestmark = pytest.mark.filterwarnings("error")

THIGHS, KNEES, _ = np.array(ANATOMY.limbs[:2]).T
_, ELBOWS, WRISTS = np.array(ANATOMY.limbs[2:]).T
TURNS = {  # of the hips about X and then Y, and of the thighs and the knees about X
    "front": (np.pi / 2, 0, 0, 0.3),
    "back": (-np.pi / 2, 0, 0, 0),
    "left side": (np.pi / 2, np.pi / 2, -0.5, 0.9),
    "right side": (np.pi / 2, -np.pi / 2, -0.5, 0.9),
    "sitting": (-0.15, 0, -1.4, 0.1),
    "kneeling": (0, 0, 0, 1.85),
}


@cache
def down(name, fps=30):
    pitch, roll, thighs, knees = TURNS[name]
    clip = sample("idle", fps)[np.zeros(fps, int)]
    for joints, axis, angle in (
        (KNEES, vector.X, knees),
        (THIGHS, vector.X, thighs),
        (HIPS, vector.X, pitch),
        (HIPS, vector.Y, roll),
    ):
        clip = clip.turned(joints, quat.about(axis, angle))
    trunk = clip.world.positions[0, [*THIGHS, *KNEES], 2]
    height = 0.05 if name == "kneeling" else 0.07
    return clip.shifted(HIPS, np.tile((0, 0, height - trunk.min()), (fps, 1)))


def upright(name):
    return until(name, 1.5)


@cache
def seam(low, other, way):
    pair = (down(low), down(other) if other in TURNS else upright(other))[::way]
    result = joined(*pair)
    return result, played(*pair, result)


def bearing(clip: Clip, joints):
    """The speeds over the floor of those joints, where they are on it; inf elsewhere."""
    points = clip.world.positions[:, joints]
    floor = clip.world.positions[-1, :, 2].min()
    is_down = np.maximum(points[1:, :, 2], points[:-1, :, 2]) < floor + 0.05
    return np.where(is_down, vector.length(np.diff(points[..., :2], axis=0)) * clip.fps, np.inf)


CASES = [*((low, "walk", way) for low in TURNS for way in (1, -1)), ("front", "run", -1)]
CASES += [("front", "back", 1), ("sitting", "front", 1), ("left side", "right side", 1)]


@pytest.mark.parametrize("case", CASES, ids=str)
def test_a_body_could_do_it_without_a_jolt_or_going_through_the_floor(case):
    result, clip = seam(*case)
    assert result.is_possible and result.missing_force < 0.4
    assert result.bridge.seconds < 5.3 and result.slip < (
        0.07 if "right side" in case[1:] else 0.05
    )
    assert accelerations(clip).max() < (45 if "run" in case else 25)
    main = [joint for limb in ANATOMY.limbs for joint in limb]
    heights = clip.world.positions[:, main, 2].min(1)
    assert heights.min() > min(heights[0], heights[-1], result.placement.shift[2]) - 0.025
    assert quat.angle(clip.rotations[1:], clip.rotations[:-1]).max() < 0.7, "a joint flips"


@pytest.mark.parametrize("low", ["front", "back", "left side"])
def test_the_way_up_is_over_a_hand_and_a_knee_that_stay_where_they_are(low):
    _, clip = seam(low, "walk", 1)
    is_up = (
        clip.world.positions[1:, THIGHS, 2].mean(1) - clip.world.positions[-1, :, 2].min()
    ) > 0.2
    for joints, seconds in (WRISTS, 0.15), (KNEES, 0.7):
        still = bearing(clip, joints).min(1) < 0.03
        assert (still & is_up).sum() / clip.fps > seconds


@pytest.mark.parametrize("case", CASES[:6], ids=str)
def test_knees_and_elbows_bend_one_way(case):
    def hinges(pose):
        upper, lower = np.moveaxis(np.diff(pose.positions[..., ANATOMY.limbs, :], axis=-2), -2, 0)
        roots = pose.rotations[..., [limb[0] for limb in ANATOMY.limbs], :]
        return quat.rotate(quat.inverse(roots), np.cross(vector.unit(upper), vector.unit(lower)))

    assert (
        vector.dot(hinges(seam(*case)[1].world), vector.unit(hinges(SKELETON.rest))).min() > -0.05
    )


def test_a_body_that_lies_as_it_lay_hardly_waits():
    assert joined(down("back"), down("back")).bridge.seconds < 0.25


@pytest.mark.parametrize("frames", [4, 30, 101, 300])
@pytest.mark.parametrize("way", [1, -1])
def test_a_set_length_is_kept(frames, way):
    result = joined(*(down("front"), upright("idle"))[::way], frames=frames)
    assert len(result.bridge) == frames + 1
    assert result.is_possible == (frames > 100) and bool(result.needed_frames) == (frames < 100)


@pytest.mark.parametrize("fps", [12, 60])
def test_it_takes_as_long_at_any_rate(fps):
    result = joined(down("front", fps), until("walk", 1.5, fps))
    assert result.is_possible
    assert result.bridge.seconds == pytest.approx(
        seam("front", "walk", 1)[0].bridge.seconds, abs=0.5
    )


def test_a_clip_that_stays_in_its_place_is_walked_to():
    there = place(upright("idle"), Placement(2.0, (1.5, 1, 0)), HIPS)
    result = joined(down("front"), there, align=False)
    assert result.placement == Placement() and result.is_possible
    assert result.bridge.world.positions[-1] == pytest.approx(there.world.positions[result.first])
