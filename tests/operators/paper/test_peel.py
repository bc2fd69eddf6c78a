"""Strips that are peeled off a sheet."""

import bpy
import numpy as np
import pytest

from ...support.contents import orphans
from ...support.paper import FRAMES, Sheet, add_banner, add_line, key_path

ops = bpy.ops.motionsmith
PRESETS = "NEWSPRINT", "OFFICE", "CARD"


def widths(sheet, along, marks):
    """Of what has left the wall, across a direction."""
    spots = sheet.flat[sheet.moved() & (sheet["rim"] > 0.999)] / along
    return [np.ptp(spots.imag[abs(spots.real - mark) < 0.004]) for mark in marks]


@pytest.mark.parametrize("flap", ["ROLL", "HANG"])
@pytest.mark.parametrize("seed", range(3))
def test_left_alone_a_strip_tapers_and_the_rest_stays_stuck(seed, flap):
    sheet = Sheet(style="PEEL", seed=seed, flap=flap, preset=PRESETS[seed], roughness=seed / 2)
    sheet.assert_is_paper()
    top, middle, low = widths(sheet, -1j, [-0.13, -0.04, 0.05])
    assert top > middle + 0.015 > low + 0.03 and top == pytest.approx(0.09, abs=0.025)
    assert sheet.own[..., 2].min() > -1e-6 and not sheet.moved()[sheet["piece"] == 1].any()


@pytest.mark.parametrize("flap", ["ROLL", "HANG"])
def test_pulled_through_it_goes_with_its_handle_until_that_lets_go(flap):
    sheet = Sheet(style="PEEL", flap=flap, through=True, frames=90)
    sheet.assert_is_paper()
    strip = sheet["piece"] == 0
    assert sheet.own[..., 2].min() > -1e-6 and sheet.moved()[strip].all()
    assert (sheet.world[-1, strip, 2].min() < 0.003) == (flap == "HANG")


def test_a_held_strip_ends_at_its_handle_and_hangs_once_it_is_let_go():
    sheet = Sheet(style="PEEL", flap="HANG", frames=80)
    tip, handle = (
        (sheet["piece"] == 0) & (sheet.flat.imag > 0.148),
        bpy.data.objects["Strip Handle"],
    )
    for frame in 25, 40, 51:
        bpy.context.scene.frame_set(frame)
        assert (
            np.linalg.norm(
                sheet.world[frame - 1, tip] - handle.matrix_world.translation, axis=1
            ).min()
            < 0.02
        )
    assert sheet.own[-1, tip, 2].mean() < 0.5 * sheet.own[51, tip, 2].mean()


@pytest.mark.parametrize("flap", ["ROLL", "HANG"])
def test_it_keeps_to_a_curve_and_a_width(flap):
    ys = np.linspace(0.17, -0.1, 50)
    sheet = Sheet(
        style="PEEL", flap=flap, curve=add_line(0.03 * np.sin(18 * ys) + 1j * ys).name, width=0.04
    )
    sheet.assert_is_paper()
    edge = sheet.flat[sheet.moved() & (sheet["rim"] > 0.999)]
    assert abs(edge.real - 0.03 * np.sin(18 * edge.imag)) == pytest.approx(0.021, abs=0.008)
    assert edge.imag.min() == pytest.approx(-0.1, abs=0.025)


@pytest.mark.parametrize("is_own", [False, True])
def test_nothing_covers_the_object_that_it_reveals(is_own):
    own = (
        {"sheet": add_banner(2, 1, rotation=(np.pi / 2, 0, 0), location=(-0.1, -0.01, 1)).name}
        if is_own
        else {}
    )
    bpy.ops.object.text_add(rotation=(np.pi / 2, 0, 0), location=(0, 0, 1))
    title = bpy.context.object
    title.data.body, title.data.size = "Happy day", 0.2
    Sheet(style="PEEL", reveal=title.name, thickness=0.0001, **own)
    letters = [title.matrix_world @ vertex.co for vertex in title.to_mesh().vertices][::9]
    for frame, is_covered in (1, True), (FRAMES, False):
        bpy.context.scene.frame_set(frame)
        depsgraph = bpy.context.evaluated_depsgraph_get()
        hits = [
            bpy.context.scene.ray_cast(depsgraph, (x, -1e-4, z), (0, -1, 0))[0]
            for x, _, z in letters
        ]
        assert set(hits) == {is_covered}


def test_the_handle_steers_it_and_times_it():
    sheet = Sheet(style="PEEL", width=0.07)
    handle = bpy.data.objects["Strip Handle"]
    handle.animation_data_clear()
    key_path(handle, (10, (-0.11, 0.08, 0)), (50, (0.03, 0.02, 0)))
    sheet.update()
    sheet.assert_is_paper()
    assert len(sheet.own) == 50 and not sheet.moved(9).any() and sheet.moved(14).any()
    assert sheet.flat[sheet.moved()].mean() == pytest.approx(-0.06 + 0.06j, abs=0.02)


def test_more_strips_come_off_at_their_own_times_and_go_with_their_handles():
    sheet = Sheet(style="PEEL", width=0.05, frames=20)
    ops.add_strip(frame_start=25, frames=20)
    ops.add_strip(frame_start=50, frames=20)
    sheet.play()
    sheet.assert_is_paper()
    first, second, third = (sheet.moved(frame).sum() for frame in (23, 48, -1))
    assert sheet.moved(19).sum() == first and 0 < first < 0.7 * second < 0.6 * third
    with pytest.raises(RuntimeError, match="no room for another"):
        ops.add_strip()
    bpy.data.objects["Strip Handle.001"].location = bpy.data.objects["Strip Handle"].location
    with pytest.raises(RuntimeError, match="overlap"):
        sheet.update()
    bpy.data.objects.remove(bpy.data.objects["Strip Handle.001"])
    sheet.update()
    assert sheet.moved(48).sum() == sheet.moved(23).sum()


def test_a_second_picture_shows_in_the_gap_through_an_update():
    bpy.data.images.new("Under", 4, 4)
    sheet = Sheet(style="PEEL", behind="Under", thickness=0.0001)
    sheet.update(seed=4)
    for frame, name in (1, "Paper"), (FRAMES, "Behind"):
        bpy.context.scene.frame_set(frame)
        played = sheet.object.evaluated_get(bpy.context.evaluated_depsgraph_get())
        face = played.ray_cast((0, 0.12, 1), (0, 0, -1))[3]
        assert sheet.object.data.materials[sheet.slots[face]].name == name
    assert len(sheet.object.data.materials) == 4 and not orphans()


def test_a_whole_poster_comes_off_a_wall():
    sheet = Sheet(style="PEEL", width=2, through=True)
    sheet.assert_is_paper()
    assert sheet.moved().all()
