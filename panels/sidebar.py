"""The Motionsmith tab, which several editors show."""

import textwrap
from typing import Any

from bpy.types import Panel

EDITORS = {"VIEW_3D": "view3d", "NLA_EDITOR": "nla"}
UNIT = 20  # pixels: the height of a button
_MARGINS, _LETTER = 50, 6.2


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


def width(context: Any) -> float:
    """Of a panel's contents, in the pixels of an unscaled interface."""
    scale = context.preferences.system.ui_scale or 1.0
    return float(context.region.width / scale - _MARGINS)


def paragraph(layout: Any, context: Any, text: str, icon: str = "NONE") -> None:
    """A label cuts off what does not fit, so long text takes several."""
    room = width(context) - (0 if icon == "NONE" else UNIT + 6)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, max(int(room / _LETTER), 8))):
        indent = "BLANK1" if number and icon != "NONE" else icon
        column.label(text=line, icon=indent, translate=False)
