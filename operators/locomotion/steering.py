"""Driving a character with the keyboard, and keeping the run."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bpy.types import Event, Object
from mathutils import Vector

from ...core import vector
from ...core.arrays import Floats
from ...core.clip import Clip
from ...core.locomotion import Facing, LocomotionOptions
from ...core.locomotion.steering import Driver, Run, read_moves, write_moves
from ...core.rigs.spaces import carried_inside
from ..common.transaction import Transaction
from ..scene.actions.channels import set_channels
from ..scene.geometry.curves import FACING, PACE, new_curve
from ..scene.geometry.visibility import evaluated
from ..scene.library import AnalysisCache
from ..scene.playing.reader import Reader
from ..scene.units import current_frame, in_metres, metres_per_unit
from .ground import Grounds
from .planning import draw_path, floor_under, standing_place
from .recipe import WalkRecipe
from .repertoire import Repertoire
from .stops import new_stop

_KEYS = {key: key for key in "WSADQE"} | {"LEFT_SHIFT": "R", "RIGHT_SHIFT": "R"}
_KEYS |= {"UP_ARROW": "W", "DOWN_ARROW": "S", "LEFT_ARROW": "A", "RIGHT_ARROW": "D"}
_VIEWING = (
    "MIDDLEMOUSE",
    "WHEELUPMOUSE",
    "WHEELDOWNMOUSE",
    "MOUSEMOVE",
    "TRACKPADPAN",
    "TRACKPADZOOM",
)
_HELP = "W, S: Ahead, Back   A, D: Turn   Q, E: Side Step   Shift: Run   Enter: Keep   Esc: Discard"
_LONGEST_LAG, _RISING_TIME = 0.5, 0.15  # seconds: that are caught up on; to follow the ground


class Start:
    """A character as it stands on the current frame, ready to be driven in core's space."""

    def __init__(self, obj: Any, transaction: Transaction) -> None:
        scene, self.recipe = transaction.scene, WalkRecipe.of_settings(obj)
        self.repertoire = Repertoire(self.recipe, transaction, AnalysisCache())
        self.matrix, self.metres = (
            in_metres(np.array(obj.matrix_world), scene),
            metres_per_unit(scene),
        )
        reader = Reader(obj, (), transaction)
        anatomy = reader.anatomy()
        self.floor = floor_under(reader, anatomy, self.matrix)
        self.speed = self.recipe.options.speed or LocomotionOptions().speed
        library, fps = self.repertoire.library(self.recipe.options.style), self.repertoire.fps
        self.spot, facing = standing_place(reader, anatomy, self.matrix)
        self.driver = Driver(library, self.spot, facing, self.speed, fps)


def add_run(obj: Object, moves: str, transaction: Transaction) -> WalkRecipe:
    """A curve and stops for what those keys do, from the current frame on."""
    start = Start(obj, transaction)
    for keys in read_moves(moves, start.repertoire.fps):
        start.driver.step(keys)
    run, scale = start.driver.finish(), start.repertoire.anatomy.scale
    curve, stops = _curve_of(obj, run, start, transaction), []
    for stop in run.stops:
        facing = "AUTO" if stop.heading is None else "EMPTY"
        settings = {"seconds": round(stop.seconds, 2), "share": stop.share, "facing": facing}
        place = stop.place + vector.Z * start.floor
        stops.append(new_stop(obj, place, stop.heading or 0, scale, transaction, **settings))
        stops[-1].parent = curve
    options = replace(
        start.recipe.options,
        speed=start.speed,
        facing=Facing.PATH,
        end_frame=0,
        aside=0.0,
        skip_start=0.0,
        skip_end=0.0,
    )
    return replace(
        start.recipe,
        options=options,
        start=current_frame(transaction.scene),
        by_keys=False,
        curve=curve,
        leader=None,
        target=None,
        stops=tuple(stops),
    )


def _curve_of(obj: Object, run: Run, start: Start, transaction: Transaction) -> Any:
    curve = new_curve(f"{obj.name[:50]} Run", transaction)
    transaction.created(curve.data, curve.name)
    transaction.created(curve, curve.name)
    curve.data[FACING] = curve.data[PACE] = 1
    draw_path(curve, run.path, start.floor, start.metres)
    points = curve.data.splines[0].bezier_points
    for point, pace in zip(points, run.paces.tolist(), strict=True):
        point.radius = pace
    for n in np.flatnonzero(abs(np.diff(run.path.knots)) < 1e-6).tolist():
        for point, side in (points[n], "handle_right"), (points[n + 1], "handle_left"):
            point.handle_left_type = point.handle_right_type = "FREE"
            setattr(point, side, point.co)
    return curve


