"""The gaze of a walker."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from ...support.playing import activate
from ...support.scenarios import link
from ...support.sets import (
    add_line,
    add_stop,
    copy_of,
    walk,
)

ops = bpy.ops.motionsmith


def gazes(rig, frames, thing):
    """Degrees: of the head and an eye from the thing, and of the chest and the head from +X."""
    rows = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        chest, head, eye = (
            rig.matrix_world @ rig.pose.bones[n].matrix for n in ("upper_chest", "head", "eye.L")
        )
        rows.append(
            [
                head.col[2].xyz.angle(thing() - head.translation),
                eye.col[1].xyz.angle(thing() - eye.translation),
                *(np.arctan2(each.col[2].y, each.col[2].x) for each in (chest, head)),
            ]
        )
    return np.degrees(rows).T


def test_the_turn_is_shared_and_what_is_behind_is_let_go(walker):
    thing = link("Thing")
    thing.location = (3.5, 1.5, 2.1)
    plain = walk(walker, 0, 8)
    played = walk(walker, look_at="Thing")
    np.testing.assert_allclose(played.feet, plain.feet, atol=1e-5)
    head_off, eye_off, chest, head = gazes(walker, played.frames, lambda: thing.location)
    bearing = np.degrees(np.angle(3.5 + 1.5j - played.hips))
    assert head_off[bearing < 60].max() < 8 and eye_off[bearing < 95].max() < 3
    assert 12 < chest[abs(bearing - 90) < 8].mean() < 30 and (head - chest).max() < 78
    assert abs(head[bearing > 158]).max() < 6 and abs(np.diff(head)).max() < 9


@pytest.mark.parametrize("together", [False, True])
def test_a_character_is_looked_in_the_face(walker, together):
    other = copy_of(walker, "Other")
    other.motionsmith_bake.curve, walker.motionsmith_bake.curve = (
        add_line(6 + 2j, 6 - 1j),
        add_line(0, 3),
    )
    walker.motionsmith_bake.look_at = other
    activate(other)
    ops.bake_locomotion(selected=True)
    activate(walker)
    other.select_set(together)
    ops.bake_locomotion(selected=True)
    head_off, *_ = gazes(walker, range(1, 110, 5), lambda: other.pose.bones["head"].head)
    assert head_off.max() < 5


@pytest.mark.slow
def test_rigify_looks_and_plays_an_action_at_a_stop(rigify_file):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    activate(rig := bpy.data.objects["rig"])
    ops.add_sample_clips()
    link("Thing").location = (5, 5, 1.8)
    add_stop(rig, 2, action="Sample Jump")
    played = walk(rig, 0, 5, look_at="Thing")
    assert played.feet[..., 2].min(1).max() > 0.15 and abs(played.hips[-1] - 5) < 0.08
    bpy.context.scene.frame_set(40)
    head = rig.pose.bones["DEF-spine.006"]
    ahead = (head.matrix @ head.bone.matrix_local.inverted()).to_3x3() @ Vector((0, -1, 0))
    assert np.degrees(ahead.angle(Vector((5, 5, 1.8)) - head.head)) < 8
