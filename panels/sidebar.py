"""The Motionsmith tab, and the pieces that its panels are made of."""

from collections.abc import Iterable, Iterator
from typing import Any

import blf
from bpy.types import Panel

from ..core.anatomy import ROLES
from ..core.errors import MotionsmithError
from ..operators.common.options import as_form
from ..operators.common.selection import active_armature
from ..operators.common.wording import sole_depth
from ..operators.scene import stored

EDITORS = {"VIEW_3D": "view3d", "NLA_EDITOR": "nla"}
UNIT = 20  # pixels: the height of a button
BOX = 10  # pixels that a box takes from the width
_MARGINS, _NARROWEST = 54, 80


class Section:
    """A mix-in for a panel. What cannot be read from the file is said in its place."""

    layout: Any

    def draw(self, context: Any) -> None:
        as_form(self.layout)
        try:
            self.fill(self.layout, context)
        except MotionsmithError as error:
            paragraph(self.layout, context, str(error), "ERROR")

    def fill(self, layout: Any, context: Any) -> None:
        raise NotImplementedError


class ArmatureSection(Section):
    """One that is there only while an armature is active."""

    @classmethod
    def poll(cls, context: Any) -> bool:
        return active_armature(context) is not None


def in_editors(main: type, *closed: type) -> list[type[Panel]]:
    """Panel classes for each editor, from mix-ins named for a panel and its sub-panels."""
    panels = []
    for space, suffix in EDITORS.items():
        names = {
            part: f"MOTIONSMITH_PT_{part.__name__.lower()}_{suffix}" for part in (main, *closed)
        }
        for part, name in names.items():
            place = {"bl_space_type": space, "bl_region_type": "UI", "bl_category": "Motionsmith"}
            nested = {"bl_parent_id": names[main], "bl_options": {"DEFAULT_CLOSED"}}
            panels.append(type(name, (part, Panel), place if part is main else place | nested))
    return panels


def main_button(layout: Any, context: Any, operator: str, reason: str, **look: str) -> Any:
    """Grey if there is a `reason`, which then stands below it."""
    row = layout.row()
    row.scale_y, row.enabled = 1.5, not reason
    button = row.operator(operator, **look)
    if reason:
        paragraph(layout, context, reason, "INFO")
    return button


def sample_button(layout: Any) -> None:
    layout.operator("motionsmith.add_sample", icon="OUTLINER_OB_ARMATURE").route = True


def strips_button(layout: Any) -> None:
    button = layout.operator("motionsmith.import_mocap", text="Import as Strips…", icon="NLA")
    button.as_strips, button.target = True, "ONE"


def missing_armature(context: Any) -> str:
    """The step that gets one, for a panel that has none to act on."""
    if any(obj.type == "ARMATURE" and obj.visible_get() for obj in context.view_layer.objects):
        return "Select an armature"
    return "Add or import a character"


def settings(layout: Any, owner: Any, *names: str) -> Any:
    column = layout.column()
    for name in names:
        column.prop(owner, name)
    return column


def draw_roles(layout: Any, *armatures: Any, roles: Iterable[str] = ROLES) -> None:
    """Neither a role nor a bone fits in half a row, so they stand above each other."""
    layout.use_property_split = False
    for name in roles:
        column = layout.column(align=True)
        column.label(text=name.replace("_", " ").title())
        for obj in armatures:
            if role := stored.of(obj).roles.get(name):
                row = column.row(align=True)
                row.alert = bool(role.bone) and role.bone not in obj.data.bones
                row.prop_search(role, "bone", obj.data, "bones", text="")


def footing(result: Any) -> str:
    """Its figures, as far as it has legs and a skin."""
    depth = f", {sole_depth(result.depth)}" if result.depth >= 0 else ""
    return f"foot slip {100 * result.slip:.1f} cm/s{depth}" if result.slip >= 0 else ""


def width(context: Any) -> float:
    """Of a panel's contents, in the pixels of an unscaled interface."""
    return float(max(context.region.width / _scale(context) - _MARGINS, _NARROWEST))


def paragraph(layout: Any, context: Any, text: str, icon: str = "NONE", inset: int = 0) -> None:
    """A label cuts off what does not fit, so long text takes several."""
    room = width(context) - inset - (0 if icon == "NONE" else UNIT + 6)
    blf.size(0, context.preferences.ui_styles[0].widget.points * _scale(context))
    column = layout.column(align=True)
    column.scale_y = 0.85
    for number, line in enumerate(_lines(text, room * _scale(context))):
        indent = "BLANK1" if number and icon != "NONE" else icon
        column.label(text=line, icon=indent, translate=False)


def _scale(context: Any) -> float:
    return float(context.preferences.system.ui_scale or 1.0)


def _lines(text: str, room: float) -> Iterator[str]:
    """Broken between words, or within one that is longer than a line."""
    while blf.dimensions(0, text)[0] > room:
        fitting = max(int(len(text) * room / blf.dimensions(0, text)[0]), 1)
        while fitting > 1 and blf.dimensions(0, text[:fitting])[0] > room:
            fitting -= 1
        space = text.rfind(" ", 1, fitting + 1)
        end = space if space > 0 else fitting
        yield text[:end]
        text = text[end:].lstrip()
    yield text