class Session:
    """While the keys drive it. Only the pose changes, and `end` puts that back."""

    def __init__(self, obj: Any, context: Any) -> None:
        self._object, self._transaction = obj, Transaction(only_looks=True)
        self._pressed: set[str] = set()
        self._held: list[str] = []
        try:
            self._start = start = Start(obj, self._transaction)
            self._level, self._terrain = start.floor, None
            if ground := start.recipe.ground:
                with evaluated([ground]) as depsgraph:
                    frame, reach = current_frame(context.scene), start.repertoire.anatomy.size
                    self._terrain = Grounds(depsgraph, self._transaction).terrain(
                        ground, frame, np.eye(4), reach
                    )
        except BaseException:
            self._transaction.__exit__(None, None, None)
            raise
        channels = start.repertoire.clips.reader.channels
        self._columns = np.flatnonzero(channels.every & ~channels.of_object & ~channels.switches)
        self._names = [channels.names[column] for column in self._columns.tolist()]
        self._values, self._shown = channels.current, start.spot
        self._transaction.on_failure(lambda: self._set(channels.current))

        self._view = getattr(context.space_data, "region_3d", None)
        if self._view:
            self._transaction.on_failure(
                partial(setattr, self._view, "view_location", self._view.view_location[:])
            )
        self._workspace, self._manager = context.workspace, context.window_manager
        self._timer = self._manager.event_timer_add(1 / start.repertoire.fps, window=context.window)
        self._workspace.status_text_set(_HELP)
        self._clock = time.monotonic()

    @property
    def moves(self) -> str:
        """Without the time before the first key and after the last."""
        pressed = [n for n, keys in enumerate(self._held) if keys.strip("R")] or [0]
        return (
            write_moves(self._held[pressed[0] : pressed[-1] + 1], self._start.repertoire.fps) or "0"
        )

    def handle(self, event: Event) -> set[Any]:
        if event.type == "TIMER":
            self._catch_up()
        elif event.type in _KEYS and event.value in ("PRESS", "RELEASE"):
            self._catch_up()
            (self._pressed.add if event.value == "PRESS" else self._pressed.discard)(event.type)
        elif event.type == "WINDOW_DEACTIVATE":  # no release would come
            self._pressed.clear()
        return {"PASS_THROUGH" if event.type in _VIEWING else "RUNNING_MODAL"}

    def end(self) -> None:
        self._manager.event_timer_remove(self._timer)
        self._workspace.status_text_set(None)
        self._transaction.__exit__(None, None, None)

    def _catch_up(self) -> None:
        """With the clock. A slow rig is shown on fewer frames, and goes no slower."""
        start, now, pose = self._start, time.monotonic(), None
        keys, step = (
            "".join(sorted({_KEYS[key] for key in self._pressed}, reverse=True)),
            1 / start.repertoire.fps,
        )
        self._clock = max(self._clock, now - _LONGEST_LAG)
        while self._clock + step <= now:
            pose, self._clock = start.driver.step(keys), self._clock + step
            self._held.append(keys)
            if self._terrain:
                below = self._terrain.heights(
                    vector.from_planar(np.array(start.driver.position), self._level)
                )
                self._level += (float(below) - self._level) * min(step / _RISING_TIME, 1)
        if pose:
            self._show(pose)

    def _show(self, pose: Clip) -> None:
        start, clips = self._start, self._start.repertoire.clips
        place, lifted = clips.rig.place, np.eye(4)
        lifted[2, 3] = self._level
        own = np.linalg.solve(place.to_world, place.matrices(clips.reader.usual[None]))
        moves = own @ np.linalg.pinv(start.matrix) @ lifted
        self._values = clips.rig.values(carried_inside(pose, moves), self._values)[0]
        self._set(self._values)
        if self._view and self._view.view_perspective != "CAMERA":
            gone, self._shown = (
                (start.driver.position - self._shown) / start.metres,
                start.driver.position,
            )
            self._view.view_location += Vector((gone.real, gone.imag, 0))

    def _set(self, values: Floats) -> None:
        set_channels(self._object, zip(self._names, values[self._columns].tolist(), strict=True))
