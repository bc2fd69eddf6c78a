"""NLA strips as values, and tracks rearranged without Blender pushing anything aside."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import pairwise

import numpy as np
from bpy.types import Action, NlaStrip, NlaTrack

from ...common.not_none import not_none
from ...common.transaction import Transaction
from .. import versions
from ..actions import keys
from ..actions.animation import Animation
from .listing import with_contents

NEAR = 1e-3  # frames; strips keep their times in single precision


@dataclass(frozen=True)
class StripState:
    """What may change about a strip. The settings have Blender's names."""

    name: str
    action: Action | None
    slot: int
    frame_start: float
    frame_end: float
    action_frame_start: float
    action_frame_end: float
    scale: float = 1.0
    repeat: float = 1.0
    use_reverse: bool = False
    use_sync_length: bool = False
    use_auto_blend: bool = False
    blend_in: float = 0.0
    blend_out: float = 0.0
    extrapolation: str = "NOTHING"
    mute: bool = False
    use_animated_time: bool = False
    use_animated_influence: bool = False
    acting_modifiers: int = 0  # a bit for each that is not muted

    @classmethod
    def of(cls, strip: NlaStrip) -> "StripState":
        settings = {name: getattr(strip, name) for name in (*_PLACE, *_SETTINGS)}
        acting = sum(1 << n for n, modifier in enumerate(strip.modifiers) if not modifier.mute)
        return cls(slot=versions.slot_of(strip), acting_modifiers=acting, **settings)

    @classmethod
    def whole(cls, animation: Animation, name: str, start: float) -> "StripState":
        """One that plays all of an action from a scene frame."""
        first, last = animation.frame_range
        return cls(name, *animation, start, start + max(last - first, 1), first, last)

    @property
    def animation(self) -> Animation:
        assert self.action is not None
        return Animation(self.action, self.slot)

    @property
    def length(self) -> float:
        return whole_if_near(self.frame_end - self.frame_start)

    @property
    def cycle(self) -> float:
        """The scene frames that one pass through the action takes."""
        return (self.action_frame_end - self.action_frame_start or 1.0) * self.scale

    @property
    def plays_once(self) -> bool:
        """Whether it is the action's frames at an even pace, and nothing else."""
        is_plain = not (self.use_animated_time or self.acting_modifiers)
        return is_plain and abs(self.length - self.cycle) < 10 * NEAR

    def moved(self, frames: float) -> "StripState":
        if not frames:
            return self
        return replace(
            self,
            frame_start=whole_if_near(self.frame_start + frames),
            frame_end=whole_if_near(self.frame_end + frames),
        )

    def playing(self, animation: Animation) -> "StripState":
        return replace(self, action=animation.action, slot=animation.slot)


Entry = tuple[NlaStrip | None, StripState]  # None stands for a strip that is yet to be made

_PLACE, _DERIVED = ("name", "action", "frame_start", "frame_end"), ("slot", "acting_modifiers")
_SETTINGS = [field.name for field in fields(StripState) if field.name not in _PLACE + _DERIVED]


def whole_if_near(frame: float) -> float:
    """A strip that ends a rounding error after a frame shows its first pose on that frame."""
    return float(round(frame)) if abs(frame - round(frame)) < NEAR else float(frame)


def arrange(track: NlaTrack, entries: Sequence[Entry], transaction: Transaction) -> list[NlaStrip]:
    """Make the track hold exactly these strips. Those it already has must keep their order."""
    kept = [strip for strip, _ in entries if strip]
    before = [(strip if strip in kept else None, StripState.of(strip)) for strip in track.strips]
    selected = [strip.select for strip in track.strips]

    def undo() -> None:
        for strip, select in zip(_arrange(track, before), selected, strict=True):
            strip.select = select

    transaction.on_failure(undo)
    return _arrange(track, entries)


def without_overlaps(entries: Sequence[Entry]) -> list[Entry]:
    """The same strips, each moved later if it starts before the last has ended."""
    spaced: list[Entry] = []
    for strip, state in entries:
        overlap = spaced[-1][1].frame_end - state.frame_start if spaced else 0.0
        spaced.append((strip, state.moved(overlap) if overlap > NEAR else state))
    return spaced


