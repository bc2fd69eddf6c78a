"""Reverse feet beside a plain twin with the same visible motion, as Blender plays both."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

from ...support.playing import activate, frames_of, gap, heads, play, slip
from ...support.puppet import BONES, Puppet
from ...support.reverse_feet import BREAK, SIDES, reverse_footed, set_roll
from .test_control_rigs import add_source, degrees_apart, retargeted

ops = bpy.ops.motionsmith
FEET, TIPS = slice(0, 4), slice(4, 6)
RIGS = {
    "keyed pivots": {"roll": "pivots", "follow": "IK"},
    "limits": {"roll": "limits", "follow": "DAMPED_TRACK", "pole": False},
    "transformations": {"roll": "transformations", "follow": "COPY_ROTATION"},
    "property": {"roll": "property", "follow": "COPY_ROTATION"},
    "property and toe": {"roll": "property", "follow": "DAMPED_TRACK", "toe": True},
}


def soles(obj, frames):
    """(frames, 6, 3): the ankles, the balls and the tips of the toes."""
    feet, toes = ([side + name for side in SIDES] for name in ("Foot", "ToeBase"))
    return np.hstack([heads(obj, feet + toes, frames), heads(obj, toes, frames, "tail")])


def assert_alike(ours, plain, tips=0.005):
    assert slip(ours[:, FEET]) < slip(plain[:, FEET]) + 0.001
    assert gap(ours[:, FEET], plain[:, FEET]) < 0.002
    assert gap(ours[:, TIPS], plain[:, TIPS]) < tips


def rolling_walk(rig, roll, name, stride):
    """As an animator keys it: level soles, and a roll from the heel to the ball."""
    bones = rig.pose.bones
    for frame in range(1, 62):
        keyed = []
        for side, lag in zip(SIDES, (0.3, 0.8), strict=True):
            strides, phase = divmod(frame / 30 + lag, 1)
            swing = max(phase - 0.6, 0) / 0.4
            along = strides + (1 - math.cos(math.pi * swing)) / 2 - lag + 0.3
            bones[side + "Sole"].location = 0, -stride * along, 0.06 * math.sin(math.pi * swing)
            angle = np.interp(phase, (0, 0.1, 0.35, 0.6, 1), (-0.3, 0, 0, 0.8 * BREAK, -0.3))
            bones[side + "Aim"].location.y = -stride * frame / 30
            keyed += [(bones[side + name], "location") for name in ("Sole", "Aim")]
            keyed += set_roll(rig, side, roll, angle)
        hips = bones["Hips"]
        hips.location = Vector((0, -stride * frame / 30, -0.08)) @ hips.bone.matrix_local.to_3x3()
        for owner, path in (*keyed, (hips, "location")):
            owner.keyframe_insert(path, frame=frame)
    action = rig.animation_data.action
    action.name = name
    return action


def copied_to(twin, rig):
    """An action that does on the twin's own bones what the rig is seen to do."""
    play(twin, None)
    for frame in frames_of(rig.animation_data.action):
        bpy.context.scene.frame_set(frame)
        for bone in twin.pose.bones[1:]:
            seen = rig.pose.bones[bone.name]
            rest = bone.parent.bone.matrix_local.inverted() @ bone.bone.matrix_local
            bone.matrix_basis = (seen.parent.matrix @ rest).inverted() @ seen.matrix
            for path in ("rotation_quaternion", *["location"] * (bone.name == "Hips")):
                bone.keyframe_insert(path, frame=frame)
    return twin.animation_data.action


def walks_on_both(build, strides):
    rig, twin = reverse_footed(**build), Puppet().object
    walks = {rig: [], twin: []}
    for stride in strides:
        walks[rig].append(rolling_walk(rig, build["roll"], f"Walk {stride}", stride))
        walks[twin].append(copied_to(twin, rig))
        for obj in walks:
            play(obj, None)
            for bone in obj.pose.bones:
                bone.matrix_basis = Matrix()
    return walks


