"""What every style has: thickness, a slanted and frayed edge, and exports that keep them."""

import json

import bpy
import numpy as np
import pytest

from motionsmith.cli import main

from ...support.contents import orphans
from ...support.paper import Sheet, add_banner

ops = bpy.ops.motionsmith
PRESETS = "NEWSPRINT", "OFFICE", "CARD"

STYLES = "TABLE", "AIR", "PEEL", "BURST"
FRONT, BACK, EDGE = range(3)


@pytest.mark.parametrize("style", STYLES)
def test_it_is_as_thick_as_its_preset_on_every_frame_and_has_no_holes(style):
    ops.tear_paper(style=style, preset="CARD", frames=8, resolution=0.3)
    assert bpy.context.object.motionsmith_tear.thickness == pytest.approx(0.0004)
    sheet = Sheet(style=style, thickness=0.0003, through=True)
    front, back = (sheet.own[:, sheet["layer"] == layer] for layer in (FRONT, BACK))
    assert np.linalg.norm(front - back, axis=-1) == pytest.approx(0.0003, rel=0.01)
    sides = np.sort(np.stack([sheet.triangles, np.roll(sheet.triangles, 1, 1)], -1).reshape(-1, 2))
    edges, uses = np.unique(sides, axis=0, return_counts=True)
    assert (sheet["layer"][edges[uses == 1]] == EDGE).any(1).all()  # only loose fibres end
    assert len(bpy.data.materials) == 3 and not orphans()


@pytest.mark.parametrize("style", STYLES)
def test_a_crack_is_not_seen_until_it_opens(style):
    sheet = Sheet(style=style, thickness=0.0001)
    a, b, c = np.moveaxis(sheet.own[:, sheet.triangles[sheet.slots == 2]], 2, 0)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=-1).sum(1)
    assert areas[0] < 0.08 * areas[-1]
    assert sheet.own[0, :, 2].min() > -1e-7 and sheet.own[0, :, 2].max() < 1.3e-4


def test_the_rim_is_wide_on_one_piece_where_it_is_narrow_on_the_other():
    sheet = Sheet(thickness=0.0001, through=True, resolution=1)
    on_edge = (sheet["layer"] == BACK) & (sheet["rim"] > 0.999)
    left, right = (np.flatnonzero(on_edge & (sheet["piece"] == side)) for side in (0, 1))
    left, right = (each[sheet.flat[each].imag.argsort()] for each in (left, right))
    lips = sheet["layer"] == EDGE
    reach = []
    for side in left, right:
        own = lips & (sheet["piece"] == sheet["piece"][side[0]])
        near = abs(sheet.flat[side, None] - sheet.flat[own]) < 2e-4
        gone = np.linalg.norm(sheet.own[-1, side, None] - sheet.own[-1, own], axis=-1)
        reach.append(np.where(near, gone, 1).min(1)[5:-5])
    assert np.corrcoef(*reach)[0, 1] < -0.4 and np.max(reach) > 4 * np.median(np.min(reach, axis=0))


@pytest.mark.parametrize("style", STYLES)
def test_gltf_has_the_motion_the_print_and_the_rim(style, tmp_path):
    bpy.data.images.new("Print", 4, 4)
    Sheet(style=style, thickness=0.0001, frames=6, resolution=0.3, image="Print")
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.gltf"), export_format="GLTF_SEPARATE")
    content = json.loads((tmp_path / "a.gltf").read_text())
    materials = {each["name"]: each for each in content["materials"]}
    textured = {
        n for n, each in materials.items() if "baseColorTexture" in each["pbrMetallicRoughness"]
    }
    assert textured == {"Paper", "Torn Edge"} and materials["Torn Edge"]["alphaMode"] == "MASK"
    (mesh,) = (each for each in content["meshes"] if "weights" in each)
    assert [len(part["targets"]) for part in mesh["primitives"]] == [5] * 3


def test_a_single_surface_takes_its_rim_along_as_a_second_colour(tmp_path):
    Sheet(frames=4, resolution=0.3)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.gltf"), export_format="GLTF_SEPARATE")
    (mesh,) = json.loads((tmp_path / "a.gltf").read_text())["meshes"]
    assert "COLOR_1" in mesh["primitives"][0]["attributes"]


