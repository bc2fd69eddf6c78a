"""The plain cases, in which F-curves are read directly. Blender is stepped through all others.

1. An action alone.
2. A strip alone that has an action, and neither Animated Strip Time nor modifiers.
3. A stack in which only the active action keys what is asked for, and fully replaces.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from bpy.types import Object

from ....core.arrays import Floats
from ..actions.animation import Animation, Marker
from ..nla.active import ActiveAction
from ..nla.listing import solo_track
from ..nla.strips import NEAR, StripState
from .sources import Source, Stack, animations_of


def passes(state: StripState, offsets: Floats) -> tuple[Floats, Floats]:
    """Frames into a plain strip -> the repeats completed, and the frames into the next."""
    last = max(math.ceil((state.length - 10 * NEAR) / state.cycle) - 1, 0)
    done = np.clip(np.floor((offsets + NEAR) / state.cycle), 0, last)
    return done, offsets - done * state.cycle


def action_frames(state: StripState, offsets: Floats) -> Floats:
    """The action's frames at so many frames into one repeat."""
    if state.use_reverse:
        return state.action_frame_end - offsets / state.scale
    return state.action_frame_start + offsets / state.scale


def marker_offsets(state: StripState) -> Iterator[Marker]:
    """The pose markers that a plain strip passes, in frames from its start."""
    for name, frame in state.animation.markers:
        if state.action_frame_start - NEAR <= frame <= state.action_frame_end + NEAR:
            inside = frame - state.action_frame_start
            offset = (state.action_frame_end - frame if state.use_reverse else inside) * state.scale
            yield from (
                (name, each) for each in np.arange(offset, state.length + NEAR, state.cycle)
            )


def plain_case(
    obj: Object, source: Source, frames: Floats, matters: Callable[[Animation], bool]
) -> tuple[Animation, Floats] | None:
    """The one action that decides the channels asked for, and its own frames."""
    if isinstance(source, Animation):
        return source, frames
    if isinstance(source, Stack):
        active, data = source.active_on(obj), obj.animation_data
        if not (data and active.animation) or data.use_tweak_mode or solo_track(obj):
            return None
        beneath = animations_of(obj, Stack(active=ActiveAction()))
        is_alone = (
            active.covers and active.extrapolation == "HOLD" and not any(map(matters, beneath))
        )
        return (active.animation, frames) if is_alone else None
    if source.type != "CLIP" or not source.action or source.use_animated_time or source.modifiers:
        return None
    state = StripState.of(source)
    offsets = np.clip(frames - state.frame_start, 0, state.length)
    return state.animation, action_frames(state, passes(state, offsets)[1])
