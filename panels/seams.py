"""The list of seams, with the settings of the one that is chosen."""

from typing import Any

from ..operators import transitions
from ..operators.common.selection import active_armature, selected_armatures
from ..operators.scene import stored
from ..operators.scene.judging import is_doubtful, is_poor
from ..operators.transitions.settings import FINE_OPTIONS, draw_options
from .sidebar import BOX, footing, paragraph

_FIELDS = "frames", "turn", "cut_end", "cut_start", "method"


def draw_seams(layout: Any, context: Any) -> None:
    """Only those of the active armature can be chosen."""
    column = layout.column(align=True)
    for obj in selected_armatures(context):
        is_active = obj == active_armature(context)
        for index, seam in enumerate(transitions.seams_of(obj)):
            is_chosen = is_active and index == stored.of(obj).chosen_seam
            row = column.row(align=True)
            row.enabled = is_active
            icon = "ERROR" if is_doubtful(seam) else "LOCKED" if seam.is_locked else "CHECKMARK"
            button = row.operator(
                "motionsmith.choose_transition",
                text=seam.name,
                icon=icon,
                depress=is_chosen,
                translate=False,
            )
            button.index = -1 if is_chosen else index
            if is_chosen:
                _draw_chosen(column.box(), context, seam, index)
    if any(
        is_doubtful(s) for obj in selected_armatures(context) for s in transitions.seams_of(obj)
    ) and not transitions.chosen_seam(active_armature(context)):
        paragraph(layout, context, "Choose a marked seam to see why", "INFO")


def _draw_chosen(layout: Any, context: Any, seam: Any, index: int) -> None:
    _draw_figures(layout.column(align=True), context, seam)
    fields, form = layout.column(), context.window_manager.motionsmith_seam
    fields.enabled = not seam.is_locked
    if seam.needed_frames:
        offer = fields.operator(
            "motionsmith.edit_transition", text=f"Use {seam.needed_frames} Frames", icon="TIME"
        )
        offer.index, offer.frames = index, seam.needed_frames
    elif is_doubtful(seam):
        advice = "Try Next Take, more Frames, or Natural with Plant Feet"
        paragraph(fields, context, advice, "INFO", BOX)
    draw_options(fields, form, _FIELDS)
    more = fields.row()
    more.use_property_split, more.alignment = False, "LEFT"
    more.prop(
        form, "show_more", icon="DOWNARROW_HLT" if form.show_more else "RIGHTARROW", emboss=False
    )
    if form.show_more:
        draw_options(fields, form, FINE_OPTIONS)
    row = layout.row(align=True)
    take = row.row(align=True)
    take.enabled = not seam.is_locked
    take.operator(
        "motionsmith.next_take", text=f"Next Take ({form.take})" if form.take else "Next Take"
    ).index = index
    lock = row.operator(
        "motionsmith.edit_transition",
        text="",
        icon="LOCKED" if seam.is_locked else "UNLOCKED",
        depress=seam.is_locked,
    )
    lock.index, lock.lock = index, not seam.is_locked
    row.operator("motionsmith.reset_transition", text="", icon="LOOP_BACK").index = index


def _draw_figures(layout: Any, context: Any, seam: Any) -> None:
    paragraph(layout, context, seam.classes, inset=BOX)
    for text, is_bad in (
        (_length_and_weight(seam), not seam.is_possible),
        (footing(seam), is_poor(seam)),
    ):
        if text:
            details = layout.column(align=True)
            details.alert = is_bad
            paragraph(details, context, text[0].upper() + text[1:], inset=BOX)
    for text, applies in (
        (f"Cuts off {seam.cuts[0]} and {seam.cuts[1]} frames", any(seam.cuts)),
        (f'Borrowed from "{seam.borrowed}"', seam.borrowed),
        (f"Walks {seam.walked:.1f} m", seam.walked),
        ("Has your keys", seam.is_edited),
    ):
        if applies:
            paragraph(layout, context, text, inset=BOX)


def _length_and_weight(seam: Any) -> str:
    force = f", missing force {seam.missing_force:.2f}" * (seam.missing_force >= 0)
    fault = ": no body could do it" * (not seam.is_possible)
    remedy = f". It needs {seam.needed_frames} frames" * bool(seam.needed_frames)
    return f"{seam.frames} frames{force}{fault}{remedy}"
