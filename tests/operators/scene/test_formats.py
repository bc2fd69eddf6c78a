"""A file of each stored format opens and can be edited. The values are those of its script."""

from pathlib import Path

import bpy
import numpy as np
import pytest

from motionsmith.operators.scene import stored
from motionsmith.operators.transitions import recipe

from ...support import contents
from ...support.playing import activate, gap, heads

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
BAKE = "Walk along Path"
ops = bpy.ops.motionsmith


@pytest.fixture(params=range(1, stored.FORMAT + 1))
def saved_format(request):
    return request.param


@pytest.fixture
def rig(empty_file, saved_format):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / f"format-{saved_format}.blend"))
    activate(bpy.data.objects["Mannequin"])
    return bpy.context.object


def strips(rig):
    return {strip.name: strip for track in rig.animation_data.nla_tracks for strip in track.strips}


def layout(rig):
    return [(s.action.name, s.frame_start, s.frame_end) for s in strips(rig).values()]


def test_the_settings_roles_and_results_are_whole(rig, saved_format):
    assert bpy.data.version[:2] == (4, 2)
    settings, data, bake = bpy.context.scene.motionsmith, rig.motionsmith, rig.motionsmith_bake
    assert (settings.transitions.method, settings.transitions.cut_search) == ("PUBLISHED", 0.25)
    assert (settings.flatten.travel, settings.paper.preset) == ("IN_PLACE", "NEWSPRINT")
    assert settings.retarget.source == rig
    assert (bake.curve.name, bake.speed, bake.frame_start) == ("Path", pytest.approx(1.1), 101)
    assert bpy.data.actions["Run"].motionsmith.motion_class == "PLANE"

    assert data.format == saved_format
    assert (data.roles["left_toe"].bone, data.roles["left_toe"].detected) == ("", "toe.L")
    assert (data.roles["hips"].bone, data.roles["right_toe"].bone) == ("hips", "toe.R")
    idle, walk = data.clips
    assert (idle.action.name, idle.stands, walk.action.name) == ("Idle", True, "Walk")
    assert walk.cycles[0].velocity[0] == pytest.approx(1.3, abs=0.01)
    assert (data.last_bake.name, data.last_bake.first) == (BAKE, 101)
    (seam,) = data.chains[0].seams
    assert (seam.name, seam.classes) == ("Walk to Run", "Plane Motion to Plane Motion")

    tear = bpy.data.objects["Paper"].motionsmith_tear
    assert (tear.frames, tear.seed, tear.preset) == (6, 7, "CARD")
    assert (tear.roughness, tear.resolution) == pytest.approx((0.6, 0.25))


def test_the_chain_reads_as_a_recipe_and_is_saved_as_one_once_rebuilt(rig):
    def inputs():
        links = recipe.load(rig, rig.motionsmith.chains[0]).recipe.links
        return [(k.strip.action.name, k.strip.frame_start, k.strip.frame_end) for k in links]

    assert inputs() == [("Walk", 1, 34), ("Run", 50, 71)]
    ops.insert_transitions()
    (chain,) = rig.motionsmith.chains
    assert (rig.motionsmith.format, bool(chain.recipe), chain.changes) == (stored.FORMAT, True, "")
    assert inputs() == [("Walk", 1, 34), ("Run", 50, 71)]


def test_removing_the_transitions_restores_the_strips(rig):
    assert list(strips(rig)) == ["Walk", "Walk to Run", "Run", BAKE]
    ops.remove_transitions()
    assert layout(rig) == [("Walk", 1, 34), ("Run", 50, 71), (BAKE, 101, 138)]
    assert not {"Walk to Run", "Run (placed)"} & {*bpy.data.actions.keys()}


def test_inserting_again_replaces_the_transition_and_keeps_the_corrected_role(rig):
    names = contents.blocks().keys()
    ops.insert_transitions(frames=7)
    seam = strips(rig)["Walk to Run"]
    assert seam.frame_end - seam.frame_start == 7
    assert contents.blocks().keys() == names
    assert rig.motionsmith.roles["left_toe"].bone == ""
    ops.remove_transitions()
    assert layout(rig)[:2] == [("Walk", 1, 34), ("Run", 50, 71)]


def test_baking_again_replaces_the_bake(rig):
    ops.remove_transitions()
    names = contents.blocks().keys()
    bpy.data.objects["Path"].data.splines[0].points[1].co.y = -3
    ops.bake_locomotion(curve="Path", speed=1.1, frame_start=101)
    assert list(strips(rig)) == ["Walk", "Run", BAKE]
    assert contents.blocks().keys() == names
    end = heads(rig, ["hips"], [strips(rig)[BAKE].frame_end])
    assert gap(end[..., :2], np.array([0, -3])) < 0.1


def test_updating_the_tear_follows_its_stored_hands_and_settings(rig):
    def shape():
        return np.array([point.co for point in sheet.data.shape_keys.key_blocks[-1].data])

    activate(sheet := bpy.data.objects["Paper"])
    names, before = contents.blocks().keys() - {"shape_keys[Key]"}, shape()
    ops.update_tear(seed=8)
    assert shape().tobytes() != before.tobytes()
    ops.update_tear(seed=7)
    assert np.ptp(shape(), axis=0) == pytest.approx(np.ptp(before, axis=0), abs=0.01)
    assert names <= contents.blocks().keys()
    assert not contents.orphans()
    assert (sheet.motionsmith_tear.preset, len(sheet.data.shape_keys.key_blocks)) == ("CARD", 6)
    assert sheet.motionsmith.tear.sound.packed_file.data.startswith(b"RIFF")
