"""A sheet that an object goes through."""

import io
import wave

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

from ...support.contents import orphans
from ...support.paper import FRAMES, Sheet, add_banner, key_path

ops = bpy.ops.motionsmith
PRESETS = "NEWSPRINT", "OFFICE", "CARD"

SHAPES = {
    "ball": lambda: bpy.ops.mesh.primitive_uv_sphere_add(radius=0.05),
    "cube": lambda: bpy.ops.mesh.primitive_cube_add(size=0.06),
    "monkey": lambda: bpy.ops.mesh.primitive_monkey_add(size=0.08),
    "spear": lambda: bpy.ops.mesh.primitive_cone_add(radius1=0.01, depth=0.2),
}


def thrown(shape, start, end, frames=(1, FRAMES)):
    SHAPES[shape]()
    key_path(bpy.context.object, *zip(frames, (start, end), strict=True))
    return bpy.context.object


def deepest(sheet, *objects):
    """How far paper gets into them."""
    depth = 0.0
    for frame, points in enumerate(sheet.world, 1):
        bpy.context.scene.frame_set(frame)
        for obj in objects:
            tree = BVHTree.FromObject(obj, bpy.context.evaluated_depsgraph_get())
            back = np.array(obj.matrix_world.inverted())
            own, bounds = points @ back[:3, :3].T + back[:3, 3], np.array(obj.bound_box)
            for point in own[((own > bounds.min(0)) & (own < bounds.max(0))).all(1)].tolist():
                rays = [tree.ray_cast(point, way) for way in np.r_[np.eye(3), -np.eye(3)].tolist()]
                if all(ray[0] for ray in rays):
                    depth = max(depth, tree.find_nearest(point)[3])
    return depth


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("shape", SHAPES)
def test_flaps_fold_round_it_spring_back_and_stay_bent(shape, way):
    own = add_banner(0.3, 0.3, rotation=(0, 0, 0), location=(0, 0, 0))
    obj = thrown(shape, (-0.02, 0, -0.15 * way), (0.06, 0.03, 0.4 * way))
    if shape == "cube":
        key_path(obj, (1, (0, 0, 0)), (FRAMES, (2, 1, 0)), path="rotation_euler")
    sheet = Sheet(
        style="BURST", sheet=own.name, projectile=obj.name, seed=len(shape) + way, resolution=1
    )
    sheet.assert_is_paper()
    assert deepest(sheet, obj) < 0.001
    assert not sheet.moved()[np.maximum(abs(sheet.flat.real), abs(sheet.flat.imag)) > 0.149].any()
    heights = (way * sheet.own[..., 2]).max(1)
    assert (way * sheet.own[..., 2]).min() > -1e-6 and heights[-1] > 0.5 * heights.max() > 0.005
    away = np.linalg.norm(sheet.own - sheet.own[0], axis=-1).sum(1)
    assert 0.5 * away.max() < away[-1] < 0.95 * away.max()


@pytest.mark.parametrize("preset", PRESETS)
def test_a_thick_sheets_rim_stays_out_too(preset):
    ball = thrown("ball", (0, 0, -0.2), (0, 0, 0.3))
    assert (
        deepest(Sheet(style="BURST", projectile=ball.name, preset=preset, thickness=0.0004), ball)
        < 0.002
    )


def test_a_shot_that_skips_the_sheet_between_frames_still_bursts_it_and_is_heard_then():
    ball = thrown("ball", (5, -9, 1), (5, 9, 1), (10, 15))
    sheet = Sheet(style="BURST", projectile=ball.name, sound=True)
    assert not sheet.moved(11).any() and sheet.own[-1, :, 2].max() > 0.03
    with wave.open(io.BytesIO(bpy.data.sounds[0].packed_file.data)) as sound:
        loudness = np.frombuffer(sound.readframes(10**7), "<i2").reshape(FRAMES, -1).std(1)
    assert loudness.argmax() == 11 and not loudness[:10].any()


