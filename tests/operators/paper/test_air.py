"""A sheet that is torn in the air."""

import bpy
import numpy as np
import pytest

from ...support.paper import FRAMES, Sheet, add_banner, add_line, key_path

ops = bpy.ops.motionsmith
PRESETS = "NEWSPRINT", "OFFICE", "CARD"


def hands():
    return bpy.data.objects["Left Hand"], bpy.data.objects["Right Hand"]


def misses(sheet, frames):
    """How far each hand gets from the spot that it first held."""
    found = []
    for frame in 1, *frames:
        bpy.context.scene.frame_set(frame)
        places = np.array([hand.matrix_world.translation for hand in hands()])
        found.append(np.linalg.norm(sheet.world[frame - 1] - places[:, None], axis=-1))
    return np.array(found)[:, [0, 1], found[0].argmin(1)].max(0)


@pytest.mark.parametrize("through", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_halves_curve_apart_in_the_hands_and_the_rest_hangs(seed, through):
    sheet = Sheet(
        style="AIR", seed=seed, preset=PRESETS[seed], through=through, drop="NEITHER", frames=48
    )
    sheet.assert_is_paper()
    assert sheet.own[-1, :, 2].max() > 0.1 and sheet.own[-1, :, 2].min() < -0.1
    assert misses(sheet, range(2, 49)).max() < 0.01
    low = sheet.flat.imag < -0.14
    assert (sheet.world[:, low, 2].max(1) < sheet.world[0, :, 2].max() - 0.015).all()
    assert sheet.object.motionsmith.tear.is_through == through


@pytest.mark.parametrize("drop", ["LEFT", "RIGHT", "BOTH"])
@pytest.mark.parametrize("floor", [0.0, 0.2])
def test_a_piece_that_is_let_go_sways_down_and_rests_on_the_floor(drop, floor):
    if floor:
        bpy.ops.mesh.primitive_plane_add(size=9, location=(0, 0, floor))
    sheet = Sheet(style="AIR", through=True, drop=drop, frames=110, resolution=0.4)
    sheet.assert_is_paper()
    assert sheet.world[..., 2].min() > floor
    for number, side in enumerate(("LEFT", "RIGHT")):
        piece = sheet.world[:, sheet["piece"] == number]
        if drop in (side, "BOTH"):
            assert piece[-1, :, 2].min() < floor + 0.002 and piece[-1, :, 2].max() < floor + 0.03
            assert np.linalg.norm(np.diff(piece.mean(1), axis=0), axis=1).max() * 30 < 1.5
            assert abs(piece[-1] - piece[-3]).max() < 0.003
        else:
            assert piece[-1, :, 2].max() > 0.6


def test_it_goes_with_a_characters_hands_wherever_they_are():
    sheet = Sheet(style="AIR")
    bpy.ops.object.armature_add(location=(3, 2, 0.3), rotation=(0, 0, 1))
    rig = bpy.context.object
    key_path(rig, (1, (3, 2, 0.3)), (FRAMES, (3.3, 2, 0.4)))
    for hand, side in zip(hands(), (-1, 1), strict=True):
        hand.animation_data_clear()
        hand.parent, hand.parent_type, hand.parent_bone = rig, "BONE", "Bone"
        hand.delta_location = 0, 0, 0
        key_path(
            hand,
            (4, (0.04 * side, 0, 0)),
            (22, (0.04 * side, 0.02, 0.16 * side)),
            (30, (0.04 * side, 0, 0.1 * side)),
        )
    sheet.update()
    sheet.assert_is_paper()
    assert misses(sheet, range(2, FRAMES + 1)).max() < 0.012
    assert (
        sheet.world[-1, :, 2].min() < 1.3
        and 18 < sheet["torn_at"][sheet["rim"] > 0.999].max() <= 23
    )


@pytest.mark.parametrize("turn", [(np.pi / 2, 0, 0.7), (0, 0, 0), (np.pi / 2, np.pi / 2, 0)])
def test_any_sheet_is_held_by_what_comes_to_be_its_top(turn):
    height = 1.5 * bool(turn[0])
    sheet = Sheet(
        style="AIR",
        sheet=add_banner(0.5, 0.4, rotation=turn, location=(1, 1, height)).name,
        frames=70,
    )
    sheet.assert_is_paper()
    closed = sheet["torn_at"] > 69.5
    assert (
        sheet.world[-1, closed, 2].mean()
        < hands()[0].matrix_world.translation.z + 0.5 * (not height) - 0.05
    )
    assert sheet.world[..., 2].min() > -0.03 and misses(sheet, [35, 70]).max() < 0.02


def test_the_crack_follows_a_curve():
    ys = np.linspace(0.17, -0.17, 50)
    sheet = Sheet(
        style="AIR",
        curve=add_line(0.02 * np.sin(18 * ys) + 1j * ys).name,
        through=True,
        frames=90,
        resolution=0.4,
    )
    sheet.assert_is_paper()
    edge = sheet.flat[sheet["rim"] > 0.999]
    assert abs(edge.real - 0.02 * np.sin(18 * edge.imag)).max() < 0.008


def test_hands_that_stay_together_are_refused():
    sheet = Sheet(style="AIR")
    for hand in hands():
        hand.animation_data_clear()
    with pytest.raises(RuntimeError, match="do not part"):
        sheet.update()


def test_crossed_hands_hold_it_and_a_late_release_gets_time_to_fall():
    sheet = Sheet(style="AIR", through=True, drop="NEITHER")
    left, right = hands()
    data = sheet.object.motionsmith.tear
    data.left_hand, data.right_hand = right, left
    for frame, grip in (FRAMES - 2, 1.0), (FRAMES - 1, 0.0):
        left["Grip"] = grip
        left.keyframe_insert('["Grip"]', frame=frame)
    sheet.update()
    sheet.assert_is_paper()
    assert misses(sheet, [10, 20]).max() < 0.01 and sheet.world[-1, :, 2].min() < 0.003


def test_the_floor_stays_where_it_is_under_a_sheet_that_moves():
    sheet = Sheet(style="AIR", through=True, frames=80, resolution=0.3)
    key_path(sheet.object, (1, (0, 0, 1.5)), (20, (0, 0, 0.6)))
    sheet.update()
    assert sheet.world[-1, :, 2].min() == pytest.approx(0, abs=0.002)
