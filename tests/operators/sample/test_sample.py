"""Add Sample, and armatures made from skeletons, as Blender evaluates them."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from motionsmith.core.samples import CLIP_NAMES, mannequin_skeleton, sample_clip
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.sample.mannequin import add_mannequin
from motionsmith.operators.scene import versions
from motionsmith.operators.scene.rigs.new_armature import new_action, new_armature


def heads(rig, frame):
    bpy.context.scene.frame_set(int(frame))
    return np.array([rig.matrix_world @ rig.pose.bones[n].head for n in mannequin_skeleton().names])


@pytest.mark.parametrize(("fps", "unit"), [(30, 1.0), (24, 0.01)])
def test_the_strips_play_the_clips_at_the_cursor(fps, unit):
    scene = bpy.context.scene
    scene.render.fps, scene.unit_settings.scale_length = fps, unit
    scene.cursor.location = np.array([1, 2, 3]) / unit
    bpy.ops.motionsmith.add_sample()
    rig = bpy.context.object
    (track,) = rig.animation_data.nla_tracks
    assert list(bpy.context.selected_objects) == [rig]
    assert scene.frame_end >= track.strips[-1].frame_end
    for name, strip in zip(CLIP_NAMES, track.strips, strict=True):
        assert strip.select
        expected = sample_clip(name, fps).world.positions + np.array([1, 2, 3])
        for frame in 1, 25, len(expected) - 1:
            found = heads(rig, strip.frame_start + frame) * unit
            np.testing.assert_allclose(found, expected[frame], atol=1e-4)


def test_the_skin_follows_the_bones():
    bpy.ops.motionsmith.add_sample()
    rig = bpy.context.object
    joints = heads(rig, rig.animation_data.nla_tracks[0].strips["Run"].frame_end)
    body = rig.children[0].evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.array([vertex.co for vertex in body.data.vertices])
    assert np.linalg.norm(points[:, None] - joints, axis=-1).min(1).max() < 0.25


def test_a_second_sample_is_added_from_pose_mode_in_a_hidden_collection():
    bpy.ops.motionsmith.add_sample()
    first, layers = bpy.context.object, bpy.context.view_layer
    bpy.ops.object.mode_set(mode="POSE")
    bpy.context.scene.collection.children.link(bpy.data.collections.new("Hidden"))
    layers.active_layer_collection = layers.layer_collection.children["Hidden"]
    layers.active_layer_collection.hide_viewport = True
    bpy.ops.motionsmith.add_sample()
    assert bpy.context.object != first
    np.testing.assert_allclose(heads(bpy.context.object, 150), heads(first, 150))


def test_a_failure_leaves_nothing_behind(puppet):
    before = set(bpy.data.user_map())
    with pytest.raises(ZeroDivisionError), Transaction() as transaction:
        add_mannequin(bpy.context, transaction)
        raise ZeroDivisionError
    assert set(bpy.data.user_map()) == before
    assert [bpy.context.object] == list(bpy.context.selected_objects) == [puppet.object]


def test_joints_whose_tails_point_anywhere_or_nowhere_move_the_same():
    clip = sample_clip("run")
    tails = np.random.default_rng(0).normal(0, 0.1, (65, 3))
    tails[::7] = 0
    clip = replace(clip, skeleton=replace(clip.skeleton, tails=tails))
    with Transaction() as transaction:
        rig = new_armature(clip.skeleton, "Odd", bpy.context, transaction)
        animation = new_action(rig, clip, "Run", transaction)
    versions.assign(rig.animation_data_create(), *animation)
    np.testing.assert_allclose(heads(rig, 11), clip.world.positions[10], atol=1e-4)
