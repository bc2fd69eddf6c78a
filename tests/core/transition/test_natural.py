"""The default method, on the mannequin's clips."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from motionsmith.core import quat
from motionsmith.core.anatomy import detect
from motionsmith.core.clip import concatenate
from motionsmith.core.contact.masses import Masses
from motionsmith.core.placement import Placement, place
from motionsmith.core.samples import mannequin_skeleton, sample_clip
from motionsmith.core.samples.bones import BALL
from motionsmith.core.transition import Method, TransitionOptions, analyse, join

pytestmark = pytest.mark.filterwarnings("error")

SKELETON = mannequin_skeleton()
ANATOMY = detect(SKELETON)
HIPS = np.array([ANATOMY.hips])
TOES = [leg.toe for leg in ANATOMY.legs]
ANKLES = [leg.foot for leg in ANATOMY.legs]
MID_AIR = 1.3  # seconds into the jump
# The first clip, when it ends, and the second. The walk is cut all through its cycle.
SEAMS = [
    *(("walk", seconds, "idle") for seconds in (2.0, 2.27, 2.53, 2.8)),
    ("idle", 2, "walk"),
    ("idle", 2, "run"),
    ("walk", 2.4, "run"),
    ("run", 1.5, "walk"),
    ("run", 1.7, "idle"),
    ("jump", MID_AIR, "walk"),
]
each_seam = pytest.mark.parametrize("seam", SEAMS, ids=str)
each_search = pytest.mark.parametrize("search", [0, 0.5])
sample = cache(sample_clip)


def until(name, seconds, fps=30):
    return sample(name, fps)[: round(seconds * fps) + 1]


def joined(before, after, anatomy=ANATOMY, **options):
    takes = analyse(before, anatomy), analyse(after, anatomy)
    return join(*takes, HIPS, TransitionOptions(**options))


def played(before, after, result):
    """The bridge, with two frames of each clip around it."""
    following = place(after[result.first + 1 :][:2], result.placement, HIPS)
    return concatenate(before[: result.last][-2:], result.bridge, following)


@cache
def across(seam, search, fps=30):
    before, after = until(*seam[:2], fps), sample(seam[2], fps)
    return played(before, after, joined(before, after, cut_search=search))


def accelerations(clip):
    """The root mean square over the joints, at all frames but the first and the last."""
    kicks = np.diff(clip.world.positions, 2, axis=0) * clip.fps**2
    return np.sqrt((kicks**2).sum(-1).mean(-1))


def foot_motion(clip):
    """Each foot's speed over the ground and its height, between each frame and the next."""
    points = clip.world.positions[:, [TOES, ANKLES]]
    speeds = np.linalg.norm(np.diff(points[..., :2], axis=0), axis=-1).min(1) * clip.fps
    heights = (points[..., 2] - SKELETON.rest.positions[[TOES, ANKLES], 2]).min(1)
    return speeds, np.maximum(heights[1:], heights[:-1])


def scaled(clip, factor):
    skeleton = replace(
        SKELETON,
        rest_translations=SKELETON.rest_translations * factor,
        tails=SKELETON.tails * factor,
    )
    return replace(clip, skeleton=skeleton, translations=clip.translations * factor)


def in_place(clip):
    translations = clip.translations.copy()
    translations[:, 0, 1] -= np.linspace(
        0, translations[-1, 0, 1] - translations[0, 0, 1], len(clip)
    )
    return replace(clip, translations=translations)


@each_seam
def test_velocity_is_continuous_at_both_ends(seam):
    # At this rate, a joint that stopped dead from a walk would show as 156 m/s².
    at_cuts = accelerations(across(seam, 0, 120))[[1, -2]]
    own = [accelerations(sample(name, 120)).max() for name in seam[::2]]
    assert (at_cuts < np.maximum(own, 5)).all()


@each_seam
@each_search
def test_feet_on_the_floor_stay_where_they_are(seam, search):
    speeds, heights = foot_motion(across(seam, search))
    assert speeds[heights < 0.005].mean() < 0.08


@each_seam
@each_search
def test_a_foot_that_moves_is_lifted(seam, search):
    speeds, heights = foot_motion(across(seam, search))
    assert speeds.max() > 0.3
    assert np.average(heights, weights=speeds) > 0.02


def test_a_stand_joins_a_stand_without_a_step():
    result = joined(until("idle", 1.3), sample("idle"), cut_search=0)
    assert np.ptp(result.bridge.world.positions[:, TOES], axis=0).max() < 0.003
    assert result.slip < 0.005


@each_seam
@each_search
def test_nothing_goes_through_the_floor(seam, search):
    clip = across(seam, search)
    assert clip.world.positions[..., 2].min() > 0
    assert foot_motion(clip)[1].min() > -0.005


@each_seam
@each_search
def test_knees_and_elbows_bend_one_way(seam, search):
    limbs = [(leg.thigh, leg.shin, leg.foot) for leg in ANATOMY.legs]
    limbs += [(arm.upper_arm, arm.forearm, arm.hand) for arm in ANATOMY.arms]

    def hinges(pose):
        upper, lower = np.moveaxis(np.diff(pose.positions[..., limbs, :], axis=-2), -2, 0)
        roots = pose.rotations[..., [limb[0] for limb in limbs], :]
        return quat.rotate(quat.inverse(roots), np.cross(upper, lower))

    assert ((hinges(across(seam, search).world) * hinges(SKELETON.rest)).sum(-1) > -1e-9).all()


