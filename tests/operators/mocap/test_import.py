"""Import Mocap, measured against Blender's own importer and closed forms."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from ...support import playing

CHANNELS = "Zrotation Xrotation Yrotation"
PLACED = f"CHANNELS 6 Xposition Yposition Zposition {CHANNELS}"


@pytest.fixture
def take(tmp_path):
    """Writes a BVH file whose hips travel one unit along X in each frame."""

    def write(name="walk", frames=9, time="0.0333333", root="0 0 0", shin=40, slide=0, seed=0):
        rows = np.random.default_rng(seed).uniform(-60, 60, (frames, 18))
        rows[:, :3] = np.arange(frames)[:, None] * (1, 0, 0) + (0, 90, 0)
        rows[:, 12:15] = (0, -shin, 0) + slide * np.arange(frames)[:, None] * np.ones(3)
        lines = [
            *("HIERARCHY", "ROOT Hips", "{", f"OFFSET {root}", PLACED),
            *("JOINT Left Thigh", "{", "OFFSET 9 -5 1", f"CHANNELS 3 {CHANNELS}"),
            *('JOINT Sh"in', "{", "OFFSET 0 -42 3", f"CHANNELS 3 {CHANNELS}"),
            *("JOINT Foot", "{", f"OFFSET 0 {-shin} 0"),
            PLACED if slide else f"CHANNELS 3 {CHANNELS}",
            *("End Site", "{", "OFFSET 0 -5 12", *"}}}}}"),
            *("MOTION", f"Frames: {frames}", f"Frame Time: {time}"),
            *(" ".join(map(str, r if slide else np.delete(r, [12, 13, 14]))) for r in rows),
        ]
        path = tmp_path / f"{name}.bvh"
        path.write_text("\n".join(lines) + "\n")
        return path

    return write


def load(*paths, **options):
    bpy.ops.motionsmith.import_mocap(
        directory=str(paths[0].parent),
        files=[{"name": path.name} for path in paths],
        **{"scale": 0.01, "up_axis": "Y"} | options,
    )
    return bpy.context.object


def stock(path, scale=0.01, **options):
    plain = path.with_name(f"stock {path.name}")
    plain.write_text(path.read_text().replace('Sh"in', "Shin"))
    bpy.ops.import_anim.bvh(filepath=str(plain), global_scale=scale, **options)
    rig = bpy.context.object
    rig.data.bones["Shin"].name = 'Sh"in'
    return rig


def heads(rig, frames=range(1, 10)):
    return playing.heads(rig, rig.pose.bones.keys(), frames)


def play(rig, name):
    playing.play(rig, bpy.data.actions[name])


def same(a, b):
    np.testing.assert_allclose(a, b, atol=2e-5)


@pytest.mark.parametrize("slide", [0, 2])
def test_a_take_moves_as_in_blenders_importer_and_keeps_its_names(take, slide):
    path = take(slide=slide, root="3 80 5")
    rig = load(path)
    assert rig.pose.bones.keys() == ["Hips", "Left Thigh", 'Sh"in', "Foot"]
    same(rig.data.bones["Left Thigh"].tail_local, rig.data.bones['Sh"in'].head_local)
    same(heads(rig), heads(stock(path)))


def test_takes_of_one_skeleton_share_an_armature_and_survive_saving(take, tmp_path):
    paths = [take("a"), take("b", root="50 90 7", slide=1, seed=1), take("tall", shin=48)]
    load(*paths)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "takes.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "takes.blend"))
    assert bpy.data.objects.keys() == ["a", "tall"]
    rig = bpy.data.objects["a"]
    for path in (paths[1], paths[0]):  # the first must undo the sliding foot of the second
        play(rig, path.stem)
        same(heads(rig), heads(stock(path)))


@pytest.mark.parametrize(("mode", "size"), [("NATIVE", 1.0), ("QUATERNION", 0.01), ("XZY", 0.03)])
def test_a_take_plays_on_a_placed_armature_from_blenders_importer(take, mode, size):
    rig = stock(take("first"), size, rotate_mode=mode)
    earlier, modes = rig.animation_data.action, [b.rotation_mode for b in rig.pose.bones]
    place = Matrix.Translation((1, 2, 0)) @ Matrix.Rotation(1, 4, "Z")
    rig.matrix_basis = place @ Matrix.Scale(0.01 / size, 4)
    path = take("second", root="5 5 5", seed=1)
    assert load(path, target="ACTIVE") == rig
    assert earlier.use_fake_user and [b.rotation_mode for b in rig.pose.bones] == modes
    reference = stock(path)
    reference.matrix_basis = place
    same(heads(rig), heads(reference))


def test_a_take_plays_on_bones_that_were_turned_rolled_and_hinged(take):
    rig, turn = load(take("first", slide=1)), Matrix.Rotation(2, 4, "Z")
    bpy.ops.object.mode_set(mode="EDIT")
    for bone in rig.data.edit_bones:
        bone.use_connect = False
    for bone in rig.data.edit_bones:
        bone.transform(turn)
        bone.roll, bone.use_local_location = 0.7, False
    rig.data.edit_bones['Sh"in'].use_inherit_rotation = False
    bpy.ops.object.mode_set(mode="OBJECT")
    path = take("second", slide=2, seed=1)
    load(path, target="ACTIVE")
    same(heads(rig), heads(stock(path)) @ np.array(turn.to_3x3()).T)


def test_another_skeleton_is_refused(take, puppet):
    with pytest.raises(RuntimeError, match=r'walk\.bvh.*"Puppet".*no bone "Left Thigh"'):
        load(take(), target="ACTIVE")
    assert not bpy.data.actions


def test_other_proportions_without_two_legs_take_the_angles_and_warn(take, capfd):
    rig = load(take(seed=1))
    expected = heads(rig)
    load(take("tall", shin=48, seed=1), target="ACTIVE")
    assert rig.animation_data.action.name == "tall"
    assert "only angles were copied" in capfd.readouterr().out
    same(np.diff(heads(rig), axis=1), np.diff(expected, axis=1))


@pytest.mark.parametrize(
    ("time", "fps", "base", "step"),
    [
        ("0.0333333", 30, 1, 1),
        ("0.0333", 30, 1, 1),
        ("0.00833333", 30, 1, 4),
        ("0.008333", 24, 1, 5),
        ("0.033367", 30, 1.001, 1),
        ("0.0333333", 60, 1, 0.5),
        ("0.04", 30, 1.001, 25 * 1.001 / 30),
        ("0.04", 50, 2, 1),
    ],
)
def test_motion_plays_at_true_speed_on_whole_frames(take, time, fps, base, step):
    render = bpy.context.scene.render
    render.fps, render.fps_base = fps, base
    rig, last = load(take(frames=601, time=time)), math.floor(600 / step) + 1
    assert tuple(rig.animation_data.action.frame_range) == (1, last)
    same(heads(rig, [1, 2, last])[:, 0, 0], 0.01 * step * np.array([0, 1, last - 1]))
    assert (render.fps, render.fps_base) == (fps, pytest.approx(base))


def test_a_take_too_long_for_the_timeline_is_refused(take):
    with pytest.raises(RuntimeError, match=r"slow\.bvh"):
        load(take("slow", time="9000"))


def test_the_scenes_unit_scale_is_respected(take):
    bpy.context.scene.unit_settings.scale_length = 0.01
    same(heads(load(take())) / 100, heads(stock(take())))


def test_strips_lie_end_to_end_after_earlier_ones_and_can_be_joined(data):
    paths = [data / "accad" / f"Male1_{name}.bvh" for name in ("B3_Walk", "C03_Run", "A1_Stand")]
    rig = load(*paths[:2], as_strips=True)
    before = heads(rig)
    load(paths[2], as_strips=True, target="ACTIVE")
    strips = [strip for track in rig.animation_data.nla_tracks for strip in track.strips]
    assert [s.name for s in strips if s.select] == [path.stem for path in paths]
    assert [s.frame_start for s in strips] == [1, *(s.frame_end for s in strips[:-1])]
    same(heads(rig), before)
    bpy.ops.motionsmith.insert_transitions()
    assert len(rig.motionsmith.chains[0].seams) == 2


def test_a_broken_file_changes_nothing_and_spares_the_rest_of_a_batch(take, puppet):
    broken, before = take("broken", time="0"), set(bpy.data.user_map())
    with pytest.raises(RuntimeError, match=r"broken\.bvh"):
        load(broken)
    assert set(bpy.data.user_map()) == before and bpy.context.object == puppet.object
    load(broken, take())
    assert bpy.data.actions.keys() == ["walk"]


def test_limits_are_kept_on_the_bones_without_constraining_them(data):
    rig = load(data / "cmu/16_15.amc", data / "cmu/16.asf", scale=0)
    limits = rig.data.bones["ltibia"]["motionsmith_limits"]
    assert np.degrees([limits["rx_min"], limits["rx_max"]]) == pytest.approx([-10, 170])
    assert not any(bone.constraints for bone in rig.pose.bones)


def test_bva_segments_scale_without_moving_each_other(tmp_path):
    lines = []
    for name, height, growth in (("Hips", 40, 0.5), ("Chest", 50, 0), ("Head", 60, 0.25)):
        lines += [f"Segment: {name}", "Frames: 3", "Frame Time: 0.033333"]
        lines += ["XTRAN YTRAN ZTRAN XROT YROT ZROT XSCALE YSCALE ZSCALE"]
        lines += ["INCHES " * 3 + "DEGREES " * 3 + "INCHES " * 3]
        lines += [f"{n} {height} 0 {20 * n} 0 0" + f" {1 + growth * n}" * 3 for n in range(3)]
    (tmp_path / "grow.bva").write_text("\n".join(lines))
    rig = load(tmp_path / "grow.bva")
    same(heads(rig, [3])[0], [(0.02, 0, z) for z in (0.4, 0.5, 0.6)])
    same([bone.matrix.to_scale() for bone in rig.pose.bones], np.outer([2, 1, 1.5], np.ones(3)))


def test_a_bva_take_too_short_to_show_its_hierarchy_joins_its_skeleton(data, tmp_path):
    whole, short = tmp_path / "whole.bva", tmp_path / "short.bva"
    whole.write_text((data / "bva/FrightenRun.bva").read_text())
    segments = whole.read_text().split("Segment:")[1:]
    short.write_text("".join("Segment:" + "\n".join(s.splitlines()[:6]) + "\n" for s in segments))
    rig = load(whole, short)
    assert bpy.data.objects.keys() == ["whole"]
    expected = heads(rig, [1])
    play(rig, "short")
    same(heads(rig, [1]), expected)

    twin = load(data / "bva/biovision_FrightenRun.bvh")
    expected = heads(twin, [1])
    load(short, target="ACTIVE")
    np.testing.assert_allclose(heads(twin, [1]), expected, atol=1e-3)
