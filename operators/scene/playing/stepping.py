"""Having Blender evaluate other frames, and leaving the user's scene as it was.

Frames count as keys and strips do. Time Stretching comes on top, for what is read and for what is
written alike.
"""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ....core.arrays import Floats
from ....core.errors import MotionsmithError
from ....core.pausing import may_pause
from ...common.not_none import not_none
from ...common.options import LARGEST
from ...common.transaction import Transaction
from ..geometry.visibility import enabled
from ..units import frame_rate, set_frame_rate, time_stretch
from .sources import drivers_of, is_still, movers


class Stepper:
    """Steps a scratch scene that holds only these objects, unless they need the user's."""

    def __init__(self, objects: Sequence[Object], transaction: Transaction) -> None:
        self._objects, self._scene = objects, transaction.scene
        self._is_scratch = not any(map(_needs_its_scene, movers(objects)))
        if self._is_scratch:
            self._scene = transaction.scratch(bpy.data.scenes.new("Motionsmith Scratch"))
            set_frame_rate(self._scene, frame_rate(transaction.scene))
            for obj in objects:
                self._scene.collection.objects.link(obj)

    def at(self, frames: Iterable[float]) -> Generator[Depsgraph, None, None]:
        scene, stretch = self._scene, time_stretch(self._scene)
        with ExitStack() as undo:
            if not self._is_scratch:
                undo.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)
            undo.enter_context(enabled(self._objects, scene))
            layer = scene.view_layers[0] if self._is_scratch else not_none(bpy.context.view_layer)
            for frame in frames:
                may_pause()
                whole, part = divmod(float(frame) / stretch, 1)
                scene.frame_set(int(whole), subframe=part)
                yield not_none(layer.depsgraph)


def world_matrices(objects: Sequence[Object], frames: Floats) -> Floats:
    """(frames, objects, 4, 4), in Blender's units."""
    with Transaction() as transaction:
        visited = frames[:1] if all(map(is_still, objects)) else frames
        rows = [
            [np.array(obj.evaluated_get(depsgraph).matrix_world) for obj in objects]
            for depsgraph in Stepper(objects, transaction).at(visited)
        ]
    matrices = np.array(rows, float)
    for obj, is_sound in zip(objects, (abs(matrices) < LARGEST).all((0, 2, 3)), strict=True):
        if not is_sound:
            raise MotionsmithError(f'The place of "{obj.name}" is not a number: correct its keys')
    return np.broadcast_to(matrices, (len(frames), len(objects), 4, 4))


@contextmanager
def evaluated_at(objects: Sequence[Object], frame: float) -> Iterator[Depsgraph]:
    with Transaction() as transaction, closing(Stepper(objects, transaction).at([frame])) as steps:
        yield next(steps)


def _needs_its_scene(obj: Object) -> bool:
    """Simulations belong to a scene, and a driver may read one."""
    variables: Any = [v for curve in drivers_of(obj) for v in not_none(curve.driver).variables]
    reads_scene = any(
        v.type == "CONTEXT_PROP" or any(isinstance(t.id, Scene) for t in v.targets)
        for v in variables
    )
    return bool(obj.rigid_body or obj.parent_type.startswith("VERTEX") or reads_scene)
