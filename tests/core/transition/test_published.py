"""The method of Wang et al. (2015), against values worked out by hand. Angles are in degrees."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from motionsmith.core import quat, vector
from motionsmith.core.anatomy import detect
from motionsmith.core.clip import Clip
from motionsmith.core.samples import mannequin_skeleton, sample_clip
from motionsmith.core.transition import Method, MotionClass, TransitionOptions, analyse, join

SKELETON = mannequin_skeleton()
ANATOMY = detect(SKELETON)
SPOT, PLANE, FLIGHT = MotionClass.ON_THE_SPOT, MotionClass.PLANE, MotionClass.FLIGHT
FPS = 30
STANDING = SKELETON.rest_translations[0]


def posed(shift=(0, 0, 0), **angles):
    """The rest pose, with the hips shifted and left-hand or middle bones turned about their X."""
    count = max(len(np.atleast_2d(shift)), *map(len, angles.values()), 1)
    rotations = np.tile(SKELETON.rest_rotations, (count, 1, 1))
    translations = np.tile(SKELETON.rest_translations, (count, 1, 1))
    translations[:, 0] += shift
    for name, degrees in angles.items():
        turn = quat.about(vector.X, np.radians(degrees))
        rotations[:, bone(name)] = quat.mul(rotations[:, bone(name)], turn)
    return Clip(SKELETON, FPS, rotations, translations)


def bone(name):
    return SKELETON.names.index(name if name in SKELETON.names else f"{name}.L")


def joined(before, after, classes=(SPOT, SPOT), **options):
    takes = analyse(before, ANATOMY, classes[0]), analyse(after, ANATOMY, classes[1])
    return join(*takes, np.array([0]), TransitionOptions(Method.PUBLISHED, **options))


def turned(result, name):
    rest, rotations = SKELETON.rest_rotations[bone(name)], result.bridge.rotations[:, bone(name)]
    return np.degrees(quat.to_euler(quat.mul(quat.inverse(rest), rotations), "XYZ")[:, 0])


def path(result):
    return result.bridge.translations[:, 0] - STANDING


def thrown():
    """Stands, then leaps; it is cut 0.6 m up, at 1.5 m/s along X and 0.9 m/s upwards."""
    leap = [(0.05 * n, 0, z) for n, z in enumerate([0.15, 0.3, 0.42, 0.52, 0.57, 0.6], -5)]
    return posed([(-0.3, 0, 0)] * 15 + leap)


@pytest.mark.parametrize(
    ("leaving", "arriving", "frames"),
    [
        ([-2, 0], [36, 37], 12),  # 36° at 2 + 1 degrees a frame
        ([-5, 0], [36, 35], 9),  # velocities add as vectors: 5 - 1
        ([165, 170], [-170, -170], 4),  # the shortest angle is 20°
        ([-9, 0], [1, 10], 3),  # at least 0.1 s
        ([0, 0], [0, 0], 3),
        ([-0.1, 0], [36, 36], 30),  # at most 1 s
        ([-2, 0], [36, 34], 30),  # the sum vanishes
    ],
)
def test_duration_is_angle_over_summed_velocity_within_bounds(leaving, arriving, frames):
    assert len(joined(posed(thigh=leaving), posed(thigh=arriving)).bridge) - 1 == frames


@pytest.mark.parametrize(
    ("name", "frames"),
    [("hips", 20), ("shin", 20), ("foot", 20), ("toe", 20), ("forearm", 5), ("spine", 5)],
)
def test_the_slowest_of_hips_and_legs_sets_the_duration(name, frames):
    before = posed(thigh=[-2, 0], **{name: [-1, 0]})
    after = posed(thigh=[10, 10], **{name: [20, 20]})
    assert len(joined(before, after).bridge) - 1 == frames


def test_the_users_duration_and_cuts_are_kept():
    result = joined(sample_clip("walk")[:20], sample_clip("run"), frames=7)
    assert (result.last, result.first, len(result.bridge)) == (19, 0, 8)


@pytest.mark.parametrize("classes", [(SPOT, SPOT), (PLANE, PLANE)])
def test_fingers_take_lerp_with_linear_timing(classes):
    result = joined(posed(index_01=[0]), posed(index_01=[90]), classes, frames=4)
    # 2 atan(h sin 45° / (1 - h + h cos 45°))
    assert_allclose(turned(result, "index_01"), [0, 21.598, 45, 68.402, 90], atol=1e-3)


@pytest.mark.parametrize(
    ("angle", "threshold", "quarter"),
    [(29.9, 30, 7.475), (30, 30, 6.09375), (60, 30, 12.1875), (60, 61, 15), (20, 10, 4.0625)],
)
def test_slerp_below_the_threshold_and_squad_from_it(angle, threshold, quarter):
    # Between held poses Eq. 9 gives -1/4 and 5/4 of the angle, and Eq. 8 then 13/64 at h = 1/4.
    options = {"frames": 4, "angle_threshold": np.radians(threshold)}
    result = joined(posed(head=[0]), posed(head=[angle]), **options)
    assert_allclose(
        turned(result, "head"), [0, quarter, angle / 2, angle - quarter, angle], 0, 1e-6
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_squad_heeds_the_frames_beyond_the_cuts(sign):
    after = posed(head=[60, 68])
    after = replace(after, rotations=sign * after.rotations)
    # The inner keys are -(60 - 4) / 4 = -14 and 60 - (8 - 60) / 4 = 73.
    result = joined(posed(head=[-4, 0]), after, frames=4)
    assert_allclose(turned(result, "head"), [0, 12.28125, 29.75, 47.34375, 60], atol=1e-6)


@pytest.mark.parametrize("first", MotionClass)
@pytest.mark.parametrize("second", MotionClass)
def test_timing_is_linear_only_between_two_clips_on_the_spot(first, second):
    result = joined(posed(head=[0]), posed(head=[16]), (first, second), frames=4)
    expected = [0, 4, 8, 12, 16] if first is second is SPOT else [0, 2, 8, 14, 16]
    assert_allclose(turned(result, "head"), expected, atol=1e-6)


def test_plane_motion_keeps_its_velocity_and_acceleration():
    # 1.2 m/s and 9 m/s², so Eq. 12 is 1.2 t + 4.5 t².
    before = posed([(-0.07, 0, 0), (-0.04, 0, 0), (0, 0, 0)])
    result = joined(before, posed((5, 5, 0)), (PLANE, PLANE), frames=6)
    assert_allclose(path(result)[[0, 3, 6]], [(0, 0, 0), (0.165, 0, 0), (0.42, 0, 0)], atol=1e-9)
    assert_allclose(result.placement.shift, (-4.58, -5, 0), atol=1e-9)
    assert result.placement.turn == 0


def test_clips_on_the_spot_predict_no_travel():
    result = joined(posed([(-0.01, 0, 0), (0, 0, 0)]), posed((5, 5, -0.2)), frames=2)
    assert_allclose(path(result), [(0, 0, 0), (0, 0, -0.1), (0, 0, -0.2)], atol=1e-9)


@pytest.mark.parametrize(("factor", "height"), [(0, 0.78), (0.25, 0.6819), (0.5, 0.5838)])
def test_flight_falls_by_the_gravity_factor(factor, height):
    # Eq. 13 at 0.2 s: 0.6 + 0.9 × 0.2 - factor × 9.81 × 0.04.
    result = joined(thrown(), posed(), (FLIGHT, SPOT), frames=20, gravity_factor=factor)
    assert_allclose(path(result)[6], (0.3, 0, height), atol=1e-9)


def test_flight_lasts_until_it_lands():
    # 0.6 + 0.9 t - 4.905 t² is zero at 0.453 s, in the 14th frame.
    result = joined(thrown(), posed(), (FLIGHT, SPOT))
    assert len(result.bridge) - 1 == 14
    assert_allclose(path(result)[-1], (0.7, 0, 0), atol=1e-9)


def test_flight_stops_at_the_floor():
    heights = path(joined(thrown(), posed(), (FLIGHT, SPOT), frames=30))[:, 2]
    assert_allclose(heights[14:], 0, atol=1e-9)


def test_without_align_the_root_ends_where_the_next_clip_is():
    result = joined(posed(), posed((4, 0, 0)), frames=4, align=False)
    assert_allclose(path(result)[:, 0], [0, 1, 2, 3, 4], atol=1e-9)
    assert result.placement.shift == (0, 0, 0)


@pytest.mark.parametrize("fps", [24, 120])
@pytest.mark.parametrize(
    ("name", "expected"), [("idle", SPOT), ("walk", PLANE), ("run", PLANE), ("jump", FLIGHT)]
)
def test_clips_fall_into_three_classes(name, expected, fps):
    assert analyse(sample_clip(name, fps), ANATOMY).motion_class is expected


@pytest.mark.parametrize("cut", range(35, 46))
def test_a_jump_cut_in_mid_air_is_flight_on_both_sides(cut):
    clip = sample_clip("jump")
    assert analyse(clip[: cut + 1], ANATOMY).motion_class is FLIGHT
    assert analyse(clip[cut:], ANATOMY).motion_class is FLIGHT


def test_a_run_cut_anywhere_is_plane_motion():
    clip = sample_clip("run")
    assert {analyse(clip[n : n + 30], ANATOMY).motion_class for n in range(22)} == {PLANE}


@pytest.mark.parametrize("name", ["walk", "run"])
def test_an_in_place_gait_is_plane_motion(name):
    clip = sample_clip(name)
    translations = clip.translations.copy()
    translations[:, 0, 1] = 0
    assert analyse(replace(clip, translations=translations), ANATOMY).motion_class is PLANE


@pytest.mark.parametrize("chosen", MotionClass)
def test_the_user_can_override_the_class(chosen):
    assert analyse(sample_clip("walk"), ANATOMY, chosen).motion_class is chosen
