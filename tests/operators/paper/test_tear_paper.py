"""Tear Paper and Update Tear, measured on the mesh that Blender evaluates."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector

from ...support.paper import column

FRAMES = 12
ops = bpy.ops.motionsmith


def tear(**options):
    ops.tear_paper(**{"frames": FRAMES, "resolution": 0.35, "thickness": 0} | options)
    return bpy.context.view_layer.objects.active


def points(obj, frame):
    """In world space."""
    bpy.context.scene.frame_set(frame)
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix = np.array(evaluated.matrix_world)
    return column(evaluated.data.vertices, "co", 3) @ matrix[:3, :3].T + matrix[:3, 3]


def triangles(obj):
    return column(obj.data.loops, "vertex_index", kind=np.int32).reshape(-1, 3)


def areas(obj, frame):
    a, b, c = points(obj, frame)[triangles(obj).T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def uvs(obj):
    return column(obj.data.uv_layers[0].uv, "vector", 2).reshape(-1, 3, 2)


def attribute(obj, name):
    return column(obj.data.attributes[name].data, "value")


def crack(obj):
    return points(obj, 1)[attribute(obj, "rim") > 0.999]


def contents():
    kinds = ("objects", "meshes", "shape_keys", "actions", "materials", "images", "sounds")
    return {kind: sorted((b.name, b.users) for b in getattr(bpy.data, kind)) for kind in kinds}


def link(name, data):
    obj = bpy.data.objects.new(name, data)
    bpy.context.collection.objects.link(obj)
    return obj


def poster():
    """A 4 by 6 grid of unit squares, less one. Its lower half has another material and island."""
    corners = [(x - 2, y - 3, 0) for y in range(7) for x in range(5)]
    cells = [5 * y + x for y in range(6) for x in range(4) if (x, y) != (0, 3)]
    mesh = bpy.data.meshes.new("Poster")
    mesh.from_pydata(corners, [], [(n, n + 1, n + 6, n + 5) for n in cells])
    layer = mesh.uv_layers.new(name="Print")
    for name in ("Top", "Bottom"):
        mesh.materials.append(bpy.data.materials.new(name))
    for face in mesh.polygons:
        face.material_index = lower = int(face.center.y < 0)
        for loop, vertex in zip(face.loop_indices, face.vertices, strict=True):
            layer.uv[loop].vector = np.array(corners[vertex][:2]) / 10 + lower
    return link("Poster", mesh)


def line(*places):
    data = bpy.data.curves.new("Line", "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new("POLY")
    spline.points.add(len(places) - 1)
    for point, place in zip(spline.points, places, strict=True):
        point.co = (*place, 1)
    return link("Line", data)


def test_the_default_is_a_plain_a4_mesh_in_a_small_file(tmp_path):
    ops.tear_paper()
    sheet = bpy.context.object
    flat = points(sheet, 1)
    assert flat.min(0) == pytest.approx((-0.105, -0.1485, 0), abs=1e-5)
    assert flat.max(0) == pytest.approx((0.105, 0.1485, 0.0001), abs=1e-5)
    assert not sheet.modifiers
    assert all(face.use_smooth for face in sheet.data.polygons)
    printed = column(sheet.data.polygons, "material_index", kind=np.int32) == 0
    assert (
        abs(uvs(sheet) - (flat[triangles(sheet), :2] / (0.21, 0.297) + 0.5))[printed].max() < 1e-5
    )
    assert points(sheet, 120)[:, 2].max() > 0.01
    assert np.array_equal(points(sheet, 200), points(sheet, 120))
    assert not sheet.data.shape_keys.animation_data.drivers
    assert bpy.data.objects["Left Hand"].matrix_world.translation.x < 0
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "tear.blend"), compress=False)
    assert (tmp_path / "tear.blend").stat().st_size < 30e6


def test_the_rim_opens_in_the_frame_that_it_names():
    sheet = tear()
    flat, torn_at = points(sheet, 1).round(6), attribute(sheet, "torn_at")
    order = np.lexsort(flat.T)
    twins = np.flatnonzero((flat[order[1:]] == flat[order[:-1]]).all(1))
    a, b = order[twins], order[twins + 1]
    assert attribute(sheet, "rim")[a].min() > 0.99
    for frame in (4, 8):
        shape = points(sheet, frame)
        gaps = np.linalg.norm(shape[a] - shape[b], axis=1)
        assert gaps[torn_at[a] > frame].max() < 1e-6 < gaps[torn_at[a] < frame - 0.1].min()


def test_a_preset_sets_the_roughness_unless_that_is_given():
    assert tear(preset="CARD").motionsmith_tear.roughness == pytest.approx(0.35)
    assert tear(roughness=0.9, preset="CARD").motionsmith_tear.roughness == pytest.approx(0.9)
    ops.update_tear(preset="NEWSPRINT")
    assert bpy.context.object.motionsmith_tear.roughness == pytest.approx(0.65)


def test_tearing_again_replaces_the_result_unless_it_was_moved(tmp_path):
    image = bpy.data.images.new("Print", 4, 4)
    image.save(filepath=str(tmp_path / "print.png"))
    bpy.data.images.remove(image)
    tear(image=str(tmp_path / "print.png"))
    once = contents()
    assert once["images"] == [("print.png", 1)]
    sheet = tear(image=str(tmp_path / "print.png"), seed=1)
    assert contents() == once
    sheet.location.x = 1
    assert tear() != sheet


def test_update_follows_the_hands_and_keeps_the_material_and_transform():
    sheet = tear()
    before, last, material = contents(), points(sheet, FRAMES), sheet.active_material
    ops.update_tear()
    assert points(sheet, FRAMES).max(0) == pytest.approx(last.max(0), abs=1e-4)
    was = crack(sheet)[:, 0].mean()

    sheet.matrix_basis = placed = Matrix.LocRotScale((1, 2, 3), Euler((1, 0, 2)), (2, 2, 2))
    for name, shift in (("Left Hand", 0.06), ("Right Hand", 0.03)):
        bpy.data.objects[name].location.x += shift
    hand = bpy.context.view_layer.objects.active = bpy.data.objects["Left Hand"]
    hand.rotation_euler.z = 0.5
    hand.keyframe_insert("rotation_euler", index=2, frame=20)
    bpy.context.scene.frame_set(7)
    ops.update_tear()
    assert bpy.context.scene.frame_current == 7
    assert contents() == before
    assert sheet.active_material == material
    assert np.allclose(sheet.matrix_world, placed, atol=1e-6)
    sheet.matrix_basis = Matrix()
    assert crack(sheet)[:, 0].mean() > was + 0.02
    assert abs(points(sheet, 20) - points(sheet, 14)).max() > 0.005


def test_updating_a_duplicate_leaves_the_original_alone():
    sheet = tear()
    shape, sound = points(sheet, 8), sheet.motionsmith.tear.sound
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.location.x = 1
    ops.update_tear(seed=3)
    assert np.array_equal(points(sheet, 8), shape)
    assert sheet.motionsmith.tear.sound == sound != copy.motionsmith.tear.sound
    assert points(copy, 8)[:, 0].min() > 0.5
    assert all(users for blocks in contents().values() for _, users in blocks)


def test_a_preset_moves_the_sidebars_roughness():
    settings = bpy.context.scene.motionsmith.paper
    settings.preset = "CARD"
    assert settings.roughness == pytest.approx(0.35)


@pytest.mark.parametrize(
    ("unit", "turn", "scale"), [(1, (1.57, 0, 0.6), (0.1, 0.07, 1)), (0.01, (0, 0, 0), (-5, 5, 5))]
)
def test_a_users_mesh_keeps_its_outline_uvs_and_materials(unit, turn, scale):
    bpy.context.scene.unit_settings.scale_length = unit
    source = poster()
    source.matrix_basis = matrix = Matrix.LocRotScale((3, 1, 2), Euler(turn), scale)
    sheet = tear(sheet="Poster")
    back = np.array(matrix.inverted())
    local = (points(sheet, 1) @ back[:3, :3].T + back[:3, 3])[triangles(sheet)]
    lower = local[..., 1].mean(1) < 0
    assert areas(sheet, 1).sum() == pytest.approx(23 * abs(scale[0] * scale[1]), rel=1e-4)
    assert abs(local[..., 2]).max() < 1e-4
    assert abs(uvs(sheet) - local[..., :2] / 10 - lower[:, None, None]).max() < 1e-4
    assert np.array_equal(column(sheet.data.polygons, "material_index", kind=np.int32), lower)
    assert [material.name for material in sheet.data.materials] == ["Top Torn", "Bottom Torn"]
    assert (points(sheet, FRAMES) @ back[2, :3] + back[2, 3]).max() > 0.01  # out of its front

    assert source.hide_render
    assert source.hide_get()
    assert len(source.data.vertices) == 35
    assert [material.name for material in source.data.materials] == ["Top", "Bottom"]
    once = contents()
    assert tear(sheet="Poster", seed=2) == sheet
    ops.update_tear()
    assert contents() == once


def test_the_tear_follows_a_curve_on_an_upright_sheet_and_then_its_edits():
    source = poster()
    source.rotation_euler.x = math.pi / 2
    curve = line((0.5, -1, 4), (0.5, -1, -4))
    sheet = tear(sheet="Poster", curve="Line", through=True)
    assert abs(crack(sheet)[:, 0] - 0.5).max() < 0.15
    assert np.ptp(crack(sheet)[:, 2]) == pytest.approx(6, abs=0.01)
    curve.location.x = -0.6
    ops.update_tear()
    assert abs(crack(sheet)[:, 0] + 0.1).max() < 0.15
    sheet.location.x += 10
    ops.update_tear()
    assert abs(crack(sheet)[:, 0] - 9.9).max() < 0.15


@pytest.mark.parametrize(("piece", "other"), [("LEFT", 1), ("RIGHT", 0)])
def test_a_piece_is_torn_after_the_sheet_while_the_other_lies_still(piece, other):
    first = tear(through=True, frames=30)
    stays = attribute(first, "piece") == other
    shapes = {frame: points(first, frame) for frame in (1, 12, 30)}
    second = tear(sheet="Paper", piece=piece, through=True, frames=30)
    assert first.hide_render
    still = attribute(second, "piece") == 2
    for frame, shape in shapes.items():
        now = points(second, frame)
        assert np.allclose(now[still], shape[stays], atol=1e-6)
        for extreme in (np.min, np.max):
            assert extreme(now[~still], 0) == pytest.approx(extreme(shape[~stays], 0), abs=1e-3)
    assert np.allclose(points(second, 59)[still], shapes[30][stays], atol=1e-6)
    assert points(second, 42)[:, 2].max() > 0.003
    for frame in (1, 59):
        assert areas(second, frame).sum() == pytest.approx(0.21 * 0.297, rel=1e-3)
    flat = points(second, 1)[triangles(second), :2]
    assert abs(uvs(second) - (flat / (0.21, 0.297) + 0.5)).max() < 1e-4
    torn_at = attribute(second, "torn_at")[attribute(second, "rim") > 0.999]
    assert torn_at.min() < 10 < 40 < torn_at.max()
    assert len(bpy.data.sounds) == 2

    twice = contents()
    ops.update_tear()
    assert contents() == twice
    tear()
    assert [name for name, _ in contents()["meshes"]] == ["Paper"]
    assert all(users for blocks in contents().values() for _, users in blocks)


def bent():
    poster().data.vertices[12].co.z = 0.3
    return {"sheet": "Poster"}


def doubled():
    mesh = bpy.data.meshes.new("Twice")
    square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    mesh.from_pydata(square * 2, [], [(0, 1, 2, 3), (7, 6, 5, 4)])
    return {"sheet": link("Twice", mesh).name}


@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (bent, "is not flat"),
        (doubled, "overlap"),
        (lambda: {"sheet": link("Bare", bpy.data.meshes.new("Bare")).name}, "no faces"),
        (lambda: {"sheet": "Paper"}, "still in one piece"),
        (lambda: {"sheet": "Left Hand"}, "not a mesh"),
        (lambda: {"left_angle": 0, "right_angle": 0}, "do not turn"),
        (lambda: {"resolution": 50}, "exhaust memory"),
        (lambda: {"frames": 100_000}, "exhaust memory"),
        (lambda: {"curve": line((1, 1, 0), (1, -1, 0)).name}, "misses the sheet"),
        (lambda: {"image": "nothing.png"}, "no image or file"),
        (lambda: {"image": __file__}, "not a picture|no image or file"),
        (lambda: {"sheet": poster().name, "left_angle": 0, "right_angle": 0}, "do not turn"),
    ],
)
def test_a_refusal_changes_nothing(prepare, message):
    sheet = tear(frames=4, resolution=0.2)
    options = prepare()
    before, mesh = contents(), sheet.data
    with pytest.raises(RuntimeError, match=message):
        tear(**options)
    assert contents() == before
    assert sheet.data == mesh
    assert not any(obj.hide_render for obj in bpy.data.objects)


def test_update_refuses_hands_that_are_off_the_sheet_still_or_gone():
    tear()
    left, right = bpy.data.objects["Left Hand"], bpy.data.objects["Right Hand"]
    before = contents()
    left.location += Vector((-1, 0, 0))
    with pytest.raises(RuntimeError, match="left thumb is off the sheet"):
        ops.update_tear()
    assert contents() == before
    left.location += Vector((1, 0, 0))
    left.animation_data_clear()
    right.animation_data_clear()
    with pytest.raises(RuntimeError, match="do not turn"):
        ops.update_tear()
    bpy.data.objects.remove(right)
    with pytest.raises(RuntimeError, match="was deleted"):
        ops.update_tear()


@pytest.mark.parametrize("suffix", ["glb", "fbx", "abc"])
def test_it_survives_export(suffix, tmp_path):
    if suffix == "abc" and not bpy.app.build_options.alembic:
        pytest.skip("This build has no Alembic")
    write, read = {
        "glb": (bpy.ops.export_scene.gltf, bpy.ops.import_scene.gltf),
        "fbx": (bpy.ops.export_scene.fbx, bpy.ops.import_scene.fbx),
        "abc": (bpy.ops.wm.alembic_export, bpy.ops.wm.alembic_import),
    }[suffix]
    sheet = tear(resolution=0.2)
    bpy.context.scene.frame_end = FRAMES
    expected = {frame: points(sheet, frame) for frame in (1, 6, FRAMES)}
    write(filepath=(path := str(tmp_path / f"tear.{suffix}")))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = 30
    read(filepath=path)
    (sheet,) = (obj for obj in bpy.data.objects if obj.type == "MESH")
    assert sheet.data.uv_layers
    for frame, shape in expected.items():
        distances = np.linalg.norm(points(sheet, frame)[:, None] - shape[::5], axis=-1)
        assert distances.min(0).max() < 1e-4
