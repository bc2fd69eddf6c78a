"""What the strips of a chain play, as Clips, and the actions that play them somewhere else."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import FCurve, Object, Scene

from ...core.arrays import Floats, Indices, Mask
from ...core.clip import Clip, concatenate
from ...core.errors import MotionsmithError
from ...core.placement import Placement, place
from .channels import WIDTH, Channels
from .controls import open_rig
from .keys import Animation, Channel, new_animation
from .present import present
from .selection import Located
from .strips import NEAR, StripState, playing_tracks, with_contents
from .transaction import Transaction


class Stack:
    """An object's NLA, as it bears on a chain of its strips."""

    def __init__(
        self, obj: Object, chain: Sequence[Located], scene: Scene, transaction: Transaction
    ) -> None:
        self._curves: dict[Animation, dict[Channel, FCurve]] = {}
        states = [StripState.of(strip) for _, strip in chain]
        keyed = [self.curves(state.animation).keys() for state in states]
        self.channels = channels = Channels(obj, set().union(*keyed))
        for state, names in zip(states, keyed, strict=True):
            if not channels.mask(names).any():
                raise MotionsmithError(
                    f'Strip "{state.name}" animates nothing that "{obj.name}" has: '
                    "use an action made for this rig"
                )
        self.keyed = channels.mask(set().union(*keyed))

        tracks = playing_tracks(present(obj.animation_data))
        members = [strip for _, strip in chain]
        lowest = min(tracks.index(track) for track, _ in chain)
        self.animated = self.keyed.copy()
        self.beneath: list[StripState] = []  # from the bottom up
        for level, track in enumerate(tracks):
            for strip in with_contents(track.strips):
                if strip.action and strip not in members:
                    state = StripState.of(strip)
                    self.animated |= self.columns(state.animation)
                    if level < lowest and not strip.mute and strip.blend_type == "REPLACE":
                        self.beneath.append(state)
        self.unkeyed = channels.unkeyed(self.animated)

        # Keys on these would hide what a lower track plays, such as the legs under a gesture.
        self.reserved = np.zeros(len(channels), bool)
        for state in self.beneath:
            self.reserved |= self.columns(state.animation) & ~self.keyed

        opening = self.read(states[0].animation, states[0].action_frames(np.zeros(1)))
        switches = np.arange(len(channels)) >= len(channels.modes) * WIDTH
        samples = [
            self.read(
                state.animation, state.action_frames(np.linspace(0, state.cycle, 9)), switches
            )
            for state in states
        ]
        self.rig = open_rig(
            channels, scene, np.concatenate([opening, *samples]), self.keyed, transaction
        )

    def curves(self, animation: Animation) -> dict[Channel, FCurve]:
        if animation not in self._curves:
            self._curves[animation] = animation.curves()
        return self._curves[animation]

    def columns(self, animation: Animation) -> Mask:
        return self.channels.mask(self.curves(animation))

    def read(self, animation: Animation, frames: Floats, only: Mask | None = None) -> Floats:
        return self.channels.read(self.curves(animation), frames, self.unkeyed, only)

    def showing_through(self, frame: float) -> Floats:
        """The value, on a scene frame, of each column that the chain does not key there."""
        values = self.unkeyed
        for state in self.beneath:
            # A later strip that has not begun does not cover the one before it.
            begun = frame >= state.frame_start or values is self.unkeyed
            if begun and (frames := state.shown_on(frame)) is not None:
                values = self.channels.read(self.curves(state.animation), frames, values)[0]
        return values


class Playback:
    """One strip. Its times are offsets: scene frames from the strip's start."""

    def __init__(self, stack: Stack, state: StripState) -> None:
        self.stack, self.state = stack, state
        self.keyed = stack.columns(state.animation)
        self._read: dict[bytes, tuple[Floats, Clip]] = {}

    def offsets(self, through: float = 0.0) -> Floats:
        """One for each frame of the strip, in step with the offset `through`."""
        first = min((through + NEAR) % 1 - NEAR, self.state.length)
        first = first if first > NEAR else 0.0
        return first + np.arange(math.floor(self.state.length - first + NEAR) + 1)

    def one_pass(self) -> Clip:
        """From the first pose of a repeat to its last."""
        cycle = self.state.cycle
        return self._within(np.linspace(0, cycle, max(round(cycle), 1) + 1))[1]

    def clip(self, offsets: Floats) -> Clip:
        """As Blender plays it, with every repeat starting from the same place."""
        return self._within(self.state.passes(offsets)[1])[1]

    def unrolled(self, offsets: Floats, loop: Placement, carriers: Indices) -> Clip:
        """With each repeat moved by `loop` from the one before."""
        clip = self.clip(offsets)
        if loop == Placement():
            return clip
        passes, _ = self.state.passes(offsets)
        parts, placement = [], Placement()
        for number in range(int(passes[-1]) + 1):
            if (passes == number).any():
                parts.append(place(clip[np.flatnonzero(passes == number)], placement, carriers))
            placement = placement @ loop
        return concatenate(*parts)

    def row(self, offsets: Floats, index: int) -> Floats:
        """The channel values behind one frame of `clip(offsets)`."""
        values: Floats = self._within(self.state.passes(offsets)[1])[0][index]
        return values

    def _within(self, offsets: Floats) -> tuple[Floats, Clip]:
        key = offsets.tobytes()
        if key not in self._read:
            values = self.stack.read(self.state.animation, self.state.action_frames(offsets))
            self._read[key] = values, self.stack.rig.clip(values)
        return self._read[key]

    def trimmed(self, first: float, last: float, start: float) -> StripState:
        """The strip cut down to these offsets, and moved to begin on the frame `start`."""
        state = self.state
        low, high = sorted(state.action_frames(np.array([first, last])).tolist())
        if not state.plays_once:
            state = replace(state, scale=1.0, repeat=1.0, use_reverse=False)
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
        stack, rig, state = self.stack, self.stack.rig, self.state
        # The whole action is placed, so that the strip can be lengthened afterwards.
        frames = state.action_frames(marks)
        low, high = state.animation.frame_range
        rest = np.arange(math.floor(low), math.ceil(high) + 1.0)
        apart = abs(rest - np.sort(frames)[_nearest(np.sort(frames), rest)]) > 0.05
        frames = np.sort(np.concatenate([frames, rest[apart]]))

        old = stack.read(state.animation, frames, rig.columns_to_place(carriers))
        new, columns = rig.placed(old, placement, carriers)
        columns &= ~stack.reserved
        if not columns.any():
            return state.animation, columns
        copy = state.animation.copy(self.copy_name, transaction)
        stack.channels.write(copy, frames, new, columns)
        return copy, columns

    def baked(
        self, clip: Clip, offsets: Floats, transaction: Transaction
    ) -> tuple[Animation, Mask]:
        """A new action that has `clip` on the frames `offsets`; and the columns that it keys."""
        stack = self.stack
        values = stack.rig.values(clip, self.row(offsets, 0))
        columns = (self.keyed | stack.rig.changed(values, stack.unkeyed)) & ~stack.reserved
        animation = new_animation(self.copy_name, stack.channels.object, transaction)
        stack.channels.write(animation, offsets, values, columns)
        return animation, columns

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
