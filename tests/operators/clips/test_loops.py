"""Make Loop, Add Travel, Mirror Clip and Add Root Bone."""

import bpy
import numpy as np
import pytest

from motionsmith.core import vector
from motionsmith.core.placement import Placement, place

from ...support.bipeds import Design, add_biped
from ...support.bipeds.skinning import evaluated
from ...support.playing import FPS, activate, frames_of, gap, heads, play, slip
from ...support.sources import add_performer, edit_bones, retarget
from .conftest import Actor

ops = bpy.ops.motionsmith


def askew(clip):
    hips = np.array([clip.skeleton.names.index("hips")])
    return place(clip, Placement.taking(np.zeros(3), 3 * vector.X, 2.0), hips)


def jolts(joints):
    return np.linalg.norm(np.diff(joints, 2, axis=0), axis=-1).max(1) * FPS**2


def assert_loops(actor, own_peak):
    joints = actor.joints()
    step = (joints[-1] - joints[0]).mean(0)
    assert gap(joints[0] + step, joints[-1]) < 1e-3 and abs(step[[0, 2]]).max() < 1e-3
    twice = np.concatenate([joints[:-1], joints + step])
    assert jolts(twice)[len(joints) - 4 : len(joints)].max() < 1.2 * own_peak
    return twice, -step[1] * FPS / (len(joints) - 1)


@pytest.mark.parametrize("rig", ["perform", "controlled"])
def test_a_loop_closes_and_heads_straight_ahead(request, rig):
    actor = request.getfixturevalue(rig)(frames=80, spoil=askew)
    speed, peak = gap(*actor.hips()[[0, -1]]) * FPS / 79, jolts(actor.joints()).max()
    ops.make_loop()
    twice, own = assert_loops(actor, peak)
    assert own == pytest.approx(speed, rel=0.04) and slip(twice[:, Actor.FEET]) < 0.03


def test_a_given_range_is_used(perform):
    actor = perform(frames=90)
    peak = jolts(actor.joints()).max()
    ops.make_loop(frame_start=10, frame_end=75, in_place=True)
    assert len(frames_of(actor.action)) == 66 and abs(assert_loops(actor, peak)[1]) < 1e-3
    with pytest.raises(RuntimeError, match="choose from 1 to"):
        ops.make_loop(frame_start=10, frame_end=500)


def test_a_cycle_that_stops_a_frame_short_gets_that_frame(puppet):
    play(puppet.object, puppet.walk(travel=None, frames=range(30)))
    before = (actor := Actor(puppet.object)).joints()
    ops.make_loop(in_place=True)
    after = actor.joints()
    assert len(after) == 31 and gap(after[:-1, 4:7], before[:, 4:7]) < 0.03


def test_only_gaits_passes_over_a_jump(perform):
    source = (actor := perform("jump", frames=200)).action
    ops.make_loop(only_gaits=True)
    assert actor.action == source
    actor = perform(frames=80)
    ops.make_loop(only_gaits=True)
    assert len(frames_of(actor.action)) < 40


@pytest.mark.parametrize("name", ["B3_Walk", "B6_WalkBackwards", "C03_Run", "A2_Sway"])
def test_real_takes_loop(take, name):
    actor = take(f"accad/Male1_{name}.bvh")
    peak = jolts(actor.joints()).max()
    ops.make_loop()
    assert_loops(actor, peak)


@pytest.mark.parametrize("rig", ["perform", "controlled"])
@pytest.mark.parametrize("clip", ["walk", "run"])
def test_a_cycle_in_place_gets_its_speed_back(request, rig, clip):
    actor = request.getfixturevalue(rig)(clip, frames=70)
    speed = gap(*actor.hips()[[0, -1]]) / (len(actor.hips()) - 1)
    with pytest.raises(RuntimeError, match="already"):
        ops.add_travel()
    ops.make_loop(in_place=True)
    ops.add_travel()
    hips = actor.hips()
    assert (hips[0, 1] - hips[-1, 1]) / (len(hips) - 1) == pytest.approx(speed, rel=0.05)


def assert_mirrors(actor, within):
    before = actor.joints()
    ops.mirror_clip()
    assert gap(before[:, Actor.OTHER_SIDE], before * (-1, 1, 1)) > 0.3
    assert gap(actor.joints()[:, Actor.OTHER_SIDE], before * (-1, 1, 1)) < within
    ops.mirror_clip()
    assert gap(actor.joints(), before) < 2e-3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("design", [{}, {"names": "nameless"}, {"droop": 50, "twist": "leaves"}])
