"""The solver holds any number of feet, and hands and knees, while the body sways over them."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from motionsmith.core import Clip, Skeleton, quat
from motionsmith.core.anatomy import Anatomy, Arm, Leg, detect
from motionsmith.core.contact.detect import find_contacts, find_planted
from motionsmith.core.contact.hold import hold
from motionsmith.core.contact.limbs import Hinges, Limbs
from motionsmith.core.formats import read_capture
from motionsmith.core.resampling import resample
from motionsmith.core.skeleton import Pose

FRAMES, SWAY = 60, 0.06
STANDING = (0, 0, 0.8), (0, -0.15, 0.45), (0, 0, 0.08)
KNEELING = (0, 0, 0.48), (0, 0, 0.05), (0, 0.42, 0.08)
LEANING = (0, -0.5, 0.55), (0, -0.38, 0.3), (0, -0.5, 0.05)


def creature(legs, arms=()):
    """Hips with a pair of limbs for each three points given. It sways, and takes them along."""
    pairs = [np.add(limb, (side, 0, 0)) for limb in (*legs, *arms) for side in (0.1, -0.1)]
    heads = np.concatenate([[np.mean(pairs, 0)[0]], *pairs])
    chains = 1 + np.arange(3 * len(pairs)).reshape(-1, 3)
    parents = np.r_[-1, np.where([0, 1, 1], chains - 1, 0).ravel()]
    rest, names = Pose(quat.identity(len(heads)), heads), tuple(map(str, range(len(heads))))
    tails = np.tile([0, -0.12, -0.04], (len(heads), 1))
    skeleton = Skeleton.resting_at(rest, names, parents, tails, parents < 0)
    feet, hands = chains[: 2 * len(legs)].tolist(), chains[2 * len(legs) :].tolist()
    limbs = tuple(Leg(*leg, None) for leg in feet), tuple(Arm(*arm) for arm in hands)
    translations = np.tile(skeleton.rest_translations, (FRAMES, 1, 1))
    translations[:, 0, :2] += SWAY * np.sin(np.linspace(0, 2 * np.pi, FRAMES))[:, None] * (0.5, 1)
    clip = Clip(skeleton, 30, quat.identity(FRAMES, len(heads)), translations)
    return clip, Anatomy(skeleton, 0, *limbs, (), (), 0.8)


def held(clip, anatomy, limbs, planted, heights=None):
    hinges = Hinges.fitted(limbs, limbs.seen_hinges(clip.world), np.array([1.0, 0, 0]), False)
    heights = clip.world.positions[:, limbs.ends, 2] if heights is None else heights
    return hold(clip, anatomy, hinges, planted, heights, heights)


def wander(clip, joints):
    return np.ptp(clip.world.positions[:, joints], axis=0).max(-1)


def on_all_fours():
    clip, anatomy = creature([KNEELING], [LEANING])
    knees = [(leg.thigh, leg.shin, leg.shin) for leg in anatomy.legs]
    return clip, anatomy, Limbs.of(knees + anatomy.limbs[2:])


@pytest.mark.parametrize("pairs", [1, 2, 3])
def test_every_planted_foot_stays_and_the_body_goes_on_swaying(pairs):
    clip, anatomy = creature([np.add(STANDING, (0, 0.5 * n, 0)) for n in range(pairs)])
    limbs = Limbs.legs(anatomy)
    result = held(clip, anatomy, limbs, np.ones((FRAMES, 2 * pairs), bool))
    assert wander(clip, limbs.ends).min() > 0.1
    assert wander(result, limbs.ends).max() < 1e-3
    assert_allclose(result.translations[:, 0, :2], clip.translations[:, 0, :2])
    assert_allclose(result.translations[:, 1:], clip.translations[:, 1:])


def test_a_lifted_foot_of_four_goes_with_the_body():
    clip, anatomy = creature([STANDING, np.add(STANDING, (0, 0.6, 0))])
    limbs, planted = Limbs.legs(anatomy), np.tile([True, True, False, True], (FRAMES, 1))
    result = held(clip, anatomy, limbs, planted)
    assert_allclose(wander(result, limbs.ends), [0, 0, 2 * SWAY, 0], atol=1e-3)


def test_the_pelvis_comes_down_for_a_floor_that_is_out_of_reach():
    clip, anatomy = creature([STANDING, np.add(STANDING, (0, 0.6, 0))])
    limbs, low = Limbs.legs(anatomy), np.full((FRAMES, 4), -0.2)
    result = held(clip, anatomy, limbs, np.ones((FRAMES, 4), bool), low)
    assert_allclose(result.world.positions[:, limbs.ends, 2], low, atol=1e-3)
    assert result.translations[:, 0, 2].max() < 0.6


def test_hands_and_knees_are_held_like_feet():
    clip, anatomy, limbs = on_all_fours()
    result = held(clip, anatomy, limbs, np.ones((FRAMES, 4), bool))
    knees, hands = np.split(wander(result, limbs.ends), 2)
    assert hands.max() < 1e-3
    assert knees.max() < 5e-3  # a thigh cannot stretch, so only the pelvis can give way


def test_hands_and_knees_count_as_planted_while_they_are_low_and_still():
    clip, anatomy, limbs = on_all_fours()
    clip = clip[np.zeros(FRAMES, int)]
    rotations = clip.rotations.copy()
    rotations[30:, anatomy.arms[0].upper_arm] = quat.about(np.array([0, 1.0, 0]), np.array(-1.2))
    clip = replace(clip, rotations=rotations)
    planted = find_planted(clip, anatomy, limbs.ends, find_contacts(clip, anatomy))
    assert planted[:28].all()
    assert (planted[32:] == [True, True, False, True]).all()


def test_the_hands_and_knees_of_a_captured_crawl_slide_less(data):
    clip = resample(read_capture(data / "accad/Male1_A11_CrawlForward.bvh").clip, 30)
    anatomy = detect(clip.skeleton)
    limbs = Limbs.of([(leg.thigh, leg.shin, leg.shin) for leg in anatomy.legs] + anatomy.limbs[2:])
    planted = find_planted(clip, anatomy, limbs.ends, find_contacts(clip, anatomy))
    assert (planted.mean(0) > 0.3).all() and not planted.all(0).any()

    def slip(clip):
        steps = np.diff(clip.world.positions[:, limbs.ends, :2], axis=0)
        stays = planted[1:] & planted[:-1]
        return (np.linalg.norm(steps, axis=-1) * stays).sum(0) / stays.sum(0)

    knees, hands = np.split(slip(held(clip, anatomy, limbs, planted)) / slip(clip), 2)
    assert knees.max() < 0.5 and hands.max() < 0.1
