"""Some frames of a chain as it is meant, to compare with what Blender plays."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats
from ...core.clip import Clip, concatenate
from ...core.placement import place
from ..common.not_none import not_none
from ..scene.playing.checking import some_of
from ..scene.playing.direct import action_frames
from .actions import Part
from .members import Member
from .reading import frames_between
from .seams import Seams

_NEW_PARTS, _KEPT_PARTS = 24, 3  # clips and transitions: on three frames each, and on one


def sample_chain(
    seams: Seams, clips: Sequence[Part], bridges: Sequence[Part]
) -> tuple[Clip, Floats]:
    """With the scene frames that they are on."""
    members = seams.members
    new = [(n, False) for n, part in enumerate(clips) if not part.move]
    new = sorted(new + [(n, True) for n, part in enumerate(bridges) if not part.move])
    found = [
        _of_bridge(seams, *members[n : n + 2]) if is_bridge else _of_clip(seams, members[n])
        for n, is_bridge in (new[k] for k in some_of(len(new), _NEW_PARTS) if new)
    ]
    kept = sorted(
        (part for part in (*clips[:-1], *bridges) if part.move),
        key=lambda part: part.state.frame_start,
    )
    found += [_of_kept(seams, kept[k]) for k in some_of(len(kept), _KEPT_PARTS) if kept]
    found = sorted(found or [_of_kept(seams, clips[0])], key=lambda each: each[1][0])
    return concatenate(*(clip for clip, _ in found)), np.concatenate([at for _, at in found])


def _of_bridge(seams: Seams, before: Member, after: Member) -> tuple[Clip, Floats]:
    bridge, start = not_none(not_none(after.bridge).clip), before.start + before.last - before.first
    offsets = frames_between(0, len(bridge) - 1, start)
    offsets = offsets[some_of(len(offsets), 3)]
    return place(bridge.at(offsets), before.placement, seams.carriers), start + offsets


def _of_clip(seams: Seams, member: Member) -> tuple[Clip, Floats]:
    state, offsets = member.source.state, frames_between(member.first, member.last, member.start)
    low = member.first + state.blend_in * (member is seams.members[0])
    high = member.last - state.blend_out * (member is seams.members[-1])
    offsets = offsets[(offsets >= low) & (offsets <= high)]
    offsets = (
        offsets[some_of(len(offsets), 3)] if len(offsets) else np.array([min(low, member.last)])
    )
    clip = member.source.unrolled(offsets, seams.loop(member), seams.carriers)
    return place(clip, member.placement, seams.carriers), member.start + offsets - member.first


def _of_kept(seams: Seams, part: Part) -> tuple[Clip, Floats]:
    """Near its end, where nothing fades in."""
    reader, state = seams.reader, part.state
    offsets = frames_between(0, state.length, state.frame_start)[-2:-1]
    clip = reader.rig.clip(reader.values(not_none(part.old), action_frames(state, offsets)))
    return place(clip, not_none(part.move), seams.carriers), state.frame_start + offsets
