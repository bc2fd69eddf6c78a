"""The scene layer against Blender's own evaluation."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

from motionsmith.core import quat
from motionsmith.core.rigs import rotation_modes
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.scene import versions
from motionsmith.operators.scene.actions import keys
from motionsmith.operators.scene.actions.animation import Animation, new_animation
from motionsmith.operators.scene.actions.channels import Channels
from motionsmith.operators.scene.playing.reader import Reader
from motionsmith.operators.scene.rigs.rig import Rig

MODES = ["QUATERNION", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "AXIS_ANGLE"]


def scramble(puppet, seed):
    """Random modes, inheritance, parent and deltas, and random keys on every channel."""
    random, obj = np.random.default_rng(seed), puppet.object
    obj.parent = bpy.data.objects.new("Parent", None)
    bpy.context.collection.objects.link(obj.parent)
    obj.parent.matrix_basis = Matrix.LocRotScale((1, 2, 3), Euler((0.3, 1, 2)), (0.5,) * 3)
    obj.matrix_parent_inverse = Matrix.Translation((0, 1, 0))
    obj.delta_location, obj.delta_scale = (0.2, 0, 1), (3, 3, 3)
    obj.delta_rotation_euler, obj.delta_rotation_quaternion = (1, 0.2, 2), (0.5, 0.5, -0.5, 0.5)
    joints = [obj, *obj.pose.bones]
    for joint in joints:
        joint.rotation_mode = str(random.choice(MODES))
    for bone in obj.data.bones:
        bone.use_inherit_rotation, bone.use_local_location = (random.random(2) < 0.7).tolist()
        bone.inherit_scale = str(random.choice(["FULL", "FIX_SHEAR", "ALIGNED", "AVERAGE", "NONE"]))

    def pose(_):
        keyed = []
        for joint in joints:
            turn, default = rotation_modes.property_of(joint.rotation_mode)
            setattr(joint, turn, random.normal(size=len(default)))
            joint.location, joint.scale = random.normal(0, 0.1, 3), [random.uniform(0.7, 1.4)] * 3
            keyed += [(joint, path) for path in ("location", turn, "scale")]
        return keyed

    action = puppet.action("Scrambled", pose, (0, 5, 10))
    versions.assign(obj.animation_data, action, 0)
    bpy.context.view_layer.update()
    return Animation(action, versions.slot_of(obj.animation_data))


@pytest.mark.parametrize("seed", range(6))
def test_clips_are_what_blender_evaluates_and_key_back_to_it(puppet, seed):
    obj, scene = puppet.object, bpy.context.scene
    scene.unit_settings.scale_length = 0.1
    curves = (animation := scramble(puppet, seed)).curves()
    channels, frames = Channels(obj, curves), np.array([0, 1.5, 4, 7.25, 10])
    values = Reader(obj, [animation], Transaction()).values(animation, frames)
    rig = Rig(channels, scene, values[0], channels.mask(curves))
    clip = rig.clip(values)

    def assert_evaluates_as_clip():
        for n, frame in enumerate(frames):
            puppet.joints([frame])
            matrices = [obj.matrix_world @ bone.matrix for bone in channels.bones]
            positions = np.array([matrix.translation for matrix in matrices]) * 0.1
            turns = np.array([matrix.to_quaternion() for matrix in matrices])
            assert clip.world.positions[n, 1:] == pytest.approx(positions, abs=2e-5)
            assert quat.angle(clip.world.rotations[n, 1:], turns).max() < 1e-3

    assert_evaluates_as_clip()
    with Transaction() as transaction:
        copy = new_animation("Copy", obj, transaction)
        channels.write(copy, frames, rig.values(clip, channels.defaults), channels.mask(curves))
    versions.assign(obj.animation_data, *copy)
    assert_evaluates_as_clip()


@pytest.mark.parametrize("kind", ["CONSTANT", "LINEAR", "BEZIER", "BOUNCE"])
@pytest.mark.parametrize("beyond", ["CONSTANT", "LINEAR", "CYCLES"])
def test_bulk_sampling_equals_evaluate(puppet, kind, beyond):
    curves = dict(enumerate(puppet.curves(puppet.walk(frames=range(0, 31, 5)))))
    for curve in curves.values():
        for key in curve.keyframe_points:
            key.interpolation = kind
        if beyond == "CYCLES":
            curve.modifiers.new(beyond)
        else:
            curve.extrapolation = beyond
    for frames in (np.arange(0.0, 31, 5), np.arange(-4, 40, 0.75)):
        values = np.empty((len(frames), len(curves)))
        keys.sample(curves, frames, values)
        expected = [[curve.evaluate(frame) for curve in curves.values()] for frame in frames]
        assert values == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("axis", np.eye(3))
def test_two_whole_turns_key_without_a_jump(mode, axis):
    turns = quat.about(axis, np.arange(0, 13, 0.1))[:, None]
    start = np.array([[*rotation_modes.property_of(mode)[1], 0][:4]])
    values = rotation_modes.to_channels(turns, mode, start)
    assert quat.angle(rotation_modes.from_channels(values, mode), turns).max() < 1e-6
    assert abs(np.diff(values[1:], axis=0)).max() < 0.11


def test_a_constant_channel_is_one_key(puppet):
    with Transaction() as transaction:
        animation = new_animation("New", puppet.object, transaction)
        ramp = np.arange(5.0)
        keys.write(
            animation, ramp, [(("location", 0), "", ramp), (("location", 1), "", 0 * ramp + 2)]
        )
    assert [len(curve.keyframe_points) for curve in animation.curves().values()] == [5, 1]
