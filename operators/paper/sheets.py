"""Finding the torn sheet that the user means."""

from typing import Any

from bpy.types import Context, Object

from ..common.not_none import not_none


def is_torn(obj: Any) -> bool:
    return bool(obj and obj.type == "MESH" and obj.motionsmith.tear.last)


def sheet_of(obj: Object | None) -> Object | None:
    """The torn sheet that this is, or is a hand or finger of."""
    while obj and obj.type == "EMPTY":
        obj = obj.parent
    return obj if is_torn(obj) else None


def active_sheet(context: Context) -> Any:
    return sheet_of(not_none(context.view_layer).objects.active)
