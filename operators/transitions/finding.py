"""A stored chain among an armature's strips, as those are now."""

from bpy.types import NlaStrip, NlaTrack, Object

from ..scene.nla.listing import Located, all_strips, playing_strips
from ..scene.nla.strips import NEAR, StripState
from .numbering import entries_of
from .recipe import Chain, Change, load

Found = list[tuple[Change, Located]]


def chains_of(obj: Object) -> list[tuple[Chain, Found]]:
    """In order of time."""
    chains = [load(obj, entry) for entry in entries_of(obj)]
    return [(chain, find(obj, chain)) for chain in chains]


def newcomers(obj: Object, found: Found, anywhere: bool = False) -> list[Located]:
    """Strips that were put on the chain's tracks: among its own, or selected along with them.

    With `anywhere`, also selected ones on other tracks, which may turn out to be layers.
    """
    members = [at for change, at in found if change.joined]
    known, tracks = {at.strip for at in members}, {at.track for at in members}
    if not (
        members
        and (
            strips := [
                at
                for at in playing_strips(obj)
                if at.strip.type == "CLIP" and at.strip not in known
            ]
        )
    ):
        return []
    first, last = (end(strip.frame_start for strip in known) for end in (min, max))
    others, is_selected = joined_strips(obj) - known, any(strip.select for strip in known)

    def belongs(track: NlaTrack, strip: NlaStrip) -> bool:
        start = strip.frame_start
        if track not in tracks:
            return anywhere and strip.select and first < start < last
        way = (last, start) if start > last else (start, first)
        is_parted = any(way[0] < other.frame_start < way[1] for other in others)
        return first - NEAR < start < last or (is_selected and strip.select and not is_parted)

    return [at for at in strips if at.strip not in others and belongs(*at)]


def joined_strips(obj: Object) -> set[NlaStrip]:
    return {at.strip for _, found in chains_of(obj) for change, at in found if change.joined}


def find(obj: Object, chain: Chain) -> Found:
    """Strips carry no identity, and may since have been renamed, moved or deleted."""
    strips = all_strips(obj)
    states = [(track.name, StripState.of(strip)) for track, strip in strips]
    exact = {each: m for m, each in enumerate(states)}
    matches = sorted(
        (-likeness, n, m)
        for n, change in enumerate(chain.changes)
        for same in [exact.get((change.track, change.after))]
        for m, (track, state) in (enumerate(states) if same is None else [(same, states[same])])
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


def seam_spans(obj: Object) -> list[tuple[float, float, NlaStrip] | None]:
    """Each transition's first and last frame and its strip, if that is still there."""
    spans = []
    for chain, found in chains_of(obj):
        strips = {id(change): at.strip for change, at in found}
        spans += [strips.get(id(change)) for change in chain.transitions]
    return [(strip.frame_start, strip.frame_end, strip) if strip else None for strip in spans]
