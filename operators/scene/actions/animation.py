"""One object's part of an action."""

from collections.abc import Callable
from typing import Any, NamedTuple

import bpy
from bpy.types import ID, Action, AnimData, FCurve, NlaStrip

from ...common.not_none import not_none
from ...common.transaction import Transaction
from .. import versions

Channel = tuple[str, int]  # a data path and an index into its array


class Animation(NamedTuple):
    action: Action
    slot: int

    @classmethod
    def of(cls, player: NlaStrip | AnimData) -> "Animation":
        """What a strip plays, or the active action. There must be one."""
        return cls(not_none(player.action), versions.slot_of(player))

    @property
    def frame_range(self) -> tuple[float, float]:
        frames = self.action.frame_range
        return frames[0], frames[1]

    def curves(self) -> dict[Channel, FCurve]:
        """The curves that Blender plays."""
        owner = versions.curve_owner(self.action, self.slot)
        if owner is None:
            return {}
        muted = {curve for group in owner.groups if group.mute for curve in group.channels}
        return {
            (curve.data_path, curve.array_index): curve
            for curve in owner.fcurves
            if not (curve.mute or curve.is_empty or (muted and curve in muted))
        }

    def keep_only(self, wanted: Callable[[str], bool]) -> None:
        """Remove the curves of all other data paths."""
        curves = versions.curve_owner(self.action, self.slot).fcurves
        for curve in [curve for curve in curves if not wanted(curve.data_path)]:
            curves.remove(curve)

    def copy(self, name: str, transaction: Transaction) -> "Animation":
        original: Any = self.action
        action: Action = transaction.created(original.copy(), name)
        action.use_fake_user = False
        action.asset_clear()
        versions.keep_only_slot(action, self.slot)
        return Animation(action, self.slot)


def new_animation(name: str, owner: ID, transaction: Transaction) -> Animation:
    action = transaction.created(bpy.data.actions.new(name), name)
    return Animation(action, versions.add_slot(action, owner.name, owner.id_type))


def keep_in_file(action: Action | None) -> None:
    """Blender does not save an action that nothing uses."""
    if action and not action.users and not action.library:
        action.use_fake_user = True
