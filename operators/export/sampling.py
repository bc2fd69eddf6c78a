"""What a stack plays, as the keys, steps and markers of one action."""

from collections.abc import Iterator

from bpy.types import Object

from ...core import quat
from ...core.arrays import Floats, Indices, Mask
from ...core.rigs.table import ROTATION
from ..scene.actions.animation import Animation, Marker
from ..scene.nla.listing import playing_strips
from ..scene.nla.strips import StripState
from ..scene.playing.direct import marker_offsets
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack, evaluated_tracks


def sample(reader: Reader, stack: Stack, frames: Indices) -> tuple[Floats, Mask | None]:
    """(frames, columns) of values, and which of them are held until the next frame."""
    values = reader.values(stack, frames.astype(float))
    held = reader.held(stack, frames.astype(float), values)
    # Where one strip has q and the next -q, the bone would spin between the two frames.
    table, uses = reader.channels.by_joint(values), reader.channels.modes == "QUATERNION"
    table[:, uses, ROTATION] = quat.continuous(table[:, uses, ROTATION])
    return values, held


def finish(
    result: Animation, reader: Reader, stack: Stack, frames: Indices, held: Mask | None
) -> None:
    """Once it has its keys."""
    reader.channels.hold(result, frames.astype(float), held)
    result.set_range(frames[0], frames[-1])
    markers = _markers(reader.object, stack)
    result.add_markers(each for each in markers if frames[0] <= round(each[1]) <= frames[-1])


def _markers(obj: Object, stack: Stack) -> Iterator[Marker]:
    """On the frames where they play."""
    for _, strip in playing_strips(obj) if evaluated_tracks(obj) else ():
        if strip.action and not strip.use_animated_time:
            for name, offset in marker_offsets(StripState.of(strip)):
                yield name, strip.frame_start + offset
    if active := stack.active_on(obj).animation:
        yield from active.markers