def _arrange(track: NlaTrack, entries: Sequence[Entry]) -> list[NlaStrip]:
    kept = [strip for strip, _ in entries if strip]
    for strip in [strip for strip in track.strips if strip not in kept]:
        track.strips.remove(strip)
    contents = [
        (inner, inner.frame_start + shift, inner.frame_end + shift)
        for strip, state in entries
        if strip
        for shift in [state.frame_start - strip.frame_start]
        for inner in with_contents(strip.strips)
    ]

    for existing, state in entries:  # its keys on influence and time count in the scene's frames
        for curve in existing.fcurves if existing else ():
            keys.retime(curve, partial(np.add, state.frame_start - not_none(existing).frame_start))

    starts = _spread_out(entries)
    strips = [
        strip or new_strip(track, state.animation, state.name, start)
        for (strip, state), start in zip(entries, starts, strict=True)
    ]
    for strip, (_, state) in zip(strips, entries, strict=True):
        if strip.type == "CLIP":
            _set_playback(strip, state)
    # Changing what a strip plays resizes it and pushes its neighbours, so frames come last.
    for strip, (_, state) in zip(strips, entries, strict=True):
        _set_frames(strip, state.frame_start, state.frame_end)
    for inner, start, end in contents:
        _set_frames(inner, start, end)
    _fit_transitions([*with_contents(strips)])
    for strip, (_, state) in zip(strips, entries, strict=True):
        _set(strip, state, "blend_in", "blend_out", "blend_in")  # each is limited by the other
    return strips


def _spread_out(entries: Sequence[Entry]) -> list[int]:
    """A new strip needs a gap at a whole frame, so all are first set out with room to spare."""
    starts, frame = [], 0
    for existing, state in entries:
        starts.append(frame)
        if existing:
            _set_frames(existing, frame, frame + state.length)
            frame += math.ceil(state.length) + 2
        else:
            first, last = state.animation.action.frame_range[:]
            frame += math.ceil(last - first) + 3
    # Blender's transitions would fill those gaps, so the strips before them do for a moment.
    kept = [(strip, start) for (strip, _), start in zip(entries, starts, strict=True) if strip]
    ends = [
        (a, a.frame_end, start) for (a, _), (b, start) in pairwise(kept) if b.type == "TRANSITION"
    ]
    for before, _, start in ends:
        before.frame_end_raw = start
    _fit_transitions([strip for strip, _ in kept])
    for before, end, _ in ends:
        before.frame_end_raw = end
    return starts


def _fit_transitions(strips: Sequence[NlaStrip]) -> None:
    """Touching one makes Blender fit them all to their neighbours, and delete any without room."""
    for strip in [strip for strip in strips if strip.type == "TRANSITION"][:1]:
        strip.frame_start_raw = strip.frame_start


def new_strip(track: NlaTrack, animation: Animation, name: str, start: int) -> NlaStrip:
    strip = track.strips.new(name, start, animation.action)
    versions.assign(strip, *animation)
    strip.name = name
    if (span := animation.frame_range) != animation.action.frame_range[:]:  # other slots go on
        strip.use_sync_length = False
        strip.action_frame_start, strip.action_frame_end = span
    return strip


def _set_playback(strip: NlaStrip, state: StripState) -> None:
    if (strip.action, versions.slot_of(strip)) != (state.action, state.slot):
        versions.assign(strip, state.action, state.slot)
    # Neither end of the action's range can pass the other, so the start may need two tries.
    _set(strip, state, *_SETTINGS, "action_frame_start")
    for n, modifier in enumerate(strip.modifiers):
        modifier.mute = not state.acting_modifiers >> n & 1


def _set(strip: NlaStrip, state: StripState, *names: str) -> None:
    for name in names:
        if getattr(strip, name) != getattr(state, name):
            setattr(strip, name, getattr(state, name))


def _set_frames(strip: NlaStrip, start: float, end: float) -> None:
    if strip.type != "TRANSITION":
        strip.frame_start_raw, strip.frame_end_raw = start, end
