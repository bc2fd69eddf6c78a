"""What the overlay draws, against what Blender plays."""

import bpy
import numpy as np
import pytest

from motionsmith.operators import overlay
from motionsmith.panels.overlay import OVERLAY

from ...support.contents import changes, snapshot
from ...support.playing import heads

ops = bpy.ops.motionsmith


def sketch_of(obj):
    sketch = overlay.Sketch()
    list(overlay.sketch(obj.name, sketch))
    return {
        kind: np.concatenate(parts) for kind, parts in (sketch.triangles | sketch.lines).items()
    }


def flat(points):
    return points[..., :2] @ (1, 1j)


def test_the_path_and_the_prints_lie_where_the_body_goes_and_nothing_is_changed(shot):
    shot.object.location = 3, 1, 2
    ops.choose_transition(index=1)
    before = snapshot()
    drawn = sketch_of(shot.object)
    assert not changes(before, snapshot()) and "doubtful" not in drawn
    path = np.concatenate([drawn["path"], drawn["seam"]])
    assert len(path) == 2 * (len(shot.frames()) - 1) and path[:, 2] == pytest.approx(2, abs=0.02)
    for frame in shot.frames()[::20]:
        assert abs(flat(path) - shot.place(frame)[0]).min() < 1e-3
    for side in "left", "right":
        toes = heads(shot.object, [f"toe.{side[0].upper()}"], shot.frames())[:, 0]
        planted = toes[1:][np.linalg.norm(np.diff(toes, axis=0), axis=1) < 5e-3]
        assert abs(flat(drawn[side])[:, None] - flat(planted)).min(1).max() < 0.3
    for kind, frame in zip(
        ("start", "end"), shot.frames("Walk to Run")[:: shot.seams[1].frames], strict=True
    ):
        assert (
            abs(flat(drawn[kind]).mean() - shot.place(frame)[0]) < 0.2
            and np.ptp(drawn[kind][:, 2]) > 1.4
        )


def test_an_impossible_seam_and_a_fix_that_slides_are_in_doubt(shot):
    for key in shot.curve("Idle to Walk", "hips", "location", 0).keyframe_points:
        key.co.y += 0.3 * np.sin(np.pi * key.co.x / shot.seams[0].frames)
    ops.edit_transition(index=2, frames=4)
    doubts = flat(sketch_of(shot.object)["doubtful"])
    seams = [shot.place(shot[name].frame_start)[0] for name in ("Idle to Walk", "Run to Jump")]
    near = abs(doubts[:, None] - seams) < 1
    assert near.any(1).all() and near.any(0).all()


def test_a_walk_beyond_its_library_is_in_doubt(unjoined):
    unjoined.object.animation_data_clear()
    ops.add_route()
    bpy.data.objects["Route"].scale = (5,) * 3
    ops.bake_locomotion(curve="Route", speed=6)
    assert len(sketch_of(unjoined.object)["doubtful"]) > 20


def test_it_follows_a_change_and_leaves_nothing_running_or_saved(shot, tmp_path):
    manager = bpy.context.window_manager
    manager.motionsmith_overlay = True
    try:
        sketches = []
        for change in lambda: None, lambda: None, lambda: ops.edit_transition(index=0, turn=1):
            change()
            for _ in range(6):
                OVERLAY.look()
            sketches.append(OVERLAY.sketch)
        assert sketches[0] is sketches[1] is not sketches[2]
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), compress=False, copy=True)
    finally:
        manager.motionsmith_overlay = False
    assert b"motionsmith_overlay" not in (tmp_path / "a.blend").read_bytes()
    assert not OVERLAY.sketch and not bpy.app.timers.is_registered(OVERLAY._timer)
