"""The seam that the sidebar has chosen: selected, and with the preview range round it."""

import math
from typing import Any

from bpy.types import Object

from ..common.transaction import Transaction
from ..scene import stored
from ..scene.nla.listing import all_strips
from ..scene.units import frame_rate, time_stretch
from .finding import seam_spans

AROUND = 0.75  # seconds of the clips that the preview shows


def choose_seam(obj: Object, index: int, transaction: Transaction) -> None:
    """At the end. -1 chooses none, and gives the user's own preview range back."""
    transaction.on_success(lambda: _choose(obj, index, transaction.scene))


def keep_chosen(obj: Object, transaction: Transaction) -> None:
    """Once its chains are rebuilt."""
    if (index := stored.of(obj).chosen_seam) >= 0:
        choose_seam(obj, index, transaction)


def _choose(obj: Object, index: int, scene: Any) -> None:
    data, saved = stored.for_writing(obj), scene.motionsmith
    span = dict(enumerate(seam_spans(obj))).get(index)
    data.chosen_seam = index if span else -1
    now = scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end
    is_ours = tuple(saved.seam_preview) == now
    if not span:
        if is_ours:
            _set_preview(scene, *saved.own_preview)
        saved.property_unset("seam_preview")
        return
    if not is_ours:
        saved.own_preview = now
    first, last, transition = span
    around, stretch = AROUND * frame_rate(scene), time_stretch(scene)
    _set_preview(
        scene, True, math.floor(first / stretch - around), math.ceil(last / stretch + around)
    )
    saved.seam_preview = True, scene.frame_preview_start, scene.frame_preview_end
    for _, strip in all_strips(obj):
        strip.select = strip == transition


def _set_preview(scene: Any, is_used: int, first: int, last: int) -> None:
    scene.use_preview_range = True
    scene.frame_preview_start, scene.frame_preview_end = first, last
    scene.frame_preview_start, scene.use_preview_range = first, bool(is_used)
