"""IK bones, twist bones, and the bones that two rigs have under one name."""

import math
from dataclasses import replace
from itertools import product

import bpy
import numpy as np
import pytest
from mathutils import Quaternion, Vector

from ...support.bipeds import Design, add_biped
from ...support.complications import key
from ...support.playing import frames_of, gap, heads
from ...support.sources import add_bone, add_performer, edit_bones, retarget
from .test_any_biped import baked, joined
from .test_retarget import degrees

ENDS = "foot_l", "foot_r", "hand_l", "hand_r"
UNREAL = Design(names="unreal", helpers=True, twist="leaves", hands="fingers")


def retargeted(biped):
    return frames_of(retarget(add_performer(), biped.object))


@pytest.mark.parametrize("made", [retargeted, baked, joined])
def test_ik_bones_stay_on_the_hands_and_feet(made):
    biped = add_biped(UNREAL)
    rig, frames = biped.object, made(biped)
    helpers = heads(rig, [*(f"ik_{end}" for end in ENDS), "ik_hand_gun"], frames)
    assert gap(helpers, heads(rig, [*ENDS, "hand_r"], frames)) < 1e-3


def test_ik_bones_that_rest_elsewhere_come_to_the_hands():
    def misplace(bones):
        bones["ik_hand_l"].translate(Vector((-0.2, 0.1, -0.3)))

    biped = add_biped(UNREAL)
    edit_bones(biped.object, misplace)
    helper, hand = heads(biped.object, ["ik_hand_l", "hand_l"], retargeted(biped)).swapaxes(0, 1)
    assert gap(helper, hand) < 1e-3


def test_ik_bones_that_the_clips_leave_alone_get_no_keys(make_puppet):
    puppet = make_puppet()
    add_bone(puppet.object, "ik_foot_l", "Root", (0.1, 0, 0.08), (0.1, 0.1, 0.08))
    for start in 1, 40:
        puppet.add(puppet.walk(), start)
    bpy.ops.motionsmith.insert_transitions()
    paths = {curve.data_path for strip in puppet.strips for curve in puppet.curves(strip.action)}
    assert not any("ik_foot" in path for path in paths)


def rolls(rig, names, frame):
    """Of the skin of each bone, about the first one's line, in degrees from its own."""
    bpy.context.scene.frame_set(frame)
    bones = [rig.pose.bones[name] for name in names]
    first, *others = ((b.matrix @ b.bone.matrix_local.inverted()).to_quaternion() for b in bones)
    axis = (bones[-1].bone.head_local - bones[0].bone.head_local).normalized()
    turns = [first.inverted() @ other for other in others]
    return [math.degrees(2 * math.atan(Vector(q[1:]).dot(axis) / q.w)) for q in turns]


@pytest.mark.parametrize("twist", ["leaves", "chain"])
@pytest.mark.parametrize("axes", ["along", "arbitrary"])
def test_a_twist_bone_takes_half_of_the_wrist_s_roll(twist, axes):
    source = add_performer(None)
    turned = {1: Quaternion(), 20: Quaternion((0, 1, 0), 1.4)}
    key(source.pose.bones["hand.L"], "rotation_quaternion", turned)
    rig = add_biped(Design(names="unreal", twist=twist, axes=axes)).object
    retarget(source, rig)
    names = "lowerarm_l", "lowerarm_twist_01_l", "hand_l"
    share, whole = np.subtract(rolls(rig, names, 20), rolls(rig, names, 1))
    assert (abs(whole), share / whole) == pytest.approx((80, 0.5), rel=0.05)
    assert gap(*heads(rig, ["hand_l"], [1, 20])) < 1e-4


def test_the_twist_bone_of_an_upper_arm_stays_back():
    source = add_performer(None)
    turned = {1: Quaternion(), 20: Quaternion((0, 1, 0), 1.0)}
    key(source.pose.bones["upper_arm.L"], "rotation_quaternion", turned)
    rig = add_biped(Design(names="unreal", twist="leaves", droop=45)).object
    retarget(source, rig)
    first, last = (
        rolls(rig, ("upperarm_l", "upperarm_twist_01_l", "lowerarm_l"), f)[0] for f in (1, 20)
    )
    assert last - first == pytest.approx(-math.degrees(0.5), abs=3)


def test_a_twist_bone_with_a_constraint_is_left_to_it():
    rig = add_biped(Design(names="unreal", twist="leaves")).object
    copy = rig.pose.bones["lowerarm_twist_01_l"].constraints.new("COPY_ROTATION")
    copy.target, copy.subtarget, copy.influence = rig, "hand_l", 0.5
    retarget(add_performer(), rig)
    assert rig.pose.bones["lowerarm_twist_01_l"].matrix_basis.is_identity


