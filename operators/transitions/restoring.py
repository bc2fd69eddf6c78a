"""Taking a chain back to the user's strips, with what they have changed on those since."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import bpy
from bpy.types import Action, NlaStrip, NlaTrack, Object

from ...core.errors import MotionsmithError
from ..common.transaction import Transaction
from ..scene import stored, versions
from ..scene.actions.animation import Animation
from ..scene.actions.channels import set_channels
from ..scene.actions.finding import animation_for
from ..scene.nla.listing import Located, all_strips, require_unlocked
from ..scene.nla.strips import Entry, StripState, arrange, whole_if_near, without_overlaps
from .following import follow
from .recipe import SLIVER, Chain, Change, InStep, Link, load

_SETTINGS = "blend_in", "blend_out", "extrapolation", "mute", "use_animated_influence"
_TIMING = "action_frame_start", "action_frame_end", "scale", "repeat", "use_reverse"


class Restored(NamedTuple):
    links: dict[Located, Link]  # for the user's strips that were asked about or in those chains
    transitions: int  # how many were removed
    chains: int
    in_step: InStep  # of them all, which has yet to be undone


def restore(obj: Object, touching: Sequence[Located] | None, transaction: Transaction) -> Restored:
    """Take back the chains that have one of these strips, or all chains."""
    entries, removed, chains, in_step = stored.of(obj).chains, 0, 0, InStep()
    strips: dict[Located, Link | None] = dict.fromkeys(touching or ())
    for index in reversed(range(len(entries))):
        chain = load(obj, entries[index])
        found = _find(obj, chain)
        members = [(change, at) for change, at in found if change.joined]
        # A chain whose strips were all deleted has only its actions left to clear away.
        if members and touching is not None and not any(at in strips for _, at in members):
            continue
        for change, at in members:
            strips[at] = change.link
            if not change.link:
                del strips[at]
                removed += 1
        if members:
            # A chain that the user has moved as a whole stays where they put it.
            shift = members[0][1].strip.frame_start - members[0][0].after.frame_start
            _put_back(obj, found, shift, transaction)
            chains, in_step = chains + 1, _as_edited(chain, members, shift).then(in_step)
            # A channel that stops being animated would keep the value of the current frame.
            was = set_channels(obj, [((path, n), value) for path, n, value in chain.posed])
            transaction.on_failure(partial(set_channels, obj, was))
        for change in chain.changes:
            if change.made:
                transaction.discard(change.made)
        for link in chain.recipe.links:
            if link.strip.action and stored.of(link.strip.action).successor:
                transaction.discard(link.strip.action)
        transaction.on_success(partial(entries.remove, index))
    states = {at: StripState.of(at.strip) for at in strips}
    links = {at: replace(strips[at] or Link(s), strip=s) for at, s in states.items()}
    return Restored(links, removed, chains, in_step)


def _as_edited(chain: Chain, members: list[tuple[Change, Located]], shift: float) -> InStep:
    """A clip that has grown pushes the later ones along, and what is in step with them."""
    pushes: list[float] = []
    strips = {id(change.link): at.strip for change, at in members}
    for link in chain.recipe.links:
        was, strip = link.strip, strips.get(id(link))
        if strip is None:
            pushes.append(pushes[-1] if pushes else 0.0)
            continue
        is_same = strip.action == was.action and not was.use_reverse
        trimmed = (strip.action_frame_start - was.action_frame_start) * was.scale * is_same
        pushes.append(strip.frame_start - was.frame_start - shift - trimmed)
    in_step = chain.in_step.moved(shift)
    return replace(in_step, times=in_step.times.pushed(pushes))


def remove(obj: Object, touching: Sequence[Located] | None, transaction: Transaction) -> Restored:
    """`restore`, with all that had followed the chains in time."""
    restored = restore(obj, touching, transaction)
    if restored.chains:
        follow(obj, restored.in_step, InStep(), restored.links, joined_strips(obj), transaction)
    return restored


def joined_strips(obj: Object) -> set[NlaStrip]:
    chains = [load(obj, entry) for entry in stored.of(obj).chains]
    return {at.strip for chain in chains for change, at in _find(obj, chain) if change.joined}


def replace_action(old: Action, new: Action, transaction: Transaction) -> None:
    """At the end, everywhere. A chain was fitted to the old one, and keeps it until rebuilt."""
    rigs = [obj for obj in bpy.data.objects if stored.of(obj).chains and not obj.library]
    links = [
        a
        for obj in rigs
        for chain in stored.of(obj).chains
        for a in chain.actions
        if a.action == old
    ]
    strips = [(s, Animation.of(s)) for obj in rigs for s in joined_strips(obj) if s.action == old]
    if links:
        transaction.notes.append(
            "joined strips keep the earlier result until you insert transitions again"
        )

    def take_over() -> None:
        old.user_remap(new)
        if not links:
            bpy.data.actions.remove(old)
            return
        for link in links:
            link.action = old
        for strip, animation in strips:
            versions.assign(strip, *animation)
        stored.mark(old, successor=new, made_for=None, origin="")
        old.name, old.use_fake_user = f"{old.name} (earlier)", False

    transaction.on_success(take_over)


def unjoin(obj: Object, actions: Collection[Action], transaction: Transaction) -> int:
    """Take back the chains into which any of these actions was joined. Counts their transitions."""
    chains = [load(obj, entry) for entry in stored.of(obj).chains]
    touching = [
        at
        for chain in chains
        if any(link.strip.action in actions for link in chain.recipe.links)
        for change, at in _find(obj, chain)
        if change.joined
    ]
    return remove(obj, touching, transaction).transitions


def _find(obj: Object, chain: Chain) -> list[tuple[Change, Located]]:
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


def _put_back(
    obj: Object, found: list[tuple[Change, Located]], shift: float, transaction: Transaction
) -> None:
    changes = {at.strip: change for change, at in found}
    tracks: list[NlaTrack] = list(dict.fromkeys(at.track for _, at in found))
    for track in tracks:
        require_unlocked(obj, track)
        entries: list[Entry] = []
        for strip in track.strips:
            state, change = StripState.of(strip), changes.get(strip)
            if change is None:
                entries.append((strip, state))
            elif change.before is not None:
                entries.append((strip, _restored(obj, change, change.before, state, shift)))
        arrange(track, without_overlaps(entries), transaction)


def _restored(
    obj: Object, change: Change, before: StripState, now: StripState, shift: float
) -> StripState:
    if before.action is None and change.made and now.action == change.made:
        raise MotionsmithError(
            f'The original action of strip "{now.name}" of "{obj.name}" was deleted: '
            "give the strip another action"
        )
    if change.joined:
        state = _with_edits(before, change.after, now).moved(shift)
        successor = state.action and stored.of(state.action).successor
        return state.playing(animation_for(obj, successor)) if successor else state
    if change.after.length < 2 * SLIVER:
        return before.moved(shift)
    if change.made:
        now = replace(now, action=before.action, slot=before.slot)
    if (now.frame_start, now.frame_end) == (change.after.frame_start, change.after.frame_end):
        return replace(now, frame_start=before.frame_start, frame_end=before.frame_end)
    return now.moved(before.frame_start - change.after.frame_start)


def _with_edits(before: StripState, after: StripState, now: StripState) -> StripState:
    """The original strip, with the settings that the user has changed since it was joined."""
    names = (*_SETTINGS, *(_TIMING if before.plays_once else ["repeat"]))
    edits = {n: getattr(now, n) for n in names if getattr(now, n) != getattr(after, n)}
    if not before.plays_once:
        # Repeats were unrolled into one action, which has a frame for each of the strip's.
        if now.action_frame_end != after.action_frame_end and now.action == after.action:
            edits = {"repeat": now.action_frame_end / before.cycle, **edits}
        if now.scale != after.scale:
            edits["scale"] = before.scale * now.scale / after.scale
    if now.action and now.action not in (before.action, after.action):
        first, last = now.animation.frame_range
        whole = {"action_frame_start": first, "action_frame_end": last}
        edits = {"action": now.action, "slot": now.slot, **whole, **edits}
    state = replace(before, **edits)
    if edits.keys().isdisjoint(_TIMING):
        return state
    end = whole_if_near(state.frame_start + state.cycle * state.repeat)
    return replace(state, frame_end=end, use_sync_length=False)
