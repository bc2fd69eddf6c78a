"""Join two takes by either method."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Indices, Planar
from ..body import legs_of
from ..clip import Clip
from ..contact.detect import mean_slip
from ..contact.soles import foot_points
from ..placement import Placement
from . import natural, published
from .options import Method, TransitionOptions
from .plan import choose_plan
from .take import Take

ON_FLOOR = 0.015  # m for a human: slip counts while a sole is this near the floor


@dataclass(frozen=True, eq=False)
class Join:
    last: int  # the last frame of the first clip that still plays
    first: int  # the first frame of the second clip that plays
    bridge: Clip  # from the one to the other, both included, in the first clip's space
    placement: Placement  # takes the second clip into that space
    slip: float | None  # m/s of the support foot; None without legs


def join(before: Take, after: Take, carriers: Indices, options: TransitionOptions) -> Join:
    """Bridge two takes, and place the second where the bridge ends."""
    if options.method is Method.PUBLISHED:
        last, first = len(before.clip) - 1, 0
        bridge, placement = published.bridge(before, after, carriers, options)
        belt: Planar = np.linspace(before.belt, after.belt, len(bridge) - 1)
    else:
        plan = choose_plan(before, after, options)
        last, first = plan.last, plan.first
        bridge, placement, drift = natural.bridge(before, after, plan, carriers, options)
        belt = np.diff(drift) * bridge.fps
    return Join(last, first, bridge, placement, _slip(bridge, before, last, belt))


def _slip(bridge: Clip, before: Take, last: int, belt: Planar) -> float | None:
    if before.contacts is None:
        return None
    anatomy = before.anatomy
    heights = before.contacts.soles.heights(*foot_points(legs_of(bridge, anatomy), anatomy))
    down = heights.min(1, keepdims=True) < before.floor[last] + ON_FLOOR * anatomy.scale
    return mean_slip(bridge, anatomy, down, belt)
