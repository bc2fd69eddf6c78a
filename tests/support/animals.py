"""Made-up animals whose paws hold exactly, keyed by Blender alone. They face -Y."""

import math
from dataclasses import dataclass

import bpy
import numpy as np
from mathutils import Matrix, Vector

import bmesh  # isort: skip  # importable only after bpy

from .playing import FPS, activate, heads

# When each paw lifts, from the left hind one on; the share in the air; frames; and m/s.
GAITS = {
    "walk": ((0, 0.5, 0.25, 0.75), 0.35, 28, 0.55),
    "pace": ((0, 0.5, 0, 0.5), 0.45, 20, 0.95),
    "trot": ((0, 0.5, 0.5, 0), 0.55, 18, 1.4),
    "gallop": ((0, 0.12, 0.5, 0.62), 0.7, 14, 2.6),
}
GIRTHS = {"spine": 0.135, "neck": 0.07, "head": 0.07, "leg": 0.038, "tail": 0.022}


@dataclass(frozen=True)
class Creature:
    pairs: int = 2
    named: bool = True
    blades: bool = False
    hocks: bool = False
    loose_paws: bool = False
    sprawls: bool = False  # on legs that end in points, as a crab's do
    claws: bool = False
    neck: int = 2
    splits: bool = False  # into two halves under the root
    size: float = 1.0
    seed: int = 0


