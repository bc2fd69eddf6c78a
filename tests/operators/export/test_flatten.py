"""Flatten, judged by what Blender plays before and after."""

import math
import re
from itertools import product

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from ...support.playing import gap, in_nla_editor

FRAMES = range(1, 62)


def flatten(**options):
    assert bpy.ops.motionsmith.flatten(**options) == {"FINISHED"}
    return bpy.context.object.animation_data.action


def points(obj, frames=FRAMES, names=None):
    """(frames, bones, 2, 3): heads and tips in the world."""
    bones, rows = [obj.pose.bones[name] for name in names or obj.pose.bones.keys()], []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        rows.append([[obj.matrix_world @ end for end in (b.head, b.tail)] for b in bones])
    return np.array(rows)


def alone(obj):
    obj.animation_data.use_nla = False
    return obj


def body_of(puppet):
    return [bone.name for bone in puppet.object.pose.bones if bone.name != "Root"]


def nod(puppet):
    return puppet.action("Nod", lambda f: puppet.set("Spine", Matrix.Rotation(f / 40, 4, "X")))


def veer(puppet, travel):
    """Two metres along an arc that turns by a radian."""

    def arc(frame):
        way = Matrix.Translation((2, 0, 0)) @ Matrix.Rotation(frame / 60, 4, "Z")
        way = way @ Matrix.Translation((-2, 0, 0))
        if travel != "object":
            return puppet.set(travel, way, location=True)
        puppet.object.matrix_basis = way @ puppet.space
        return [(puppet.object, "location"), (puppet.object, "rotation_euler")]

    puppet.add(puppet.walk(travel=None, more=arc, frames=range(61)), 1)


def activate(puppet, action, blend="REPLACE", influence=1.0):
    data = puppet.object.animation_data
    data.action, data.action_blend_type, data.action_influence = action, blend, influence
    if bpy.app.version >= (4, 4):
        data.action_slot = action.slots[0]


# Adding axes and angles cancels the axis down to rounding noise, in Blender itself.
@pytest.mark.parametrize(
    ("mode", "blend"),
    [*product(["QUATERNION", "ZXY"], ["REPLACE", "COMBINE", "ADD"]), ("AXIS_ANGLE", "REPLACE")],
)
def test_a_layered_stack_plays_the_same_as_one_action(make_puppet, mode, blend):
    puppet = make_puppet(mode)
    walk, slide, bow = puppet.walk(), puppet.walk("Slide", travel="object"), nod(puppet)
    puppet.add(walk, 1, repeat=2)
    puppet.add(slide, 10.5, 1, blend_type=blend, blend_in=6, blend_out=4, scale=0.7)
    puppet.add(bow, 20, 2, use_reverse=True, extrapolation="NOTHING")
    puppet.add(walk, 100, 3).mute = True
    activate(puppet, bow, blend, 0.4)
    before, strips = points(puppet.object), puppet.snapshot()[0]

    assert flatten().frame_range[:] == (0, 61)
    assert gap(points(puppet.object), before) < 1e-5
    assert puppet.snapshot()[0] == strips
    flatten()
    assert gap(points(alone(puppet.object)), before) < 1e-5


def test_meta_and_transition_strips_are_played(puppet):
    puppet.add(puppet.walk(), 1)
    puppet.add(puppet.walk("Other", heading=1), 40)
    in_nla_editor(bpy.ops.nla.transition_add)
    in_nla_editor(bpy.ops.nla.select_all, action="SELECT")
    in_nla_editor(bpy.ops.nla.meta_add)
    assert [strip.type for strip in puppet.strips] == ["META"]
    before = points(puppet.object)
    flatten()
    assert gap(points(alone(puppet.object)), before) < 1e-5


def test_properties_and_constraint_settings_are_keyed(puppet):
    obj, hand = puppet.object, puppet.bone("LeftHand")
    limit = hand.constraints.new("LIMIT_ROTATION")

    def more(frame):
        obj['a "mood"'], hand["open"], limit.influence = frame / 10, frame > 12, frame / 30
        return [(obj, '["a \\"mood\\""]'), (hand, '["open"]'), (limit, "influence")]

    def played():
        for frame in FRAMES:
            bpy.context.scene.frame_set(frame)
            yield obj['a "mood"'], hand["open"], limit.influence

    puppet.add(puppet.walk(more=more), 1, repeat=2)
    before = np.array(list(played()))
    flatten(tolerance=0.01)
    alone(obj)
    assert np.ptp(before, axis=0).min() > 0.9
    assert np.array(list(played())) == pytest.approx(before, abs=1e-6)


def test_running_again_reads_the_strips_and_replaces_the_result(puppet):
    puppet.add(puppet.walk(), 1)
    flatten(travel="ROOT")
    bpy.context.scene.frame_set(20)
    puppet.strips[0].repeat = 2
    flatten()
    after = points(puppet.object)
    assert sorted(bpy.data.actions.keys()) == ["Puppet Flat", "Walk"]
    assert len(bpy.data.scenes) == len(bpy.data.objects) == len(bpy.data.armatures) == 1
    puppet.object.animation_data.action = None
    assert puppet.bone("Root").matrix_basis == Matrix()
    assert gap(points(puppet.object), after) < 1e-5


def test_a_renamed_result_is_kept(puppet):
    puppet.add(puppet.walk(), 1)
    flatten(frame_start=5, frame_end=9).name = "Step"
    assert flatten().frame_range[:] == (1, 31)
    assert bpy.data.actions["Step"].frame_range[:] == (5, 9)
    assert bpy.data.actions["Step"].use_fake_user


