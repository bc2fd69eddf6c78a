"""The strips of a chain as Clips, and the actions that play them somewhere else."""

import hashlib
import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from bpy.types import NlaStrip

from ...core.arrays import Floats, Indices, Mask
from ...core.clip import Clip, concatenate
from ...core.placement import Placement, place
from ...core.rigs.offsets import resampled
from ..scene.actions.animation import Animation, new_animation
from ..scene.actions.keys import whole_frames
from ..scene.nla.strips import NEAR, StripState
from ..scene.playing.direct import action_frames, marker_offsets, passes
from ..scene.playing.reader import held_together
from ..scene.playing.sources import Source
from .chain_reader import ChainReader
from .fixes import Baseline, Made

_APART = 0.05  # frames; a placed copy needs no second key this near to another


class StripReader:
    """One strip, until the chain is written. Its times are offsets: frames from its start."""

    def __init__(self, reader: ChainReader, strip: NlaStrip) -> None:
        self.reader, self.strip, self.state = reader, strip, StripState.of(strip)
        self.keyed = reader.keyed_by(strip)
        # These move the object during this strip, but not during another of the chain.
        self.staged = reader.shown & reader.channels.of_object & ~self.keyed
        self._values: dict[bytes, Floats] = {}
        self._clips: dict[bytes, Clip] = {}

    @cached_property
    def fingerprint(self) -> str:
        """Of what it plays, wherever in time it lies."""
        return fingerprint(
            timing(self.state), self.keyed, self.values(self.offsets()).astype(np.float32)
        )

    @property
    def was_read(self) -> bool:
        return self.offsets().tobytes() in self._values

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

    def values(self, offsets: Floats) -> Floats:
        """As Blender plays them, with every repeat starting from one place."""
        if (key := offsets.tobytes()) in self._values:
            return self._values[key]
        if self.was_read and np.isin(offsets, every := self.offsets()).all():
            return np.asarray(self._values[every.tobytes()][np.searchsorted(every, offsets)])
        values = self.reader.values(self.strip, self.state.frame_start + offsets)
        return self._values.setdefault(key, values + self._staging(offsets))

    def clip(self, offsets: Floats) -> Clip:
        if (key := offsets.tobytes()) not in self._clips:
            self._clips[key] = self.reader.rig.clip(self.values(offsets))
        return self._clips[key]

    def unrolled(self, offsets: Floats, loop: Placement, carriers: Indices) -> Clip:
        """With each repeat moved by `loop` from the one before."""
        clip = self.clip(offsets)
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
        self, placement: Placement, carriers: Indices, marks: Floats, is_wanted: bool
    ) -> Made | None:
        """The action with new keys on the carriers, exact at the offsets `marks`.

        None if it needs none, unless it `is_wanted` anyway.
        """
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
        if not (columns.any() or is_wanted):
            return None
        copy = state.animation.copy(self.copy_name, reader.transaction)
        reader.channels.write(copy, frames, new, columns)
        self._hold(copy, state.animation, frames, columns)

        order = np.argsort(played := action_frames(state, self.offsets()))
        values = self.values(self.offsets())[order]
        values[:, columns] = resampled(new[:, columns], frames, played[order])
        columns = (columns | self.keyed) & ~reader.reserved
        numbers = reader.channels.columns
        others = [
            c for c in reader.curves(state.animation) if c not in numbers or not columns[numbers[c]]
        ]
        return Made(reader, carriers, copy, Baseline(played[order], values, columns, others))

    def baked(self, clip: Clip, offsets: Floats, carriers: Indices) -> Made:
        """A new action that has `clip` on the frames `offsets`."""
        reader = self.reader
        values = reader.rig.values(clip, self.values(offsets)[0])
        columns = (self.keyed | reader.rig.changed(values, reader.unkeyed)) & ~reader.reserved
        animation = new_animation(self.copy_name, reader.channels.object, reader.transaction)
        reader.channels.write(animation, offsets, values, columns)
        remade = reader.rig.changed(values, self.values(offsets))
        self._hold(animation, self.strip, offsets, remade, self.state.frame_start)
        if not self.state.use_animated_time:
            animation.add_markers(marker_offsets(self.state))
        return Made(reader, carriers, animation, Baseline(offsets, values, columns, []))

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


def timing(state: StripState) -> tuple[object, ...]:
    """All of a strip's settings that bear on which of its action's frames it plays."""
    ends = state.action_frame_start, state.action_frame_end, state.scale, state.length
    return (
        *np.round(ends, 3).tolist(),
        state.use_reverse,
        state.use_animated_time,
        state.acting_modifiers,
    )


def fingerprint(*parts: object) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    for part in parts:
        digest.update((part + 0).tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()[:16]


def frames_between(first: float, last: float, start: float) -> Floats:
    """`first`, `last`, and the offsets between that fall on whole frames if `first` is `start`."""
    inner = np.arange(math.floor(start) + 1, start + last - first) - start + first
    inner = inner[(inner > first + 10 * NEAR) & (inner < last - 10 * NEAR)]
    return np.concatenate([[first], inner, [last]])


def _nearest(ordered: Floats, values: Floats) -> Indices:
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)
