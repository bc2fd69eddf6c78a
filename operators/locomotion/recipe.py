"""What a walk is built from."""

from dataclasses import dataclass

from bpy.types import Object

from ...core.locomotion import LocomotionOptions
from ..common.not_none import not_none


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

    @property
    def followed(self) -> Object:
        return not_none(self.curve or self.leader)
