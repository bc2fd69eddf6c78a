"""The options of a transition, for the operators and the sidebar."""

import math
from collections.abc import Sequence
from typing import Any

from ...core.transition import TransitionOptions
from ...core.transition.options import MOST_TAKES, SeamOptions
from ..common.options import Options, as_form
from ..scene import stored

OPTIONS = Options(
    TransitionOptions,
    method={
        "name": "Method",
        "description": "How the frames between two clips are made",
        "items": [
            ("NATURAL", "Natural", "Keep momentum, choose the cut and plant the feet", 0),
            ("PUBLISHED", "Published", "Interpolate the joints exactly as the paper does", 1),
        ],
    },
    angle_threshold={
        "name": "Angle Threshold",
        "description": "Joints that turn this far or more follow a curve rather than a plain arc",
        "subtype": "ANGLE",
        "min": 0.0,
        "max": math.pi,
    },
    gravity_factor={
        "name": "Gravity Factor",
        "description": "How fast the body falls in flight; 0.5 is real gravity",
        "min": 0.0,
        "max": 10.0,
        "soft_max": 1.0,
    },
    frames={
        "name": "Frames",
        "description": "Length of a transition; 0 works it out from the motion",
        "min": 0,
        "max": 10_000,
        "soft_max": 120,
    },
    cut_search={
        "name": "Cut Search",
        "description": "How far inside each strip to look for the best cut; 0 keeps your frames",
        "subtype": "TIME_ABSOLUTE",
        "unit": "TIME_ABSOLUTE",
        "min": 0.0,
        "max": 60.0,
        "soft_max": 2.0,
    },
    align={
        "name": "Align Clips",
        "description": "Move and turn each clip to carry on from the one before",
    },
    plant_feet={
        "name": "Plant Feet",
        "description": "Keep planted feet still, and step with a foot that has to move",
    },
    borrow={
        "name": "Borrow Motion",
        "description": "Use a stop, a turn or a getting-up from the library, where one fits",
    },
)
_CUT = {"min": -1, "max": 100_000, "soft_max": 120}
SEAM_OPTIONS = OPTIONS.for_kind(
    SeamOptions,
    turn={
        "name": "Turn",
        "description": "Turn the next clip by this much, anticlockwise from above",
        "subtype": "ANGLE",
        "min": -math.pi,
        "max": math.pi,
        "step": 500,
    },
    cut_end={
        "name": "End Cut",
        "description": "Frames to cut off the end of the clip before; -1 searches for the best",
        **_CUT,
    },
    cut_start={
        "name": "Start Cut",
        "description": "Frames to cut off the start of the clip after; -1 searches for the best",
        **_CUT,
    },
    take={
        "name": "Take",
        "description": "0 is the best plan, 1 the next best that differs from it, and so on",
        "min": 0,
        "max": MOST_TAKES - 1,
    },
)
MAIN_OPTIONS = ("method", "frames")
FINE_OPTIONS = ("cut_search", "angle_threshold", "gravity_factor", "align", "plant_feet", "borrow")

Settings = stored.group("MotionsmithTransitions", **OPTIONS.properties())


def draw_options(layout: Any, owner: Any, names: Sequence[str] = ()) -> None:
    """For the sidebar and the redo panel; all of them unless some are named."""
    as_form(layout)
    column = layout.column()
    for name in names or (*MAIN_OPTIONS, *FINE_OPTIONS):
        row = column.row()
        row.active = name not in ("cut_search", "plant_feet", "borrow") or owner.method == "NATURAL"
        row.prop(owner, name)
