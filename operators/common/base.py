"""What all of Motionsmith's operators share."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

import bpy
from bpy.types import Context, Event, Object, Operator

from ...core.errors import MotionsmithError
from . import progress, recent, waiting, working
from .not_none import not_none
from .options import require_numbers
from .selection import active_armature, require_editable, update_parents
from .transaction import Transaction


class MotionsmithOperator(Operator):
    """One undo step, all or nothing. Bad input becomes a report, and for a script an exception."""

    bl_options = {"REGISTER", "UNDO"}
    prints_reports = False  # for `blender --command`, where Blender prints only warnings

    if TYPE_CHECKING:

        def __getattr__(self, option: str) -> Any: ...

    @classmethod
    def obstacle(cls, context: Context) -> str:
        """Why its button is grey, if it is."""
        return ""

    @classmethod
    def poll(cls, context: Context) -> bool:
        if reason := "Wait for the work in hand, or press Esc" * working.is_busy() or cls.obstacle(
            context
        ):
            cls.poll_message_set(reason)
        return not reason

    @property
    def feature(self) -> Any:
        """The `execute` module of the operator's feature. It loads late, to keep enabling quick."""
        return import_module("..execute", type(self).__module__)

    def run(self, context: Context, transaction: Transaction) -> str:
        """The feature's function of the operator's name does the work, and says what was done."""
        work = getattr(self.feature, type(self).__name__.partition("_OT_")[2])
        return str(work(self, context, transaction))

    def is_given(self, option: str) -> bool:
        return hasattr(self, option) and self.properties.is_property_set(option)

    def show(self, context: Context) -> None:
        """Bring the result into sight, after a button has made it."""

    def execute(self, context: Context) -> set[Any]:
        if waiting.is_from_interface() and not self.options.is_repeat:
            return self._begin(context)
        manager = not_none(context.window_manager)
        manager.progress_begin(0, 1)
        try:
            return self._conclude(context, partial(self._attempt, context, manager.progress_update))
        finally:
            manager.progress_end()

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.type != "TIMER":
            return waiting.held_back(event)
        if not (self._work.outcome or self._work.advance(waiting.SLICE)):
            self._waiting.show(self._shares[-1])
            return {"RUNNING_MODAL"}
        self._waiting.end(context)
        return self._conclude(context, not_none(self._work.outcome))

    def cancel(self, context: Context) -> None:
        """Blender calls it for a dialog that is dismissed, and when it closes the file."""
        if "_waiting" in vars(self):
            working.abandon()
            self._waiting.end(context)

    def _begin(self, context: Context) -> set[Any]:
        self._shares = deque([0.0], 1)
        self._work = working.Work(partial(self._attempt, bpy.context, self._shares.append))
        if self._work.advance(waiting.AT_ONCE) and not waiting.is_from_field():
            return self._conclude(context, not_none(self._work.outcome))
        self._waiting = waiting.Waiting(self, context)
        self._waiting.show(self._shares[-1])
        return {"RUNNING_MODAL"}

    def _attempt(self, context: Context, show: Callable[[float], object]) -> str:
        with progress.shown(show), Transaction() as transaction:
            transaction.on_success(_drop_stale_copies)
            require_numbers(self.properties)
            summary = self.run(context, transaction)
            transaction.check()
        return "; ".join([summary, *dict.fromkeys(transaction.notes)])

    def _conclude(self, context: Context, outcome: Callable[[], str]) -> set[Any]:
        try:
            text = outcome()
        except (MotionsmithError, OSError, MemoryError, KeyboardInterrupt) as error:
            is_asked_for = isinstance(error, KeyboardInterrupt) and "_work" in vars(self)
            self.report({"WARNING" if is_asked_for else "ERROR"}, _sentence(error))
            return {"CANCELLED"}
        finally:
            recent.forget()
            for window in not_none(context.window_manager).windows:
                for area in window.screen.areas:
                    area.tag_redraw()
        if self.options.is_invoke and not self.options.is_repeat:
            self.show(context)
        self.inform(text)
        return {"FINISHED"}

    def inform(self, text: str) -> None:
        self.report({"INFO"}, text)
        if self.prints_reports:
            print(f"Info: {text}")


class ArmatureOperator(MotionsmithOperator):
    """One that changes the active armature."""

    @classmethod
    def character(cls, context: Context) -> Object | None:
        return active_armature(context)

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return "" if cls.character(context) else "Make an armature active"

    def armature(self, context: Context) -> Object:
        obj = not_none(self.character(context))
        require_editable(obj)
        update_parents(context, obj)
        return obj


class AddingOperator(MotionsmithOperator):
    """One that adds objects."""

    @classmethod
    def obstacle(cls, context: Context) -> str:
        return "" if context.mode in ("OBJECT", "POSE") else "Switch to Object Mode"


@contextmanager
def naming(obj: Object, among_several: bool) -> Iterator[None]:
    """Makes an error say which of several characters it is about."""
    try:
        yield
    except MotionsmithError as error:
        if not among_several or f'"{obj.name}"' in str(error):
            raise
        raise MotionsmithError(f'"{obj.name}": {error}') from error


def _sentence(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return f"There is not enough memory ({error}): use fewer frames"
    if isinstance(error, OSError):
        return f"A file cannot be read or written ({error.strerror}): check the free space"
    return str(error) or "Interrupted: nothing was changed"


def _drop_stale_copies() -> None:
    """From 5.0 an add-on's properties are stored apart from the user's custom properties.

    Opening an older file copies them over and leaves the originals, which would keep in use
    every action and object that they point to.
    """
    if bpy.app.version < (5, 0):
        return
    for block in (*bpy.data.objects, *bpy.data.actions, *bpy.data.scenes):
        for name in ("motionsmith", "motionsmith_bake", "motionsmith_tear"):
            if name in block and not (block.library or block.override_library):
                # One that holds anything else is the user's own.
                keys = getattr(block[name], "keys", lambda: None)()
                known = getattr(block, name).bl_rna.properties if hasattr(block, name) else {}
                if keys and all(key in known for key in keys):
                    del block[name]
