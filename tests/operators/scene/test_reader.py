"""The reader says what Blender plays: random scenes, compared with stepping through them."""

import math
import random

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector

from motionsmith.core import quat
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.scene.actions.animation import Animation
from motionsmith.operators.scene.playing.reader import Reader
from motionsmith.operators.scene.playing.sources import Stack
from motionsmith.operators.scene.playing.stepping import world_matrices

from ...support import contents
from ...support.playing import in_nla_editor, play
from ...support.puppet import Puppet
from ...support.scenarios import add_path, link

SEEDS = range(80)
MODES = "QUATERNION", "QUATERNION", "XYZ", "ZXY", "AXIS_ANGLE"
TURNS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
BLENDS = "REPLACE", "REPLACE", "COMBINE", "ADD", "SUBTRACT"
HOLDS = "HOLD", "HOLD_FORWARD", "NOTHING"


def add_noise(strip):
    """Only the NLA editor can give a strip a modifier."""
    for track in strip.id_data.animation_data.nla_tracks:
        for other in track.strips:
            other.select = other == strip
    in_nla_editor(bpy.ops.nla.fmodifier_add, type="NOISE", only_active=False)
    strip.modifiers[0].strength = 0.1


class RandomScene(random.Random):
    """A puppet in an untidy scene. Each oddity is rare enough for plain cases to occur too."""

    def __init__(self, seed):
        super().__init__(seed)
        self.puppet = Puppet()
        self.rig, scene = self.puppet.object, bpy.context.scene
        self.bones = list(self.rig.pose.bones)
        for owner in (self.rig, *self.bones):
            owner.rotation_mode = self.choice(MODES)
        for bone in self.sample(self.bones, 3):
            self.pose(bone)
            bone.bone.use_inherit_rotation = self.chance(0.7)
            bone.bone.use_local_location = self.chance(0.7)
            bone.bone.inherit_scale = self.choice(["FULL", "NONE", "AVERAGE", "ALIGNED"])
        self.actions = [self.action(f"Take {n}") for n in range(3)]
        self.stack()
        self.place()
        for _ in range(self.choice([0, 0, 1, 3])):
            self.constrain()
        if self.chance(0.15):
            self.drive()
        scene.unit_settings.scale_length = self.choice([1, 1, 0.01])
        scene.render.frame_map_new = self.choice([100, 100, 100, 250])
        scene.frame_set(self.randint(1, 40))

    def chance(self, share):
        return self.random() < share

    def vector(self, size):
        return Vector([self.uniform(-size, size) for _ in range(3)])

    def pose(self, owner):
        owner.matrix_basis = Euler(self.vector(0.8)).to_matrix().to_4x4()
        owner.location = self.vector(0.2)

    def action(self, name):
        owners = self.sample(self.bones, 6) + [self.rig] * self.chance(0.5)
        scaled, is_even = self.chance(0.25), self.chance(0.5)

        def pose(_frame):
            for owner in owners:
                self.pose(owner)
                yield owner, TURNS.get(owner.rotation_mode, "rotation_euler")
                yield owner, "location"
            if scaled:
                stretch = Vector([self.uniform(-0.3, 0.3)] * 3) if is_even else self.vector(0.3)
                owners[0].scale = Vector((1, 1, 1)) + stretch
                yield owners[0], "scale"

        action = self.puppet.action(name, pose, sorted(self.sample(range(-5, 25), 4)))
        for curve in self.sample(Puppet.curves(action), 4):
            if self.chance(0.3):
                curve.mute = True
            elif self.chance(0.5):
                curve.modifiers.new(self.choice(["CYCLES", "STEPPED"]))
            else:
                curve.keyframe_points[1].interpolation = self.choice(["LINEAR", "BOUNCE"])
        return action

    def stack(self):
        for track in range(self.choice([0, 1, 1, 2, 3])):
            start = self.uniform(-5, 15)
            for action in self.choices(self.actions, k=self.randint(1, 3)):
                start = self.strip(action, start, track).frame_end + self.choice([0, 0.5, 9])
            self.puppet.tracks[track].mute = self.chance(0.1)
        data = self.rig.animation_data
        if data.nla_tracks and self.chance(0.1):
            self.choice(data.nla_tracks).is_solo = True
        if not data.nla_tracks or self.chance(0.4):
            play(self.rig, self.choice(self.actions))
            if self.chance(0.5):
                data.action_blend_type = self.choice(BLENDS)
                data.action_extrapolation = self.choice(HOLDS)
                data.action_influence = self.uniform(0.3, 1)
        data.use_nla = self.chance(0.9)

    def strip(self, action, start, track):
        strip = self.puppet.add(action, start, track)
        for name, value in {
            "action_frame_start": strip.action_frame_start + self.uniform(0, 2),
            "repeat": self.uniform(0.5, 2.5),
            "scale": self.uniform(0.5, 2),
            "use_reverse": True,
            "blend_type": self.choice(BLENDS),
            "extrapolation": self.choice(HOLDS),
            "blend_in": self.uniform(0, 3),
            "blend_out": self.uniform(0, 3),
        }.items():
            if self.chance(0.3):
                setattr(strip, name, value)
        strip.mute = self.chance(0.1)
        for name, (low, high) in {"influence": (0.2, 1), "strip_time": (0, 20)}.items():
            if self.chance(0.15):
                setattr(strip, f"use_animated_{name.removeprefix('strip_')}", True)
                for frame in (strip.frame_start, strip.frame_end):
                    setattr(strip, name, self.uniform(low, high))
                    strip.keyframe_insert(name, frame=frame)
        if self.chance(0.1):
            add_noise(strip)
        return strip

    def empty(self, *, moves):
        empty = link("Empty")
        for frame in (0, 30, 90) if moves else (0,):
            self.pose(empty)
            for path in ("location", "rotation_euler") * moves:
                empty.keyframe_insert(path, frame=frame)
        return empty

    def size(self):
        return self.choice([(1, 1, 1)] * 5 + [(2, 2, 2), (0.5, 0.5, 0.5), (-1, 1, 1), (1, 2, 1.5)])

    def place(self):
        self.pose(rig := self.rig)
        rig.scale = self.size()
        if self.chance(0.2):
            rig.delta_location, rig.delta_rotation_euler = self.vector(1), self.vector(1)
        if self.chance(0.1):
            carrier = Puppet()
            play(carrier.object, carrier.walk(frames=range(0, 31, 10)))
            rig.parent, rig.parent_type, rig.parent_bone = carrier.object, "BONE", "LeftHand"
        elif self.chance(0.5):
            rig.parent = self.empty(moves=self.chance(0.5))
            rig.parent.scale = self.size()
            rig.matrix_parent_inverse.translation = self.vector(1)
            if self.chance(0.3):
                rig.parent.parent = self.empty(moves=self.chance(0.5))

    def constrain(self):
        if self.chance(0.2):
            follow = self.rig.constraints.new("FOLLOW_PATH")
            follow.target, follow.use_curve_follow = add_path(3), True
            follow.target.data.use_path = True
            for frame in (0, 100):
                follow.offset = -frame
                follow.keyframe_insert("offset", frame=frame)
            return
        owner = self.rig if self.chance(0.3) else self.choice(self.bones)
        kinds = ["COPY_LOCATION", "COPY_ROTATION", "CHILD_OF", "DAMPED_TRACK"]
        constraint = owner.constraints.new(self.choice(kinds + ["IK"] * (owner != self.rig)))
        constraint.target, constraint.influence = self.empty(moves=True), self.choice([1, 0.4])
        if constraint.type == "IK":
            constraint.chain_count = 1

    def drive(self):
        driver = self.puppet.bone("Hips").driver_add("location", 0).driver
        variable = driver.variables.new()
        variable.type, variable.targets[0].id = "TRANSFORMS", self.empty(moves=True)
        driver.expression = f"{variable.name} + frame / 100"

    def frames(self, first=-10, last=90):
        whole = self.sample(range(math.ceil(first), math.ceil(last)), min(6, int(last - first)))
        return np.unique([*whole, *(self.uniform(first, last) for _ in range(4))])