@pytest.mark.parametrize("fps", [24, 60, 120])
def test_a_cut_in_mid_air_falls_at_g_and_lands(fps):
    clip = across(("jump", MID_AIR, "idle"), 0, fps)
    height = Masses.of(ANATOMY).centre(clip.world)[2 : 3 + round(0.17 * fps), 2]
    fall = 2 * np.polyfit(np.arange(len(height)) / fps, height, 2)[0]
    assert fall == pytest.approx(-9.81, rel=0.1)
    assert_allclose(clip.world.positions[-3, TOES, 2], BALL[2], atol=0.005)


@pytest.mark.parametrize("level", [-0.5, 0.03, 2])
def test_the_next_clips_floor_is_matched(level):
    after = place(sample("idle"), Placement(shift=(0, 0, level)), HIPS)
    assert joined(sample("walk"), after).placement.shift[2] == pytest.approx(-level, abs=0.004)


@pytest.mark.parametrize("turn", [0, 1.5, np.pi, -2.5])
def test_a_chain_carries_on_in_the_first_clips_direction(turn):
    current = place(sample("walk"), Placement(turn, (3, 4, 0)), HIPS)
    for name, own_turn in (("run", 2.0), ("walk", -1.0), ("jump", 3.0)):
        after = place(sample(name), Placement(own_turn, (-7, 2, 0)), HIPS)
        result = joined(current, after)
        assert np.ptp(result.bridge.translations[:, 0], axis=0).max() < 3
        current = place(after, result.placement, HIPS)
        x, y, _ = current.translations[-1, 0] - current.translations[0, 0]
        assert abs(np.angle(complex(x, y) / (-1j * np.exp(1j * turn)))) < np.radians(4)


def test_without_align_the_next_clip_stays_and_is_walked_to():
    after = place(sample("idle"), Placement(0.5, (0.3, -1.5, 0)), HIPS)
    result = joined(sample("idle"), after, align=False)
    assert result.placement == Placement()
    assert_allclose(result.bridge.world.positions[-1], after.world.positions[result.first], 0, 1e-6)
    speeds, heights = foot_motion(result.bridge)
    assert speeds[heights < 0.005].mean() < 0.08


@pytest.mark.parametrize("search", [0, 0.1, 0.5])
def test_cuts_stay_within_the_search(search):
    before = until("walk", 2.53)
    result = joined(before, sample("walk"), cut_search=search)
    trimmed = max(len(before) - 1 - result.last, result.first)
    assert trimmed <= search * 30
    assert (trimmed > 0) == (search > 0)


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize(
    "change",
    [{"angle_threshold": 0}, {"angle_threshold": np.pi}, {"gravity_factor": 0.25}],
    ids=str,
)
def test_threshold_and_gravity_change_the_result(method, change):
    clips, fixed = (until("jump", MID_AIR), sample("walk")), {"frames": 18, "cut_search": 0}
    usual = joined(*clips, method=method, **fixed).bridge.world.positions
    changed = joined(*clips, method=method, **fixed, **change).bridge.world.positions
    assert abs(changed - usual).max() > 0.001


def test_a_rig_that_is_no_biped_is_aligned_and_keeps_its_speed():
    anatomy = replace(ANATOMY, legs=(), arms=(), fingers=())
    before, after = sample("walk"), place(sample("walk"), Placement(2, (9, 9, 0)), HIPS)
    result = joined(before, after, anatomy)
    velocity = np.diff(played(before, after, result).translations[:, 0, :2], axis=0) * 30
    assert result.slip is None
    assert_allclose(velocity, np.broadcast_to([0, -1.3], velocity.shape), atol=0.35)


@pytest.mark.parametrize("names", [("walk", "run"), ("run", "idle"), ("idle", "walk")], ids=str)
def test_in_place_clips_stay_in_place(names):
    result = joined(*(in_place(sample(name)) for name in names))
    assert abs(result.bridge.translations[:, 0, :2]).max() < 0.15
    assert_allclose([result.placement.turn, *result.placement.shift], 0, atol=0.01)


@pytest.mark.parametrize("height", [0.3, 5])
@pytest.mark.parametrize("seam", SEAMS[:5], ids=str)
def test_small_and_large_rigs_behave_alike(seam, height):
    factor = height / 1.75
    before, after = scaled(until(*seam[:2]), factor), scaled(sample(seam[2]), factor)
    clip = scaled(played(before, after, joined(before, after, detect(before.skeleton))), 1 / factor)
    speeds, heights = foot_motion(clip)
    assert clip.seconds == pytest.approx(across(seam, 0.5).seconds, abs=0.15)
    assert speeds[heights < 0.005].mean() < 0.08
    assert heights.min() > -0.005


@pytest.mark.parametrize("fps", [24, 60, 120])
@pytest.mark.parametrize("seam", [SEAMS[1], SEAMS[4], SEAMS[6]], ids=str)
def test_any_frame_rate_plants_the_feet_in_about_the_same_time(seam, fps):
    clip = across(seam, 0, fps)
    speeds, heights = foot_motion(clip)
    # Plans that are one step apart can cost nearly the same.
    assert clip[2:-2].seconds == pytest.approx(across(seam, 0)[2:-2].seconds, abs=0.45)
    assert speeds[heights < 0.005].mean() < 0.08
    assert heights.min() > -0.005
