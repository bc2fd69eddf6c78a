"""Walkers that give way to each other, and spreading them."""

import bpy
import numpy as np

from ...support.sets import (
    Played,
    add_boxes,
    add_line,
    add_stop,
    collect,
    copy_of,
    depth_in,
    walk,
)

ops = bpy.ops.motionsmith


def add_walkers(first, *lines):
    rigs = [first, *(copy_of(first, f"Walker {n}") for n in range(1, len(lines)))]
    for rig, line in zip(rigs, lines, strict=True):
        rig.motionsmith_bake.curve = add_line(*line)
        rig.select_set(True)
    return rigs


def tracks(rigs):
    """(walkers, frames)."""
    rows = []
    for frame in range(1, max(rig.motionsmith.last_bake.last for rig in rigs) + 1, 2):
        bpy.context.scene.frame_set(frame)
        rows.append([complex(*(rig.matrix_world @ rig.pose.bones["hips"].head).xy) for rig in rigs])
    return np.array(rows).T


def nearest(rigs):
    hips = tracks(rigs)
    return min(abs(hips[n + 1 :] - hips[n]).min() for n in range(len(rigs) - 1))


def test_both_give_way_and_the_seed_decides_how_each_walks(walker):
    rigs = add_walkers(walker, (0, 6), (6, 0))
    ops.bake_locomotion(selected=True)
    assert nearest(rigs) < 0.15
    ops.bake_locomotion(selected=True, avoid=True)
    first = tracks(rigs)
    assert nearest(rigs) > 0.5 and abs(first[:, -1] - (6, 0)).max() < 0.06
    assert (abs(first.imag).max(1) > 0.15).all() and abs(first.imag).max() < 0.7
    assert max(Played(rig).jolts.max() for rig in rigs) < 16
    ops.bake_locomotion(selected=True, seed=5)
    assert abs(tracks(rigs)[:, :80] - first[:, :80]).max() > 0.05
    ops.bake_locomotion(selected=True, seed=0)
    np.testing.assert_allclose(tracks(rigs), first, atol=1e-6)


def test_one_alone_avoids_those_baked_before_and_keeps_its_appointment(walker):
    rigs = add_walkers(walker, (0, 7), (2.5 - 2.5j, 2.5 + 2.5j))
    add_stop(walker, 6, arrive_by=180, action="Jump")
    other = walk(rigs[1])
    played = walk(walker, avoid=True)
    assert nearest(rigs) > 0.5 and 150 < played.near(6, 0.08)[0] <= 180
    np.testing.assert_array_equal(Played(rigs[1]).joints, other.joints)


def test_those_who_cannot_pass_are_named(walker, capfd):
    add_walkers(walker, (0, 4), (4, 0))
    collect("Set", add_boxes("Corridor", *(((-9, y, 0), (9, y + 0.1, 2)) for y in (-0.45, 0.35))))
    ops.bake_locomotion(selected=True, avoid=True, obstacles="Set")
    said = capfd.readouterr().out
    assert 'cm of "Walker 1" on frame' in said and "2 short of room" in said


def test_spread_walkers_keep_apart_and_between_the_walls_and_replace_the_last_lot(walker):
    walls = [((-9, y, 0), (12, y + 0.1, 2)) for y in (-1.2, 1.1)] + [
        ((1.5, -0.3, 0), (2.3, 0.2, 1))
    ]
    walker.motionsmith_bake.obstacles = collect("Set", add_boxes("Walls", *walls))
    collect("Lanes", add_line(0, 8), add_line(9, -1))
    before = {kind: len(getattr(bpy.data, kind)) for kind in ("objects", "actions", "meshes")}
    for count in 2, 5:
        ops.spread_walkers(count=count, curves="Lanes", width=4)
    rigs = [bpy.data.objects[f"Walker {n}"] for n in range(1, 6)]
    added = {kind: len(getattr(bpy.data, kind)) - count for kind, count in before.items()}
    assert added == {"objects": 10, "actions": 5, "meshes": 0} and not walker.animation_data
    assert all(rig.children[0].find_armature() == rig for rig in rigs)
    assert len({rig.motionsmith_bake.curve for rig in rigs}) == 2
    hips = tracks(rigs)
    assert nearest(rigs) > 0.45 and (abs(hips[:, -1] - hips[:, 0]) > 3).all()
    assert depth_in(walls, np.stack([hips.real, hips.imag, 0.5 + 0 * hips.real], -1)) < -0.17


def test_copies_that_the_user_has_changed_outlast_another_spreading(walker):
    walker.motionsmith_bake.curve = add_line(0, 6)
    ops.spread_walkers(count=3)
    bpy.data.objects["Walker 1"].name = "Hero"
    add_boxes("Hat", ((0, 0, 0), (0.1, 0.1, 0.1))).parent = bpy.data.objects["Walker 2"]
    ops.spread_walkers(count=1)
    rigs = {obj.name for obj in bpy.data.objects if obj.type == "ARMATURE"}
    assert rigs == {"Walker", "Hero", "Walker 1", "Walker 2"}
    assert bpy.data.objects["Hat"].parent.name == "Walker 2"
