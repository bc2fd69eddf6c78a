"""What Blender plays of seams with weight: on skins, from the library, and in the report."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from ...support.bipeds import Design, add_biped
from ...support.playing import activate, play
from ...support.sources import add_performer, key_pose, retarget

ops = bpy.ops.motionsmith


def lying(biped, pitch):
    """Its rest pose, tipped over onto the floor."""
    rig = biped.object
    play(rig, None)
    for bone in rig.pose.bones:
        bone.matrix_basis = Matrix()
    bpy.context.view_layer.update()
    top = [bone for bone in rig.pose.bones if not bone.parent]

    def move(change):
        for bone in top:
            bone.matrix = rig.matrix_world.inverted() @ change @ rig.matrix_world @ bone.matrix
        bpy.context.view_layer.update()

    move(Matrix.Rotation(pitch, 4, "X"))
    for side in "left", "right":  # with the toes pointed
        foot = rig.pose.bones[biped.bones[f"{side}_foot"]]
        place = rig.matrix_world @ foot.matrix
        about = Matrix.Translation(place.translation)
        turned = about @ Matrix.Rotation(1.2, 4, "X") @ about.inverted() @ place
        foot.matrix = rig.matrix_world.inverted() @ turned
    bpy.context.view_layer.update()
    move(Matrix.Translation((0, 0, -np.percentile(biped.skin()[:, 2], 3))))
    for frame in 1, 20:
        key_pose(rig, frame)
    return rig.animation_data.action


def join(rig, actions, **options):
    """Returns the transition's strip, and what is stored of it."""
    play(rig, None)
    strips = rig.animation_data.nla_tracks.new().strips
    for n, action in enumerate(actions):
        strips.new(action.name, 1 + 100 * n, action)
    activate(rig)
    ops.insert_transitions(**options)
    return strips[1], rig.motionsmith.chains[0].seams[0]


@pytest.mark.parametrize(
    ("design", "pitch"),
    [
        (Design(hands="fingers", droop=70), 1.57),
        (Design(droop=70, girth=1.5, feet="boots", axes="arbitrary"), -1.57),
        (Design(droop=70, size=0.4, feet="toeless", hierarchy="loose_feet"), 1.57),
        (Design(droop=70, size=2.5, hands="none", space="centimetres_y_up"), -1.57),
    ],
)
def test_the_skin_stays_on_the_floor_on_the_way_up(design, pitch):
    biped = add_biped(design)
    walk = retarget(add_performer(), biped.object)
    strip, seam = join(biped.object, [lying(biped, pitch), walk])
    lowest = []
    for frame in range(int(strip.frame_start), int(strip.frame_end) + 1, 2):
        bpy.context.scene.frame_set(frame)
        lowest.append(biped.skin()[:, 2].min() / design.size)
    assert seam.missing_force < 0.5 and seam.frames > 60
    assert min(lowest) > lowest[0] - 0.02 and -0.02 < min(lowest[12:]) <= max(lowest) < 0.02


def test_a_getting_up_joins_the_library_and_is_borrowed(capfd):
    biped = add_biped(Design(droop=70))
    rig, idle = biped.object, retarget(add_performer("idle", 40), biped.object)
    prone = lying(biped, 1.57)
    strip, _ = join(rig, [prone, idle], frames=130)
    rise = strip.action.copy()
    rise.name = "Rise"
    rise.property_unset("motionsmith")
    ops.remove_transitions()
    ops.add_clip(action="Rise")
    assert "transitions can borrow" in capfd.readouterr().out

    for borrow, name in (True, "Rise"), (False, ""), (True, "Rise"):
        ops.insert_transitions(borrow=borrow)
        assert rig.motionsmith.chains[0].seams[0].borrowed == name
        assert ('borrowed from "Rise"' in capfd.readouterr().out) == borrow
    with pytest.raises(RuntimeError, match="takes steps"):
        bpy.ops.curve.primitive_bezier_curve_add(radius=3)
        curve = bpy.context.object
        activate(rig)
        ops.bake_locomotion(curve=curve.name)


def test_the_report_names_an_impossible_seam_and_the_length_that_does(capfd):
    rig = add_biped(Design()).object
    clips = [retarget(add_performer(name, 40), rig) for name in ("run", "idle")]
    strip, seam = join(rig, clips, frames=5)
    needed = seam.needed_frames
    assert strip.frame_end - strip.frame_start == 5 and not seam.is_possible
    assert f'no body could do "{strip.name}", which needs {needed} frames' in capfd.readouterr().out
    ops.insert_transitions(frames=needed)
    assert "no body" not in capfd.readouterr().out


def test_a_hand_keyed_walk_that_skates_is_not_taken_for_a_jump(walks):
    ops.insert_transitions(frames=30, cut_search=0)
    heights = walks.joints(range(1, 91))[:, 1, 2]
    assert np.ptp(heights[30:60]) < np.ptp(heights[:30]) + 0.05
