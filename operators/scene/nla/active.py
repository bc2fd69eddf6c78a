"""The active action, which plays over the NLA."""

from typing import Any, NamedTuple

import bpy
from bpy.types import Action

from ...common.not_none import not_none
from .. import versions
from ..actions.animation import Animation, is_endless
from ..units import playing_range


class ActiveAction(NamedTuple):
    action: Action | None = None
    slot: int = versions.NO_SLOT
    blend_type: str = "REPLACE"
    influence: float = 1.0
    extrapolation: str = "HOLD"

    @classmethod
    def of(cls, data: Any) -> "ActiveAction":
        if data is None:
            return cls()
        settings = data.action_blend_type, data.action_influence, data.action_extrapolation
        return cls(data.action, versions.slot_of(data), *settings)

    @property
    def animation(self) -> Animation | None:
        return Animation(self.action, self.slot) if self.action else None

    @property
    def loops(self) -> bool:
        """Whether it goes on moving beyond its keys, as with Cycles modifiers."""
        curves = not_none(self.animation).curves().values()
        return self.extrapolation != "NOTHING" and any(map(is_endless, curves))

    @property
    def frame_range(self) -> tuple[float, float]:
        """Unlike a strip, it loops for as long as the scene lasts."""
        scene = playing_range(not_none(bpy.context.scene)) if self.loops else ()
        ends = [*not_none(self.animation).frame_range, *scene]
        return min(ends), max(ends)

    @property
    def covers(self) -> bool:
        """Whether it hides what the strips do with its channels."""
        return bool(self.action and self.blend_type == "REPLACE" and self.influence == 1)

    def assign(self, data: Any) -> None:
        versions.assign(data, self.action, self.slot)
        data.action_blend_type, data.action_influence = self.blend_type, self.influence
        data.action_extrapolation = self.extrapolation
