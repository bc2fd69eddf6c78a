"""Rigs whose deform bones follow controls. Everything is measured on what Blender evaluates."""

import math
import re

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

from ...support.playing import activate, heads, play, slip

ops = bpy.ops.motionsmith
PARTS = ("thigh", "shin", "foot", "toe", "upper_arm", "forearm", "hand")
FEET = [2, 3, 9, 10]
LEGS, ARMS = [0, 1, 7, 8], [4, 5, 11, 12]
SWITCHES = [f"{limb}_parent.{side}" for limb in ("thigh", "upper_arm") for side in "LR"]


def joints(obj, frames):
    roles = obj.motionsmith.roles
    names = [roles[f"{side}_{part}"].bone for side in ("left", "right") for part in PARTS]
    return heads(obj, names, frames)


def degrees_apart(a, b, bones):
    spans = [p[:, np.add(bones, 1)] - p[:, bones] for p in (a, b)]
    cosines = (spans[0] * spans[1]).sum(-1) / np.prod(np.linalg.norm(spans, axis=-1), 0)
    return np.degrees(np.arccos(cosines.clip(-1, 1)))


def peak(points):
    return np.linalg.norm(np.diff(points, 2, axis=0), axis=-1).mean(1).max() * 900


def keyed_bones(puppet_class, action):
    paths = (curve.data_path for curve in puppet_class.curves(action))
    return {re.fullmatch(r'pose\.bones\["(.*)"\]\.\w+', path)[1] for path in paths}


def census():
    data = bpy.data
    return [len(kind) for kind in (data.objects, data.armatures, data.actions, data.scenes)]


def add_source():
    """The mannequin, with its walk and its idle cut short."""
    ops.add_sample()
    source = bpy.context.object
    source.animation_data_clear()
    for name, end in (("Walk", 55), ("Idle", 20), ("Side Step Left", 30)):
        action = bpy.data.actions[name]
        action.use_fake_user = action.use_frame_range = True
        action.frame_start, action.frame_end = 1, end
    return source


def retargeted(rig, source, name="Walk"):
    activate(rig)
    ops.retarget(source=source.name, action=name)
    return rig.animation_data.action


def assert_follows(rig, source, name="Walk"):
    action = retargeted(rig, source, name)
    play(source, bpy.data.actions[name])
    frames = range(1, int(action.frame_range[1]) + 1)
    theirs, ours = joints(source, frames), joints(rig, frames)
    assert degrees_apart(theirs, ours, ARMS).max() < 5
    assert degrees_apart(theirs, ours, LEGS).mean(0).max() < 5
    assert slip(ours[:, FEET]) < slip(theirs[:, FEET]) + 0.003
    return action


def assert_joins(rig, first, second):
    """Returns the transition's strip."""
    play(rig, None)
    track = rig.animation_data.nla_tracks.new()
    for start, action in ((1, first), (70, second)):
        track.strips.new(action.name, start, action)
    before = [joints(rig, range(int(s.frame_start), int(s.frame_end) + 1)) for s in track.strips]
    ops.insert_transitions()
    _, seam, last = track.strips
    points = joints(rig, range(1, int(last.frame_end) + 1))
    window = points[int(seam.frame_start) - 3 : int(seam.frame_end) + 2]
    assert slip(window[:, FEET]) < 0.03
    assert peak(window) < 2 * max(*map(peak, before), 5)
    # The second clip is moved as a whole.
    apart = [np.linalg.norm(p[-1][:, None] - p[-4], axis=-1) for p in (points, before[1])]
    assert apart[0] == pytest.approx(apart[1], abs=0.002)
    return seam


def assert_walks(rig, *actions):
    play(rig, None)
    for track in list(rig.animation_data.nla_tracks):
        rig.animation_data.nla_tracks.remove(track)
    for action in actions:
        ops.add_clip(action=action.name)
    bpy.ops.curve.primitive_bezier_curve_add(radius=1.2, location=(2, 1, 0))
    curve = bpy.context.object
    activate(rig)
    ops.bake_locomotion(curve=curve.name, speed=1.2)
    strip = rig.animation_data.nla_tracks[-1].strips[0]
    points = joints(rig, range(1, int(strip.frame_end) + 1))
    assert slip(points[:, FEET]) < 0.02
    assert peak(points) < 20
    assert points[-1, [0, 7], :2].mean(0) == pytest.approx((3.2, 1), abs=0.1)
    return strip.action


@pytest.fixture
def rigify(rigify_file):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    return bpy.data.objects["rig"]