class Animal:
    def __init__(self, creature):
        self.creature, self._bones, self._legs = creature, [], []
        height = 0.25 if creature.sprawls else 0.6
        ys = np.linspace(0.35, -0.35, creature.pairs) * (0.5 if creature.sprawls else 1)
        root = self._add("root", None, (0, 0, 0), (0, 0.2, 0))
        spine = self._chain(
            "spine", root, [(0, y, height) for y in np.linspace(ys[0], ys[-1] - 0.05, 5)]
        )
        if creature.splits:
            self._bones[3] = (spine[2], root, *self._bones[3][2:])
        self.hips, self.chest = spine[0], spine[-1]
        if not creature.sprawls:
            self._chain("tail", spine[0], [(0, 0.4 + 0.05 * n, 0.6 - 0.19 * n) for n in range(4)])
            neck = [(0, -0.4 - 0.08 * n, 0.62 + 0.1 * n) for n in range(creature.neck + 1)]
            above = self._chain("neck", spine[-1], neck)[-1]
            self.head = self._add("head", above, neck[-1], np.add(neck[-1], (0, -0.2, 0)))
        for n, y in enumerate(ys):
            hub = spine[0] if n == 0 or creature.sprawls else spine[-1]
            for side, x in ("L", 1), ("R", -1):
                self._add_leg(f"{n}.{side}", hub, root, x, y, height, is_fore=n > 0)
        for side, x in (("L", 1), ("R", -1)) * creature.claws:
            points = [
                (0.1 * x, -0.25, 0.25),
                (0.25 * x, -0.4, 0.3),
                (0.2 * x, -0.6, 0.25),
                (0.1 * x, -0.7, 0.2),
            ]
            self._chain(f"grip.{side}", spine[0], points)
        self.object = self._build()

    def _add(self, name, parent, head, tail):
        name = name if self.creature.named else f"Bone.{len(self._bones):03}"
        self._bones.append((name, parent, *(Vector(p) * self.creature.size for p in (head, tail))))
        return name

    def _chain(self, name, parent, points):
        names = []
        for n in range(len(points) - 1):
            names.append(parent := self._add(f"{name}_{n}", parent, *points[n : n + 2]))
        return names

    def _add_leg(self, name, hub, root, x, y, height, is_fore):
        creature = self.creature
        if creature.sprawls:
            points = [(0.12 * x, y, height), (0.35 * x, 1.8 * y, 0.42), (0.55 * x, 2.6 * y, 0)]
            self._legs.append((self._chain(f"leg{name}", hub, points), None))
            return
        x, bulge = 0.12 * x, 0.13 if is_fore else -0.13
        if creature.blades:
            hub = self._add(f"blade{name}", hub, (x / 12, y, height + 0.05), (x, y, height))
        points = [(x, y, height), (x, y + bulge, 0.35)] + [(x, y - bulge / 3, 0.2)] * creature.hocks
        bones = self._chain(f"leg{name}", hub, [*points, (x, y, 0.06)])
        paw = [(x, y, 0.06), (x, y - 0.05, 0.01), (x, y - 0.09, 0.01)]
        self._legs.append(
            (bones, self._chain(f"paw{name}", root if creature.loose_paws else bones[-1], paw))
        )

    def _build(self):
        obj = bpy.data.objects.new("Animal", bpy.data.armatures.new("Animal"))
        bpy.context.collection.objects.link(obj)
        activate(obj)
        bpy.ops.object.mode_set(mode="EDIT")
        rolls = np.random.default_rng(self.creature.seed)
        for name, parent, head, tail in self._bones:
            bone = obj.data.edit_bones.new(name)
            bone.head, bone.tail, bone.roll = head, tail, rolls.uniform(-3, 3)
            bone.parent = obj.data.edit_bones.get(parent or "")
        bpy.ops.object.mode_set(mode="OBJECT")
        obj.animation_data_create()
        return obj

    def add_skin(self):
        """A rounded lump on each bone."""
        edited, rig = bmesh.new(), self.object
        weights = edited.verts.layers.deform.verify()
        skin = bpy.data.objects.new("Skin", bpy.data.meshes.new("Skin"))
        for bone in rig.data.bones[1:]:
            girth = next((g for part, g in GIRTHS.items() if bone.name.startswith(part)), 0.03)
            girth = min(girth * self.creature.size, max(bone.head_local.z, bone.tail_local.z))
            shape = Matrix.Diagonal((girth, bone.length / 2 + girth * 0.8, girth, 1))
            place = bone.matrix_local @ Matrix.Translation((0, bone.length / 2, 0)) @ shape
            group = skin.vertex_groups.new(name=bone.name).index
            for vertex in bmesh.ops.create_icosphere(
                edited, subdivisions=3, radius=1, matrix=place
            )["verts"]:
                vertex.co.z, vertex[weights][group] = max(vertex.co.z, 0), 1
        edited.to_mesh(skin.data)
        edited.free()
        skin.data.shade_smooth()
        bpy.context.collection.objects.link(skin)
        skin.parent = skin.modifiers.new("Armature", "ARMATURE").object = rig
        return skin

    @property
    def thighs(self):
        return [bones[0] for bones, _ in self._legs]

    def paws(self, frames):
        """(frames, legs, 3), at a size of 1."""
        names = [paw[1] if paw else bones[-1] for bones, paw in self._legs]
        end = "tail" if self.creature.sprawls else "head"
        return heads(self.object, names, frames, end) / self.creature.size

    def gait(self, name):
        """A cycle in place. With more than four legs, those of a side take turns."""
        lifts, swing, frames, speed = GAITS.get(name, ((0,) * 4, 1e-9, 40, 0))
        if self.creature.pairs > 2:
            lifts = [(n + n // 2) % 2 / 2 for n in range(2 * self.creature.pairs)]
        sweep, obj = speed * frames / FPS * (1 - swing), self.object
        for frame in range(frames + 1):
            for (bones, paw), lift in zip(self._legs, lifts, strict=True):
                phase = (frame / frames - lift) % 1
                h = min(phase / swing, 1)
                ahead = sweep * (h * h * (3 - 2 * h) - phase) / (1 - swing) - sweep / 2
                rise = 0.07 * math.sin(math.pi * h) ** 2 * bool(speed)
                self._pose(bones, paw, Vector((0, -ahead, rise)) * self.creature.size)
            for bone in obj.pose.bones:
                for path in "location", "rotation_quaternion":
                    bone.keyframe_insert(path, frame=frame + 1)
        action, obj.animation_data.action = obj.animation_data.action, None
        action.name, action.use_fake_user = name, True
        for bone in obj.pose.bones:
            bone.matrix_basis.identity()
        return action

    def _pose(self, bones, paw, shift):
        """The knee stays in the plane of its rest, and any hock as it is."""
        rests, poses = self.object.data.bones, self.object.pose.bones
        hip, knee, end = (
            rests[bones[0]].head_local,
            rests[bones[1]].head_local,
            rests[bones[-1]].tail_local,
        )
        upper, lower, line = (knee - hip).length, (end - knee).length, end + shift - hip
        along = (upper**2 - lower**2 + line.length_squared) / (2 * line.length)
        swing = (end - hip).rotation_difference(line)
        out = swing @ ((knee - hip) - (knee - hip).project(end - hip)).normalized()
        bent = line.normalized() * along + out * math.sqrt(max(upper**2 - along**2, 0))
        first = (swing @ (knee - hip)).rotation_difference(bent) @ swing
        second = (first @ (end - knee)).rotation_difference(line - bent) @ first
        turns = [(bones[0], first), (bones[1], first.inverted() @ second)]
        if paw and self.creature.loose_paws:
            poses[paw[0]].location = rests[paw[0]].matrix_local.to_quaternion().inverted() @ shift
        elif paw:
            turns.append((paw[0], second.inverted()))
        for name, turn in turns:
            axes = rests[name].matrix_local.to_quaternion()
            poses[name].rotation_quaternion = axes.inverted() @ turn @ axes


def paw_slip(paws):
    """m/s: the worst paw's mean speed over its slowest quarter of frames."""
    speeds = np.sort(np.linalg.norm(np.diff(paws, axis=0), axis=-1), axis=0) * FPS
    return speeds[: max(len(speeds) // 4, 1)].mean(0).max()


def lift_times(paws):
    """For each leg, the frames on which its paw leaves the floor."""
    is_up = paws[..., 2] > paws[..., 2].min(0) + 0.01
    return [np.flatnonzero(own[1:] & ~own[:-1]) for own in is_up.T]
