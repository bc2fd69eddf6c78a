"""The library, the bake and the controller, on gaits whose true speeds are known."""

from functools import cache

import numpy as np
import pytest

from motionsmith.core import body, ik, quat, series, vector
from motionsmith.core.anatomy import detect
from motionsmith.core.clip import concatenate
from motionsmith.core.contact.footing import support_slip
from motionsmith.core.contact.soles import foot_points
from motionsmith.core.errors import MotionsmithError
from motionsmith.core.locomotion import (
    Controller,
    Gaits,
    Trajectory,
    bake,
    build_library,
    feet,
    find_gaits,
    fourier,
)
from motionsmith.core.locomotion.blend import blend, weigh
from motionsmith.core.locomotion.mirror import Mirror
from motionsmith.core.samples import gait_clip, mannequin_skeleton, sample_clip
from motionsmith.core.skeleton import Pose

FPS = 30
ANATOMY = detect(mannequin_skeleton())
WALK, RUN, BACK = (1.3, 0, 0), (3.4, 0, 0), (-0.8, 0, 0)
LEFT_TURN, LEFT_STEP = (1.0, 1.0, 0), (0, 0, 0.4)
FULL = (WALK, RUN, BACK, LEFT_TURN, LEFT_STEP)


def take(velocity, cycles=4):
    forward, angular, lateral = velocity
    return gait_clip(forward, lateral, angular, cycles)


@cache
def gaits(velocity):
    return find_gaits(take(velocity), ANATOMY, "take")


@cache
def library(*velocities, mirror=True):
    return build_library([gaits(velocity) for velocity in velocities], ANATOMY, mirror)


def trajectory(*legs):
    """From (velocity, seconds) pairs, between two rests."""
    legs = [((0, 0, 0), 1.2), *legs, ((0, 0, 0), 1.2)]
    wanted = np.concatenate([np.tile(v, (round(s * FPS), 1)) for v, s in legs]).astype(float)
    wanted = series.smooth(wanted, 0.9 * FPS)
    facing = np.cumsum(wanted[:, 1]) / FPS
    track = np.cumsum((wanted[:, 0] + 1j * wanted[:, 2]) * np.exp(1j * facing)) / FPS
    return Trajectory(FPS, vector.from_planar(track), facing)


def peak_acceleration(clip):
    kicks = np.diff(clip.world.positions, 2, axis=0) * clip.fps**2
    return np.sqrt((kicks**2).sum(-1).mean(-1)).max()


def balls(clip):
    return foot_points(clip.world, ANATOMY)[1]


def test_a_series_holds_a_wave_exactly():
    def wave(phase):
        return 0.3 + np.cos(2 * np.pi * phase) - 0.5 * np.sin(6 * np.pi * phase)

    between = np.linspace(0, 2, 51)
    coefficients = fourier.fit(wave(fourier.PHASES))
    np.testing.assert_allclose(fourier.basis(between) @ coefficients, wave(between), atol=1e-12)


@pytest.mark.parametrize("velocity", FULL)
@pytest.mark.parametrize("cycles", [1, 4])
def test_speeds_and_period_are_measured_from_a_take_or_one_loop(velocity, cycles):
    clip = take(velocity, cycles)
    (cycle,) = find_gaits(clip, ANATOMY, "take").cycles
    np.testing.assert_allclose(cycle.velocity, velocity, atol=0.06)
    assert cycle.period == pytest.approx(clip.seconds / cycles, abs=0.04)


@pytest.mark.parametrize("velocity", [WALK, RUN, BACK])
def test_an_in_place_cycle_has_the_speed_of_its_planted_foot(velocity):
    clip, hips = take(velocity, 1), np.array([ANATOMY.hips])
    pose = clip.world_of(hips)
    travel = np.linspace(0, 1, len(clip))[:, None, None] * (pose.positions[-1] - pose.positions[0])
    in_place = clip.with_world(hips, Pose(pose.rotations, pose.positions - travel))
    (cycle,) = find_gaits(in_place, ANATOMY, "take").cycles
    np.testing.assert_allclose(cycle.velocity, velocity, atol=0.1)


