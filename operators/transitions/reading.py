"""The strips of a chain as Clips, and the actions that play them somewhere else."""

import math
from dataclasses import replace

import numpy as np
from bpy.types import NlaStrip

from ...core.arrays import Floats, Indices, Mask
from ...core.clip import Clip, concatenate
from ...core.placement import Placement, place
from ..common.transaction import Transaction
from ..scene.actions.animation import Animation, new_animation
from ..scene.actions.keys import whole_frames
from ..scene.nla.strips import NEAR, StripState
from ..scene.playing.direct import action_frames, marker_offsets, passes
from ..scene.playing.reader import held_together
from ..scene.playing.sources import Source
from .chain_reader import ChainReader

_APART = 0.05  # frames; a placed copy needs no second key this near to another


class StripReader:
    """One strip, until the chain is written. Its times are offsets: frames from its start."""

    def __init__(self, reader: ChainReader, strip: NlaStrip) -> None:
        self.reader, self.strip, self.state = reader, strip, StripState.of(strip)
        self.keyed = reader.keyed_by(strip)
        # These move the object during this strip, but not during another of the chain.
        self.staged = reader.shown & reader.channels.of_object & ~self.keyed
        self._read: dict[bytes, tuple[Floats, Clip]] = {}

    def offsets(self, through: float = 0.0) -> Floats:
        """One for each frame of the strip, in step with the offset `through`."""
        first = min((through + NEAR) % 1 - NEAR, self.state.length)
        first = first if first > NEAR else 0.0
        return first + np.arange(math.floor(self.state.length - first + NEAR) + 1)

    def one_pass(self) -> Clip:
        """From the first pose of a repeat to its last."""
        state = self.state
        frames = action_frames(state, np.linspace(0, state.cycle, max(round(state.cycle), 1) + 1))
        values = self.reader.values(state.animation, frames)
        return self.reader.rig.clip(values + self._staging(np.zeros(1)))

    def read(self, offsets: Floats) -> tuple[Floats, Clip]:
        """Values and motion as Blender plays them, with every repeat starting from one place."""
        if (key := offsets.tobytes()) not in self._read:
            values = self.reader.values(self.strip, self.state.frame_start + offsets)
            values += self._staging(offsets)
            self._read[key] = values, self.reader.rig.clip(values)
        return self._read[key]

    def unrolled(self, offsets: Floats, loop: Placement, carriers: Indices) -> Clip:
        """With each repeat moved by `loop` from the one before."""
        _, clip = self.read(offsets)
        if loop == Placement():
            return clip
        repeats, _ = passes(self.state, offsets)
        parts, placement = [], Placement()
        for number in range(int(repeats[-1]) + 1):
            if (repeats == number).any():
                parts.append(place(clip[np.flatnonzero(repeats == number)], placement, carriers))
            placement = placement @ loop
        return concatenate(*parts)

    def trimmed(self, first: float, last: float, start: float) -> StripState:
        """The strip cut down to these offsets, and moved to begin on the frame `start`."""
        state = self.state
        low, high = sorted(action_frames(state, np.array([first, last])).tolist())
        if not state.plays_once:
            state = replace(
                state,
                scale=1.0,
                repeat=1.0,
                use_reverse=False,
                use_animated_time=False,
                acting_modifiers=0,
            )
            low, high = first, last
        elif (first, last) == (0, state.length):
            low, high = state.action_frame_start, state.action_frame_end
        return replace(
            state,
            frame_start=0.0,
            frame_end=last - first,
            action_frame_start=low,
            action_frame_end=high,
            use_sync_length=False,
        ).moved(start)

    def placed_copy(
        self, placement: Placement, carriers: Indices, marks: Floats, transaction: Transaction
    ) -> tuple[Animation, Mask]:
        """The action with new keys on the carriers, exact at the offsets `marks`; and which."""
        reader, rig, state = self.reader, self.reader.rig, self.state
        # The whole action is placed, so that the strip can be lengthened afterwards.
        frames = action_frames(state, marks)
        rest = whole_frames(*state.animation.frame_range).astype(float)
        apart = abs(rest - np.sort(frames)[_nearest(np.sort(frames), rest)]) > _APART
        frames = np.sort(np.concatenate([frames, rest[apart]]))

        old = reader.values(state.animation, frames, rig.columns_to_place(carriers))
        if self.staged.any():
            order = np.argsort(played := action_frames(state, marks))
            old += self._staging(marks)[order[_nearest(played[order], frames)]]
        new, columns = rig.placed(old, placement, carriers)
        new = np.where(self.staged & ~columns, old, new)
        columns = (columns | self.staged) & ~reader.reserved
        if not columns.any():
            return state.animation, columns
        copy = state.animation.copy(self.copy_name, transaction)
        reader.channels.write(copy, frames, new, columns)
        self._hold(copy, state.animation, frames, columns)
        return copy, columns

    def baked(
        self, clip: Clip, offsets: Floats, transaction: Transaction
    ) -> tuple[Animation, Mask]:
        """A new action that has `clip` on the frames `offsets`; and the columns that it keys."""
        reader = self.reader
        values = reader.rig.values(clip, self.read(offsets)[0][0])
        columns = (self.keyed | reader.rig.changed(values, reader.unkeyed)) & ~reader.reserved
        animation = new_animation(self.copy_name, reader.channels.object, transaction)
        reader.channels.write(animation, offsets, values, columns)
        remade = reader.rig.changed(values, self.read(offsets)[0])
        self._hold(animation, self.strip, offsets, remade, self.state.frame_start)
        if not self.state.use_animated_time:
            animation.add_markers(marker_offsets(self.state))
        return animation, columns

    def _staging(self, offsets: Floats) -> Floats:
        return self.reader.showing_through(self.state.frame_start + offsets, self.staged)

    def _hold(
        self, result: Animation, source: Source, frames: Floats, remade: Mask, start: float = 0
    ) -> None:
        """Stepped keys stay so."""
        reader = self.reader
        if (
            held := held_together(reader.held(source, start + frames), remade, self.keyed)
        ) is not None:
            reader.channels.hold(result, frames, held & (remade | isinstance(source, NlaStrip)))

    @property
    def copy_name(self) -> str:
        return f"{self.state.animation.action.name} (placed)"


def frames_between(first: float, last: float, start: float) -> Floats:
    """`first`, `last`, and the offsets between that fall on whole frames if `first` is `start`."""
    inner = np.arange(math.floor(start) + 1, start + last - first) - start + first
    inner = inner[(inner > first + 10 * NEAR) & (inner < last - 10 * NEAR)]
    return np.concatenate([[first], inner, [last]])


def _nearest(ordered: Floats, values: Floats) -> Indices:
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)
