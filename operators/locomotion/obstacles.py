"""The meshes of a collection, as something for core to find a way round."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Collection, Object, Scene

from ...core.arrays import Floats, Mask, Planar, Vectors
from ...core.errors import MotionsmithError
from ...core.locomotion.detours import BlockedError, Wayfinder
from ...core.locomotion.obstacles import Girth, Obstacles, is_even_beside
from ...core.locomotion.polyline import FreeBeside
from ...core.locomotion.trajectory import Ground
from ...core.rigs.matrices import transformed
from ..scene.geometry.meshes import skin_of
from ..scene.playing.sources import is_still
from ..scene.playing.stepping import evaluated_at
from ..scene.units import metres_per_unit
from .ground import Terrain, read_parts
from .settings import GROUNDS

_GRASS = 0.45  # m: what is scattered and lower than this is walked through
_AFIELD, _ROUNDED = 60.0, 20.0  # m for a human: searched beside a route; so that routes share that


@dataclass(frozen=True)
class Furnishing:
    """For one walker."""

    wayfinder: Wayfinder
    objects: list[Object]
    to_world: Floats
    metres: float

    @property
    def moving(self) -> list[Object]:
        return [obj for obj in self.objects if not is_still(obj) and _has_motion(obj)]

    @contextmanager
    def saying_where(self) -> Iterator[None]:
        try:
            yield
        except BlockedError as error:
            x, y, _ = transformed(error.place[None], self.to_world)[0] / self.metres
            name, width = self.objects[error.owner].name, 200 * self.wayfinder.girth.radius
            where = f'"{name}" at X {x:.2f}, Y {y:.2f}'.replace("-0.00", "0.00")
            raise MotionsmithError(
                f"There is no room to stand by {where}: move it, the stop or the route's end"
                if error.is_at_end
                else f"The way is blocked by {where}: open a gap wider than {width:.0f} cm"
            ) from error


class Furniture:
    """The obstacles of one operator, each read once however many walk round them."""

    def __init__(self, scene: Scene, left_out: Sequence[Object] = ()) -> None:
        self._scene, self._left_out = scene, left_out
        self._meshes: dict[tuple[object, ...], tuple[list[Object], Vectors, Floats]] = {}
        self._obstacles: dict[tuple[object, ...], Obstacles] = {}

    def around(
        self,
        route: Vectors,
        collection: Collection,
        frame: int,
        to_world: Floats,
        girth: Girth,
        ground: tuple[Object, Ground] | None,
    ) -> Furnishing:
        """As they are on a frame, in the space that `to_world` leads from."""
        if (key := (collection, frame)) not in self._meshes:
            self._meshes[key] = self._read(collection, frame)
        objects, triangles, owners = self._meshes[key]
        scale, floor = girth.scale, ground and ground[0]
        afield = np.array([_AFIELD * scale] * 2 + [girth.height + scale])
        steps = np.array([_ROUNDED * scale] * 2 + [girth.height])
        box = np.array(
            [np.floor((route.min(0) - afield) / steps), np.ceil((route.max(0) + afield) / steps)]
        )
        own = (*key, floor, round(scale, 3), box.tobytes(), to_world.round(4).tobytes())
        if own not in self._obstacles:
            seen = transformed(triangles.reshape(-1, 3), np.linalg.pinv(to_world)).reshape(-1, 3, 3)
            on_ground = np.array([obj == floor for obj in objects])[owners]
            self._obstacles[own] = Obstacles.of(seen, owners, on_ground, box * steps, scale)
        finder = Wayfinder(self._obstacles[own], girth, ground[1] if ground else None)
        return Furnishing(finder, objects, to_world, metres_per_unit(self._scene))

    def _read(self, collection: Collection, frame: int) -> tuple[list[Object], Vectors, Floats]:
        objects = [obj for obj in obstacles_in(collection) if obj not in self._left_out]
        numbers = {obj: n for n, obj in enumerate(objects)}
        with evaluated_at(objects, frame) as depsgraph:
            parts = [
                (numbers[owner], part.corners[part.faces])
                for owner, part, is_scatter in read_parts(numbers, depsgraph, self._scene)
                if not is_scatter or np.ptp(part.corners[:, 2]) > _GRASS
            ]
        if not parts:
            raise MotionsmithError(
                f'Obstacles "{collection.name}" has no meshes: add some to it, or clear the option'
            )
        owners = np.repeat([n for n, _ in parts], [len(triangles) for _, triangles in parts])
        return objects, np.concatenate([triangles for _, triangles in parts]), owners


def free_beside(
    terrain: Terrain | None, furnishing: Furnishing | None, scale: float
) -> FreeBeside | None:
    """None where all is free."""

    def is_free(points: Vectors, lanes: Planar) -> Mask:
        free = np.ones(lanes.shape, bool)
        if furnishing:
            free &= (
                furnishing.wayfinder.room_along(points, lanes) > furnishing.wayfinder.girth.radius
            )
        if terrain:
            free &= is_even_beside(terrain.heights, points, lanes, scale)
        return free

    return is_free if terrain or furnishing else None


def obstacles_in(collection: Collection) -> list[Object]:
    """Without the skins of walkers, which Avoid Others is for."""
    objects = [obj for obj in collection.all_objects if obj.type in GROUNDS]
    rigs = {obj.find_armature() or obj.parent for obj in objects}
    walkers = [rig for rig in rigs if rig and rig.type == "ARMATURE" and rig.motionsmith.clips]  # type: ignore[attr-defined]
    skins = {obj for rig in walkers for obj in skin_of(rig)}
    return [obj for obj in objects if obj not in skins]


def _has_motion(obj: Any) -> bool:
    data = obj.animation_data
    return bool(data and (data.action or data.nla_tracks)) or bool(
        obj.parent and _has_motion(obj.parent)
    )
