"""Stops on a walk, and the styles that they change."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion, Vector

from motionsmith.operators.common import recent
from motionsmith.operators.locomotion import is_out_of_date

from ...support.playing import activate, frames_of, heads, play
from ...support.scenarios import link
from ...support.sets import (
    Played,
    add_line,
    add_stop,
    walk,
)

ops = bpy.ops.motionsmith


def test_it_waits_on_the_mark_and_follows_when_that_is_moved(walker):
    empty = add_stop(walker, 2 + 0.5j, seconds=2)
    played = walk(walker, 0, 5)
    assert 60 <= len(played.near(2 + 0.5j, 0.06)) < 110
    assert played.degrees_from(0, played.near(2 + 0.5j)[45]) < 10
    assert abs(played.hips[-1] - 5) < 0.06 and played.slip < 0.01 and played.jolts.max() < 15
    assert not is_out_of_date(walker)

    empty.location, empty.rotation_euler.z = (3, -0.3, 0), np.pi
    activate(empty)
    recent.forget()
    assert is_out_of_date(walker)
    ops.bake_locomotion(curve="Route")
    played = Played(walker)
    assert played.degrees_from(np.pi / 2, played.near(3 - 0.3j)[80]) < 8
    assert len(walker.animation_data.nla_tracks) == 1 and played.jolts.max() < 15

    bpy.data.objects.remove(empty)
    assert abs(walk(walker).hips.imag).max() < 0.06


@pytest.mark.parametrize("due", [105, 300])
def test_it_arrives_on_the_frame_and_still_ends_on_time(walker, due):
    add_stop(walker, 2.5, seconds=1, arrive_by=due)
    add_stop(walker, 4, seconds=1)
    played = walk(walker, 0, 6, end_frame=due + 260)
    assert due - 25 < played.near(2.5, 0.08)[0] <= due
    assert played.frames[-1] == due + 260 and abs(played.hips[-1] - 6) < 0.06
    assert played.speeds[:due].max() > 0.7, "it strolls at least, rather than creep"


def test_a_stop_that_nobody_could_reach_says_by_how_much(walker):
    stop = add_stop(walker, 6, arrive_by=30).motionsmith.stop
    add_line(0, 8)
    with pytest.raises(RuntimeError, match=r'stop "Walker Stop" in time') as refusal:
        ops.bake_locomotion(curve="Route")
    stop.arrive_by += int(str(refusal.value).split()[-3])
    ops.bake_locomotion(curve="Route")
    assert Played(walker).near(6)[0] <= stop.arrive_by


@pytest.mark.parametrize("side", [1, -1], ids=["plain", "mirrored"])
def test_an_action_plays_as_it_is_and_the_walk_goes_on_from_where_it_ends(walker, side):
    jump = bpy.data.actions["Jump"]
    play(walker, jump)
    own = heads(walker, walker.pose.bones.keys(), frames_of(jump))
    play(walker, None)
    walker.scale.x = side
    add_stop(walker, 2, action="Jump", heading=0.6)
    played = walk(walker, 0, 6)
    top, own_top = (each[:, 0, 2].argmax() for each in (played.joints, own))
    np.testing.assert_allclose(
        played.joints[top - 10 : top + 10, :, 2], own[own_top - 10 : own_top + 10, :, 2], atol=0.005
    )
    assert np.angle(played.hips[top + 5] - played.hips[top - 5]) == pytest.approx(0.6, abs=0.1)
    assert np.delete(played.jolts, np.s_[top - 30 : top + 30]).max() < 18
    assert abs(played.hips[-1] - 6) < 0.06


def test_a_gesture_leaves_the_rest_standing_and_ends_a_walk_as_it_ends(walker):
    arm = walker.pose.bones["upper_arm.R"]
    for frame in 1, 30:
        arm.rotation_quaternion = (0.87, 0.5, 0, 0)
        arm.keyframe_insert("rotation_quaternion", frame=frame)
    wave = walker.animation_data.action
    play(walker, None)
    add_stop(walker, 2, action=wave.name)
    played = walk(walker, 0, 2)
    assert played.of("right_hand")[-1, 2] > 1.7 and played.of("left_hand")[-1, 2] < 1
    assert played.slip < 0.01 and played.jolts.max() < 20


def test_a_far_stop_is_left_out_and_named(walker, capfd):
    add_stop(walker, 1 + 6j)
    assert abs(walk(walker, 0, 2).hips.imag).max() < 0.06
    assert 'left out "Walker Stop"' in capfd.readouterr().out


def add_sneak(rig):
    """The walk, on bent knees."""
    sneak = bpy.data.actions["Walk"].copy()
    sneak.name = "Sneak"
    play(rig, sneak)
    hips = rig.pose.bones["hips"]
    for frame in frames_of(sneak):
        bpy.context.scene.frame_set(frame)
        for side in "LR":
            for name, angle in ("thigh", 0.45), ("shin", -0.9), ("foot", 0.45):
                bone = rig.pose.bones[f"{name}.{side}"]
                axis = bone.bone.matrix_local.to_3x3().transposed() @ Vector((-1, 0, 0))
                bone.rotation_quaternion = Quaternion(axis, angle) @ bone.rotation_quaternion
                bone.keyframe_insert("rotation_quaternion")
        hips.location.y -= 0.13
        hips.keyframe_insert("location")
    play(rig, None)
    ops.add_clip(action="Sneak", style="Sneak")


def test_a_bake_keeps_to_one_style_until_a_stop_changes_it(walker):
    def height(played, x):
        return played.of("hips")[abs(played.hips.real - x) < 0.6, 2].mean()

    upright = walk(walker, 0, 7)
    add_sneak(walker)
    np.testing.assert_allclose(walk(walker).joints, upright.joints, atol=1e-5)
    add_stop(walker, 3.5, seconds=0, style="Default")
    played = walk(walker, style="Sneak")
    assert height(played, 1.7) < height(upright, 1.7) - 0.08
    assert height(played, 5.3) == pytest.approx(height(upright, 5.3), abs=0.015)
    assert played.jolts.max() < 25
    with pytest.raises(RuntimeError, match=r'style "Limp".*"Default", "Sneak"'):
        ops.bake_locomotion(curve="Route", style="Limp")


def test_a_target_is_faced_throughout_a_wait(walker):
    target = link("Target")
    for frame, x in (110, 8), (170, -4):
        target.location = (x, 3, 1)
        target.keyframe_insert("location", frame=frame)
    add_stop(walker, 2, seconds=5)
    played = walk(walker, 0, 3, facing="TARGET", target="Target")
    assert played.degrees_from(np.angle(-6 + 3j), 215) < 8 and played.jolts.max() < 25


def test_a_jump_past_the_end_is_not_walked_back_and_a_skipped_stop_is_left_out(walker, capfd):
    add_stop(walker, 0.2)
    add_stop(walker, 3.7, action="Jump")
    played = walk(walker, 0, 4, skip_start=2)
    assert abs(played.hips[0] - 2) < 0.06 and played.hips[-1].real > 4.5
    said = capfd.readouterr().out
    assert 'left out "Walker Stop"' in said and '"Walker Stop.001" goes past' in said


def test_a_walk_that_is_due_somewhere_keeps_its_frames_when_it_is_joined(walker):
    add_stop(walker, 2, arrive_by=200, seconds=1)
    walk(walker, 0, 3, frame_start=100)
    before = Played(walker, range(150, 230))
    strips = walker.animation_data.nla_tracks[-1].strips
    strips.new("Jump", 1, bpy.data.actions["Jump"])
    for strip in strips:
        strip.select = True
    ops.insert_transitions()
    np.testing.assert_allclose(Played(walker, range(150, 230)).speeds, before.speeds, atol=0.01)
