"""Retargeting part of a body, and keeping hands out of wide hips."""

import bpy
import numpy as np
import pytest
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...support.playing import gap, heads
from ...support.sources import add_performer, retarget

FRAMES = range(2, 30, 3)
BONES = {
    "leg": "thigh.L",
    "spine": "spine",
    "head": "head",
    "left": "forearm.L",
    "right": "forearm.R",
}
MOVED = {
    "UPPER": {"spine", "head", "left", "right"},
    "LOWER": {"leg"},
    "ARMS": {"left", "right"},
    "LEFT_ARM": {"left"},
    "HEAD": {"head"},
    "HANDS": set(),
}


def turns(rig):
    rows = []
    for frame in FRAMES:
        bpy.context.scene.frame_set(frame)
        rows.append([rig.pose.bones[bone].rotation_quaternion[:] for bone in BONES.values()])
    return np.array(rows)


@pytest.mark.parametrize("part", MOVED)
def test_a_part_gets_the_motion_and_the_rest_plays_on(part):
    source, target = add_performer("run", 30), add_performer("walk", 30)
    theirs, before = turns(source), turns(target)
    retarget(source, target, part=part)
    after = turns(target)
    assert {
        n for n, d in zip(BONES, abs(after - before).max((0, 2)), strict=True) if d > 1e-4
    } == MOVED[part]
    for n, name in enumerate(BONES):
        if name in MOVED[part] & {"left", "right", "leg"}:
            assert abs((after * theirs).sum(-1))[:, n].min() > 0.99


def test_two_parts_play_together():
    source, target = add_performer("run", 30), add_performer("walk", 30)
    retarget(source, target, part="ARMS")
    both = turns(target)
    target = add_performer("walk", 30)
    for part in "LEFT_ARM", "RIGHT_ARM":
        retarget(source, target, part=part)
    assert abs(turns(target) - both).max() < 1e-4


def test_the_arms_of_a_control_rig_ride_on_its_own_walk(rigify_file):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    rig, names = bpy.data.objects["rig"], ["DEF-foot.L", "DEF-upper_arm.L", "DEF-hand.L"]
    retarget(add_performer("walk", 30), rig)
    before = heads(rig, names, FRAMES)
    retarget(add_performer("run", 30), rig, part="ARMS")
    after = heads(rig, names, FRAMES)
    assert gap(after[:, 0], before[:, 0]) < 1e-4 and gap(after[:, 1], before[:, 1]) < 0.06
    assert 0.15 < gap(after[:, 2], before[:, 2]) < 0.7


def test_arm_spacing_moves_the_hands_out():
    source, target = add_performer("idle", 5), add_performer(None)
    widths = []
    for spacing in 0, 0.3:
        retarget(source, target, arm_spacing=spacing)
        widths.append(gap(*heads(target, ["hand.L", "hand.R"], [2])[0]))
    assert widths[1] - widths[0] == pytest.approx(2 * 0.3 * 0.53, rel=0.2)


def wrists_inside(rig, mesh, names):
    """How often one has the mesh all round it."""
    count = 0
    for frame in range(1, 180, 6):
        bpy.context.scene.frame_set(frame)
        tree = BVHTree.FromObject(mesh, bpy.context.evaluated_depsgraph_get())
        for name in names:
            point = mesh.matrix_world.inverted() @ rig.matrix_world @ rig.pose.bones[name].head
            ways = [Vector((np.cos(a), np.sin(a), 0)) for a in (0, 2, 4)]
            count += all(tree.ray_cast(point, way)[0] is not None for way in ways)
    return count


def test_a_stout_knights_hands_stay_out_of_his_hips(data):
    ops = bpy.ops.motionsmith
    ops.import_mocap(filepath=str(data / "characters/KayKit_Knight.glb"), clips="NONE")
    rig, trunk, counts = bpy.context.object, bpy.data.objects["Knight_Body"], []
    for clear in False, True:
        walk = data / "accad/Male1_B3_Walk.bvh"
        ops.import_mocap(filepath=str(walk), target="ACTIVE", clear_hips=clear)
        counts.append(wrists_inside(rig, trunk, ["hand.l", "hand.r"]))
    assert counts[0] > 20 and counts[1] == 0
