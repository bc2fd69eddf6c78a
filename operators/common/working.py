"""Work that is done a slice at a time, so that Blender can draw and take keys in between.

Python can only set a deep call aside by giving it a thread. That thread and Blender's own take
turns, and never run at once. Whatever needs a window, as operators do, goes back to Blender's.
"""

import queue
import threading
import time
from array import array
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

import bpy

from ...core.pausing import pausing_by

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_STACK = 16 * 2**20  # bytes; some systems give a thread less than Blender's code needs
_CONTEXT = "window", "scene", "view_layer", "workspace"  # which Blender hides from other threads
_TRANSFORMS = {
    "location": 3,
    "rotation_quaternion": 4,
    "rotation_euler": 3,
    "rotation_axis_angle": 4,
    "scale": 3,
}
_current: "Work | None" = None


class Work:
    def __init__(self, task: Callable[[], Any]) -> None:
        global _current
        self._context = {name: value for name in _CONTEXT if (value := getattr(bpy.context, name))}
        self._to_blender: queue.SimpleQueue[Callable[[], Any] | None] = queue.SimpleQueue()
        self._to_task: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._until, self._is_stopping = 0.0, False
        self._put_poses_back: list[Callable[[], None]] = []
        self.outcome: Callable[[], Any] | None = None  # returns or raises, as the task did
        self.thread = threading.Thread(target=self._run, args=[task], daemon=True)
        usual = threading.stack_size(_STACK)
        self.thread.start()
        threading.stack_size(usual)
        _current = self

    def advance(self, seconds: float) -> bool:
        """Until the first pause after so long. Whether it has ended."""
        global _current
        for put_back in self._put_poses_back:
            put_back()
        self._until = time.monotonic() + seconds
        with bpy.context.temp_override(**self._context):
            self._to_task.put(None)
            while job := self._to_blender.get():
                self._to_task.put(_outcome(job))
        if self.outcome:
            self.thread.join()
            _current = None
        else:  # to draw a result that is half made, Blender poses the armatures by it
            self._put_poses_back = [_pose_restorer(obj) for obj in bpy.data.objects if obj.pose]
        return bool(self.outcome)

    def stop(self) -> None:
        """The next slice raises KeyboardInterrupt in it."""
        self._is_stopping = True

    def hand_over(self, job: Callable[[], Any] | None) -> Any:
        """Wait while Blender's thread does a job, or else whatever it likes."""
        self._to_blender.put(job)
        return self._to_task.get()

    def _run(self, task: Callable[[], Any]) -> None:
        self._to_task.get()
        with pausing_by(self._pause):
            self.outcome = _outcome(task)
        self._to_blender.put(None)

    def _pause(self) -> None:
        if time.monotonic() >= self._until:
            self.hand_over(None)
            if self._is_stopping:
                raise KeyboardInterrupt


def is_busy() -> bool:
    return _current is not None


def stop() -> None:
    if _current:
        _current.stop()


def abandon() -> None:
    """Take back any work at once, before what it works on goes."""
    while _current:
        _current.stop()
        _current.advance(0)


def on_main_thread(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For one that needs Blender's context, or that must not be paused."""

    @wraps(function)
    def call(*args: Arguments.args, **options: Arguments.kwargs) -> Result:
        if _current is None or threading.current_thread() is not _current.thread:
            return function(*args, **options)
        result: Result = _current.hand_over(partial(function, *args, **options))()
        return result

    return call


def _outcome(task: Callable[[], Any]) -> Callable[[], Any]:
    try:
        result = task()
    except BaseException as error:
        return partial(_raise, error)
    return lambda: result


def _raise(error: BaseException) -> None:
    raise error


def _pose_restorer(obj: Any) -> Callable[[], None]:
    bones, own = obj.pose.bones, {name: getattr(obj, name)[:] for name in _TRANSFORMS}
    posed = {name: array("f", [0]) * (width * len(bones)) for name, width in _TRANSFORMS.items()}
    for name, values in posed.items():
        bones.foreach_get(name, values)

    def put_back() -> None:
        for name, values in posed.items():
            if len(values) == _TRANSFORMS[name] * len(obj.pose.bones):
                obj.pose.bones.foreach_set(name, values)
            if getattr(obj, name)[:] != own[name]:
                setattr(obj, name, own[name])

    return put_back
