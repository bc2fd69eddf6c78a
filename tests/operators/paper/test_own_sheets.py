"""Sheets that are more than a plain plane, and shots that do not start on frame 1."""

import bpy
import numpy as np
import pytest

from ...support.complications import key
from .test_tear_paper import FRAMES, areas, ops, points, tear


@pytest.mark.parametrize("kind", ["SOLIDIFY", "WAVE", "SIMPLE_DEFORM"])
def test_a_sheet_with_modifiers_is_torn_flat_and_keeps_them(kind):
    bpy.ops.mesh.primitive_grid_add(size=0.2)
    source = bpy.context.object
    source.modifiers.new("Twice", "ARRAY").use_merge_vertices = True
    source.modifiers.new("Shape", kind)
    sheet = tear(sheet=source.name)
    assert areas(sheet, 1).sum() == pytest.approx(0.08, rel=0.01)
    assert np.ptp(points(sheet, 1)[:, 2]) < 1e-5 < np.ptp(points(sheet, FRAMES)[:, 2])
    assert all(modifier.show_viewport for modifier in source.modifiers)
    ops.update_tear(seed=3)


@pytest.mark.parametrize("extrude", [0, 0.03])
@pytest.mark.parametrize("body", ["O", "SALE", "To be"])
def test_text_is_torn(body, extrude):
    bpy.ops.object.text_add(rotation=(np.pi / 2, 0, 0))
    text = bpy.context.object
    text.data.body = body
    area = sum(face.area for face in text.to_mesh().polygons)
    text.data.extrude = extrude
    sheet = tear(sheet=text.name, through=True)
    assert areas(sheet, 1).sum() == pytest.approx(area, rel=0.01)
    assert abs(points(sheet, FRAMES) - points(sheet, 1)).max() > 0.02


def test_the_tear_starts_with_the_shot_and_stays_there():
    scene = bpy.context.scene
    scene.frame_end, scene.frame_start = 1005, 1001
    sheet = tear(through=True)
    first, last = points(sheet, 1001), points(sheet, 1000 + FRAMES)
    assert np.ptp(first[:, 2]) < 1e-6 and abs(last - first).max() > 0.02
    scene.frame_start = 900
    ops.update_tear()
    assert points(sheet, 1001) == pytest.approx(first, abs=1e-4)
    again = tear(sheet=sheet.name, piece="LEFT")
    assert scene.frame_end == 999 + 2 * FRAMES
    assert np.ptp(points(again, 1001), axis=0) == pytest.approx(np.ptp(first, axis=0), abs=1e-4)
    assert np.ptp(points(again, 1000 + FRAMES), axis=0) == pytest.approx(
        np.ptp(last, axis=0), abs=1e-4
    )


def test_a_sheet_that_is_keyed_to_move_is_torn_on_its_way():
    bpy.ops.mesh.primitive_plane_add(size=0.2)
    key(bpy.context.object, "location", {1: (0, 0, 0), FRAMES: (0, 0, 1)})
    sheet = tear(sheet="Plane")
    assert [points(sheet, frame)[:, 2].min() for frame in (1, FRAMES)] == pytest.approx(
        [0, 1], abs=1e-3
    )
