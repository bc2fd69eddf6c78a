"""The strips on a chain's tracks that are no part of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from bpy.types import NlaStrip, NlaTrack, Object

from ...core.errors import MotionsmithError
from ..common.wording import counted
from ..scene.nla.listing import Located
from ..scene.nla.strips import NEAR, StripState
from .finding import chains_of
from .pins import Pin
from .recipe import SLIVER


def held_strips(
    obj: Object, own: Collection[NlaStrip], pins: Mapping[NlaStrip, Pin], tracks: Sequence[NlaTrack]
) -> set[NlaStrip]:
    """Those that keep their frames. Another chain moves as a whole, or not at all."""
    held = {strip for strip, pin in pins.items() if pin.frame is not None}
    for _, found in chains_of(obj):
        strips = [at for change, at in found if change.joined]
        if any(at.strip in held or at.track not in tracks for at in strips):
            held |= {at.strip for at in strips}
    return held.difference(own)


def making_room(
    track: NlaTrack,
    unjoined: tuple[StripState, StripState],
    states: Mapping[NlaStrip, StripState],
    transitions: dict[NlaStrip, StripState],
    held: Collection[NlaStrip],
    seen_at: Mapping[Located, float],
    shift: float,
) -> dict[NlaStrip, StripState]:
    """Those outside the chain keep their distance from its ends, up to one that is `held`.

    Muted strips and Blender's own transitions within it shrink, so that they can come back.
    `unjoined` are its first and its last clip, the first of which moves by `shift`.
    """
    (first, last), (start, *_, end) = unjoined, _frames(states.values())
    others = {}
    stays = any(strip in held and strip.frame_start < first.frame_start for strip in track.strips)
    is_held = False
    before = None  # the member whose transition takes the strip's place
    for strip in track.strips:
        if strip in states:
            before = strip if strip in transitions else None
            continue
        state = StripState.of(strip)
        if state.frame_start > last.frame_start - NEAR:
            is_held |= strip in held
            back = seen_at[Located(track, strip)] - state.frame_start
            state = state.moved(back if is_held else end - last.frame_end)
            _require_apart(last, state, (end - state.frame_start) * is_held)
        elif state.frame_end < first.frame_start + NEAR:
            state = state if stays else state.moved(min(shift, 0))
            _require_apart(first, state, (state.frame_end - start) * stays)
        elif before and strip.type == "TRANSITION":
            until = transitions[before].frame_end
            state = replace(state, frame_start=until - SLIVER, frame_end=until)
            transitions[before] = replace(transitions[before], frame_end=until - SLIVER)
        elif before and strip.mute:
            until = transitions[before].frame_end
            state = replace(state, frame_start=until, frame_end=until)
        others[strip] = state
    return others


def _frames(states: Collection[StripState]) -> list[float]:
    return sorted(frame for each in states for frame in (each.frame_start, each.frame_end))


def _require_apart(own: StripState, other: StripState, overlap: float) -> None:
    if overlap > NEAR:
        frames = counted(max(round(overlap), 1), "frame")
        raise MotionsmithError(
            f'"{own.name}" would run {frames} into "{other.name}", '
            "which has to keep its frames: join them all, or move them apart"
        )