def test_a_mirror_is_the_reflection_whatever_the_rolls(seed, design):
    rig = add_biped(Design(seed=seed, **design)).object
    rolls = np.random.default_rng(seed)
    edit_bones(rig, lambda bones: [setattr(bone, "roll", rolls.uniform(-3, 3)) for bone in bones])
    retarget(add_performer(frames=20, spoil=askew), rig)
    assert_mirrors(Actor(rig), 2e-3)


def test_a_control_rig_is_mirrored(controlled):
    assert_mirrors(controlled(frames=20, spoil=askew), 5e-3)


def rootless():
    biped = add_biped(Design())
    edit_bones(biped.object, lambda bones: bones.remove(next(b for b in bones if not b.parent)))
    retarget(add_performer(frames=60, spoil=askew), biped.object)
    return biped.object


def test_a_root_bone_changes_nothing_that_is_seen():
    rig = rootless()
    meshes = [child for child in rig.children if child.type == "MESH"]
    bpy.context.scene.frame_set(33)
    before = evaluated(meshes)
    ops.add_root_bone(name='"Root"')
    bpy.context.scene.frame_set(33)
    assert gap(evaluated(meshes), before) < 1e-5
    assert [bone.name for bone in rig.data.bones if not bone.parent] == ['"Root"']
    with pytest.raises(RuntimeError, match="already"):
        ops.add_root_bone()


def test_a_joined_chain_still_updates_with_a_root_bone(make_puppet):
    puppet = make_puppet()
    edit_bones(puppet.object, lambda bones: bones.remove(bones["Root"]))
    puppet.add(puppet.walk("A"), 1)
    puppet.add(puppet.walk("B", heading=2.0), 40)
    ops.insert_transitions()
    before = heads(puppet.object, ["Hips", "LeftFoot"], range(1, 70))
    ops.add_root_bone()
    ops.insert_transitions()
    assert gap(heads(puppet.object, ["Hips", "LeftFoot"], range(1, 70)), before) < 1e-3


@pytest.mark.parametrize(
    ("options", "travel"), [({}, 1), ({"sideways": False}, 1), ({"forward": False}, 0)]
)
def test_flatten_puts_the_chosen_travel_on_the_root(options, travel):
    activate(rig := rootless())
    ops.add_root_bone()
    before = (actor := Actor(rig)).joints()
    ops.flatten(travel="ROOT", **options)
    root = heads(rig, ["root"], [1, 60])[:, 0]
    assert gap(*root) == pytest.approx(travel * gap(*actor.hips()[[0, -1]]), abs=0.06)
    assert gap(actor.joints(), before) < 1e-3


@pytest.mark.parametrize("turning", [True, False])
def test_flatten_turns_the_root_only_if_asked(turning):
    retarget(add_performer("walk left", frames=60), rig := add_biped(Design()).object)
    ops.flatten(travel="ROOT", turning=turning)
    (root,) = (bone.name for bone in rig.data.bones if not bone.parent)
    turns = []
    for frame in 1, 60:
        bpy.context.scene.frame_set(frame)
        turns.append(rig.pose.bones[root].matrix.to_quaternion())
    assert (turns[0].rotation_difference(turns[1]).angle > 0.3) == turning


def test_a_rest_pose_at_an_angle_does_not_turn_the_mirror(take):
    actor = take("characters/mannequiny-0.3.0.glb", clips="ONE", action="dash")
    before = actor.joints()
    ops.mirror_clip()
    assert gap(actor.joints()[:, Actor.OTHER_SIDE], before * (-1, 1, 1)) < 0.02


@pytest.mark.parametrize(
    ("file", "name", "is_gait"),
    [
        ("mannequiny-0.3.0.glb", "fight_kick", False),
        ("KayKit_Knight.glb", "2H_Melee_Attack_Spinning", False),
        ("KayKit_Knight.glb", "Running_A", True),
        ("godot_platformer_player.glb", "run", True),
        ("godot_platformer_player.glb", "idle", False),
    ],
)
def test_only_a_gait_in_place_is_given_travel(take, file, name, is_gait):
    actor = take(f"characters/{file}", clips="ONE", action=name)
    ops.make_loop()
    assert (gap(*actor.hips()[[0, -1]]) > 0.02) == is_gait


def test_added_travel_leaves_other_actions_where_they_were():
    activate(rig := rootless())
    source, before = rig.animation_data.action, Actor(rig).joints()
    ops.add_root_bone()
    ops.make_loop(in_place=True)
    ops.add_travel()
    Actor(rig).joints()
    play(rig, source)
    assert gap(Actor(rig).joints(), before) < 1e-4