def test_frame_pose_and_displaced_action_survive(puppet, tmp_path):
    activate(puppet, puppet.walk(), influence=0.5)
    bpy.context.scene.frame_set(7, subframe=0.25)
    puppet.bone("Head").scale = (2, 2, 2)
    flatten()
    assert bpy.context.scene.frame_current_final == 7.25
    assert puppet.bone("Head").scale[:] == (2, 2, 2)
    before = points(puppet.object)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "flat.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "flat.blend"))
    flatten()
    assert "Walk" in bpy.data.actions
    assert gap(points(puppet.object), before) < 1e-5


TILTED = Matrix.Rotation(math.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)


@pytest.mark.parametrize("space", [None, TILTED])
@pytest.mark.parametrize("travel", ["Hips", "Root", "object"])
def test_travel_moves_onto_the_root_and_the_body_stays(make_puppet, travel, space):
    puppet = make_puppet(space=space)
    veer(puppet, travel)
    before = points(puppet.object, names=body_of(puppet))
    flatten(travel="ROOT")
    assert gap(points(alone(puppet.object), names=body_of(puppet)), before) < 1e-4

    root = points(puppet.object, names=["Root"])[:, 0]
    assert gap(root[:, 0, :2], before[:, 0, 0, :2]) < 0.02
    assert abs(root[..., 2]).max() < 1e-4
    (x, y, _) = root[-1, 1] - root[-1, 0]
    assert math.atan2(-x, y) == pytest.approx(1, abs=0.01)
    assert puppet.object.location.length < 1e-6


@pytest.mark.parametrize("travel", ["Hips", "Root", "object"])
def test_in_place_is_the_walk_without_its_route(puppet, travel):
    strip = puppet.add(puppet.walk(travel=None, frames=range(61)), 1)
    still = points(puppet.object)
    puppet.tracks[0].strips.remove(strip)
    veer(puppet, travel)
    flatten(travel="IN_PLACE")
    # Seen from above, since the arc replaces the bobbing of the hips.
    assert gap(points(alone(puppet.object))[..., :2], still[..., :2]) < 0.02


def test_without_a_root_bone_the_object_travels(capfd):
    bpy.ops.motionsmith.add_sample()
    obj, frames = bpy.context.object, range(1, 290, 17)
    before = points(obj, frames)
    flatten(travel="ROOT")
    assert "travel is on the object" in capfd.readouterr().out
    assert gap(points(obj, frames), before) < 1e-4
    assert gap(np.array(obj.location.xy), before[-1, 0, 0, :2]) < 0.2
    assert obj.location.length > 0.5


@pytest.mark.parametrize("tolerance", [0.0005, 0.02])
def test_dropped_keys_stay_within_the_tolerance(make_puppet, tolerance, capfd):
    puppet = make_puppet(space=TILTED)
    veer(puppet, "Hips")
    before = points(puppet.object)
    every = sum(len(curve.keyframe_points) for curve in puppet.curves(flatten()))
    kept = sum(len(c.keyframe_points) for c in puppet.curves(flatten(tolerance=tolerance)))
    error = gap(points(puppet.object), before)
    assert tolerance / 4 < error <= tolerance
    assert kept < every
    said = re.search(r"dropped ([\d,]+) .* error ([\d.]+) mm", capfd.readouterr().out)
    assert int(said[1].replace(",", "")) == every - kept
    assert float(said[2]) == pytest.approx(error * 1000, abs=0.01)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"frame_start": 9, "frame_end": 3}, "before the start"),
        ({"travel": "ROOT", "root_bone": "Tail"}, 'no bone "Tail"'),
        ({"travel": "ROOT", "root_bone": "Spine"}, "part of the body"),
    ],
)
def test_bad_options_change_nothing(puppet, options, reason):
    puppet.add(puppet.walk(), 1)
    earlier, before = flatten(), puppet.snapshot()
    with pytest.raises(RuntimeError, match=reason):
        flatten(**options)
    assert (puppet.object.animation_data.action, puppet.snapshot()) == (earlier, before)
    assert len(bpy.data.scenes) == len(bpy.data.objects) == 1


def test_no_animation_and_a_solo_track_are_refused(puppet):
    with pytest.raises(RuntimeError, match="plays no animation"):
        flatten()
    puppet.add(puppet.walk(), 1)
    puppet.tracks[0].is_solo = True
    with pytest.raises(RuntimeError, match="is solo"):
        flatten()


def test_a_foot_held_by_another_object_cannot_stay_in_place(puppet):
    puppet.add(puppet.walk(), 1)
    anchor = bpy.data.objects.new("Anchor", None)
    bpy.context.collection.objects.link(anchor)
    reach = puppet.bone("LeftLeg").constraints.new("IK")
    reach.target, reach.chain_count = anchor, 2
    with pytest.raises(RuntimeError, match='"LeftLeg" follows another object'):
        flatten(travel="IN_PLACE")


def test_a_library_override_keeps_the_result(puppet, tmp_path):
    puppet.object["clip"] = puppet.walk()
    bpy.data.libraries.write(str(tmp_path / "rig.blend"), {puppet.object})
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(tmp_path / "rig.blend"), link=True) as (_, linked):
        linked.objects = ["Puppet"]
    override = linked.objects[0].override_create()
    override.override_library.is_system_override = False
    bpy.context.collection.objects.link(override)
    bpy.context.view_layer.objects.active = override
    puppet.add(bpy.data.actions["Walk"], 1, repeat=2)
    before = points(override, names=body_of(puppet))
    flatten(travel="ROOT")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert puppet.object.animation_data.action.name == "Puppet Flat"
    assert gap(points(alone(puppet.object), names=body_of(puppet)), before) < 1e-4