def switch(rig, **settings):
    for name in SWITCHES:
        for key, value in settings.items():
            rig.pose.bones[name][key] = value
    rig.update_tag()


@pytest.mark.parametrize(
    ("settings", "used", "unused"),
    [
        ({}, {"foot_ik.L", "hand_ik.R", "thigh_ik.L"}, {"thigh_fk.L", "thigh_ik_target.L"}),
        ({"IK_FK": 1.0}, {"thigh_fk.L", "foot_fk.R", "hand_fk.L"}, {"foot_ik.L", "thigh_ik.L"}),
    ],
    ids=["IK", "FK"],
)
def test_rigify_is_keyed_on_its_controls_throughout(rigify, make_puppet, settings, used, unused):
    switch(rigify, **settings)
    source, switches = add_source(), [dict(rigify.pose.bones[n].items()) for n in SWITCHES]
    before = census()
    walk = assert_follows(rigify, source)
    assert census() == [before[0], before[1], before[2] + 1, before[3]]
    seam = assert_joins(rigify, walk, retargeted(rigify, source, "Side Step Left"))
    joined = [keyed_bones(make_puppet, action) for action in (walk, seam.action)]
    for keyed in (*joined, keyed_bones(make_puppet, assert_walks(rigify, walk))):
        assert keyed >= used | {"torso", "head"}
        assert not keyed & unused
        assert not any(name.startswith(("DEF", "ORG", "MCH")) or "tweak" in name for name in keyed)
    assert [dict(rigify.pose.bones[n].items()) for n in SWITCHES] == switches


@pytest.mark.parametrize("settings", [{"pole_vector": True}, {"IK_FK": 0.5}], ids=str)
@pytest.mark.slow
def test_rigify_with_poles_or_a_half_way_switch(rigify, settings):
    switch(rigify, **settings)
    rigify.pose.bones["root"].scale = (0.5, 0.5, 0.5)
    assert_follows(rigify, add_source())


@pytest.mark.slow
def test_an_animators_ik_clip_joins_their_fk_clip(rigify_files):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_files["full"]))  # with a face and fingers
    rigify = bpy.data.objects["rig"]
    source, actions = add_source(), []
    for name, setting in (("Walk", 0.0), ("Idle", 1.0)):
        switch(rigify, IK_FK=setting)
        actions.append(retargeted(rigify, source, name))
        bones = rigify.pose.bones
        for bone in SWITCHES:
            bones[bone].keyframe_insert('["IK_FK"]', frame=1)
        bones["chest"].rotation_quaternion = (1, 0.1, 0.2 * setting, 0)
        bones["jaw_master"].rotation_quaternion = (1, 0.2 * setting, 0, 0)
        for bone in ("chest", "jaw_master"):
            bones[bone].keyframe_insert("rotation_quaternion", frame=1)
    seam = assert_joins(rigify, *actions)
    bpy.context.scene.frame_set(round((seam.frame_start + seam.frame_end) / 2))
    assert 0.02 < rigify.pose.bones["jaw_master"].rotation_quaternion.x < 0.18


@pytest.mark.slow
def test_a_rigify_action_goes_back_onto_a_plain_rig(rigify):
    source = add_source()
    action = retargeted(rigify, source)
    assert_follows(source, rigify, action.name)


