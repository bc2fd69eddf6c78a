"""Joining strips of 100 frames on 65 bones, against stepping through those frames once."""

import itertools
from functools import partial

import bpy
import numpy as np
from bpy.types import Object

from motionsmith.core import quat, vector
from motionsmith.core.clip import Clip
from motionsmith.core.placement import Placement, place
from motionsmith.operators.common.not_none import not_none
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.scene import versions
from motionsmith.operators.scene.actions.animation import new_animation
from motionsmith.operators.scene.actions.channels import Channels
from motionsmith.operators.scene.rigs.rig import Rig

from .measuring import Round, Rounds

FRAMES, BONES = 100, 65

Point = tuple[float, float, float]


def limbs() -> list[tuple[str | None, list[str], list[Point]]]:
    """Mixamo's skeleton, as chains: the parent, the bones, and their heads and last tail."""
    trunk = ["Hips", "Spine", "Spine1", "Spine2", "Neck", "Head", "HeadTop_End"]
    chains: list[tuple[str | None, list[str], list[Point]]] = [
        (None, trunk, [(0, 0, 0.95 + 0.11 * n) for n in range(8)])
    ]
    for side, x in (("Left", 1), ("Right", -1)):
        leg = [side + name for name in ("UpLeg", "Leg", "Foot", "ToeBase", "Toe_End")]
        profile = [(0, 0.93), (-0.03, 0.5), (0, 0.08), (-0.14, 0.02), (-0.2, 0.02), (-0.22, 0.02)]
        chains.append(("Hips", leg, [(0.1 * x, y, z) for y, z in profile]))
        arm = [side + name for name in ("Shoulder", "Arm", "ForeArm", "Hand")]
        chains.append(("Spine2", arm, [(r * x, 0, 1.38) for r in (0.05, 0.18, 0.45, 0.7, 0.78)]))
        for n, finger in enumerate(("Thumb", "Index", "Middle", "Ring", "Pinky")):
            names = [f"{side}Hand{finger}{k}" for k in range(1, 5)]
            points = [((0.79 + 0.025 * k) * x, 0.02 * n - 0.04, 1.38) for k in range(5)]
            chains.append((side + "Hand", names, points))
    return chains


def build_armature() -> Object:
    armature = bpy.data.armatures.new("Rig")
    obj = bpy.data.objects.new("Rig", armature)
    not_none(bpy.context.collection).objects.link(obj)
    not_none(bpy.context.view_layer).objects.active = obj
    obj.select_set(True)
    bpy.ops.object.mode_set(mode="EDIT")
    for parent, names, points in limbs():
        above = armature.edit_bones[parent] if parent else None
        for name, head, tail in zip(names, points, points[1:], strict=False):
            bone = armature.edit_bones.new(name)
            bone.head, bone.tail, bone.parent = head, tail, above
            above = bone
    bpy.ops.object.mode_set(mode="OBJECT")
    assert len(armature.bones) == BONES
    return obj


def walk(rig: Rig, random: np.random.Generator) -> Clip:
    """A walk of random pace and heading in which, as in a capture, every bone moves."""
    skeleton, stride = rig.skeleton, random.uniform(26, 38)
    strides = np.arange(FRAMES) / stride
    phase = 2 * np.pi * (strides + random.random())
    turns = 0.02 * np.sin(phase[:, None, None] + random.uniform(0, 7, (len(skeleton), 3)))
    turns[:, 0] = 0
    for side, sign in (("Left", 1), ("Right", -1)):
        swing, lift = 0.3 * sign * np.sin(phase), 0.3 * np.maximum(-sign * np.cos(phase), 0)
        for bone, angle in (("UpLeg", swing - lift), ("Leg", 2 * lift), ("Foot", -swing - lift)):
            turns[:, skeleton.names.index(side + bone), 0] += angle
    own = quat.from_rotation_vector(quat.rotate(quat.inverse(skeleton.rest.rotations), turns))
    translations = np.tile(skeleton.rest_translations, (FRAMES, 1, 1))
    translations[:, 1] += vector.from_planar(-1j * strides, -0.04 * np.sin(phase) ** 2)
    clip = Clip(skeleton, rig.fps, quat.mul(skeleton.rest_rotations, own), translations)
    return place(clip, Placement(random.uniform(-3, 3)), np.array([1]))


