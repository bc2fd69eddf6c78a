"""Sheets that are more than a plain plane, and shots that do not start on frame 1."""

import bpy
import numpy as np
import pytest

from motionsmith.operators.scene.versions import sequencer_strips

from ...support.complications import key
from ...support.contents import curves_of
from ...support.playing import gap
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


def corners(cloud):
    return np.array([cloud.min(0), cloud.max(0)])


def move_keys(by, but=()):
    for action in bpy.data.actions:
        for curve in curves_of(action) if not action.name.endswith(but) else ():
            for point in curve.keyframe_points:
                for name in "co", "handle_left", "handle_right":
                    getattr(point, name).x += by


@pytest.mark.parametrize("by", [100, -20])
@pytest.mark.parametrize("but", [(), ("Hand",)], ids=["with the hands", "without"])
def test_a_tear_that_was_moved_in_time_is_updated_there(by, but):
    sheet = tear(through=True)
    before = [points(sheet, frame) for frame in (1, 6, FRAMES)]
    move_keys(by, but)
    editor = bpy.context.scene.sequence_editor
    for strip in sequencer_strips(editor) if editor else ():
        strip.volume = 0.25
    for _ in range(2):
        ops.update_tear()
        after = [points(sheet, by + frame) for frame in (1, 6, FRAMES)]
        assert gap(np.array(after), np.array(before)) < 1e-4
        for strip in sequencer_strips(editor) if editor else ():
            assert (strip.frame_final_start, strip.volume) == (1 + by, 0.25)
    piece = tear(sheet=sheet.name)
    assert np.ptp(points(piece, by + 1)[:, 0]) == pytest.approx(0.21, abs=1e-3)
    assert np.ptp(points(piece, by + FRAMES)[:, 0]) == pytest.approx(np.ptp(before[2][:, 0]), 0.01)


@pytest.mark.parametrize("moves_origin", [False, True])
def test_a_sheet_whose_mesh_was_moved_is_updated_in_place_and_not_replaced(moves_origin):
    sheet = tear(through=True)
    sheet.location = 1, 0, 1
    before = points(sheet, FRAMES)
    if moves_origin:
        bpy.ops.object.origin_set(type="ORIGIN_CURSOR")
    else:
        bpy.ops.object.transform_apply()
    for _ in range(2):
        ops.update_tear()
        assert gap(corners(points(sheet, FRAMES)), corners(before)) < 0.003
    assert tear() != sheet
    torn_again = points(tear(sheet=sheet.name), FRAMES)
    assert gap(corners(torn_again), corners(before)) < 0.003


def test_a_duplicate_without_hands_is_updated_by_those_of_its_original():
    original = tear()
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.location.x = 1
    ops.update_tear()
    assert gap(points(copy, FRAMES) - (1, 0, 0), points(original, FRAMES)) < 1e-4