@pytest.mark.parametrize("style", STYLES)
def test_the_same_seed_gives_the_same_and_an_update_keeps_it(style):
    first = Sheet(style=style, thickness=0.0001, resolution=0.3)
    other, same = (
        Sheet(style=style, thickness=0.0001, resolution=0.3, seed=seed) for seed in (1, 0)
    )
    assert np.array_equal(first.own, same.own) and not np.array_equal(first.own, other.own)
    same.update()
    for bound in np.min, np.max:
        assert bound(same.own, 1) == pytest.approx(bound(first.own, 1), abs=0.004)
    assert sum(obj.motionsmith.tear.last > 0 for obj in bpy.data.objects) == 1 and not orphans()


@pytest.mark.parametrize("unit", [1, 0.01])
@pytest.mark.parametrize("style", STYLES[1:])
def test_a_users_sheet_keeps_its_place_and_its_material(style, unit):
    bpy.context.scene.unit_settings.scale_length = unit
    own = add_banner(1.2 / unit, 0.8 / unit, location=(2 / unit, 0, 2 / unit))
    own.data.materials.append(bpy.data.materials.new("Mine"))
    sheet = Sheet(style=style, sheet=own.name)
    sheet.assert_is_paper()
    back = np.array(own.matrix_world.inverted())
    assert abs(sheet.world[0] @ back[:3, :3].T + back[:3, 3]).max(0) == pytest.approx(
        (0.5, 0.5, 0), abs=2e-3 / unit
    )
    assert [each.name for each in sheet.object.data.materials] == [
        "Mine Torn"
    ] and sheet.moved().any()


def test_a_thick_piece_tears_again_and_both_edges_keep_their_rims():
    first = Sheet(thickness=0.0001, through=True)
    second = Sheet(thickness=0.0001, through=True, sheet=first.object.name)
    before = second.object.evaluated_get(bpy.context.evaluated_depsgraph_get()).bound_box
    assert np.ptp(before, axis=0) == pytest.approx(np.ptp(first.own[-1], axis=0), abs=0.002)
    a, b, c = second.own[-1, second.triangles[second.slots == 2].T]
    d, e, f = first.own[-1, first.triangles[first.slots == 2].T]
    areas = [
        np.linalg.norm(np.cross(*sides), axis=1).sum() for sides in ((b - a, c - a), (e - d, f - d))
    ]
    assert 1.1 * areas[1] < areas[0] < 1.8 * areas[1] and len(second.object.data.materials) == 3
    assert np.linalg.norm(np.diff(second.own, 2, axis=0), axis=-1).max() < 0.04


def test_a_picture_with_holes_gets_no_back():
    image = bpy.data.images.new("Leaf", 2, 2, alpha=True)
    own, material = add_banner(), bpy.data.materials.new("Mine")
    if material.node_tree is None:
        material.use_nodes = True
    own.data.materials.append(material)
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = image
    material.node_tree.links.new(
        texture.outputs["Alpha"], material.node_tree.nodes["Principled BSDF"].inputs["Alpha"]
    )
    assert Sheet(sheet=own.name, thickness=0.0001, frames=4)["layer"].any()
    image.pixels[3] = 0
    assert not Sheet(sheet=own.name, thickness=0.0001, frames=4)["layer"].any()


def test_another_style_needs_new_handles_and_its_own_inputs():
    sheet = Sheet(style="PEEL", frames=4)
    sheet.object.motionsmith_tear.style = "AIR"
    with pytest.raises(RuntimeError, match="press Tear Paper"):
        sheet.update()
    with pytest.raises(RuntimeError, match="Projectile is for the style Burst"):
        Sheet(projectile=add_banner().name)


@pytest.mark.parametrize("style", STYLES[1:])
def test_the_command_stages_each_style_or_works_in_the_users_file(style, tmp_path):
    add_banner().name = "Poster"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "own.blend"))
    flags = [
        "tear",
        "--style",
        style.lower(),
        "--frames",
        "8",
        "--resolution",
        "0.3",
        "-o",
        str(tmp_path / "a.blend"),
    ]
    for more, name in (
        ([], "Paper"),
        (["--scene", str(tmp_path / "own.blend"), "--sheet", "Poster"], "Poster Torn"),
    ):
        assert main([*flags, *more]) == 0
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
        assert bpy.data.objects[name].motionsmith.tear.style == style
        assert bool(bpy.context.scene.camera) != bool(more) and (tmp_path / "a.wav").exists()