def add_strips(obj: Object, count: int) -> None:
    channels = Channels(obj, ())
    rig = Rig(channels, not_none(bpy.context.scene), channels.current, channels.mask(()))
    track, random = not_none(obj.animation_data_create()).nla_tracks.new(), np.random.default_rng(0)
    for n in range(count):
        values = rig.values(walk(rig, random), channels.current)
        with Transaction() as transaction:
            take = new_animation(f"Take {n}", obj, transaction)
            moving = rig.changed(values, channels.current)
            channels.write(take, np.arange(FRAMES), values, moving)
        versions.assign(track.strips.new(take.action.name, 1 + n * FRAMES, take.action), *take)


def join(strips: int) -> Rounds:
    add_strips(build_armature(), strips)
    operators = bpy.ops.motionsmith  # type: ignore[attr-defined]
    while True:
        yield Round(operators.insert_transitions)
        operators.remove_transitions()


def step(strips: int) -> Rounds:
    add_strips(build_armature(), strips)
    # Each frame costs more the more strips there are, so of 200 strips only a sample is timed.
    scene, stride = not_none(bpy.context.scene), max(strips // 20, 1) ** 2
    frames = range(1, 1 + strips * FRAMES, stride)
    scene.frame_set(0)
    while True:
        yield Round(lambda: list(map(scene.frame_set, frames)), stride)


def long_seam(frames: int) -> Rounds:
    add_strips(build_armature(), 2)
    operators = bpy.ops.motionsmith  # type: ignore[attr-defined]
    while True:
        yield Round(lambda: operators.insert_transitions(frames=frames))
        operators.remove_transitions()


def step_seam(frames: int) -> Rounds:
    add_strips(build_armature(), 2)
    bpy.ops.motionsmith.insert_transitions(frames=frames)  # type: ignore[attr-defined]
    scene = not_none(bpy.context.scene)
    while True:
        yield Round(lambda: list(map(scene.frame_set, range(1, 2 * FRAMES + frames))))


def hard_seam(_seams: int) -> Rounds:
    return long_rise(0)


def long_rise(frames: int) -> Rounds:
    """From lying on the back, which has the longest way up, to a walk."""
    add_strips(obj := build_armature(), 2)
    operators = bpy.ops.motionsmith  # type: ignore[attr-defined]
    channels = Channels(obj, ())
    rig = Rig(channels, not_none(bpy.context.scene), channels.current, channels.mask(()))
    resting = rig.clip(np.tile(channels.defaults, (FRAMES, 1)))
    lying = resting.turned(np.array([1]), quat.about(vector.X, -np.pi / 2))
    with Transaction() as transaction:
        take = new_animation("Lying", obj, transaction)
        channels.write(
            take,
            np.arange(FRAMES),
            rig.values(lying, channels.current),
            channels.every & ~channels.of_object,
        )
    versions.assign(not_none(obj.animation_data).nla_tracks[0].strips[0], *take)
    while True:
        yield Round(lambda: operators.insert_transitions(frames=frames))
        operators.remove_transitions()


def one_seam(_seams: int) -> Rounds:
    for each in join(20):
        yield Round(each.work, 1 / 19)


def edit_seam(strips: int) -> Rounds:
    """The middle one, so that half of the chain has to move."""
    add_strips(build_armature(), strips)
    operators = bpy.ops.motionsmith  # type: ignore[attr-defined]
    operators.insert_transitions()
    for frames in itertools.cycle(range(16, 24)):
        yield Round(partial(operators.edit_transition, index=strips // 2 - 1, frames=frames))
