"""The sample mannequin's chain, as Blender plays it. Points from above are complex numbers."""

import bpy
import numpy as np

from .contents import curves_of
from .playing import FPS, heads, slip

FEET = "foot.L", "toe.L", "foot.R", "toe.R"


class Shot:
    def __init__(self, obj):
        self.name = obj.name

    @property
    def object(self):
        return bpy.data.objects[self.name]

    @property
    def strips(self):
        found = [s for track in self.object.animation_data.nla_tracks for s in track.strips]
        return sorted(found, key=lambda strip: strip.frame_start)

    @property
    def names(self):
        return [strip.name for strip in self.strips]

    @property
    def seams(self):
        return [seam for chain in self.object.motionsmith.chains for seam in chain.seams]

    def __getitem__(self, name):
        return next(strip for strip in self.strips if strip.name == name)

    def frames(self, *names):
        """From the first of these strips to the last; by default of all."""
        strips = [self[name] for name in names] or self.strips
        return range(round(strips[0].frame_start), round(strips[-1].frame_end) + 1)

    def keep(self, *names):
        for track in self.object.animation_data.nla_tracks:
            for strip in [strip for strip in track.strips if strip.name not in names]:
                track.strips.remove(strip)

    def joints(self, frames):
        return heads(self.object, self.object.pose.bones.keys(), frames)

    def place(self, frame):
        """Between the hip joints, and the unit direction that they face."""
        left, right = heads(self.object, ["thigh.L", "thigh.R"], [frame])[0, :, :2] @ (1, 1j)
        return (left + right) / 2, (left - right) * -1j / abs(left - right)

    def travel(self, name):
        return self.place(self[name].frame_end)[0] - self.place(self[name].frame_start)[0]

    def slip(self, name):
        return slip(heads(self.object, FEET, self.frames(name)))

    def pop(self):
        """The peak of the joints' RMS acceleration in and beside the transitions, in m/s²."""
        spans = [self.frames(seam.name) for seam in self.seams]
        kicks = [np.diff(self.joints(range(s.start - 1, s.stop + 1)), 2, axis=0) for s in spans]
        return np.sqrt((np.concatenate(kicks) ** 2).sum(-1).mean(-1)).max() * FPS**2

    def curve(self, name, bone, path="rotation_quaternion", index=2):
        wanted = f'pose.bones["{bone}"].{path}', index
        return next(
            c for c in curves_of(self[name].action) if (c.data_path, c.array_index) == wanted
        )


def add_mark(spot, heading=0.0):
    """Its -Y is turned by `heading` from the world's."""
    mark = bpy.data.objects.new("Mark", None)
    mark.location, mark.rotation_euler.z = (spot.real, spot.imag, 0), heading
    bpy.context.scene.collection.objects.link(mark)
    return mark


def degrees_between(a, b):
    return np.degrees(abs(np.angle(a / b)))
