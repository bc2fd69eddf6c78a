"""What an object's NLA and active action play together, and one action in their place."""

import json
import math
from functools import partial

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.arrays import Mask
from ...core.errors import MotionsmithError
from ...core.rigs.table import LOCATION, ROTATION, SCALE
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..common.wording import unnumbered
from ..scene import stored, versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation
from ..scene.actions.channels import set_channels
from ..scene.nla.active import ActiveAction
from ..scene.nla.covering import covered, hold_pose, is_edited, release_pose
from ..scene.nla.listing import solo_track
from ..scene.nla.strips import NEAR
from ..scene.nla.tracks import set_active
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack, drivers_of, frame_range


class Flattening:
    """The animation as it is without an earlier result, which covers all the rest."""

    def __init__(self, obj: Object, transaction: Transaction) -> None:
        if solo := solo_track(obj):
            raise MotionsmithError(
                f'Track "{solo.name}" of "{obj.name}" is solo, and would hide the result: '
                "switch that off, and mute the other tracks"
            )
        self._object, (self.active, held) = obj, covered(obj)
        if not (self.active.action and stored.of(self.active.action).flat.name):
            held += release_pose(obj, transaction)
        self.reader = Reader(obj, [Stack(active=self.active)], transaction)
        self.channels = channels = self.reader.channels
        # What only the earlier result keys goes back to what it was.
        posed = {channel: value for channel, value in held if channel in channels.columns}
        channels.current[[channels.columns[channel] for channel in posed]] = list(posed.values())
        self.stack = Stack(active=self.active, posed=tuple(posed.items()))
        self.columns = channels.with_whole_rotations(self.reader.keyed)
        if not (span := frame_range(obj, self.stack)) or not self.columns.any():
            raise MotionsmithError(
                f'"{obj.name}" plays no animation: give it an action or an NLA strip'
            )
        self.frame_range = math.floor(span[0] + NEAR), math.ceil(span[1] - NEAR)

    @property
    def posed(self) -> Mask:
        """The columns of bones that are away from rest, keyed or not. glTF would reset those."""
        channels = self.channels
        posed = ~(channels.of_object | channels.switches)
        posed &= abs(channels.current - channels.defaults) > 1e-6
        posed &= ~channels.mask((c.data_path, c.array_index) for c in drivers_of(self._object))
        for part in LOCATION, ROTATION, SCALE:
            own = channels.by_joint(posed)[:, part]
            own[:] = own.any(1, keepdims=True)
        return channels.with_whole_rotations(posed)

    def cover(self, result: Animation, name: str, moved: Mask, transaction: Transaction) -> None:
        """Make the result active, in place of any earlier one. It has `moved` these columns."""
        obj, active, channels = self._object, self.active, self.channels
        data = not_none(obj.animation_data)
        for action in bpy.data.actions:
            record = stored.of(action).flat
            if record.name and (record.owner == obj.name or action == data.action):
                edited = any(
                    is_edited(Animation(action, slot)) for slot in versions.all_slots(action)
                )
                if unnumbered(action.name) == record.name and not edited:
                    transaction.discard(action)
                elif action == data.action:  # renamed or edited, and so the user's own
                    transaction.on_success(partial(_protect, action))

        added = np.flatnonzero(channels.mask(result.curves()) & ~self.columns).tolist()
        held = [(*channels.names[n], channels.current[n]) for n in added]
        record = stored.mark(result.action).flat
        record.name, record.owner, record.fingerprint = name, obj.name, keys.fingerprint(result)
        record.displaced, record.state = active.action, json.dumps([active[1:], held])

        if (moved := moved & ~self.columns).any():
            hold_pose(channels, moved, result.frame_range[0], transaction)
        set_active(obj, ActiveAction(*result), transaction)
        transaction.on_failure(partial(set_channels, obj, set_channels(obj, self.stack.posed)))
        transaction.on_success(lambda: _protect(active.action))


def _protect(action: Action | None) -> None:
    """Blender does not save an action that nothing uses."""
    if action and not action.library:
        action.use_fake_user = True