@pytest.mark.parametrize("axes", ["along", "rolled"])
def test_a_tail_wags_as_the_source_s(axes):
    source = add_biped(Design(tail=True, names="unreal")).object
    tail = [bone.name for bone in source.pose.bones if bone.name.startswith("tail")]
    for name in tail:
        key(
            source.pose.bones[name],
            "rotation_quaternion",
            {1: (1, 0, 0, 0), 20: (0.95, 0.2, 0, 0.2)},
        )
    rig = add_biped(Design(tail=True, names="unreal", axes=axes, size=0.5, droop=50)).object
    retarget(source, rig)
    theirs, ours = (np.diff(heads(obj, tail, [1, 20]), axis=1) for obj in (source, rig))
    assert degrees(*theirs).max() > 40
    assert degrees(theirs, ours).max() < 1


@pytest.mark.parametrize("parent", ["hand.R", None], ids=["in the hand", "loose"])
def test_a_sword_stays_in_the_hand(parent):
    source, rig = add_performer(), add_biped(Design(arms=1.4, shoulders=1.5)).object
    for obj in source, rig:
        wrist = obj.data.bones["hand.R"].head_local.copy()
        add_bone(obj, "sword", parent, wrist, wrist + Vector((0, -0.5, 0)))
    sword = source.pose.bones["sword"]
    if parent:
        key(sword, "rotation_quaternion", {1: (1, 0, 0, 0), 67: (0.7, 0.7, 0, 0)})
    else:
        copy = sword.constraints.new("COPY_LOCATION")
        copy.target, copy.subtarget = source, "hand.R"
    frames = frames_of(retarget(source, rig))
    assert gap(heads(rig, ["sword"], frames), heads(rig, ["hand.R"], frames)) < 0.005
    theirs, ours = (
        heads(o, ["sword"], frames, "tail") - heads(o, ["sword"], frames) for o in (source, rig)
    )
    assert degrees(theirs, ours).max() < 10


def test_a_twist_bone_beside_its_limb_goes_along_as_in_3ds_max():
    def rehang(bones):
        for name in twists:
            bones[name].use_connect, bones[name].parent = False, bones[name].parent.parent

    biped = add_biped(Design(names="unreal", twist="leaves"))
    twists = ["lowerarm_twist_01_l", "upperarm_twist_01_l"]
    edit_bones(biped.object, rehang)
    frames = retargeted(biped)
    ends = heads(biped.object, ["hand_l", "lowerarm_l"], frames)
    distances = np.linalg.norm(heads(biped.object, twists, frames, "tail") - ends, axis=-1)
    assert np.ptp(distances, axis=0).max() < 1e-3


def test_a_mirrored_source_swings_the_weapon_of_the_other_hand():
    source, rig = add_performer(), add_biped(Design()).object
    for obj, side in product((source, rig), "LR"):
        wrist = obj.data.bones[f"hand.{side}"].head_local.copy()
        add_bone(obj, f"weapon.{side}", f"hand.{side}", wrist, wrist + Vector((0, -0.5, 0)))
    swing = {1: Quaternion(), 40: Quaternion((1, 0, 0), 1)}
    key(source.pose.bones["weapon.R"], "rotation_quaternion", swing)
    source.scale.x = -1
    retarget(source, rig)
    bpy.context.scene.frame_set(40)
    angles = [rig.pose.bones[f"weapon.{side}"].matrix_basis.to_quaternion().angle for side in "LR"]
    assert angles == pytest.approx([1, 0], abs=0.02)


def test_root_motion_goes_to_the_ik_roots_and_onto_a_rig_with_the_same_root():
    source = add_biped(UNREAL)
    last = retargeted(source)[-1:]
    bpy.ops.motionsmith.flatten(travel="ROOT")
    retarget(source.object, rig := add_biped(UNREAL).object)
    theirs, ours = (heads(o, ["root", "ik_foot_root"], last)[0] for o in (source.object, rig))
    assert np.linalg.norm(theirs[0]) > 2
    assert gap(np.vstack([theirs, ours]), theirs[0]) < 0.02


def test_the_limbs_of_an_identical_rig_do_not_roll():
    source, rig = (add_biped(replace(UNREAL, droop=50)).object for _ in range(2))
    for name, axis in ("upperarm_l", (0, 1, 0)), ("lowerarm_l", (0.6, 0, 0.8)):
        key(source.pose.bones[name], "rotation_quaternion", {1: Quaternion(axis, 0.6)})
    retarget(source, rig)
    bpy.context.scene.frame_set(1)
    for name in "upperarm_l", "lowerarm_l":
        assert gap(*(np.array(obj.pose.bones[name].matrix) for obj in (source, rig))) < 1e-3