@pytest.mark.parametrize("name", RIGS)
def test_a_seam_between_rolling_walks_is_the_plain_twins(name):
    seams = []
    for obj, actions in walks_on_both(RIGS[name], (0.8, 0.5)).items():
        activate(obj)
        strips = obj.animation_data.nla_tracks.new().strips
        for start, action in zip((1, 80), actions, strict=True):
            strips.new(action.name, start, action)
        ops.insert_transitions()
        seams.append(soles(obj, range(int(strips[1].frame_start), int(strips[1].frame_end) + 5)))
    assert_alike(*seams)


@pytest.mark.parametrize("name", ["limits", "property and toe"])
def test_a_rolling_walk_is_baked_as_the_plain_twins(name):
    bpy.ops.curve.primitive_bezier_curve_add(radius=1.2, location=(2, 1, 0))
    curve, bakes = bpy.context.object, []
    for obj, (action,) in walks_on_both(RIGS[name], (0.8,)).items():
        activate(obj)
        ops.add_clip(action=action.name)
        ops.bake_locomotion(curve=curve.name, speed=0.8)
        bakes.append(soles(obj, frames_of(obj.animation_data.nla_tracks[-1].strips[0].action)))
    assert_alike(*bakes)


@pytest.mark.parametrize("name", ["keyed pivots", "limits", "property and toe"])
def test_retargeted_toes_bend_as_the_plain_twins(name):
    source, rigs = add_source(), (reverse_footed(**RIGS[name]), Puppet().object)
    assert_alike(*(soles(obj, frames_of(retargeted(obj, source))) for obj in rigs), tips=0.001)


def test_a_roll_that_nothing_keys_yet_bends_the_toes_as_far_as_it_can():
    source, rig, twin = add_source(), reverse_footed(**RIGS["property"]), Puppet().object
    set_roll(rig, "Left", "property", 0.3)  # as it was left
    ours, plain = (soles(obj, frames_of(retargeted(obj, source))) for obj in (rig, twin))
    assert gap(ours[:, FEET], plain[:, FEET]) < 0.001

    def bends(points):
        feet, toes = points[:, 2:4] - points[:, :2], points[:, TIPS] - points[:, 2:4]
        rises = [np.arctan2(span[..., 2], -span[..., 1]) for span in (feet, toes)]
        return rises[1] - rises[0] - math.atan2(0.06, 0.14)

    assert bends(plain).max() > BREAK
    assert bends(ours) == pytest.approx(bends(plain).clip(0, BREAK), abs=0.03)


def test_a_roll_in_a_strip_does_not_show_through_a_retarget():
    source, rig, twin = add_source(), reverse_footed(**RIGS["property and toe"]), Puppet().object
    action = rolling_walk(rig, "property", "Rolling", 0.8)
    play(rig, None)
    rig.animation_data.nla_tracks.new().strips.new(action.name, 1, action)
    assert_alike(*(soles(obj, frames_of(retargeted(obj, source))) for obj in (rig, twin)))


@pytest.mark.parametrize("target", ["Reach", "Hand_IK"])
def test_an_ik_target_stands_for_a_missing_hand(target):
    source = add_source()
    bones = [
        (name.replace("Hand", target), "Root" if "Hand" in name else parent, *ends)
        for name, parent, *ends in BONES
    ]
    rig, twin = Puppet(bones=bones).object, Puppet().object
    for side in SIDES:
        rig.data.bones[side + target].use_deform = False
        ik = rig.pose.bones[side + "ForeArm"].constraints.new("IK")
        ik.target, ik.subtarget, ik.chain_count = rig, side + target, 2

    def arms(obj):
        frames = frames_of(retargeted(obj, source))
        upper, lower = ([side + name for side in SIDES] for name in ("Arm", "ForeArm"))
        ends = (
            heads(obj, upper, frames),
            heads(obj, lower, frames),
            heads(obj, lower, frames, "tail"),
        )
        return np.stack(ends, 2).reshape(len(frames), -1, 3)

    assert degrees_apart(arms(rig), arms(twin), [0, 1, 3, 4]).max() < 2
