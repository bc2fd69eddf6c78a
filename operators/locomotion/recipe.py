"""What a walk is built from."""

from dataclasses import dataclass, replace
from typing import Any

from bpy.types import Collection, Object

from ...core.locomotion import LocomotionOptions
from ...core.locomotion.manner import Manner
from ..common.not_none import not_none
from ..scene import stored
from ..scene.nla.listing import all_strips
from .settings import OBJECTS, OPTIONS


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
    look_at: Object | None = None
    obstacles: Collection | None = None
    stops: tuple[Object, ...] = ()
    is_dragged: bool = False  # the start is where the user has moved an earlier strip to
    name: str = ""  # of a new character, which only gets it at the end

    @classmethod
    def of_settings(cls, obj: Any) -> "WalkRecipe":
        """As the sidebar has it, without stops."""
        settings = obj.motionsmith_bake
        start = settings.chosen_start if settings.is_property_set("chosen_start") else None
        chosen = {name: getattr(settings, name) for name in (*OBJECTS, "obstacles")}
        chosen["target"] = chosen["target"] if settings.facing == "TARGET" else None
        return cls(obj, OPTIONS.read(settings), start, True, **chosen)

    @property
    def manner(self) -> Manner:
        options = self.options
        variation = options.variation * bool(options.avoid or options.seed)
        return Manner.drawn(options.seed, self.name or self.character.name, variation)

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
