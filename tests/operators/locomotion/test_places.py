"""Walks on what moves, under layers, and in copies. All is read from Blender's evaluation."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from ...support import contents
from ...support.complications import add_boat, key
from ...support.playing import activate, gap, heads, play, slip, start_afresh
from .test_bake import add_curve, add_ground, link, make_rig, strips

ops = bpy.ops.motionsmith
FEET = "foot.L", "toe.L", "foot.R", "toe.R"
END = 200
FRAMES = range(1, END + 1)


@pytest.fixture
def rig():
    rig = make_rig("idle", "walk")
    ops.add_all_clips()
    return rig


def seen_from(obj, rig, names):
    def row(frame):
        bpy.context.scene.frame_set(frame)
        matrix = obj.matrix_world.inverted() @ rig.matrix_world
        return [(matrix @ rig.pose.bones[name].head)[:] for name in names]

    return np.array([row(frame) for frame in FRAMES])


def off_the_ground(rig):
    """The lower foot above what a ray finds beneath it, on most frames."""
    scene, gaps = bpy.context.scene, []
    for frame in FRAMES[::3]:
        feet, graph = heads(rig, FEET, [frame])[0], bpy.context.evaluated_depsgraph_get()
        levels = [scene.ray_cast(graph, (x, y, 9), (0, 0, -1))[1].z for x, y, _ in feet]
        gaps.append((feet[:, 2] - levels - [rig.data.bones[n].head_local.z for n in FEET]).min())
    return np.percentile(np.abs(gaps), 90)


@pytest.mark.parametrize(
    ("path", "end"),
    [("location", (0, 0, 1.5)), ("location", (-1, 0.5, 0)), ("rotation_euler", (0, -0.15, 0))],
)
def test_feet_stay_on_a_ground_that_moves_under_a_still_curve(rig, path, end):
    ground = add_ground([(-3, 0), (9, 0)])
    key(ground, path, {1: (0, 0, 0), END - 30: end})
    bpy.context.scene.frame_set(77)
    ops.bake_locomotion(curve=add_curve().name, ground="Ground", end_frame=END)
    assert off_the_ground(rig) < 0.02
    assert slip(seen_from(ground, rig, FEET)) < 0.02
    assert gap(heads(rig, FEET, [END])[0, :, :2].mean(0), np.array([4, 0])) < 0.2


def test_feet_ride_a_ground_that_changes_shape(rig):
    ground = add_ground([(x, 0) for x in np.arange(-2, 7, 0.25)])
    _, swell = (ground.shape_key_add() for _ in range(2))
    for point in swell.data:
        point.co.z = 0.3 * np.sin(point.co.x / 1.5)
    key(swell, "value", {1: 0, 70: 1, 130: 0.2, END: 1})
    ops.bake_locomotion(curve=add_curve().name, ground="Ground", end_frame=END)
    assert off_the_ground(rig) < 0.025


def test_an_instanced_set_is_walked_on_but_not_its_grass(rig):
    pieces, ramp = bpy.data.collections.new("Set"), add_ground([(-2, 0), (1, 0), (6, 0.8)])
    tuft = link("Tuft", ramp.data.copy())
    tuft.data.clear_geometry()
    tuft.data.from_pydata([(0, -0.1, 0), (0, 0.15, 0), (0.25, 0, 0.5)], [], [(0, 1, 2)])
    for piece in ramp, tuft:
        pieces.objects.link(piece)
        bpy.context.collection.objects.unlink(piece)
    ground = link("Set")
    ground.instance_type, ground.instance_collection, ground.location.z = "COLLECTION", pieces, 0.3
    ops.bake_locomotion(curve=add_curve().name, ground="Set", end_frame=END)
    pieces.objects.unlink(tuft)
    assert off_the_ground(rig) < 0.02


def test_a_leader_on_the_same_boat_is_followed_over_the_deck(rig):
    leader = link("Leader")
    rig.parent = leader.parent = boat = add_boat()
    key(leader, "location", {1: (0, 0, 0), END - 30: (0, -4, 0)})
    ops.bake_locomotion(leader="Leader")
    feet = seen_from(boat, rig, FEET)
    assert slip(feet) < 0.02 and abs(feet[..., 2].min(1)).max() < 0.06
    assert feet[-1, :, 1].mean() == pytest.approx(-4, abs=0.2)


@pytest.mark.parametrize("by_driver", [False, True])
def test_a_leaders_unrelated_keys_do_not_end_the_walk(rig, by_driver):
    leader, bpy.context.scene.frame_end = link("Leader"), END
    if by_driver:
        leader.driver_add("location", 1).driver.expression = "-frame / 40"
    else:
        key(leader, "location", {1: (0, -0.025, 0), 11: (0, -0.275, 0)})
        for curve in contents.curves_of(leader.animation_data.action):
            curve.extrapolation = "LINEAR"
            for point in curve.keyframe_points:
                point.interpolation = "LINEAR"
    key(leader, "empty_display_size", {1: 1, 8: 2})
    ops.bake_locomotion(leader="Leader")
    assert heads(rig, ["hips"], [END - 20])[0, 0, 1] == pytest.approx(-4.5, abs=0.2)


def test_a_driver_on_the_speed_is_followed(rig):
    rig.driver_add("motionsmith_bake.speed").driver.expression = "0.7 if frame < 110 else 1.4"
    ops.bake_locomotion(curve=add_curve([(0, 0), (9, 0)]).name)
    along = heads(rig, ["hips"], [40, 100, 135, 195])[:, 0, 0]
    assert np.diff(along)[::2] / 2 == pytest.approx([0.7, 1.4], rel=0.06)


def test_a_constraint_that_lets_go_part_of_the_way_is_made_up_for(rig):
    grip = rig.constraints.new("CHILD_OF")
    grip.target, grip.set_inverse_pending = add_boat(), False
    key(grip, "influence", {60: 1, 90: 0})
    for _ in range(2):
        ops.bake_locomotion(curve=add_curve().name, end_frame=END)
        assert slip(heads(rig, FEET, FRAMES)) < 0.02
        assert abs(heads(rig, ["hips"], FRAMES)[:, 0, 1]).max() < 0.1


def test_a_parent_that_grows_is_named_and_nothing_changes(rig):
    rig.parent = link("Potion")
    key(rig.parent, "scale", {1: (1, 1, 1), END: (2, 2, 2)})
    add_curve()
    before = contents.snapshot()
    with pytest.raises(RuntimeError, match=r'taken back.*parent "Potion"'):
        ops.bake_locomotion(curve="Path")
    assert not contents.changes(before, contents.snapshot())


@pytest.mark.parametrize("when", ["before", "between"])
def test_a_layer_stays_on_top_of_the_walk(rig, when):
    arm = rig.pose.bones["upper_arm.R"]
    key(arm, "rotation_quaternion", {1: (0.7, 0.7, 0, 0), 40: (0.7, 0.71, 0, 0)})
    wave = rig.animation_data.action
    play(rig, None)
    add_curve()
    if when == "between":
        ops.bake_locomotion(curve="Path")
    ops.layer_clip(action=wave.name, bone=arm.name, frame_start=60)
    areas = [area.type for area in bpy.context.window_manager.windows[0].screen.areas]
    ops.bake_locomotion(curve="Path")
    bpy.context.scene.frame_set(80)
    assert arm.rotation_quaternion.x == pytest.approx(0.7, abs=0.02)
    assert areas == [area.type for area in bpy.context.window_manager.windows[0].screen.areas]


def test_a_duplicate_with_its_curve_replaces_its_own_walk_and_leaves_the_original(rig):
    path = add_curve()
    ops.bake_locomotion(curve="Path")
    before = heads(rig, ["hips"], FRAMES[::9])
    path.select_set(True)
    bpy.ops.object.duplicate()
    twin = bpy.data.objects["Rig.001"]
    bpy.data.objects["Path.001"].location += Vector((0, 2, 0))
    activate(twin)
    ops.bake_locomotion(curve="Path.001")
    assert [strip.name for strip in strips(twin)] == ["Walk along Path.001"]
    assert gap(heads(rig, ["hips"], FRAMES[::9]), before) < 1e-6


def test_under_time_stretching_the_scene_plays_the_whole_walk(rig):
    scene = bpy.context.scene
    scene.render.frame_map_new, scene.frame_start, scene.frame_end = 200, 100, 120
    ops.bake_locomotion(curve=add_curve().name)
    ends = heads(rig, ["hips"], [scene.frame_start, scene.frame_end])[:, 0, 0]
    assert ends == pytest.approx([0, 4], abs=0.1)
    assert strips(rig)[0].frame_start == 50


def test_a_walk_that_was_dragged_is_baked_again_where_it_is(rig):
    ops.bake_locomotion(curve=add_curve().name)
    strips(rig)[0].frame_start_ui = 100
    for _ in range(2):
        ops.bake_locomotion(curve="Path")
        assert strips(rig)[0].frame_start == 100
    ops.bake_locomotion(curve="Path", frame_start=1)
    assert strips(rig)[0].frame_start == 1


def test_another_character_leads_by_its_body(rig):
    ops.bake_locomotion(curve=add_curve().name, end_frame=END)
    follower = make_rig()
    ops.add_clip(action="walk")
    ops.bake_locomotion(leader=rig.name)
    assert gap(*(heads(each, ["hips"], FRAMES[::10]) for each in (rig, follower))) < 0.25


def test_a_path_planned_on_a_boat_stays_on_it(rig):
    goal = link("Goal")
    rig.parent = goal.parent = boat = add_boat()
    goal.location = (1, -3, 0)
    bpy.context.scene.frame_set(40)
    ops.plan_path(goal="Goal")
    ops.bake_locomotion(curve=rig.motionsmith_bake.curve.name, end_frame=END)
    assert seen_from(boat, rig, FEET)[-1].mean(0) == pytest.approx([1, -3, 0], abs=0.15)


def test_a_key_on_top_of_the_clips_own_keys_on_the_object_does_not_displace_the_walk(puppet):
    puppet.add(puppet.walk(travel="object"), 1)
    ops.add_clip(action="Walk")
    key(puppet.object, "location", {1: (2, 1, 0.5)})
    ops.bake_locomotion(curve=add_curve().name, end_frame=END)
    assert gap(heads(puppet.object, ["Hips"], [END])[0, 0], np.array([4, 0, 0.93])) < 0.1


def test_the_report_names_a_strip_that_hides_part_of_the_walk(rig, capfd):
    curve = add_curve().name
    ops.bake_locomotion(curve=curve, end_frame=END)
    stand = rig.animation_data.nla_tracks.new().strips.new("Pause", 50, bpy.data.actions["idle"])
    stand.extrapolation = "NOTHING"
    ops.bake_locomotion(curve=curve, end_frame=END)
    assert f'strip "{stand.name}" hides part of it' in capfd.readouterr().out


def test_a_reopened_override_bakes_again_beside_its_linked_walk(rig, tmp_path):
    ops.bake_locomotion(curve=add_curve().name)
    name, library, shot = rig.name, str(tmp_path / "rig.blend"), str(tmp_path / "shot.blend")
    bpy.ops.wm.save_as_mainfile(filepath=library)
    start_afresh()
    with bpy.data.libraries.load(library, link=True) as (_, linked):
        linked.objects = [name]
    scene = bpy.context.scene
    scene.collection.objects.link(linked.objects[0])
    linked.objects[0].override_hierarchy_create(scene, scene.view_layers[0], do_fully_editable=True)
    add_curve().name = "Other"
    for _ in range(2):
        activate(rig := bpy.data.objects[name, None])
        ops.bake_locomotion(curve="Other")
        assert len(strips(rig)) == 2
        bpy.ops.wm.save_as_mainfile(filepath=shot)
        bpy.ops.wm.open_mainfile(filepath=shot)
