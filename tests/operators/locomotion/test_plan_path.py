"""Plan a path, bake it, and see how the mannequin gets there."""

import bpy
import numpy as np
import pytest

ops = bpy.ops.motionsmith


@pytest.fixture
def rig():
    ops.add_sample()
    return bpy.context.object


def add_goal(place, turn=0.0):
    goal = bpy.data.objects.new("Goal", None)
    bpy.context.collection.objects.link(goal)
    goal.location, goal.rotation_euler.z = (place.real, place.imag, 0), turn
    return goal


def travel(rig):
    """The pelvis from above, and its facing against the mannequin's own -Y."""
    ops.plan_path(goal="Goal")
    ops.bake_locomotion(curve=rig.motionsmith_bake.curve.name, speed=0.8)
    strip, hips = rig.animation_data.nla_tracks[-1].strips[0], []
    for frame in [*range(1, int(strip.frame_end), 3), int(strip.frame_end)]:
        bpy.context.scene.frame_set(frame)
        hips.append([complex(*rig.pose.bones[f"thigh.{side}"].head[:2]) for side in "LR"])
    left, right = np.array(hips).T
    return (left + right) / 2, (left - right) / abs(left - right)


@pytest.mark.parametrize(("place", "turn"), [(4 - 3j, 1.57), (-1 + 5j, 0.0), (25 + 0j, 3.0)])
def test_a_far_goal_is_walked_to_facing_forwards(rig, place, turn):
    add_goal(place, turn)
    track, turned = travel(rig)
    assert abs(track[-1] - place) < 0.08
    assert abs(np.angle(turned[-1] / np.exp(1j * turn))) < 0.15
    steps = np.diff(track) / (turned[1:] * -1j)
    assert steps.real.sum() > 0.85 * abs(steps).sum()


@pytest.mark.parametrize("place", [0.6 + 0j, -0.7 + 0.1j, 0.5j])
def test_a_near_goal_is_reached_without_turning(rig, place):
    add_goal(place)
    track, turned = travel(rig)
    assert abs(track[-1] - place) < 0.08
    assert np.degrees(abs(np.angle(turned))).max() < 25


def test_the_same_spot_is_a_turn_on_the_spot(rig):
    add_goal(0j, 2.0)
    track, turned = travel(rig)
    assert abs(track).max() < 0.15
    assert np.angle(turned[-1]) == pytest.approx(2.0, abs=0.15)


def test_planning_again_redraws_the_same_curve(rig):
    goal = add_goal(3 + 0j)
    ops.plan_path(goal="Goal")
    goal.location.x = -5
    ops.plan_path(goal="Goal")
    (curve,) = bpy.data.curves
    assert curve.splines[0].bezier_points[-1].co.x == pytest.approx(-5, abs=0.01)
    assert bpy.context.object == rig


@pytest.mark.parametrize(("goal", "message"), [("Nothing", "does not exist"), ("Goal", "already")])
def test_a_refusal_adds_nothing(rig, goal, message):
    add_goal(0j)
    with pytest.raises(RuntimeError, match=message):
        ops.plan_path(goal=goal)
    assert not bpy.data.curves
