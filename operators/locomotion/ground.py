"""The height of the ground beneath a walk."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object, Scene
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...core.arrays import Floats, Indices, Mask, Vectors
from ...core.errors import MotionsmithError
from ...core.rigs.matrices import transformed
from ..common.not_none import not_none
from ..common.options import LARGEST
from ..common.transaction import Transaction
from ..scene.geometry.meshes import can_deform, points_of, shape_at, triangles_of
from ..scene.playing.sources import is_still
from ..scene.playing.stepping import Stepper
from ..scene.units import in_metres

_UP, _DOWN = (0, 0, 1), (0, 0, -1)
MOST_FACES, _SURVEYED_FRAMES = 10_000_000, 9
_GROOVE, _SPAN = 0.025, 0.09  # of a leg: the least depth of a gap, and from it to firm ground
_TUFT, _STILL = 0.3, 1e-3  # metres: an upright instance this narrow is walked through; no change


class Surface(NamedTuple):
    corners: Vectors  # metres
    faces: Indices  # (faces, 3)

    def through(self, matrix: Floats) -> "Surface":
        is_mirrored = np.linalg.det(matrix) < 0
        return Surface(
            transformed(self.corners, matrix), self.faces[:, :: -1 if is_mirrored else 1]
        )


def read_parts(
    objects: Collection[Object], depsgraph: Depsgraph, scene: Scene
) -> Iterator[tuple[Object, Surface, bool]]:
    """Each mesh that they are or instance, in the world; and whether it is grass or the like."""
    shapes, count = {}, 0
    for each in depsgraph.object_instances:
        shown: Any = each.object
        owner: Any = (not_none(each.parent) if each.is_instance else shown).original
        if owner not in objects or shown.type != "MESH":  # a curve's mesh is listed as an instance
            continue
        if (key := shown.data.as_pointer()) not in shapes:
            shapes[key] = Surface(points_of(shown.data), triangles_of(shown.data))
        if not len(shapes[key].faces):
            continue
        part = shapes[key].through(in_metres(np.array(each.matrix_world), scene))
        if (count := count + len(part.faces)) > MOST_FACES:
            raise MotionsmithError(
                f'With "{owner.name}" there are over {MOST_FACES:,} triangles: '
                "choose a simpler stand-in"
            )
        if not (abs(part.corners) < LARGEST).all():
            raise MotionsmithError(f'"{owner.name}" has a vertex that is not a number: correct it')
        yield owner, part, each.is_instance and _is_scatter(part)


def read_surface(obj: Object, depsgraph: Depsgraph, scene: Scene) -> Surface:
    """Of a ground, with all that it instances, but for grass and the like."""
    found = list(read_parts({obj}, depsgraph, scene))
    if not found:
        raise MotionsmithError(f'Ground "{obj.name}" has no faces: choose a mesh to walk on')
    parts = [part for _, part, is_scatter in found if not is_scatter] or [
        part for _, part, _ in found
    ]
    starts = np.cumsum([0, *(len(part.corners) for part in parts[:-1])])
    faces = np.concatenate([p.faces + n for p, n in zip(parts, starts, strict=True)])
    return Surface(np.concatenate([part.corners for part in parts]), faces)


def _is_scatter(part: Surface) -> bool:
    *sides, height = np.ptp(part.corners, axis=0)
    return bool(max(sides) < _TUFT and height > max(sides) / 2)


class Terrain:
    """A level more than `reach` above a guess is a ceiling."""

    def __init__(self, surface: Surface, reach: float) -> None:
        corners, faces = surface
        self._tree: Any = BVHTree.FromPolygons(corners.tolist(), faces.tolist(), all_triangles=True)
        self._reach, self._sky = reach, float(corners[:, 2].max()) + reach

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
        if (z := self._bridged(x, y, guess)) is not None:
            return z, False
        edge = self._tree.find_nearest((x, y, guess))[0]
        # The nearest point may be on a wall, so look down just beyond it.
        beyond = edge + (edge - Vector((x, y, edge.z))).normalized() * self._reach / 100
        z = self._surface(beyond.x, beyond.y, guess)
        return edge.z if z is None else z, True

    def _bridged(self, x: float, y: float, guess: float) -> float | None:
        """A foot spans the gap between two planks."""
        z, groove, span = self._surface(x, y, guess), _GROOVE * self._reach, _SPAN * self._reach
        if z is not None and z > guess - groove:
            return z
        for dx, dy in (span, 0), (0, span):
            sides: list[float] = []
            for way in 1, -1:
                side = self._surface(x + way * dx, y + way * dy, guess)
                if side is None or (z is not None and side < z + groove):
                    break
                sides.append(side)
            else:
                return min(sides)
        return z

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


class Grounds:
    """Those of one bake, each read once however many walk on it."""

    def __init__(self, depsgraph: Depsgraph, transaction: Transaction) -> None:
        self._depsgraph, self._transaction = depsgraph, transaction
        self._terrains: dict[tuple[object, ...], Terrain] = {}
        self._changes: dict[Object, bool] = {}

    def terrain(self, obj: Object, frame: int, to_world: Floats, reach: float) -> Terrain:
        """As it is on a frame, in the space that `to_world` leads from."""
        if (
            key := (
                obj,
                frame * (can_deform(obj) or not is_still(obj)),
                to_world.round(4).tobytes(),
                reach,
            )
        ) not in self._terrains:
            with shape_at(obj, frame, self._depsgraph) as depsgraph:
                surface = read_surface(obj, depsgraph, self._transaction.scene)
            self._terrains[key] = Terrain(surface.through(np.linalg.pinv(to_world)), reach)
        return self._terrains[key]

    def changes_shape(self, obj: Object, first: int, last: int) -> bool:
        """Apart from moving as a whole."""
        if obj not in self._changes and can_deform(obj):
            # Unevenly, so as not to be in step with a wave.
            frames = first + (last - first) * np.linspace(0, 1, _SURVEYED_FRAMES) ** 1.3
            steps = Stepper([obj], self._transaction).at(frames)
            usual, *others = (self._own_corners(obj, depsgraph) for depsgraph in steps)
            self._changes[obj] = any(
                each.shape != usual.shape or abs(each - usual).max() > _STILL for each in others
            )
        return self._changes.get(obj, False)

    def _own_corners(self, obj: Object, depsgraph: Depsgraph) -> Vectors:
        scene = self._transaction.scene
        own = in_metres(np.array(obj.evaluated_get(depsgraph).matrix_world), scene)
        corners = read_surface(obj, depsgraph, scene).through(np.linalg.pinv(own)).corners
        in_scale: Vectors = corners * np.cbrt(np.linalg.det(own))
        return in_scale


def heights_over_time(
    obj: Object,
    frames: Floats,
    from_world: Floats,
    points: Vectors,
    reach: float,
    transaction: Transaction,
) -> Floats:
    """Beneath (frames, points, 3), of the ground as it is on each frame, in their own space."""
    heights, steps = np.empty(points.shape[:-1]), Stepper([obj], transaction).at(frames)
    for depsgraph, row, matrix, near in zip(steps, heights, from_world, points, strict=True):
        corners, faces = read_surface(obj, depsgraph, transaction.scene).through(matrix)
        spans = corners[faces][..., :2]
        beneath = ((spans.min(1) <= near.max(0)[:2]) & (spans.max(1) >= near.min(0)[:2])).all(1)
        kept = corners[faces[beneath] if beneath.any() else faces].reshape(-1, 3)
        row[:] = Terrain(Surface(kept, np.arange(len(kept)).reshape(-1, 3)), reach).heights(near)
    return heights