def stepped(objects, frames):
    """(frames, objects, 4, 4): where Blender shows objects and pose bones, at frames of keys."""
    scene, rows = bpy.context.scene, []
    for frame in frames * scene.render.frame_map_new / scene.render.frame_map_old:
        scene.frame_set(math.floor(frame), subframe=frame % 1)
        rows.append(
            [
                each.id_data.matrix_world @ each.matrix
                if hasattr(each, "bone")
                else each.matrix_world.copy()
                for each in objects
            ]
        )
    return np.array(rows)


def read(rig, source, frames):
    """It must leave the file as it was."""
    before = contents.blocks(), bpy.context.scene.frame_current
    with Transaction() as transaction:
        clip = Reader(rig, [source], transaction).clip(source, frames)
    assert (contents.blocks(), bpy.context.scene.frame_current) == before
    return clip


def assert_plays(clip, rig, frames):
    played = stepped([rig, *(rig.pose.bones[name] for name in clip.skeleton.names[1:])], frames)
    positions = clip.world.positions / bpy.context.scene.unit_settings.scale_length
    assert positions == pytest.approx(played[..., :3, 3], abs=1e-3)
    has_size = abs(np.linalg.det(played)) > 1e-6  # Subtract can scale a bone to nothing
    axes, found = played[has_size, :3, :3], quat.to_matrix(clip.world.rotations[has_size])
    axes /= np.linalg.norm(axes, axis=-2, keepdims=True)
    assert found[..., 1] == pytest.approx(axes[..., 1], abs=2e-3)
    # A rotation has neither shear nor mirroring, so only the others have a roll to compare.
    is_rigid = np.linalg.det(axes) > 1 - 1e-6
    assert found[is_rigid] == pytest.approx(axes[is_rigid], abs=2e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_armature_reads_as_it_plays(seed):
    scene = RandomScene(seed)
    frames = scene.frames()
    assert_plays(read(scene.rig, Stack(), frames), scene.rig, frames)


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_a_strip_reads_as_it_plays_with_the_others_muted(seed):
    scene = RandomScene(1000 + seed)
    data, start = scene.rig.animation_data, scene.uniform(0, 20)
    strip = scene.strip(scene.choice(scene.actions), start, len(data.nla_tracks))
    data.use_nla = True
    for track in data.nla_tracks:
        track.mute = track.is_solo = False
    frames = scene.frames(strip.frame_start, strip.frame_end)
    clip = read(scene.rig, strip, frames)

    for other in scene.puppet.strips:
        other.mute = other != strip
    data.action_blend_type, data.action_influence = "REPLACE", 0
    strip.blend_type, strip.use_animated_influence = "REPLACE", False
    strip.blend_in = strip.blend_out = 0
    assert_plays(clip, scene.rig, frames)


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_an_action_reads_as_it_plays_when_made_active(seed):
    scene = RandomScene(2000 + seed)
    data, frames = scene.rig.animation_data, scene.frames()
    action = scene.choice(scene.actions)
    slot = action.slots[0].handle if bpy.app.version >= (4, 4) else 0
    clip = read(scene.rig, Animation(action, slot), frames)

    play(scene.rig, action, alone=True)
    data.action_blend_type, data.action_extrapolation, data.action_influence = "REPLACE", "HOLD", 1
    assert_plays(clip, scene.rig, frames)


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_a_long_stack_that_is_read_in_parts_reads_as_it_plays(seed):
    scene = RandomScene(3000 + seed)
    track, start = len(scene.puppet.tracks), 0
    for action in scene.choices(scene.actions, k=24):
        start = scene.strip(action, start, track).frame_end + scene.choice([0, 6])
    scene.rig.animation_data.use_nla = True
    frames = np.linspace(0, start, 64)
    assert_plays(read(scene.rig, Stack(), frames), scene.rig, frames)


@pytest.mark.parametrize("is_muted", [False, True])
def test_the_unkeyed_part_of_a_quaternion_is_reset_only_where_a_track_plays(puppet, is_muted):
    puppet.add(puppet.action("Nod", lambda _: puppet.set("Head", Matrix()), [0, 9]), 1)
    puppet.tracks[0].mute = is_muted
    arm, frames = puppet.bone("LeftArm"), np.arange(3.0)
    arm.rotation_quaternion = 0.5, 0.5, 0.5, 0.5
    arm.keyframe_insert("rotation_quaternion", index=1, frame=1)
    assert_plays(read(puppet.object, Stack(), frames), puppet.object, frames)


def test_a_plain_action_is_read_without_stepping(puppet):
    play(puppet.object, puppet.walk())
    steps, frames = [], np.arange(31.0)
    bpy.app.handlers.frame_change_post.append(lambda *_: steps.append(1))
    clip = read(puppet.object, Stack(), frames)
    assert not steps
    assert_plays(clip, puppet.object, frames)
    assert len(steps) == len(frames)


def test_an_armature_rides_on_a_rigid_body(puppet):
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 5))
    bpy.ops.rigidbody.object_add()
    puppet.object.parent = bpy.context.object
    frames = np.arange(1.0, 16)
    clip = read(puppet.object, Stack(), frames)
    assert np.ptp(clip.world.positions[:, 0, 2]) > 0.5
    assert_plays(clip, puppet.object, frames)


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_other_objects_read_as_they_play_even_when_hidden(seed):
    scene = RandomScene(4000 + seed)
    objects, frames = list(bpy.data.objects), scene.frames()
    played = stepped(objects, frames)
    objects[0].hide_viewport = True
    assert world_matrices(objects, frames) == pytest.approx(played, abs=1e-4)
    assert objects[0].hide_viewport
