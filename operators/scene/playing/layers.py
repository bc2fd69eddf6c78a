"""Which of an armature's strips are its body's motion, and which only play over that."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from bpy.types import NlaStrip

from ....core.anatomy import Anatomy
from ....core.arrays import Mask
from ....core.rigs.table import SCALE
from ...common.not_none import not_none
from ..actions.animation import Animation
from ..nla.active import ActiveAction
from ..nla.listing import Located, playing_strips, playing_tracks, solo_track
from ..nla.strips import NEAR
from ..rigs.rig import Rig
from ..units import in_metres
from .checking import Meant, MotionCheck, as_it_plays, compare
from .reader import Reader
from .sources import Stack
from .stand_in import StandIn


class Layers:
    """A strip is a body's if it replaces what carries a result, or most of its main bones."""

    def __init__(self, reader: Reader, rig: Rig, anatomy: Anatomy, keyed: Mask) -> None:
        """Those are the legs, or else all that the result has `keyed`."""
        self._reader, self._object = reader, reader.object
        self._main = self._joints(keyed)
        if (legs := self._joints(keyed & leg_columns(rig, anatomy))).any():
            self._main = legs
        self._carrying = (
            keyed & rig.columns_above(np.array([anatomy.hips])) & ~reader.channels.of_object
        )
        reader.channels.by_joint(self._carrying)[:, SCALE] = False

    def is_body(self, player: NlaStrip | ActiveAction) -> bool:
        if isinstance(player, ActiveAction):
            return player.covers and self._keys_body(not_none(player.animation))
        return player.blend_type == "REPLACE" and self._keys_body(player)

    def above(self, ours: Sequence[NlaStrip]) -> list[Located]:
        """The other strips that play on higher tracks than the lowest of `ours`."""
        strips, tracks = playing_strips(self._object), playing_tracks(self._object)
        lowest = min((tracks.index(t) for t, strip in strips if strip in ours), default=len(tracks))
        return [at for at in strips if at.strip not in ours and at.track in tracks[lowest + 1 :]]

    def without_layers(self, ours: Sequence[NlaStrip], also: Sequence[NlaStrip] = ()) -> StandIn:
        """A stand-in that plays the stack, but for what the user has layered over `ours`."""
        layers = [strip for _, strip in self.above(ours) if not self._hides(strip)]
        active = ActiveAction.of(self._object.animation_data)
        # One that replaces may also key where the object is, or a constraint that carries it.
        staging = [s for s in layers if s.blend_type == "REPLACE" and s.action and _stages(s)]
        muted = frozenset(layers).difference(staging).union(also)
        stand_in = self._reader.stand_in(Stack(muted, None if active.covers else ActiveAction()))
        stand_in.leave_out_bones(staging, active.covers and not self.is_body(active))
        return stand_in

    def check(self, check: MotionCheck, meant: Meant, ours: Sequence[NlaStrip]) -> None:
        """Raises unless `ours` play as meant, but within a body's strip that the user put above."""
        shown = np.ones(len(meant.frames), bool)
        hiding = [strip for _, strip in self.above(ours) if self._hides(strip)]
        for strip in hiding:
            shown &= (meant.frames < strip.frame_start) | (meant.frames > strip.frame_end)
            if max(strip.frame_start, meant.frames[0]) < min(strip.frame_end, meant.frames[-1]):
                self._reader.transaction.notes.append(f'strip "{strip.name}" hides part of it')
        # Of two strips that touch on a track, the earlier plays the frame that they share.
        for (track, earlier), (same, later) in pairwise(playing_strips(self._object)):
            if track == same and later in ours and earlier not in ours:
                shown &= abs(meant.frames - earlier.frame_end) > NEAR
        meant = meant.on(shown) if shown.any() else meant
        stand_in, cause = self.without_layers(ours), partial(self._cover, ours)
        if hiding and np.max(meant.slack, initial=0) > meant.tolerance:
            # What is allowed for uneven scale would let a held pose pass for the motion.
            bare = self.without_layers(ours, hiding)
            unhidden = as_it_plays(self._reader, bare, meant.frames, meant.tolerance, meant.bones)
            seen = in_metres(stand_in.matrices(meant.frames), self._reader.scene)
            compare(self._reader, unhidden, seen, cause)
        check.compare(meant, stand_in, cause)

    def _cover(self, ours: Sequence[NlaStrip]) -> str:
        """What may be hiding them, and the remedy."""
        active = ActiveAction.of(self._object.animation_data)
        if solo := solo_track(self._object):
            return f'track "{solo.name}" is solo: switch that off'
        if active.action and self.is_body(active):
            return f'the active action "{active.action.name}" hides it: push that down or unlink it'
        for track, strip in reversed(self.above(ours)):
            if self._hides(strip):
                return (
                    f'strip "{strip.name}" on track "{track.name}" hides it: '
                    "mute that, or set its Extrapolation to Nothing"
                )
        for track, strip in reversed(self.above(ours)):
            shared = self._reader.keyed_by(strip) & self._reader.keyed_by(*ours)
            if strip.blend_type == "REPLACE" and (shared & self._reader.channels.of_object).any():
                return (
                    f'strip "{strip.name}" on track "{track.name}" replaces its object keys: '
                    "mute that, or move its track to the top or the bottom"
                )
        return ""

    def _hides(self, strip: NlaStrip) -> bool:
        return self.is_body(strip) and not strip.use_animated_influence

    def _keys_body(self, source: NlaStrip | Animation) -> bool:
        keyed = self._reader.keyed_by(source)
        shared = self._joints(keyed) & self._main
        return bool(2 * shared.sum() > self._main.sum() or (keyed & self._carrying).any())

    def _joints(self, columns: Mask) -> Mask:
        bones: Mask = self._reader.channels.by_joint(columns)[1:].any(1)
        return bones


def leg_columns(rig: Rig, anatomy: Anatomy) -> Mask:
    """Those that pose the legs without moving the hips."""
    feet = np.array([leg.toe or leg.foot for leg in anatomy.legs], int)
    return rig.columns_above(feet) & ~rig.columns_above(np.array([anatomy.hips]))


def _stages(strip: NlaStrip) -> bool:
    return not all(path.startswith("pose.") for path, _ in Animation.of(strip).curves())
