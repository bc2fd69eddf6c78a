"""Reading a chain's strips among the armature's other tracks, which may show through or cover."""

from collections.abc import Collection, Sequence

import numpy as np
from bpy.types import NlaStrip, Object

from ...core.arrays import Floats, Mask
from ...core.errors import MotionsmithError
from ..common.transaction import Transaction
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import Located, all_strips, playing_strips, playing_tracks
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Source, Stack

_SURVEYED_FRAMES = 200  # to see whether other keys move the object
_SAME_PLACE = 1e-6


class ChainReader(Reader):
    """For the strips of a chain, which are in order of time."""

    def __init__(self, obj: Object, chain: Sequence[Located], transaction: Transaction) -> None:
        super().__init__(obj, [strip for _, strip in chain], transaction)
        for _, strip in chain:
            if not self.keyed_by(strip).any():
                raise MotionsmithError(
                    f'Strip "{strip.name}" animates nothing that "{obj.name}" has: '
                    "use an action made for this rig"
                )
        lower, between, upper = _other_strips(obj, chain)
        active = ActiveAction.of(obj.animation_data)
        active = active if active.covers else ActiveAction()
        self._lower_tracks, beneath = self._only(lower, ActiveAction()), self.keyed_by(*lower)

        # Other keys on the object stage the chain, which is made where they put its first frame.
        staging = lower + [strip for strip in between + upper if strip.blend_type == "REPLACE"]
        on_top: list[Source] = [strip for strip in upper if _always_covers(strip)]
        on_top += [active.animation] if active.animation else []
        staged = self.keyed_by(*staging, *on_top) & self.channels.of_object
        self._covered, moving = staged & self.keyed_by(*on_top), np.zeros_like(staged)
        if staged.any():
            span = chain[0].strip.frame_start, chain[-1].strip.frame_end
            frames = np.linspace(*span, _SURVEYED_FRAMES)
            places = self.values(self._only(staging, active), frames, staged)
            self.unkeyed[staged] = places[0, staged]
            moving = staged & (np.ptp(places, axis=0) > _SAME_PLACE)

        # Keys on these would be hidden, or hide a lower track, such as the legs under a gesture.
        self.reserved = self._covered | (beneath & ~self.keyed)
        in_all = np.all([self.keyed_by(strip) for _, strip in chain], axis=0) & ~self._covered
        self.others_play = ((beneath & ~staged) | moving) & ~in_all
        # A lower track plays these during some of the strips.
        self.shown = self.others_play & beneath & ~self.reserved

    def values(self, source: Source, frames: Floats, only: Mask | None = None) -> Floats:
        values = super().values(source, frames, only)
        if not isinstance(source, Stack):
            values[:, self._covered] = self.unkeyed[self._covered]
        return values

    def showing_through(self, frames: Floats, columns: Mask) -> Floats:
        """(frames, columns): what lower tracks add to `unkeyed` there, in a strip's gaps."""
        if not (shown := self.shown & columns).any():
            return np.zeros((1, len(shown)))
        return np.where(shown, self.values(self._lower_tracks, frames, shown) - self.unkeyed, 0)

    def _only(self, strips: Collection[NlaStrip], active: ActiveAction) -> Stack:
        muted = frozenset(strip for _, strip in all_strips(self.object) if strip not in strips)
        return Stack(muted, active)


def _other_strips(obj: Object, chain: Sequence[Located]) -> tuple[list[NlaStrip], ...]:
    """Those that play beneath the chain's tracks, between them, and above them."""
    tracks = playing_tracks(obj)
    ours = {tracks.index(track) for track, _ in chain}
    found: tuple[list[NlaStrip], ...] = [], [], []
    for track, strip in playing_strips(obj):
        if (level := tracks.index(track)) not in ours:
            found[(level > min(ours)) + (level > max(ours))].append(strip)
    return found


def _always_covers(strip: NlaStrip) -> bool:
    fades = strip.blend_in or strip.blend_out or strip.use_animated_influence
    return strip.blend_type == "REPLACE" and strip.extrapolation == "HOLD" and not fades
