"""The height of a mesh beneath a walk."""

from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...core.arrays import Floats, Mask, Vectors
from ...core.errors import MotionsmithError
from ...core.rigs.matrices import transformed
from ..scene.geometry.meshes import evaluated_mesh, points_of, triangles_of

_UP, _DOWN = (0, 0, 1), (0, 0, -1)


class Terrain:
    """In world space and metres. A level more than `reach` above a guess is a ceiling."""

    def __init__(self, obj: Object, depsgraph: Depsgraph, metres: float, reach: float) -> None:
        with evaluated_mesh(obj, depsgraph) as mesh:
            corners, faces = points_of(mesh), triangles_of(mesh)
        if not len(faces):
            raise MotionsmithError(f'Ground "{obj.name}" has no faces: choose a mesh to walk on')
        matrix = np.array(obj.evaluated_get(depsgraph).matrix_world) * metres
        world = transformed(corners, matrix)
        if np.linalg.det(matrix[:3, :3]) < 0:
            faces = faces[:, ::-1]
        self._tree: Any = BVHTree.FromPolygons(world.tolist(), faces.tolist(), all_triangles=True)
        self._reach, self._sky = reach, float(world[:, 2].max()) + reach

    def heights(self, points: Vectors) -> Floats:
        """(..., 3) -> (...). A point's own height is a first guess."""
        found = [self._height(*point)[0] for point in points.reshape(-1, 3).tolist()]
        return np.array(found).reshape(points.shape[:-1])

    def drape(self, track: Vectors) -> tuple[Vectors, Mask]:
        """The track on the surface that continues from its start, and where it is off the edge."""
        draped, off, z = track.copy(), np.zeros(len(track), bool), float(track[0, 2])
        for frame, (x, y, _) in enumerate(track.tolist()):
            z, off[frame] = self._height(x, y, z)
            draped[frame, 2] = z
        # Until the track meets the ground, its own height says little about the nearest.
        entry = int(off.argmin())
        for frame in reversed(range(entry)):
            x, y, _ = track[frame]
            draped[frame, 2] = self._height(x, y, draped[frame + 1, 2])[0]
        return draped, off

    def _height(self, x: float, y: float, guess: float) -> tuple[float, bool]:
        if (z := self._surface(x, y, guess)) is not None:
            return z, False
        edge = self._tree.find_nearest((x, y, guess))[0]
        # The nearest point may be on a wall, so look down just beyond it.
        beyond = edge + (edge - Vector((x, y, edge.z))).normalized() * self._reach / 100
        z = self._surface(beyond.x, beyond.y, guess)
        return edge.z if z is None else z, True

    def _surface(self, x: float, y: float, guess: float) -> float | None:
        eye = (x, y, guess + self._reach)
        below, normal, *_ = self._tree.ray_cast(eye, _DOWN)
        if below is None:
            top = self._tree.ray_cast((x, y, self._sky), _DOWN)[0]
            return None if top is None else float(top.z)
        if normal.z < 0:
            # The underside of a solid that the eye is in, unless the face is merely flipped.
            above, normal, *_ = self._tree.ray_cast(eye, _UP)
            if above is not None and normal.z > 0:
                return float(above.z)
        return float(below.z)
