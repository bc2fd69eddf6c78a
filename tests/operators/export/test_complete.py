"""Flatten and Add Game Rig leave nothing out, and leave nothing behind."""

import bpy
import numpy as np
import pytest

from ...support import contents
from ...support.complications import add_boat, key, step_keys
from ...support.playing import activate, gap, heads, play
from ...support.scenarios import add_ik, add_path, link

ops = bpy.ops.motionsmith


@pytest.mark.parametrize("options", [{}, {"tolerance": 0.001}, {"travel": "ROOT"}])
def test_stepped_keys_snap_as_before(puppet, options):
    puppet.add(step_keys(puppet.walk()), 1)
    frames = np.arange(1, 31, 0.5)
    before = heads(puppet.object, ["Hips", "LeftToeBase"], frames)
    ops.flatten(**options)
    assert gap(heads(puppet.object, ["Hips", "LeftToeBase"], frames), before) < 0.0011


def test_a_loop_lasts_as_long_as_the_scene(puppet):
    play(puppet.object, walk := puppet.walk())
    for curve in puppet.curves(walk):
        curve.modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    bpy.context.scene.frame_end = 100
    before = puppet.joints(range(1, 101, 9))
    ops.flatten()
    assert gap(puppet.joints(range(1, 101, 9)), before) < 1e-4


def test_markers_come_to_the_frames_that_play_them(puppet):
    walk = puppet.walk()
    walk.pose_markers.new("Step").frame = 10
    puppet.add(walk, 1, repeat=2)
    puppet.add(walk, 100, scale=2, use_reverse=True)
    ops.flatten()
    markers = puppet.object.animation_data.action.pose_markers
    assert sorted(marker.frame for marker in markers) == [11, 41, 140]


@pytest.mark.parametrize("root", ["Root", ""])
def test_unlinking_the_result_puts_the_root_back(make_puppet, root):
    puppet = make_puppet()
    if not root:
        bpy.ops.object.mode_set(mode="EDIT")
        puppet.object.data.edit_bones.remove(puppet.object.data.edit_bones["Root"])
        bpy.ops.object.mode_set(mode="OBJECT")
    puppet.object.location, puppet.object.rotation_euler.z = (2, 1, 0), 0.5
    puppet.add(puppet.walk(heading=1.0), 1)
    before = puppet.joints(range(1, 32, 5))
    for _ in range(3):
        ops.flatten(travel="ROOT")
        bpy.context.scene.frame_set(25)
    play(puppet.object, None)
    assert gap(puppet.joints(range(1, 32, 5)), before) < 1e-5
    ops.flatten()
    assert len(puppet.tracks) == 1 and not contents.orphans()


def test_in_place_takes_out_a_climb_and_not_the_boat():
    ops.add_sample()
    rig, path = bpy.context.object, add_path(5)
    rig.animation_data_clear()
    path.data.dimensions, path.data.splines[0].points[1].co.z = "3D", 1.0
    ops.bake_locomotion(curve=path.name, end_frame=200)
    rig.parent = add_boat()
    ops.flatten(travel="IN_PLACE")
    rig.parent = None
    assert np.ptp(heads(rig, ["hips"], range(1, 201))[:, 0], axis=0).max() < 0.2


def test_a_users_own_property_of_the_add_ons_name_is_kept(puppet):
    if bpy.app.version < (5, 0):
        pytest.skip("until 5.0 it is the add-on's own property")
    crate, barrel = link("Crate"), link("Barrel")
    crate["motionsmith"], barrel["motionsmith"] = "approved", {"by": "lighting"}
    puppet.add(puppet.walk(), 1)
    ops.flatten()
    assert (crate["motionsmith"], barrel["motionsmith"]["by"]) == ("approved", "lighting")


def test_the_game_rig_has_the_strips_the_props_and_the_driven_shapes(puppet):
    add_ik(puppet)
    puppet.add(puppet.walk(), 1)
    puppet.object["bulge"] = 0.0
    for frame, puppet.object["bulge"] in (1, 0.0), (31, 1.0):
        puppet.object.keyframe_insert('["bulge"]', frame=frame)
    bpy.ops.mesh.primitive_cube_add(size=0.1)
    prop = bpy.context.object
    grip = prop.constraints.new("CHILD_OF")
    grip.target, grip.subtarget, grip.set_inverse_pending = puppet.object, "Reach", False
    key(grip, "influence", {5: 0, 9: 1})
    _, shape = (prop.shape_key_add() for _ in range(2))
    shape.data[0].co.x += 1
    driver = shape.driver_add("value").driver
    driver.type, (target,) = "SUM", driver.variables.new().targets
    target.id, target.data_path = puppet.object, '["bulge"]'

    def corner(obj):
        for frame in range(1, 32, 5):
            bpy.context.scene.frame_set(frame)
            shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
            yield (shown.matrix_world @ shown.data.vertices[0].co)[:]

    before, hips, counts = np.array([*corner(prop)]), heads(puppet.object, ["Hips"], [20]), []
    lamp = link("Lamp")
    for _ in range(2):
        activate(puppet.object)
        ops.add_game_rig()
        if not counts:
            lamp.parent = bpy.data.objects["Puppet Game"]
        counts.append(len(contents.blocks()))
    assert counts[0] == counts[1] and not contents.orphans()
    assert lamp.parent.name == "Puppet Game"
    bpy.data.batch_remove([puppet.object, prop])
    assert gap(np.array([*corner(bpy.data.objects["Cube Game"])]), before) < 1e-4
    assert gap(heads(bpy.data.objects["Puppet Game"], ["Hips"], [20]), hips) < 1e-4


def test_an_edited_result_is_the_users_own(puppet):
    puppet.add(puppet.walk(), 1)
    ops.flatten()
    edited = puppet.object.animation_data.action
    key(puppet.bone("Hips"), "location", {10: (0, 0.4, 0)})
    before = puppet.joints(range(1, 32))
    ops.flatten()
    assert gap(puppet.joints(range(1, 32)), before) < 1e-5 and edited.users


@pytest.mark.parametrize(
    "press", [ops.remove_transitions, lambda: ops.layer_clip(action="A", bone="LeftArm")]
)
def test_an_unedited_result_gives_way_and_is_never_taken_for_a_clip(puppet, press):
    puppet.add(puppet.walk("A"), 1)
    puppet.add(puppet.walk("B"), 40)
    ops.insert_transitions()
    ops.flatten(travel="ROOT")
    press()
    assert puppet.object.animation_data.action is None
    assert not any("Flat" in strip.name for strip in puppet.strips)


def test_travel_that_a_constraint_would_hide_is_refused(puppet):
    bpy.ops.object.mode_set(mode="EDIT")
    puppet.object.data.edit_bones.remove(puppet.object.data.edit_bones["Root"])
    bpy.ops.object.mode_set(mode="OBJECT")
    puppet.add(puppet.walk(), 1)
    puppet.object.constraints.new("COPY_LOCATION").target = link("Mark")
    with pytest.raises(RuntimeError, match='constraint "Copy Location"'):
        ops.flatten(travel="ROOT")
    assert len(puppet.tracks) == 1 and puppet.object.animation_data.action is None
