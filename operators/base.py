"""What all of Motionsmith's operators share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bpy.types import Context, Object, Operator

from ..core.errors import MotionsmithError
from . import progress
from .scene import versions
from .scene.lookup import active_armature
from .scene.present import present
from .scene.selection import require_editable
from .scene.transaction import Transaction


class MotionsmithOperator(Operator):
    """One undo step, all or nothing. Bad input becomes a report, and for a script an exception."""

    bl_options = {"REGISTER", "UNDO"}
    prints_reports = False  # for `blender --command`, where Blender prints only warnings

    def run(self, context: Context, transaction: Transaction) -> str:
        """Do the work, and say what was done."""
        raise NotImplementedError

    def execute(self, context: Context) -> set[Any]:
        manager = present(context.window_manager)
        manager.progress_begin(0, 1)
        try:
            with progress.shown(manager.progress_update), Transaction() as transaction:
                transaction.on_success(versions.drop_stale_copies)
                summary = self.run(context, transaction)
        except MotionsmithError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        finally:
            manager.progress_end()
        for window in manager.windows:
            for area in window.screen.areas:
                area.tag_redraw()
        self.inform(summary)
        return {"FINISHED"}

    def inform(self, text: str) -> None:
        self.report({"INFO"}, text)
        if self.prints_reports:
            print(f"Info: {text}")


class ArmatureOperator(MotionsmithOperator):
    """One that changes the active armature."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        if active_armature(context):
            return True
        cls.poll_message_set("Make an armature active")
        return False

    def armature(self, context: Context) -> Object:
        obj = present(active_armature(context))
        require_editable(obj)
        return obj


@contextmanager
def naming(obj: Object, among_several: bool) -> Iterator[None]:
    """Makes an error say which of several characters it is about."""
    try:
        yield
    except MotionsmithError as error:
        if not among_several or f'"{obj.name}"' in str(error):
            raise
        raise MotionsmithError(f'"{obj.name}": {error}') from error