def test_a_cycle_is_the_same_wherever_its_take_was_cut():
    whole, late = gaits(WALK).cycles[0], find_gaits(take(WALK)[17:], ANATOMY, "late").cycles[0]
    np.testing.assert_allclose(late.motion, whole.motion, atol=0.01)
    # At left toe-off the left foot is behind, so the right thigh is the one in front.
    rotations = quat.turn(whole.pose, fourier.sample(whole.motion[..., :3])[0])
    pose = ANATOMY.skeleton.pose(rotations, whole.motion[0, :, 3:])
    left, right = (pose.positions[leg.foot, 0] for leg in ANATOMY.legs)
    assert right - left > 0.3


def test_a_mirrored_left_turn_is_the_right_turn():
    mirrored = Mirror(gaits(WALK).cycles[0], ANATOMY)(gaits(LEFT_TURN).cycles[0])
    real = gaits((1.0, -1.0, 0)).cycles[0]
    played = [quat.turn(c.pose, fourier.sample(c.motion[..., :3])) for c in (mirrored, real)]
    assert np.degrees(quat.angle(*played)).max() < 4
    np.testing.assert_allclose(mirrored.feet[:, :5], real.feet[:, :5], atol=0.04)


def test_mirroring_fills_only_the_missing_side():
    both = library(WALK, LEFT_STEP, (0, 0, -0.4), LEFT_TURN)
    np.testing.assert_allclose(both.velocities[both.mirrored], [[1, -1, 0]], atol=0.06)
    assert not library(WALK, LEFT_TURN, mirror=False).mirrored.any()


def test_a_sample_is_blended_alone_with_its_own_period():
    full = library(*FULL)
    wanted = gaits(BACK).cycles[0].velocity[None] * (1, 0, 0)
    mix = blend(full, wanted, weigh(full, wanted))
    assert mix.weights.max() == pytest.approx(1, abs=1e-3)
    assert mix.periods[0] == pytest.approx(take(BACK, 1).seconds, abs=0.03)


def test_a_tight_walking_turn_borrows_nothing_from_a_run():
    full = library(*FULL)
    weights = weigh(full, np.array([[1.5, 2.0, 0]]))[0]
    assert weights[full.feet[:, 0, feet.SWING] > 0.55].sum() == 0


