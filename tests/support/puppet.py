"""A small biped for tests to animate."""

import math

import bpy
import numpy as np
from mathutils import Matrix, Vector

from .contents import curves_of

BONES = [
    ("Root", None, (0, 0, 0), (0, 0.2, 0)),
    ("Hips", "Root", (0, 0, 0.95), (0, 0, 1.1)),
    ("Spine", "Hips", (0, 0, 1.1), (0, 0, 1.45)),
    ("Head", "Spine", (0, 0, 1.45), (0, 0, 1.7)),
] + [
    (side + name, parent if parent in ("Hips", "Spine") else side + parent, *(
        (x * sign, y, z) for x, y, z in (head, tail)
    ))
    for side, sign in (("Left", 1), ("Right", -1))
    for name, parent, head, tail in (
        ("UpLeg", "Hips", (0.1, 0, 0.93), (0.1, -0.03, 0.5)),
        ("Leg", "UpLeg", (0.1, -0.03, 0.5), (0.1, 0, 0.08)),
        ("Foot", "Leg", (0.1, 0, 0.08), (0.1, -0.14, 0.02)),
        ("ToeBase", "Foot", (0.1, -0.14, 0.02), (0.1, -0.2, 0.02)),
        ("Arm", "Spine", (0.2, 0, 1.42), (0.24, 0.02, 1.14)),
        ("ForeArm", "Arm", (0.24, 0.02, 1.14), (0.25, -0.02, 0.9)),
        ("Hand", "ForeArm", (0.25, -0.02, 0.9), (0.25, -0.03, 0.8)),
    )
]  # fmt: skip


class Puppet:
    """A small biped facing -Y. It is keyed and measured by Blender alone, never by the add-on."""

    def __init__(self, mode="QUATERNION", prefix="", space=None, bones=BONES):
        """`space` is the object's matrix; the bones undo it, so the figure is always the same."""
        self.prefix, self.space = prefix, space or Matrix()
        obj = bpy.data.objects.new("Puppet", bpy.data.armatures.new("Puppet"))
        self.name = obj.name
        bpy.context.collection.objects.link(obj)
        obj.matrix_basis = self.space
        obj.select_set(True)
        bpy.context.view_layer.objects.active = obj
        bpy.ops.object.mode_set(mode="EDIT")
        for name, parent, head, tail in bones:
            bone = obj.data.edit_bones.new(prefix + name)
            bone.head, bone.tail = (self.space.inverted() @ Vector(p) for p in (head, tail))
            bone.roll = 0.3
            if parent:
                bone.parent = obj.data.edit_bones[prefix + parent]
                bone.use_connect = (bone.head - bone.parent.tail).length < 1e-6
        bpy.ops.object.mode_set(mode="OBJECT")
        for bone in obj.pose.bones:
            bone.rotation_mode = mode
        obj.animation_data_create()

    @property
    def object(self):
        """Fetched by name, so that it survives undo and reopening."""
        return bpy.data.objects[self.name]

    @property
    def tracks(self):
        return self.object.animation_data.nla_tracks

    @property
    def strips(self):
        return sorted((s for t in self.tracks for s in t.strips), key=lambda s: s.frame_start)

    def bone(self, name):
        return self.object.pose.bones[self.prefix + name]

    def action(self, name, pose, frames=range(31)):
        """Key the (owner, property) pairs that `pose(frame)` sets and returns."""
        obj = self.object
        before = [(o, o.matrix_basis.copy()) for o in (obj, *obj.pose.bones)]
        for frame in frames:
            for owner, path in pose(frame):
                owner.keyframe_insert(path, frame=frame)
        action, obj.animation_data.action = obj.animation_data.action, None
        action.name = name
        for owner, basis in before:
            owner.matrix_basis = basis
        return action

    def set(self, name, matrix, *, location=False):
        """Move a bone from rest, about its head, by a matrix in the world's axes."""
        bone = self.bone(name)
        axes = (self.space @ bone.bone.matrix_local).to_3x3().to_4x4()
        bone.matrix_basis = axes.inverted() @ matrix @ axes
        paths = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
        turn = (bone, paths.get(bone.rotation_mode, "rotation_euler"))
        return [turn, (bone, "location")] if location else [turn]

    def walk(self, name="Walk", heading=0.0, travel="Hips", more=None, frames=range(31)):
        """One stride in 30 frames. `travel` is a bone, "object", or None to stay in place."""

        def pose(frame):
            phase = 2 * math.pi * frame / 30
            keyed = []
            for side, sign in (("Left", 1), ("Right", -1)):
                swing, lift = sign * math.sin(phase), max(0, -sign * math.cos(phase))
                bends = {"UpLeg": swing - lift, "Leg": 2 * lift, "Foot": -swing - lift}
                for bone, bend in (bends | {"Arm": -swing}).items():
                    keyed += self.set(side + bone, Matrix.Rotation(0.3 * bend, 4, "X"))
            bob = Matrix.Translation((0, 0, 0.85 * (math.cos(0.3 * math.sin(phase)) - 1)))
            way = Matrix.Rotation(heading, 4, "Z") @ Matrix.Translation((0, -frame / 30, 0))
            hips = {"Hips": way, "Root": Matrix()}.get(travel, way.to_3x3().to_4x4())
            keyed += self.set("Hips", hips @ bob, location=True)
            if travel == "Root":
                keyed += self.set("Root", way, location=True)
            elif travel == "object":
                self.object.location = way.translation
                keyed.append((self.object, "location"))
            return keyed + (more(frame) if more else [])

        return self.action(name, pose, frames)

    def add(self, action, start, track=0, **settings):
        while len(self.tracks) <= track:
            self.tracks.new()
        strip = self.tracks[track].strips.new(action.name, math.ceil(start), action)
        if bpy.app.version >= (4, 4):
            strip.action_slot = action.slots[0]
        for name, value in settings.items():
            setattr(strip, name, value)
        strip.frame_start_ui = start
        return strip

    def joints(self, frames):
        """(frames, bones + 1, 3): world heads and the last bone's tail, as Blender evaluates."""
        rows, obj = [], self.object
        for frame in frames:
            bpy.context.scene.frame_set(math.floor(frame), subframe=frame % 1)
            points = [*(bone.head for bone in obj.pose.bones), obj.pose.bones[-1].tail]
            rows.append([obj.matrix_world @ point for point in points])
        return np.array(rows)

    curves = staticmethod(curves_of)

    def snapshot(self):
        """Every setting of every strip, and every key in the file."""
        kinds = ("BOOLEAN", "INT", "FLOAT", "STRING", "ENUM")
        strips = [
            {p.identifier: getattr(s, p.identifier) for p in s.bl_rna.properties if p.type in kinds}
            | {"action": s.action and s.action.name, "track": track.name}
            | {"active": None, "strip_time": None, "influence": None}  # these follow the playhead
            for track in self.tracks
            for s in track.strips
        ]
        keys = {
            action.name: [
                (c.data_path, c.array_index, [tuple(key.co) for key in c.keyframe_points])
                for c in self.curves(action)
            ]
            for action in bpy.data.actions
        }
        return strips, keys
