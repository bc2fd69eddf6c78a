"""Stairs, walls and furniture to walk among, and measuring a walk as Blender plays it.

Points seen from above are complex numbers.
"""

import bpy
import numpy as np

from .bipeds.skinning import evaluated
from .playing import activate, heads
from .scenarios import link

ops = bpy.ops.motionsmith
_CORNERS = np.array([(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)])
_FACES = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)


def add_walker(name="Walker"):
    ops.add_sample()
    rig = bpy.context.object
    bpy.data.actions["Jump"].use_fake_user = True
    rig.animation_data_clear()
    rig.name = name
    return rig


def copy_of(rig, name):
    """Without its skin."""
    bpy.context.collection.objects.link(copy := rig.copy())
    copy.name = name
    return copy


def add_line(*spots, level=0.0, cyclic=False, name="Route"):
    curve = link(name, bpy.data.curves.new(name, "CURVE"))
    curve.data.dimensions = "3D"
    spline = curve.data.splines.new("POLY")
    spline.points.add(len(spots) - 1)
    spline.use_cyclic_u = cyclic
    for point, spot in zip(spline.points, map(complex, spots), strict=True):
        point.co = (spot.real, spot.imag, level, 1)
    return curve


def add_boxes(name, *boxes):
    """One mesh. A box is its lowest and its highest corner."""
    corners = [np.where(_CORNERS, high, low) for low, high in boxes]
    faces = [_FACES + 8 * n for n in range(len(boxes))]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(np.concatenate(corners).tolist(), [], np.concatenate(faces).tolist())
    return link(name, mesh)


def collect(name, *objects):
    collection = bpy.data.collections.new(name)
    bpy.context.scene.collection.children.link(collection)
    for obj in objects:
        collection.objects.link(obj)
    return collection


def stairs(rise, tread, count, start=2.0, landing=1.3, width=2.0):
    """Boxes: a floor, and along +X a flight up, a landing and a flight down."""
    end = start + 2 * count * tread + landing
    steps = [
        ((start + n * tread, -width / 2, n * rise), (end - n * tread, width / 2, (n + 1) * rise))
        for n in range(count)
    ]
    return [((-20, -20, -0.5), (end + 20, 20, 0)), *steps]


def depth_in(boxes, points):
    """How far the deepest of some points is inside any box."""
    return max(np.minimum(points - low, high - points).min(-1).max() for low, high in boxes)


class Played:
    """A character's last bake, or some frames of what it plays."""

    def __init__(self, rig, frames=None):
        self.rig, last = rig, rig.motionsmith.last_bake
        self.frames = frames or range(last.first, last.last + 1)
        self.fps = bpy.context.scene.render.fps
        self.joints = heads(rig, rig.pose.bones.keys(), self.frames)
        left, right = (self.of(f"{side}_thigh")[:, :2] @ (1, 1j) for side in ("left", "right"))
        self.hips, self.facing = (left + right) / 2, (left - right) * -1j / abs(left - right)
        self.speeds = abs(np.gradient(self.hips)) * self.fps

    def of(self, role):
        return self.joints[:, self.rig.pose.bones.find(self.rig.motionsmith.roles[role].bone)]

    @property
    def feet(self):
        roles = [f"{side}_{part}" for side in ("left", "right") for part in ("foot", "toe")]
        return np.stack([self.of(r) for r in roles if self.rig.motionsmith.roles[r].bone], 1)

    @property
    def slip(self):
        """m/s of the slowest ankle or toe."""
        return np.linalg.norm(np.diff(self.feet, axis=0), axis=-1).min(1).mean() * self.fps

    @property
    def jolts(self):
        """m/s² on each inner frame, as the root of the mean square over the joints."""
        return np.sqrt((np.diff(self.joints, 2, axis=0) ** 2).sum(-1).mean(-1)) * self.fps**2

    def near(self, spot, within=0.12):
        """The frames on which it is there."""
        return np.array(self.frames)[abs(self.hips - spot) < within]

    def degrees_from(self, heading, frame):
        return np.degrees(abs(np.angle(self.facing[frame - self.frames[0]] / np.exp(1j * heading))))

    def skins(self, every=1):
        meshes = [obj for obj in bpy.context.scene.objects if obj.find_armature() == self.rig]
        for frame in self.frames[::every]:
            bpy.context.scene.frame_set(frame)
            yield evaluated(meshes)


def walk(rig, *spots, **options):
    """Bakes along a new line through the spots, or else along the curve that it has."""
    activate(rig)
    curve = add_line(*spots) if spots else rig.motionsmith_bake.curve
    ops.bake_locomotion(curve=curve.name, **options)
    return Played(rig)


def add_stop(rig, spot, **options):
    activate(rig)
    known = set(bpy.data.objects)
    ops.add_stop(location=(complex(spot).real, complex(spot).imag, 0), **options)
    (empty,) = set(bpy.data.objects) - known
    return empty
