"""The active action, which plays over the NLA."""

from typing import Any, NamedTuple

from bpy.types import Action, Object

from ...common.not_none import not_none
from ...common.transaction import Transaction
from .. import versions
from ..actions.animation import Animation, keep_in_file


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
    def covers(self) -> bool:
        """Whether it hides what the strips do with its channels."""
        return bool(self.action and self.blend_type == "REPLACE" and self.influence == 1)

    def assign(self, data: Any) -> None:
        versions.assign(data, self.action, self.slot)
        data.action_blend_type, data.action_influence = self.blend_type, self.influence
        data.action_extrapolation = self.extrapolation


def play(obj: Object, animation: Animation | None, transaction: Transaction) -> None:
    """On success, make an action the active one. The one it displaces is kept in the file."""

    def assign() -> None:
        data = not_none(obj.animation_data_create())
        before = ActiveAction.of(data)
        ActiveAction(*(animation or ()))._replace(extrapolation=before.extrapolation).assign(data)
        keep_in_file(before.action)

    transaction.on_success(assign)