def test_an_update_takes_the_objects_new_time_and_aim():
    sheet = Sheet(style="BURST")
    ball, first = bpy.data.objects["Ball"], sheet["torn_at"][sheet["rim"] > 0.999].min()
    assert deepest(sheet, ball) < 0.001
    ball.location.y += 0.03
    ball.location.z -= 0.1
    sheet.update()
    assert sheet["torn_at"][sheet["rim"] > 0.999].min() > first + 4
    assert sheet.flat[sheet.moved()].imag.mean() > 0.035 and deepest(sheet, ball) < 0.001
    Sheet(style="TABLE")
    assert "Ball" not in bpy.data.objects and not orphans()


def test_a_running_character_gets_a_sheet_of_its_size(shot):
    bpy.context.scene.frame_start = 240
    sheet = Sheet(style="BURST", projectile=shot.name, frames=40, resolution=0.5)
    assert np.ptp(sheet.world[0, :, 2]) > 2.5 and sheet.moved().any()
    body = bpy.data.objects["Mannequin Body"]
    for frame in range(250, 272, 3):
        bpy.context.scene.frame_set(frame)
        played = body.evaluated_get(bpy.context.evaluated_depsgraph_get())
        skin = [played.matrix_world @ vertex.co for vertex in played.data.vertices]
        tree = BVHTree.FromPolygons(skin, [face.vertices for face in played.data.polygons])
        assert not tree.overlap(
            BVHTree.FromPolygons(sheet.world[frame - 240].tolist(), sheet.triangles.tolist())
        )


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        ((1, 0, -0.2), (1, 0, 0.2), "never goes through"),
        ((0, 0, 0), (0, 0, 0.2), "starts inside"),
    ],
)
def test_a_bad_aim_is_refused(start, end, message):
    own = add_banner(0.3, 0.3, rotation=(0, 0, 0), location=(0, 0, 0))
    with pytest.raises(RuntimeError, match=message):
        Sheet(style="BURST", sheet=own.name, projectile=thrown("ball", start, end).name)


@pytest.mark.parametrize("seed", range(12))
def test_every_seed_gives_a_sheet_that_updates(seed):
    sheet = Sheet(style="BURST", seed=seed, thickness=0.0001, frames=8, resolution=1)
    sheet.update()
    assert sheet.own[-1, :, 2].max() > 0.02


@pytest.mark.parametrize("start", [-30.1, -30.4, -31])
@pytest.mark.parametrize("size", [0.08, 1])
def test_a_bullet_leaves_a_hole(size, start):
    own, ball = (
        add_banner(1, 1, rotation=(0, 0, 0), location=(0, 0, 0)),
        thrown("ball", (0, 0, start), (0, 0, 50)),
    )
    ball.scale = size, size, size
    sheet = Sheet(style="BURST", sheet=own.name, projectile=ball.name, resolution=1)
    sheet.assert_is_paper()
    assert abs(sheet.own[-1, :, :2] @ (1, 1j)).min() > 0.02 * size


def test_it_waits_for_a_late_object_and_each_has_its_own_sheet():
    late = thrown("ball", (0, -0.3, 1), (0, 0.3, 1), (50, 70))
    sheet = Sheet(style="BURST", projectile=late.name)
    assert 70 < len(sheet.own) < 95 and deepest(sheet, late) < 0.001
    punch = thrown("spear", (3, 0, 0), (3, 0, 0.12))
    assert Sheet(style="BURST", projectile=punch.name).object != sheet.object
    assert Sheet(style="BURST", projectile=late.name, seed=1).object == sheet.object


def test_an_object_at_the_very_edge_gets_through_with_a_warning(capfd):
    own, cube = (
        add_banner(0.3, 0.3, rotation=(0, 0, 0), location=(0, 0, 0)),
        thrown("cube", (0, -0.12, -0.2), (0, -0.12, 0.2)),
    )
    sheet = Sheet(style="BURST", sheet=own.name, projectile=cube.name)
    assert deepest(sheet, cube) < 0.001 and "comes loose" in capfd.readouterr().out
