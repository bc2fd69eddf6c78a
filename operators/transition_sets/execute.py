"""What Transition Set does."""

from typing import Any

from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ..common.transaction import Transaction
from ..retarget import adopted
from ..scene import stored
from ..scene.actions.finding import named_action, suited_actions
from ..scene.nla.listing import all_strips
from ..scene.preparing import prepare
from ..transitions import source_actions, with_verdicts
from .making import MOST_ACTIONS, make_set
from .operators import SET_OPTIONS


def transition_set(op: Any, context: Context, transaction: Transaction) -> str:
    prepare(obj := op.armature(context), transaction)
    named = [*op.actions, *(choice for choice in op.choices if choice.use)]
    actions = [named_action(name) for name in dict.fromkeys(item.name for item in named)]
    if not (op.actions or op.choices):
        actions = source_actions(obj)
    if len(actions) < 2:
        raise MotionsmithError(f'A set needs two or more actions of "{obj.name}": choose them')
    if len(actions) > MOST_ACTIONS:
        raise MotionsmithError(
            f"{len(actions)} actions would make {len(actions) * (len(actions) - 1):,} clips: "
            f"choose at most {MOST_ACTIONS} at a time"
        )
    made = make_set(obj, adopted(obj, actions, transaction), SET_OPTIONS.read(op), transaction)
    for clip in made:
        op.inform(clip.description)
    least, most = (extreme(clip.frames for clip in made) for extreme in (min, max))
    lengths = f"{least} to {most}" if least < most else str(most)
    text = f"Made {len(made)} transition clips of {lengths} frames"
    return with_verdicts(text, [(clip.name, clip.verdict) for clip in made])


def set_choices(obj: Object) -> dict[str, bool]:
    """The actions to offer for a set. Those of the last set are ticked, or else the selected."""
    made = [stored.of(strip.action) for _, strip in all_strips(obj) if strip.action]
    ticked = [data.leads_to for data in made if data.leads_to] or source_actions(obj)
    return {action.name: action in ticked for action in suited_actions(obj)}
