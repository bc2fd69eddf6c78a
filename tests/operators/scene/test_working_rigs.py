"""Characters as they are in the middle of a job: switched, limited, animated or overridden."""

import bpy
import pytest
from mathutils import Vector

from ...support.playing import activate, gap, heads, play, start_afresh
from ...support.scenarios import link
from ..retarget.test_retarget import figure
from .test_control_rigs import (
    add_source,
    assert_follows,
    assert_joins,
    assert_walks,
    hand_made,
    joints,
    keyed_bones,
    retargeted,
)

ops = bpy.ops.motionsmith
FRAMES = range(1, 56)


def test_clips_that_switch_rigifys_ik_parent_join_and_flatten(rigify_file, make_puppet):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    rig, source, actions = bpy.data.objects["rig"], add_source(), []
    for name, follows_root in (("Walk", 0), ("Idle", 1)):
        switches = [rig.pose.bones[f"thigh_parent.{side}"] for side in "LR"]
        for bone in switches:
            bone["IK_parent"] = follows_root
        actions.append(retargeted(rig, source, name))
        for bone in switches:
            bone["IK_parent"] = follows_root  # the earlier action has set it back
            bone.keyframe_insert('["IK_parent"]', frame=1)
        # The parent matters only where the root is away from its rest.
        moved = ["root"] if follows_root else ["root", "foot_ik.L", "foot_ik.R"]
        paths = [rig.pose.bones[bone].path_from_id("location") for bone in moved]
        for curve in make_puppet.curves(actions[-1]):
            if curve.data_path in paths and curve.array_index == 0:
                for key in curve.keyframe_points:
                    key.co_ui.y += 1
    frames = range(1, int(assert_joins(rig, *actions).frame_end) + 5)
    joined = joints(rig, frames)
    ops.flatten()
    assert gap(joints(rig, frames), joined) < 0.001


def test_knees_that_are_limited_to_one_way(make_puppet):
    source = add_source()
    rig = make_puppet().object
    bpy.ops.object.mode_set(mode="EDIT")
    for bone in rig.data.edit_bones:
        if bone.name.endswith("Leg"):
            bone.align_roll((0, -1, 0))  # so that the knee bends about -X
    bpy.ops.object.mode_set(mode="OBJECT")
    for side in ("Left", "Right"):
        limit = rig.pose.bones[side + "Leg"].constraints.new("LIMIT_ROTATION")
        limit.use_limit_x = limit.use_limit_y = limit.use_limit_z = True
        limit.owner_space, limit.min_x, limit.max_x = "LOCAL", -2.6, 0.08
    assert_follows(rig, source)


def test_a_reverse_foot_lands_where_a_plain_one_does(make_puppet):
    source = add_source()
    plain = hand_made(make_puppet)
    retargeted(plain, source)
    rig = hand_made(make_puppet, foot="free")
    bpy.ops.object.mode_set(mode="EDIT")
    bones = rig.data.edit_bones
    for side in ("Left", "Right"):
        toe, ankle, above = bones[side + "ToeBase"], bones[side + "Foot"].head, bones["Root"]
        for name, head, tail in (
            ("Sole", ankle * Vector((1, 1, 0)), toe.tail * Vector((1, 1, 0))),
            ("Tip", toe.tail, toe.head),
            ("Ball", toe.head, ankle),
        ):
            bone = bones.new(side + name)
            bone.head, bone.tail, bone.parent, bone.use_deform = head, tail, above, False
            above = bone
        bones[side + 'Goal "1"'].parent = above
    bpy.ops.object.mode_set(mode="OBJECT")
    for side in ("Left", "Right"):
        for name, target in (("Foot", "Ball"), ("ToeBase", "Tip")):
            ik = rig.pose.bones[side + name].constraints.new("IK")
            ik.target, ik.subtarget, ik.chain_count = rig, side + target, 1
    retargeted(rig, source)
    assert gap(joints(rig, FRAMES), joints(plain, FRAMES)) < 0.01


@pytest.mark.parametrize("in_a_strip", [True, False], ids=["strip", "active"])
def test_what_a_character_played_leaves_no_trace_in_a_retarget(make_puppet, in_a_strip):
    source = add_source()
    fresh, puppet = make_puppet().object, make_puppet()
    retargeted(fresh, source)
    rig = puppet.object

    def squash(frame):
        thigh, arm = puppet.bone("LeftUpLeg"), puppet.bone("LeftArm")
        thigh.scale.y, arm.location.x = 1.2 - frame / 100, 0.1
        rig.location.y = (1 - frame) / 10 * in_a_strip
        return [(thigh, "scale"), (arm, "location"), (rig, "location")]

    action = puppet.action("Squash", squash)
    if in_a_strip:
        puppet.tracks.new().strips.new("Squash", 0, action)
        rig.animation_data.action_blend_type = "COMBINE"
    else:
        play(rig, action)
    bpy.context.scene.frame_set(1)
    retargeted(rig, source)
    assert gap(joints(rig, FRAMES), joints(fresh, FRAMES)) < 0.001


