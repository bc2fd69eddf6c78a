"""What all of Motionsmith's operators share."""

from typing import Any

from bpy.types import Context, Operator

from ..core.errors import MotionsmithError
from .scene.present import present
from .scene.transaction import Transaction


class MotionsmithOperator(Operator):
    """One undo step, all or nothing. Bad input becomes a report, and for a script an exception."""

    bl_options = {"REGISTER", "UNDO"}

    def run(self, context: Context, transaction: Transaction) -> str:
        """Do the work, and say what was done."""
        raise NotImplementedError

    def execute(self, context: Context) -> set[Any]:
        try:
            with Transaction() as transaction:
                summary = self.run(context, transaction)
        except MotionsmithError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        for window in present(context.window_manager).windows:
            for area in window.screen.areas:
                area.tag_redraw()
        self.report({"INFO"}, summary)
        return {"FINISHED"}
