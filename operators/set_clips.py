"""Making a transition set: read the actions, let core join each pair, write the clips."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

from bpy.types import Action, Object, Scene

from ..core.placement import find_carriers
from ..core.transition import SetOptions, analyse, join_for_set
from . import progress
from .scene import stored
from .scene.roles import find_anatomy
from .scene.sets import SetRig
from .scene.transaction import Transaction


@dataclass(frozen=True)
class Made:
    description: str
    frames: int
    slip: float | None


def make_set(
    obj: Object,
    actions: Sequence[Action],
    scene: Scene,
    options: SetOptions,
    transaction: Transaction,
) -> list[Made]:
    rig = SetRig(obj, actions, scene, transaction)
    sides = [rig.sides(action) for action in progress.steps(actions, 0, 0.2)]
    anatomy = find_anatomy(rig.rig, [left.clip for left, _ in sides], transaction)
    takes = {
        side: analyse(side.clip, anatomy, stored.chosen_class(side.action))
        for pair in sides
        for side in dict.fromkeys(pair)
    }
    carriers = find_carriers([left.clip for left, _ in sides], anatomy)
    made = []
    for (left, _), (_, entered) in progress.steps(list(permutations(sides, 2)), 0.2):
        joined = join_for_set(takes[left], takes[entered], carriers, options)
        name, last, first = rig.write(left, entered, joined)
        frames = len(joined.bridge) - 1
        description = (
            f'"{name}": {frames} frames, from frame {last:g} of "{left.action.name}" '
            f'to frame {first:g} of "{entered.action.name}"'
        )
        made.append(Made(description, frames, joined.slip))
    return made