def test_gaits_survive_saving_and_damage_is_noticed():
    data = gaits(WALK).to_bytes()
    loaded = Gaits.from_bytes(data).cycles[0]
    np.testing.assert_allclose(loaded.motion, gaits(WALK).cycles[0].motion, atol=1e-6)
    with pytest.raises(ValueError, match="damaged"):
        Gaits.from_bytes(data[: len(data) // 2])


def test_standing_alone_or_flight_alone_is_refused():
    idle = find_gaits(sample_clip("idle"), ANATOMY, "Idle")
    with pytest.raises(MotionsmithError, match="add a walk"):
        build_library([idle], ANATOMY)
    jump = sample_clip("jump")
    top = jump.world.positions[:, ANATOMY.hips, 2].argmax()
    with pytest.raises(MotionsmithError, match='"Leap" has neither'):
        find_gaits(jump[top - 5 : top + 5], ANATOMY, "Leap")


@pytest.mark.parametrize("velocities", [FULL, (WALK,), (RUN,)], ids=["full", "walk", "run"])
@pytest.mark.parametrize("seed", range(4))
def test_any_library_walks_any_way_on_planted_feet(velocities, seed):
    random = np.random.default_rng(seed)
    legs = [(random.uniform((-0.6, -1, -0.3), (1.3, 1, 0.3)), 2.5) for _ in range(4)]
    course = trajectory(*legs)
    clip = bake(library(*velocities), course).clip
    pelvis = body.pelvis(clip.world, ANATOMY)[: len(course.facing)]
    assert abs(vector.to_planar(pelvis - course.positions)).max() < 0.1
    assert support_slip(clip.world, ANATOMY, clip.fps).mean() < 0.01
    assert peak_acceleration(clip) < 20
    assert np.degrees(ik.bend(*library(*velocities).knees.state(clip.world))).min() > 3
    assert (
        balls(clip)[..., 2].min() > ANATOMY.skeleton.rest.positions[ANATOMY.legs[0].toe, 2] - 0.01
    )


def test_it_stands_before_between_and_after():
    clip = bake(library(*FULL), trajectory((WALK, 3), ((0, 0, 0), 5), (WALK, 3))).clip
    for frames in (slice(0, 5), slice(190, 230), slice(-4, None)):
        feet_there = balls(clip[frames])
        assert np.ptp(feet_there, axis=0).max() < 1e-3
        assert abs(feet_there[0, 0, 0] - feet_there[0, 1, 0]) < 0.08


def test_side_steps_never_cross_even_without_a_clip_for_them():
    clip = bake(library(WALK), trajectory(((0, 0, -0.5), 5))).clip
    assert (balls(clip)[:, 0, 1] - balls(clip)[:, 1, 1]).min() > 0.08


def test_a_walk_keeps_a_foot_down_and_a_run_does_not():
    clip = bake(library(*FULL), trajectory(((1.6, 0, 0), 5), ((2.6, 0, 0), 5), ((1, 0, 0), 2))).clip
    flying = support_slip(clip.world, ANATOMY, clip.fps) > 0.5
    assert not flying[70:150].any()
    assert flying[220:300].mean() > 0.15


def test_the_body_leans_into_a_turn_that_no_clip_has():
    course = trajectory(((3.4, 0.9, 0), 6))
    world = bake(library(WALK, RUN), course).clip[90:180].world
    trunk = world.positions[:, ANATOMY.spine[-1]] - body.pelvis(world, ANATOMY)
    inward = (vector.to_planar(trunk) * np.exp(-1j * course.facing[90:180])).imag
    assert 0.1 < (inward / trunk[:, 2]).mean() < 3.4 * 0.9 / 9.81


@pytest.mark.parametrize(
    ("velocity", "advice"),
    [(BACK, "a backward walk"), ((0, 0, -0.4), "a side step to the right"), (WALK, None)],
)
def test_what_the_library_lacks_is_reported(velocity, advice):
    shortfalls = bake(library(WALK), trajectory((velocity, 4))).shortfalls
    assert [shortfall.advice for shortfall in shortfalls] == ([advice] if advice else [])
    assert all(s.first < 60 and s.last > 130 for s in shortfalls)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("stairs", [False, True])
def test_feet_follow_the_ground(stairs, sign):
    def ground(points):
        along = np.clip(points[..., 0] - 1.5, 0, 2.5)
        return sign * (0.16 * np.floor(along / 0.35) if stairs else 0.25 * along)

    clip = bake(library(WALK), trajectory(((0.9, 0, 0), 6)), ground).clip
    above = balls(clip)[..., 2] - ground(balls(clip)) - library(WALK).ball_height
    assert above.min() > -0.01
    assert np.percentile(above.min(1), 80) < 0.01
    assert support_slip(clip.world, ANATOMY, clip.fps).mean() < 0.01


def test_the_controller_answers_sudden_changes_smoothly():
    controller, frames = Controller(library(*FULL)), []
    for wanted in (WALK, (0, 0, -0.4), (0.8, -1.0, 0), BACK, (0, 0, 0)):
        frames += [controller.step(*wanted, 1 / FPS) for _ in range(4 * FPS)]
        np.testing.assert_allclose(controller.velocity, wanted, atol=0.01)
    clip = concatenate(*frames)
    assert peak_acceleration(clip) < 20
    assert support_slip(clip.world, ANATOMY, clip.fps).mean() < 0.01
    assert np.ptp(balls(clip[-10:]), axis=0).max() < 1e-3
    pelvis = vector.to_planar(body.pelvis(clip.world, ANATOMY))
    assert abs(pelvis[115] - pelvis[85]) == pytest.approx(1.3, abs=0.05)
    assert abs(pelvis[-1] - controller.position) < 0.05
