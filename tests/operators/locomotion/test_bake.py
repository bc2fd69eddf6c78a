"""The library and Bake, on the mannequin's clips. All motion is read from Blender's evaluation."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from motionsmith.core import quat
from motionsmith.core.anatomy import detect
from motionsmith.core.contact.weight import missing_force
from motionsmith.core.samples import mannequin_skeleton, sample_clip
from motionsmith.core.samples.bones import BALL
from motionsmith.core.skeleton import Pose
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.scene import library
from motionsmith.operators.scene.rigs.new_armature import new_action, new_armature

from ...support.playing import frames_of, heads, slip

ops = bpy.ops.motionsmith


def make_rig(*clips):
    with Transaction() as transaction:
        rig = new_armature(mannequin_skeleton(), "Rig", bpy.context, transaction)
        for name in clips:
            new_action(rig, sample_clip(name, 30), name, transaction)
    return rig


@pytest.fixture
def rig():
    rig = make_rig("idle", "walk")
    ops.add_all_clips()
    return rig


def link(name, data=None):
    obj = bpy.data.objects.new(name, data)
    bpy.context.collection.objects.link(obj)
    return obj


def add_spline(obj, points, kind="POLY"):
    spline = obj.data.splines.new(kind)
    rows = spline.bezier_points if kind == "BEZIER" else spline.points
    rows.add(len(points) - 1)
    for row, (x, y) in zip(rows, points, strict=True):
        row.co = (x, y, 0, 1)[: len(row.co)]
        if kind == "BEZIER":
            row.handle_left_type = row.handle_right_type = "AUTO"
    return spline


def add_curve(points=((0, 0), (4, 0)), kind="POLY", name="Path"):
    obj = link(name, bpy.data.curves.new(name, "CURVE"))
    obj.data.dimensions = "3D"
    add_spline(obj, points, kind)
    return obj


def add_ground(*profiles):
    """Strips along X, each through (x, z) points."""
    corners, faces = [], []
    for profile in profiles:
        first = len(corners)
        corners += [(x, y, z) for x, z in profile for y in (-2, 2)]
        faces += [(n, n + 2, n + 3, n + 1) for n in range(first, len(corners) - 2, 2)]
    mesh = bpy.data.meshes.new("Ground")
    mesh.from_pydata(corners, [], faces)
    return link("Ground", mesh)


def add_leader(*keys):
    leader = link("Leader")
    for frame, location, heading in keys:
        leader.location, leader.rotation_euler.z = location, heading + math.pi / 2
        for path in ("location", "rotation_euler"):
            leader.keyframe_insert(path, frame=frame)
    return leader


def strips(rig):
    return [strip for track in rig.animation_data.nla_tracks for strip in track.strips]


def add_strip(rig, name, start):
    action = bpy.data.actions[name]
    strip = rig.animation_data_create().nla_tracks.new().strips.new(name, start, action)
    if bpy.app.version >= (4, 4):
        strip.action_slot = action.slots[0]
    return strip


def curves(action):
    if bpy.app.version < (4, 4):
        return action.fcurves
    return action.layers[0].strips[0].channelbags[0].fcurves


def played(rig, *roles, frames=None):
    """(frames, roles, 3): by default, over the top strip."""
    top = strips(rig)[-1]
    names = [rig.motionsmith.roles[role].bone for role in roles]
    return heads(rig, names, frames or range(round(top.frame_start), round(top.frame_end) + 1))


def hips(rig, frames=None):
    """Over the ground, as x + iy; and the facing."""
    left, right = (played(rig, "left_thigh", "right_thigh", frames=frames) @ (1, 1j, 0)).T
    return (left + right) / 2, np.angle((left - right) * -1j)


def feet(rig):
    return played(rig, "left_foot", "left_toe", "right_foot", "right_toe")


def state(rig):
    data, settings = rig.animation_data, rig.motionsmith_bake
    return (
        [(s.name, s.frame_start, s.frame_end) for s in strips(rig)] if data else None,
        [
            block.name
            for kind in ("actions", "objects", "curves")
            for block in getattr(bpy.data, kind)
        ],
        [(clip.name, clip.fingerprint) for clip in rig.motionsmith.clips],
        (settings.curve, settings.leader, settings.speed, settings.facing),
        (bpy.context.scene.frame_end, bpy.context.scene.frame_current),
    )


@pytest.fixture
def analysed(monkeypatch):
    names, find = [], library.find_gaits
    monkeypatch.setattr(library, "find_gaits", lambda *a: names.append(a[2]) or find(*a))
    return names


def test_the_library_measures_its_clips_and_keeps_them_in_the_file(rig, tmp_path, analysed):
    ops.add_clip(action="walk")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "walk.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "walk.blend"))
    idle, walk = bpy.data.objects["Rig"].motionsmith.clips
    assert idle.stands and not idle.cycles and walk.action.name == "walk"
    assert walk.cycles[0].velocity[:] == pytest.approx((1.3, 0, 0), abs=0.04)
    ops.bake_locomotion(curve=add_curve().name)
    assert not analysed


def test_a_clip_is_analysed_again_only_when_something_that_matters_changes(rig, analysed):
    add_curve()

    def again():
        analysed.clear()
        ops.bake_locomotion(curve="Path")
        return analysed

    rig.location, rig.rotation_euler.z = (1, 2, 3), 0.7
    assert again() == []
    bpy.context.scene.frame_set(40)
    assert again() == []
    curves(bpy.data.actions["walk"])[-1].keyframe_points[0].co.y += 0.01
    assert again() == ["walk"]
    rig.motionsmith.clips["idle"].gaits = "AAAA"
    assert again() == ["idle"]
    rig.scale = (1.2,) * 3
    assert again() == ["idle", "walk"]
    bpy.context.scene.render.fps = 24
    assert again() == ["idle", "walk"]
    rig.motionsmith.roles["left_toe"].bone = ""
    assert again() == ["idle", "walk"]


def test_adding_all_skips_results_and_what_is_no_gait(rig, capfd):
    ops.bake_locomotion(curve=add_curve().name)
    with Transaction() as transaction:
        new_action(rig, sample_clip("run"), "run", transaction)
        new_action(rig, sample_clip("run")[:4], "twitch", transaction)
    with pytest.raises(RuntimeError, match='"twitch" has neither a step'):
        ops.add_clip(action="twitch")
    ops.add_all_clips()
    assert rig.motionsmith.clips.keys() == ["idle", "walk", "run"]
    ops.remove_clip(action="walk")
    assert rig.motionsmith.clips.keys() == ["idle", "run"]
    assert bpy.data.actions["walk"].users


@pytest.mark.parametrize(
    ("kind", "cyclic"), [("BEZIER", False), ("BEZIER", True), ("NURBS", False), ("NURBS", True)]
)
def test_it_follows_the_line_that_blender_draws(rig, kind, cyclic):
    curve = add_curve([(0, 0), (2, -0.5), (3, 1), (2, 2.5), (0, 2)], kind)
    curve.data.splines[0].use_cyclic_u, curve.data.resolution_u = cyclic, 64
    curve.matrix_world = (
        Matrix.Translation((3, 1, 0)) @ Matrix.Rotation(1, 4, "Z") @ Matrix.Scale(1.3, 4)
    )
    drawn = np.array([curve.matrix_world @ v.co for v in curve.to_mesh().vertices]) @ (1, 1j, 0)
    curve.data.bevel_depth = 0.3
    curve.modifiers.new("Array", "ARRAY")
    add_spline(curve, [(9, 9), (9, 10)])
    ops.bake_locomotion(curve="Path")
    track, _ = hips(rig)
    assert abs(track[:, None] - drawn).min(1).max() < 0.12
    assert abs(track[[0, -1]] - drawn[[0, 0 if cyclic else -1]]).max() < 0.1
    assert abs(track[:, None] - drawn).min(0).max() < 0.15
    assert len(bpy.data.curves) == 1


def test_a_hook_moves_the_route(rig):
    curve, hook = add_curve(kind="BEZIER"), link("Hook")
    modifier = curve.modifiers.new("Hook", "HOOK")
    modifier.object = hook
    modifier.vertex_indices_set([3, 4, 5])
    hook.location.y = 2
    ops.bake_locomotion(curve="Path")
    assert abs(hips(rig)[0][-1] - (4 + 2j)) < 0.1


def test_speed_is_in_metres_whatever_the_unit():
    bpy.context.scene.unit_settings.scale_length = 0.01
    rig = make_rig("walk")
    ops.add_clip(action="walk")
    ops.bake_locomotion(curve=add_curve([(0, 0), (800, 0)]).name, speed=1.2)
    track, _ = hips(rig, [70, 130])
    assert abs(track[1] - track[0]) == pytest.approx(240, rel=0.04)


def test_start_and_end_frames_set_the_pace_and_the_scene_grows(rig):
    bpy.context.scene.frame_set(7)
    ops.bake_locomotion(curve=add_curve().name, frame_start=200, end_frame=380)
    (strip,), last, scene = strips(rig), rig.motionsmith.last_bake, bpy.context.scene
    assert scene.frame_current == 7
    assert (strip.name, strip.frame_start) == ("Walk along Path", 200)
    assert scene.frame_end == strip.frame_end == last.last >= 380
    start, early, late, end = hips(rig, [200, 260, 320, 380])[0].real
    assert (start, end) == pytest.approx((0, 4), abs=0.1)
    assert late < 3.5  # at the default speed it would have arrived
    cruising = max(sample.velocity[0] for sample in last.asked)
    assert cruising == pytest.approx((late - early) / 2, rel=0.05)


def test_shortfalls_are_stored_in_scene_frames(rig):
    ops.bake_locomotion(curve=add_curve().name, facing="FIXED", heading=math.pi, frame_start=500)
    shortfall = rig.motionsmith.last_bake.shortfalls[0]
    assert "backward" in shortfall.advice and 500 <= shortfall.first < shortfall.last


@pytest.mark.parametrize("with_bones", [False, True])
def test_keyed_speed_is_followed_and_stays_editable(rig, with_bones):
    if with_bones:
        rig.pose.bones[0].keyframe_insert("location", frame=1)
    for frame, speed in ((100, 0.7), (130, 1.5)):
        rig.motionsmith_bake.speed = speed
        rig.keyframe_insert("motionsmith_bake.speed", frame=frame)
    add_curve([(0, 0), (9, 0)])
    for _ in range(2):
        ops.bake_locomotion(curve="Path")
        track, _ = hips(rig, [40, 100, 135, 195])
        assert np.diff(track.real)[::2] / 2 == pytest.approx([0.7, 1.5], rel=0.06)
        assert [c.data_path for c in curves(rig.animation_data.action)] == [
            "motionsmith_bake.speed"
        ]
        assert len(strips(rig)) == 1 + with_bones
    ops.bake_locomotion(curve="Path", speed=1)
    assert np.diff(hips(rig, [40, 100])[0].real) == pytest.approx(2, rel=0.06)


def test_it_faces_a_moving_target(rig):
    target = add_leader((1, (30, 0, 1), 0), (90, (30, 25, 1), 0))
    ops.bake_locomotion(curve=add_curve().name, speed=0.6, facing="TARGET", target=target.name)
    track, facing = hips(rig, [1, 150])
    assert facing == pytest.approx(np.angle(np.array([30, 30 + 25j]) - track), abs=0.2)


@pytest.mark.parametrize("kind", ["POLY", "BEZIER", "NURBS"])
def test_tilt_turns_the_facing_only_on_a_planned_curve(rig, kind):
    curve = add_curve([(0, 0), (1, 0), (2, 0), (3, 0)], kind)
    spline = curve.data.splines[0]
    spline.use_endpoint_u = True
    for point in (*spline.points, *spline.bezier_points):
        point.tilt = 0.6
    for expected in (0, 0.6):
        ops.bake_locomotion(curve="Path", speed=0.6)
        assert hips(rig, range(50, 110, 3))[1].mean() == pytest.approx(expected, abs=0.1)
        curve.data["motionsmith_facing"] = True


@pytest.mark.parametrize("hidden", [False, True])
def test_a_leader_is_followed_through_its_parent_and_constraints(rig, hidden):
    mover = add_leader((11, (0, 0, 1.5), 0), (110, (3, 0, 1.5), 0), (170, (3, 0, 1.5), 1.5))
    child, leader = link("Child"), link("Follower")
    child.parent = mover
    leader.constraints.new("COPY_TRANSFORMS").target = child
    leader.hide_viewport = hidden
    bpy.context.scene.frame_set(33)
    ops.bake_locomotion(leader="Follower")
    assert (bpy.context.scene.frame_current, strips(rig)[0].frame_start) == (33, 11)
    track, facing = hips(rig)
    assert (track[0], track[-1], facing[-1]) == pytest.approx((0, 3, 1.5), abs=0.15)
    assert 0 < feet(rig)[..., 2].min() < 0.05


@pytest.mark.parametrize(
    "profile",
    [
        [(-1, 0), (1, 0), (6, 1.25), (8, 1.25)],
        [(-1, 0), *((2 + 0.33 * n, 0.16 * (n + up)) for n in range(8) for up in (0, 1)), (8, 1.28)],
    ],
    ids=["slope", "steps"],
)
def test_feet_hold_on_the_level_that_continues_the_walk(rig, profile):
    ground = add_ground(profile, [(-1, 4), (8, 4)], [(-1, -0.01), (8, -0.01)])
    ops.bake_locomotion(curve=add_curve([(0, 0), (7, 0)]).name, speed=0.8, ground=ground.name)
    points = feet(rig)
    above = points[..., 2] - np.interp(points[..., 0], *np.transpose(profile))
    assert above.min() > -0.01
    assert np.median(above.min(1)) < 0.05
    assert slip(points) <= 0.02


def test_beyond_the_ground_the_nearest_height_holds(rig):
    ground = add_ground([(-1, 0), (2, 0.4)])
    ground.location.z = 2
    ops.bake_locomotion(curve=add_curve().name, ground=ground.name)
    assert feet(rig)[-1, :, 2].min() == pytest.approx(2.42, abs=0.04)


def test_nothing_beneath_shows_through(rig):
    ops.bake_locomotion(curve=add_curve().name)
    alone = played(rig, "left_hand", "left_toe")
    add_strip(rig, "walk", 1)
    rig.keyframe_insert("location", frame=1)
    rig.location.x = 5
    rig.keyframe_insert("location", frame=50)
    bpy.context.scene.frame_set(20)
    ops.bake_locomotion(curve="Path")
    assert played(rig, "left_hand", "left_toe") == pytest.approx(alone, abs=1e-3)


@pytest.mark.parametrize("deleted", [False, True])
def test_baking_again_replaces_the_strip_of_that_curve_alone(rig, deleted):
    ops.bake_locomotion(curve=add_curve(name="Other").name)
    curve = add_curve()
    ops.bake_locomotion(curve="Path")
    if deleted:
        rig.animation_data.nla_tracks.remove(rig.animation_data.nla_tracks[-1])
    curve.data.splines[0].points[1].co.y = 2
    ops.bake_locomotion(curve="Path")
    names = ["Walk along Other", "Walk along Path"]
    assert rig.animation_data.nla_tracks.keys() == names
    assert sorted(bpy.data.actions.keys()) == [*names, "idle", "walk"]
    assert abs(hips(rig)[0][-1] - (4 + 2j)) < 0.1


@pytest.mark.parametrize("deleted", [False, True])
@pytest.mark.parametrize("start", [1, 400], ids=["clip first", "bake first"])
def test_transitions_join_a_bake_and_stay_for_the_next(rig, start, deleted):
    add_strip(rig, "walk", start)
    ops.bake_locomotion(curve=add_curve([(5, 5), (8, 6)]).name, frame_start=200)
    ops.insert_transitions()
    assert len(strips(rig)) == 3
    frames = range(min(start, 200), round(max(strip.frame_end for strip in strips(rig))) + 1)
    track, _ = hips(rig, frames)
    assert abs(np.diff(track)).max() < 0.07
    assert abs(np.diff(track)).sum() > 5
    if deleted:
        rig.animation_data.nla_tracks.remove(rig.animation_data.nla_tracks[-1])
    ops.bake_locomotion(curve="Path", frame_start=200)
    if deleted:
        ops.update_transitions()
    assert len(strips(rig)) == 3 and hips(rig, frames)[0] == pytest.approx(track, abs=1e-4)
    ops.remove_transitions()
    assert sorted(bpy.data.actions.keys()) == ["Walk along Path", "idle", "walk"]
    assert not rig.motionsmith.chains


def test_a_ground_in_an_excluded_collection_is_evaluated(rig):
    ground, collection = add_ground([(-1, 0), (5, 0)]), bpy.data.collections.new("Helpers")
    bpy.context.scene.collection.children.link(collection)
    bpy.context.scene.collection.objects.unlink(ground)
    collection.objects.link(ground)
    bpy.context.view_layer.layer_collection.children["Helpers"].exclude = True
    ground.location.z = 0.5
    ops.bake_locomotion(curve=add_curve().name, ground="Ground")
    assert feet(rig)[..., 2].min() == pytest.approx(0.52, abs=0.03)
    assert ground.users_collection == (collection,)


def test_the_settings_hold_the_last_bake_and_one_thing_to_follow(rig):
    settings, curve = rig.motionsmith_bake, add_curve()
    bpy.context.scene.frame_start = 101
    ops.bake_locomotion(curve="Path", speed=0.5)
    assert (settings.curve, settings.speed, settings.frame_start) == (curve, 0.5, 101)
    settings.leader = add_leader((11, (0, 0, 0), 0), (60, (1, 0, 0), 0))
    assert (settings.curve, settings.frame_start) == (None, 11)
    settings.frame_start = 20
    assert settings.frame_start == 20


def empty_library():
    ops.remove_clip()
    ops.remove_clip()


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (empty_library, {}, 'library of "Rig" is empty'),
        (lambda: ops.remove_clip(action="walk"), {}, "No clip in the library takes steps"),
        (lambda: bpy.data.actions.remove(bpy.data.actions["walk"]), {}, '"walk" was deleted'),
        (lambda: add_curve([(1, 1), (1, 1)], name="Dot"), {"curve": "Dot"}, '"Dot" has no length'),
        (lambda: add_curve([(1, 1)], "BEZIER", "Dot"), {"curve": "Dot"}, '"Dot" has no length'),
        (lambda: link("Still"), {"curve": "", "leader": "Still"}, "neither travels nor turns"),
        (lambda: link("Empty"), {"curve": "Empty"}, "is not a curve"),
        (add_ground, {"ground": "Ground"}, "has no faces"),
        (None, {"speed": 0}, "speed is zero"),
        (None, {"curve": ""}, "nothing to follow"),
        (None, {"curve": "Gone"}, "does not exist"),
        (None, {"facing": "TARGET"}, "no target"),
        (None, {"frame_start": 50, "end_frame": 20}, "end it after frame 50"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(rig, spoil, options, message):
    ops.bake_locomotion(curve=add_curve([(0, 0), (1, 0)]).name)
    if spoil:
        spoil()
    before = state(rig)
    with pytest.raises(RuntimeError, match=message):
        ops.bake_locomotion(**{"curve": "Path", "speed": 0.9} | options)
    assert state(rig) == before


@pytest.mark.parametrize("speed", [2.6, 4.0])
def test_a_body_could_do_a_run_round_a_bend(speed):
    ops.add_sample()
    rig = bpy.context.object
    rig.animation_data_clear()
    curve = add_curve([(6 * math.sin(n / 10), 6 * math.cos(n / 10)) for n in range(30)])
    ops.bake_locomotion(curve=curve.name, speed=speed)
    skeleton = mannequin_skeleton()
    frames = frames_of(rig.animation_data.nla_tracks[-1].strips[0].action)
    points = heads(rig, skeleton.names, frames)
    floor, pose = np.full(len(points), BALL[2]), Pose(quat.identity(*points.shape[:2]), points)
    assert missing_force(pose, detect(skeleton), floor, 30, 9.81).max() < 0.2
