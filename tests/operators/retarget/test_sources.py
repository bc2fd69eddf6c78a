"""A retarget copies what the source is seen to do, and covers nothing else of the target's."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion

from ...support.bipeds import Design, add_biped
from ...support.complications import key
from ...support.playing import activate, frames_of, gap, heads, play
from ...support.puppet import curves_of
from ...support.scenarios import link
from ...support.sources import add_bone, add_performer, aim, edit_bones, retarget
from .test_any_biped import Watched

ops = bpy.ops.motionsmith
FEET = "foot.L", "toe.L", "foot.R", "toe.R"
ARMS = "head", "forearm.L", "hand.L", "forearm.R", "hand.R"
BODY = "hips", *ARMS, *FEET
WALK = range(1, 68, 3)


@pytest.fixture
def source():
    return add_performer()


@pytest.fixture
def twin(source):
    obj = link("Twin", source.data.copy())
    obj.animation_data_create()
    bpy.context.view_layer.update()
    return obj


def assert_copies(source, twin, frames=WALK, names=BODY):
    shown = heads(source, names, frames)
    action = retarget(source, twin)
    apart = heads(twin, names, frames) - shown
    assert gap(apart, apart.mean((0, 1)) * (1, 1, 0)) < 0.03
    return action


def push_down(obj, start=1):
    action, obj.animation_data.action = obj.animation_data.action, None
    return obj.animation_data.nla_tracks.new().strips.new(action.name, start, action)


def seen_from(obj, bone, names, frames=WALK):
    rows = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        undo = obj.pose.bones[bone].matrix.inverted()
        rows.append([undo @ obj.pose.bones[name].tail for name in names])
    return np.array(rows)


def remove_bones(obj, is_gone):
    edit_bones(obj, lambda bones: [bones.remove(b) for b in [*filter(is_gone, bones)]])


def test_strips_with_a_jump_between_them(source, twin):
    action = source.animation_data.action
    push_down(source).use_reverse = True
    source.animation_data.nla_tracks[0].strips.new("Again", 80, action).action_frame_start = 20
    result = assert_copies(source, twin, [*range(1, 70, 3), *range(84, 120, 3)])
    assert result.name == "Source on Twin"
    assert retarget(source, twin).name == "Source on Twin"


def test_a_layer_over_a_strip(source, twin):
    push_down(source)
    key(source.pose.bones["upper_arm.L"], "rotation_quaternion", {1: (0.8, 0.6, 0, 0)})
    source.animation_data.action_blend_type = "COMBINE"
    assert frames_of(assert_copies(source, twin)) == range(1, 68)


def test_cycles_go_on_to_the_end_of_the_scene_unless_the_action_is_named(source, twin):
    source = add_performer(frames=33)
    for curve in curves_of(source.animation_data.action):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    bpy.context.scene.frame_end = 90
    assert_copies(source, twin, range(1, 91, 3))
    assert len(frames_of(retarget(source, twin, action=source.animation_data.action.name))) == 33


def test_a_pose_without_keys(twin):
    source = add_performer(None)
    aim(source, "upper_arm.L", (0.3, -1, 0.5))
    assert_copies(source, twin, [1])


def test_an_armature_that_only_follows_another(source, twin):
    follower = add_performer(None)
    for bone in follower.pose.bones:
        copy = bone.constraints.new("COPY_TRANSFORMS")
        copy.target, copy.subtarget = source, bone.name
    assert_copies(follower, twin)


def test_stepped_poses_are_held(source, twin):
    for curve in curves_of(source.animation_data.action):
        curve.modifiers.new("STEPPED").frame_step = 6
    retarget(source, twin)
    first, *others, following = heads(twin, BODY, [12, 14, 17, 17.5, 18])
    assert gap(np.array(others), first) < 1e-5
    assert gap(following, first) > 0.1


@pytest.mark.parametrize("first", [40, 33])
def test_a_dip_through_the_floor_lifts_nothing_else(source, twin, first):
    hips, clean = source.pose.bones["hips"], [*range(1, first - 15), *range(96 - first, 68)]
    for frame in range(first, 44):
        bpy.context.scene.frame_set(frame)
        key(hips, "location", {frame: hips.location - 0.2 * hips.bone.matrix_local.row[2].xyz})
    assert_copies(source, twin, clean)


def test_a_result_that_was_renamed_is_kept(source, twin):
    retarget(source, twin).name = "Walk polished"
    assert retarget(source, twin).name == "Walk on Twin"
    assert "Walk polished" in bpy.data.actions


def test_a_stair_stays_a_stair(source, twin):
    for frame, height in (1, 0), (30, 0), (36, 0.2), (67, 0.2):
        key(source, "location", {frame: (0, 0, height)})
    assert_copies(source, twin, [*range(1, 20), *range(52, 68)])


def test_keyed_scale_is_copied_on_the_axes_that_are_alike(source):
    biped = add_biped(Design(axes="arbitrary", names="unreal"))
    key(source.pose.bones["head"], "scale", {1: (1, 1, 1), 67: (2, 2, 2)})
    key(source.pose.bones["forearm.L"], "scale", {1: (1.5, 1.5, 1.5)})
    retarget(source, biped.object)
    bpy.context.scene.frame_set(67)
    for role, size in ("head", 2), ("left_forearm", 1.5), ("right_forearm", 1):
        assert biped.object.pose.bones[biped.bones[role]].scale[:] == pytest.approx([size] * 3)


def test_a_body_that_grows_stays_on_the_floor(twin):
    source = add_performer("idle", 40)
    for obj in source, twin:
        add_bone(obj, "base", None, (0, 0, 0), (0, 0.2, 0))
        edit_bones(obj, lambda bones: setattr(bones["hips"], "parent", bones["base"]))
    key(source.pose.bones["base"], "scale", {1: (1, 1, 1), 40: (1.5, 1.5, 1.5)})
    retarget(source, twin)
    theirs, ours = (heads(obj, BODY, range(1, 41, 3))[..., 2] for obj in (source, twin))
    assert abs(ours - theirs).max() < 0.015


def test_the_scale_that_an_exporter_leaves_on_a_root_is_not_copied(source, twin):
    key(source.pose.bones[0], "scale", {1: (100, 100, 100)})
    source.scale = 0.01, 0.01, 0.01
    retarget(source, twin)
    assert twin.pose.bones[0].scale[:] == (1, 1, 1)
    assert heads(twin, ["head"], [9])[0, 0, 2] == pytest.approx(1.55, abs=0.1)


@pytest.mark.parametrize("lowest", ["hips", "spine", "chest"])
def test_a_source_without_legs_plays_over_the_legs_that_are_there(source, twin, lowest, capfd):
    walk = retarget(source, twin)
    legs, source = heads(twin, ["hips", *FEET], WALK), add_performer("run")
    kept = {lowest, *(bone.name for bone in source.data.bones[lowest].children_recursive)}
    remove_bones(source, lambda bone: bone.name not in kept or bone.head.z < 0.93 > bone.tail.z)
    for _ in range(2):
        retarget(source, twin)
        assert gap(heads(twin, ["hips", *FEET], WALK), legs) < 1e-5
        assert gap(seen_from(twin, "chest", ARMS), seen_from(source, "chest", ARMS)) < 0.02
        assert [strip.action for t in twin.animation_data.nla_tracks for strip in t.strips] == [
            walk
        ]
    assert "the upper body of" in capfd.readouterr().out


def test_a_bust_takes_the_upper_body_of_a_walk(source, twin):
    remove_bones(twin, lambda bone: bone.tail.z < 0.93)
    retarget(source, twin)
    assert gap(seen_from(twin, "spine", ARMS), seen_from(source, "spine", ARMS)) < 0.03


@pytest.mark.parametrize("held_by", ["strip", "active action", "pose"])
@pytest.mark.parametrize("source_has", ["no fingers", "no keys on them"])
def test_a_fist_stays_closed(source, twin, held_by, source_has):
    fingers = [bone.name for bone in twin.data.bones["hand.R"].children_recursive]
    if source_has == "no fingers":
        remove_bones(source, lambda bone: bone.name in fingers)
    else:
        for curve in curves_of(source.animation_data.action):
            curve.mute = any(name in curve.data_path for name in fingers)
        for name in fingers:
            source.pose.bones[name].rotation_quaternion = Quaternion()
    for bone in (twin.pose.bones[name] for name in fingers):
        bone.rotation_quaternion = Quaternion((1, 0, 0), -1)
        if held_by != "pose":
            bone.keyframe_insert("rotation_quaternion", frame=1)
    if held_by == "strip":
        push_down(twin)
    fist = seen_from(twin, "hand.R", fingers)
    for _ in range(2):
        assert_copies(source, twin)
        assert gap(seen_from(twin, "hand.R", fingers), fist) < 1e-5
    assert len(twin.animation_data.nla_tracks) == (held_by != "pose")


def test_a_jaw_and_a_swelling_head_play_on(source, twin):
    """The source has keys on its jaw, but they leave it at rest."""
    key(twin.pose.bones["jaw"], "rotation_quaternion", {1: (1, 0, 0, 0), 67: (0.9, 0.4, 0, 0)})
    key(twin.pose.bones["head"], "scale", {1: (1, 1, 1), 67: (2, 2, 2)})
    push_down(twin)
    before = seen_from(twin, "head", ["jaw"])
    retarget(source, twin)
    assert gap(seen_from(twin, "head", ["jaw"]), before) < 1e-5
    assert twin.pose.bones["head"].scale.x == pytest.approx(2)


@pytest.mark.parametrize("operator", ["add_clip", "add_all_clips"])
def test_an_action_of_the_same_bones_in_another_rest_is_retargeted(source, twin, operator):
    def lower_the_arms(bones):
        turn = Quaternion((0, 1, 0), 0.5).to_matrix().to_4x4()
        for bone in (bones["upper_arm.L"], *bones["upper_arm.L"].children_recursive):
            bone.use_connect = False
        at = turn.Translation(bones["upper_arm.L"].head)
        for bone in (bones["upper_arm.L"], *bones["upper_arm.L"].children_recursive):
            bone.transform(at @ turn @ at.inverted())

    edit_bones(twin, lower_the_arms)
    getattr(ops, operator)(**{"action": "Walk"} if operator == "add_clip" else {})
    count = len(bpy.data.actions)
    ops.add_clip(action="Walk")
    assert (len(twin.motionsmith.clips), len(bpy.data.actions)) == (1, count)
    play(twin, twin.motionsmith.clips[0].action)
    assert gap(seen_from(twin, "chest", ARMS), seen_from(source, "chest", ARMS)) < 0.02


def test_an_action_of_a_twin_is_used_as_it_is(source, twin):
    activate(twin)
    ops.add_clip(action="Walk")
    assert twin.motionsmith.clips[0].action == source.animation_data.action


@pytest.mark.parametrize("take", ["jog", "run"])
def test_files_that_rest_in_their_first_frame_go_on_their_character(data, take):
    for name in "arnaud", take:
        bpy.ops.import_scene.fbx(filepath=str(data / "characters" / "ozz_pab" / f"{name}.fbx"))
    character, source = bpy.data.objects["Hips"], bpy.data.objects["Hips.001"]
    activate(character)
    ops.add_clip(action=source.animation_data.action.name)
    play(character, character.motionsmith.clips[0].action)
    names = "Head", "Lefthand", "RightHandIndex3", "LeftHandThumb3"
    shown = (heads(obj, names, range(2, 20)) for obj in (source, character))
    theirs, ours = (points - points[:, :1] for points in shown)
    assert gap(ours, theirs) < 0.02


def test_a_set_of_another_rig_s_actions_is_for_the_retargeted_ones(capfd):
    source, rig = add_biped(Design()).object, add_biped(Design(legs=1.3, droop=50))
    clips = [retarget(add_performer(name, 40), source) for name in ("walk", "idle")]
    activate(rig.object)
    ops.transition_set(actions=[{"name": clip.name} for clip in clips])
    assert "retargeted from" in capfd.readouterr().out
    play(rig.object, made := next(a for a in bpy.data.actions if "_to_" in a.name))
    Watched(rig, frames_of(made)).assert_walks(slip=0.08)