def test_retarget_says_when_a_solo_track_hides_it(make_puppet, capfd):
    source, puppet = add_source(), make_puppet()
    track = puppet.tracks.new()
    track.strips.new("Steps", 0, puppet.walk("Steps"))
    track.name, track.is_solo = "Blocking", True
    retargeted(puppet.object, source)
    assert 'track "Blocking" is solo' in capfd.readouterr().out


def test_retarget_says_when_it_leaves_the_arms_alone(make_puppet, capfd):
    source = add_source()
    armless = [bone for bone in figure(hands=False) if "Arm" not in bone[0]]
    retargeted(make_puppet(bones=armless).object, source)
    assert "found no pair of arms" in capfd.readouterr().out


def test_an_override_removes_its_own_clips_and_not_the_linked_ones(make_puppet, tmp_path):
    puppet, path = make_puppet(), str(tmp_path / "character.blend")
    ops.add_clip(action=puppet.walk().name)
    puppet.walk("Stroll").use_fake_user = True
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    start_afresh()
    with bpy.data.libraries.load(path, link=True) as (_, linked):
        linked.objects, linked.actions = [puppet.name], ["Stroll"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    rig = linked.objects[0].override_create(remap_local_usages=True)
    activate(rig)
    ops.add_clip(action="Stroll")
    with pytest.raises(RuntimeError, match='"Walk" is linked'):
        ops.remove_clip(action="Walk")
    ops.remove_clip(action="Stroll")
    assert [clip.name for clip in rig.motionsmith.clips] == ["Walk"]


def look_at_an_empty(rig):
    rig.pose.bones["head"].constraints.new("DAMPED_TRACK").target = link("Look", None)


def hang_a_hand_from_the_hips(rig):
    rig.pose.bones["upper_arm_parent.L"]["IK_parent"] = 3


@pytest.mark.slow
@pytest.mark.parametrize("change", [look_at_an_empty, hang_a_hand_from_the_hips])
def test_what_rigifys_switches_could_choose_is_not_in_the_way(rigify_file, change):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    rig, source = bpy.data.objects["rig"], add_source()
    change(rig)
    rig.update_tag()
    walk, idle = assert_follows(rig, source), retargeted(rig, source, "Idle")
    assert_joins(rig, walk, idle)
    assert_walks(rig, walk)


def test_a_leg_switched_to_fk_afterwards_leaves_the_hips_alone(rigify_file, make_puppet):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    rig, source = bpy.data.objects["rig"], add_source()
    actions = [retargeted(rig, source, name) for name in ("Walk", "Side Step Left")]
    play(rig, None)
    rig.pose.bones["thigh_parent.L"]["IK_FK"] = 1.0
    track = rig.animation_data.nla_tracks.new()
    for start, action in zip((1, 70), actions, strict=True):
        track.strips.new(action.name, start, action)
    ops.insert_transitions(align=False)
    hips = heads(rig, ["DEF-spine"], range(1, int(track.strips[-1].frame_end)))
    assert gap(hips[1:], hips[:-1]) < 0.15
    assert "tweak_spine" not in keyed_bones(make_puppet, track.strips[1].action)


def test_exported_ik_targets_are_not_taken_to_carry_a_limited_body(data):
    ops.import_mocap(filepath=str(data / "characters/godot_platformer_player.glb"))
    rig = bpy.context.object
    play(rig, None)
    rig.pose.bones["head"].constraints.new("LIMIT_ROTATION")
    track = rig.animation_data.nla_tracks.new()
    for name, start in ("idle", 1), ("walk", 50):
        track.strips.new(name, start, bpy.data.actions[name])
    ops.insert_transitions()
    hips = heads(rig, ["hip"], range(1, int(track.strips[-1].frame_end)))
    assert gap(hips[1:], hips[:-1]) < 0.1


def test_stretch_left_by_an_unlinked_action_is_no_part_of_the_library(make_puppet):
    puppet = make_puppet()
    thigh = puppet.bone("LeftUpLeg")
    puppet.action("Squash", lambda _: [(thigh, "scale")], [1])
    thigh.scale.y = 1.15
    ops.add_sample_clips()
    thigh.scale.y = 0.9
    assert_walks(puppet.object)
