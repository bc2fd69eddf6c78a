"""What a walk is built from."""

from dataclasses import dataclass, replace

from bpy.types import Object

from ...core.locomotion import LocomotionOptions
from ..common.not_none import not_none
from ..scene import stored
from ..scene.nla.listing import all_strips


@dataclass(frozen=True)
class WalkRecipe:
    """All that one character's walk is built from. It has a curve or a leader."""

    character: Object
    options: LocomotionOptions
    start: int | None  # None: where the scene or the leader does
    by_keys: bool  # whether keys on the speed count
    curve: Object | None
    leader: Object | None
    target: Object | None
    ground: Object | None
    is_dragged: bool  # the start is where the user has moved an earlier strip to

    @property
    def followed(self) -> Object:
        return not_none(self.curve or self.leader)


def as_dragged(recipe: WalkRecipe) -> WalkRecipe:
    """Starting where the last walk along its curve now does, if the user has moved that."""
    obj = recipe.character
    joined = {link.action for chain in stored.of(obj).chains for link in chain.actions}
    for _, strip in all_strips(obj) if recipe.curve else ():
        if (
            strip.action
            and strip.action not in joined
            and (data := stored.of(strip.action)).route == recipe.curve
        ):
            shift = round(strip.frame_start - strip.action_frame_start)
            first = round(strip.action.frame_range[0])
            if (shift and recipe.start in (None, first)) or (
                data.is_dragged and recipe.start is None
            ):
                end = recipe.options.end_frame and recipe.options.end_frame + shift
                options = replace(recipe.options, end_frame=end)
                return replace(recipe, options=options, start=first + shift, is_dragged=True)
    return recipe