def test_an_overridden_rigify_character(rigify_file):
    with bpy.data.libraries.load(str(rigify_file), link=True) as (_, linked):
        linked.objects = ["rig"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    rig = linked.objects[0].override_create(remap_local_usages=True)
    source, before = add_source(), census()
    walk = assert_follows(rig, source)
    assert census()[:2] == before[:2]
    assert_joins(rig, walk, retargeted(rig, source, "Idle"))


def hand_made(make_puppet, *, pole=True, foot="copies", straight=False, parent="Root", space=None):
    """The puppet with IK legs. Its foot copies the target's rotation, hangs from it or is free."""
    puppet = make_puppet(space=space)
    obj, inward = puppet.object, (space or Matrix()).inverted()
    bpy.ops.object.mode_set(mode="EDIT")
    bones = obj.data.edit_bones
    for side, x in (("Left", 0.1), ("Right", -0.1)):
        if straight:
            bones[side + "UpLeg"].tail = bones[side + "Leg"].head = inward @ Vector((x, 0, 0.5))
        for name, head in (('Goal "1"', (x, 0, 0.08)), ("Aim", (x, -0.5, 0.5))):
            bone = bones.new(side + name)
            bone.head, bone.tail = (
                inward @ Vector(head),
                inward @ (Vector(head) + Vector((0, 0.1, 0))),
            )
            bone.parent = bones.get(parent)
        if foot == "hangs":
            bones[side + "Foot"].use_connect = False
            bones[side + "Foot"].parent = bones[side + 'Goal "1"']
    bones["Head"].use_inherit_rotation, bones["Head"].inherit_scale = False, "NONE"
    bpy.ops.object.mode_set(mode="OBJECT")
    for side in ("Left", "Right"):
        ik = puppet.bone(side + "Leg").constraints.new("IK")
        ik.target, ik.subtarget, ik.chain_count = obj, side + 'Goal "1"', 2
        if pole:
            ik.pole_target, ik.pole_subtarget, ik.pole_angle = obj, side + "Aim", -math.pi / 2
        if foot == "copies":
            bpy.ops.object.mode_set(mode="EDIT")
            goal, own = (obj.data.edit_bones[side + name] for name in ('Goal "1"', "Foot"))
            goal.tail, goal.roll = own.tail, own.roll
            bpy.ops.object.mode_set(mode="OBJECT")
            copy = puppet.bone(side + "Foot").constraints.new("COPY_ROTATION")
            copy.target, copy.subtarget = obj, side + 'Goal "1"'
    return obj


@pytest.mark.slow
@pytest.mark.parametrize(
    "build",
    [
        {},
        {"pole": False},
        {"foot": "free", "parent": ""},
        {"foot": "hangs"},
        {"straight": True},
        {"space": Matrix.Rotation(math.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)},
    ],
    ids=["poles", "no poles", "free feet", "hanging feet", "straight legs", "scaled"],
)
def test_a_hand_made_rig(make_puppet, build):
    source = add_source()
    activate(source)
    rig = hand_made(make_puppet, **build)
    walk = assert_follows(rig, source)
    keyed = keyed_bones(make_puppet, walk)
    assert r"LeftGoal \"1\"" in keyed
    assert ("LeftAim" in keyed) == build.get("pole", True) != ("LeftUpLeg" in keyed)
    assert_joins(rig, walk, retargeted(rig, source, "Side Step Left"))
    assert_walks(rig, walk)
    assert all(c.enabled and c.influence == 1 for b in rig.pose.bones for c in b.constraints)


def aim_at_an_object(rig):
    ik = rig.pose.bones["LeftLeg"].constraints[0]
    ik.name, ik.target = "Reach", bpy.data.objects.new("Marker", None)
    return 'constraint "Reach" on "LeftLeg" follows the object "Marker"'


def lock_the_target(rig):
    rig.pose.bones['RightGoal "1"'].lock_location = (True, True, True)
    return 'bone "RightUpLeg", because constraint "IK" on "RightLeg"'


def pin_the_hips(rig):
    limit = rig.pose.bones["Hips"].constraints.new("LIMIT_LOCATION")
    limit.name, limit.owner_space = "Leash", "LOCAL"
    for axis in "xyz":
        for end, value in (("min", -0.1), ("max", 0.1)):
            setattr(limit, f"use_{end}_{axis}", True)
            setattr(limit, f"{end}_{axis}", value)
    return 'bone "Hips", because constraint "Leash" on "Hips"'


@pytest.mark.parametrize("spoil", [aim_at_an_object, lock_the_target, pin_the_hips])
def test_a_rig_that_cannot_be_driven_is_refused_by_name(make_puppet, spoil):
    source = add_source()
    rig = hand_made(make_puppet)
    message, before = spoil(rig), census()
    with pytest.raises(RuntimeError, match=re.escape(message)):
        retargeted(rig, source)
    assert census() == before
    assert rig.animation_data.action is None


def test_a_head_that_watches_an_object_keeps_watching(make_puppet):
    source = add_source()
    rig = hand_made(make_puppet)
    track = rig.pose.bones["Head"].constraints.new("DAMPED_TRACK")
    track.target = source
    assert_follows(rig, source)
    assert track.enabled and track.target == source


def test_the_users_pose_and_frame_stay(make_puppet):
    source = add_source()
    rig = hand_made(make_puppet)
    walk = retargeted(rig, source)
    play(rig, None)
    bpy.context.scene.frame_set(7)
    rig.pose.bones["Spine"].rotation_quaternion = (0.8, 0.6, 0, 0)
    pose = [bone.matrix_basis.copy() for bone in rig.pose.bones]
    ops.add_clip(action=walk.name)
    assert [bone.matrix_basis for bone in rig.pose.bones] == pose
    assert bpy.context.scene.frame_current == 7
