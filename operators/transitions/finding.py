"""A stored chain among an armature's strips, as those are now."""

from bpy.types import NlaStrip, Object

from ..scene.nla.listing import Located, all_strips, playing_strips
from ..scene.nla.strips import NEAR, StripState
from .numbering import entries_of
from .recipe import Chain, Change, load

Found = list[tuple[Change, Located]]


def chains_of(obj: Object) -> list[tuple[Chain, Found]]:
    """In order of time."""
    chains = [load(obj, entry) for entry in entries_of(obj)]
    return [(chain, find(obj, chain)) for chain in chains]


def newcomers(obj: Object, found: Found) -> list[Located]:
    """Strips that were put on the chain's tracks: among its own, or beside them and selected."""
    members, joined = [at for change, at in found if change.joined], joined_strips(obj)
    first = min((at.strip.frame_start for at in members), default=0)
    last = max((at.strip.frame_start for at in members), default=0)
    tracks, others = {at.track for at in members}, joined - {at.strip for at in members}

    def belongs(strip: NlaStrip) -> bool:
        low, high = min(strip.frame_start, last), max(strip.frame_start, first)
        is_parted = any(
            low < other.frame_start < strip.frame_start
            or strip.frame_start < other.frame_start < high
            for other in others
        )
        return first - NEAR < strip.frame_start < last or (strip.select and not is_parted)

    return [
        at
        for at in playing_strips(obj)
        if at.track in tracks
        and at.strip.type == "CLIP"
        and at.strip not in joined
        and belongs(at.strip)
    ]


def joined_strips(obj: Object) -> set[NlaStrip]:
    return {at.strip for _, found in chains_of(obj) for change, at in found if change.joined}


def find(obj: Object, chain: Chain) -> Found:
    """Strips carry no identity, and may since have been renamed, moved or deleted."""
    strips = all_strips(obj)
    states = [(track.name, StripState.of(strip)) for track, strip in strips]
    matches = sorted(
        (-likeness, n, m)
        for n, change in enumerate(chain.changes)
        for m, (track, state) in enumerate(states)
        if (likeness := _likeness(change, track, state))
    )
    chosen: dict[int, int] = {}
    for _, n, m in matches:
        if n not in chosen and m not in chosen.values():
            chosen[n] = m
    found = [(chain.changes[n], strips[m]) for n, m in sorted(chosen.items())]
    if any(change.made and change.made == at.strip.action for change, at in found):
        return found
    # With nothing of ours left, a strip that differs from the record may well be a new one.
    return [(change, at) for change, at in found if StripState.of(at.strip) == change.after]


def _likeness(change: Change, track: str, state: StripState) -> int:
    """How sure it is that a strip is the recorded one; 0 if it is not."""
    after = change.after
    named, on_track = state.name == after.name, track == change.track
    spans = (state.frame_start, state.frame_end) == (after.frame_start, after.frame_end)
    if after.action is None and not change.joined:
        possible = on_track and (named or spans)
    else:
        possible = state.action == after.action and bool(change.made or named or spans)
    if not possible:  # the user may have given it another action
        return int(bool(change.link and state.action and named and on_track))
    return 2 + 2 * named + spans + on_track


def seam_span(obj: Object, index: int) -> tuple[float, float, NlaStrip] | None:
    """A transition's first and last frame and its strip, if that is still there."""
    transitions = [
        (change, found) for chain, found in chains_of(obj) for change in chain.transitions
    ]
    wanted, found = transitions[index] if 0 <= index < len(transitions) else (None, [])
    strips = (at.strip for change, at in found if change is wanted)
    return next(((strip.frame_start, strip.frame_end, strip) for strip in strips), None)
