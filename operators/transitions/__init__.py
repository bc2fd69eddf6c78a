"""Transitions between NLA strips."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .finding import seam_spans
    from .forms import PinForm, SeamForm
    from .freshness import what_has_changed
    from .numbering import chosen_seam, seams_of
    from .pins import pinned_strips
    from .recipe import source_actions
    from .restoring import replace_action
    from .sequence import sequences, source_of
    from .settings import OPTIONS, draw_options
    from .takes import Takes
    from .updating import joined_with, rejoin
    from .verdict import Verdict, with_verdicts
else:
    __getattr__ = lazy.exports(
        __name__,
        "settings",
        "forms",
        "numbering",
        "recipe",
        "finding",
        "pins",
        "freshness",
        "sequence",
        "restoring",
        "takes",
        "updating",
        "verdict",
    )

__all__ = [
    "OPTIONS",
    "PinForm",
    "SeamForm",
    "Takes",
    "Verdict",
    "chosen_seam",
    "draw_options",
    "joined_with",
    "pinned_strips",
    "rejoin",
    "replace_action",
    "seam_spans",
    "seams_of",
    "sequences",
    "source_actions",
    "source_of",
    "what_has_changed",
    "with_verdicts",
]
