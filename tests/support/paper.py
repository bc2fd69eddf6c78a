"""A torn sheet as Blender plays it."""

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from .contents import curves_of

FRAMES = 36


class Sheet:
    def __init__(self, **options):
        usual = {"frames": FRAMES, "resolution": 0.6, "thickness": 0, "sound": False}
        bpy.ops.motionsmith.tear_paper(**usual | options)
        self.object = bpy.context.view_layer.objects.active
        self.play()

    def update(self, **options):
        bpy.context.view_layer.objects.active = self.object
        bpy.ops.motionsmith.update_tear(**options)
        self.play()

    def play(self):
        """`own` and `world` are (frames, vertices, 3), in its space and in the world's."""
        own, world, tear = [], [], self.object.motionsmith.tear
        for frame in range(tear.first, tear.last + 1):
            bpy.context.scene.frame_set(frame)
            played = self.object.evaluated_get(bpy.context.evaluated_depsgraph_get())
            own.append(column(played.data.vertices, "co", 3).astype(float))
            matrix = np.array(played.matrix_world)
            world.append(own[-1] @ matrix[:3, :3].T + matrix[:3, 3])
        self.own, self.world, mesh = np.array(own), np.array(world), self.object.data
        self.triangles = column(mesh.loops, "vertex_index", kind=np.int32).reshape(-1, 3)
        self.slots = column(mesh.polygons, "material_index", kind=np.int32)
        bpy.context.scene.frame_set(tear.first)

    def __getitem__(self, attribute):
        return column(self.object.data.attributes[attribute].data, "value")

    @property
    def flat(self):
        return self.own[0, :, :2] @ (1, 1j)

    def moved(self, frame=-1):
        return np.linalg.norm(self.own[frame] - self.own[0], axis=1) > 1e-4

    def assert_is_paper(self):
        """A single surface does not stretch, jump or pass through itself."""
        edges, size = (
            column(self.object.data.edges, "vertices", 2, np.int32),
            np.ptp(self.own[0], axis=0).max(),
        )
        lengths = np.linalg.norm(np.diff(self.own[:, edges], axis=2)[:, :, 0], axis=-1)
        strain = abs(lengths / lengths[0] - 1)
        assert strain.mean(1).max() < 0.002 and np.percentile(strain, 99, axis=1).max() < 0.02
        assert np.linalg.norm(np.diff(self.own, 2, axis=0), axis=-1).max() < 0.4 * size
        middles = self.own[0, self.triangles].mean(1)
        for points in self.own[::-5]:
            tree = BVHTree.FromPolygons(points.tolist(), self.triangles.tolist())
            for a, b in tree.overlap(tree):
                assert np.linalg.norm(middles[a] - middles[b]) < 0.1 * size


def column(items, name, width=1, kind=np.float32):
    found = np.empty(len(items) * width, kind)
    items.foreach_get(name, found)
    return found.reshape(-1, width).squeeze()


def key_path(obj, *places, path="location"):
    """Rows of a frame and a value, passed at an even speed."""
    for frame, value in places:
        setattr(obj, path, value)
        obj.keyframe_insert(path, frame=frame)
    for curve in curves_of(obj.animation_data.action):
        for key in curve.keyframe_points:
            key.interpolation = "LINEAR"


def add_line(points, name="Line"):
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions, spline = "3D", curve.splines.new("POLY")
    spline.points.add(len(points) - 1)
    for point, at in zip(spline.points, points, strict=True):
        point.co = at.real, at.imag, 0, 1
    bpy.context.scene.collection.objects.link(obj := bpy.data.objects.new(name, curve))
    return obj


def add_banner(width=1.2, height=0.8, **place):
    bpy.ops.mesh.primitive_plane_add(
        size=1, **{"rotation": (np.pi / 2, 0, 0.7), "location": (2, 1, 1.5)} | place
    )
    bpy.context.object.scale = width, height, 1
    return bpy.context.object
