"""The Sequence sub-panel: the clips in order, and the pins and the class of the chosen one."""

from typing import Any

from ..operators import transitions
from ..operators.common.selection import active_armature
from ..operators.scene import stored
from .sidebar import ArmatureSection, paragraph


class Sequence(ArmatureSection):
    bl_label = "Sequence"

    def fill(self, layout: Any, context: Any) -> None:
        obj: Any = active_armature(context)
        pins, chosen = transitions.pinned_strips(obj), stored.of(obj).chosen_strip
        sequences = transitions.sequences(obj)
        for clips in filter(None, sequences):
            column = layout.column(align=True)
            for n, at in enumerate(clips):
                name = at.strip.name
                _draw_row(column.row(align=True), name, at in pins, name == chosen, n, len(clips))
                if name == chosen:
                    _draw_chosen(
                        column.box(), context, transitions.source_of(obj, at), name, pins.get(at)
                    )
        add = layout.operator("motionsmith.insert_strip", text="Add Clip…", icon="ADD")
        add.strip = chosen * any(at.strip.name == chosen for clips in sequences for at in clips)
        if not any(sequences):
            paragraph(layout, context, "Add its actions here, or import takes under Mocap", "INFO")


def _draw_row(
    row: Any, name: str, is_pinned: bool, is_chosen: bool, place: int, count: int
) -> None:
    icon = "PINNED" if is_pinned else "NONE"
    button = row.operator(
        "motionsmith.choose_strip", text=name, icon=icon, depress=is_chosen, translate=False
    )
    button.strip = "" if is_chosen else name
    for by, icon in (-1, "TRIA_UP"), (1, "TRIA_DOWN"):
        cell = row.row(align=True)
        cell.active = 0 <= place + by < count
        move = cell.operator("motionsmith.move_strip", text="", icon=icon)
        move.strip, move.by = name, by


def _draw_chosen(layout: Any, context: Any, action: Any, name: str, pin: Any) -> None:
    form, column = context.window_manager.motionsmith_pin, layout.column()
    in_time, in_place = bool(pin and pin.time), bool(pin and (pin.place or pin.target))
    row = column.row(align=True)
    for option, label, is_on in ("time", "Time", in_time), ("place", "Place", in_place):
        button = row.operator(
            "motionsmith.pin_strip",
            text=label,
            icon="PINNED" if is_on else "UNPINNED",
            depress=is_on,
        )
        button.strip = name
        setattr(button, option, not is_on)
    if in_time:
        column.prop(form, "frame")
    column.prop_search(form, "target", context.scene, "objects")
    if action:
        column.prop(stored.of(action), "motion_class")
    row = layout.row(align=True)
    row.operator("motionsmith.swap_strip", text="Swap…", icon="UV_SYNC_SELECT").strip = name
    row.operator("motionsmith.remove_strip", text="Remove", icon="X").strip = name
