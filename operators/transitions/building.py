"""Building chains from their recipes: join each seam, write the strips, and check what plays."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.arrays import Mask
from ...core.errors import MotionsmithError
from ...core.transition import TransitionOptions
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..common.wording import first_few
from ..scene.actions.owners import note_other_owners
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import Located, all_strips, require_unlocked, solo_track
from ..scene.nla.strips import NEAR, Entry, StripState, arrange, without_overlaps
from ..scene.playing.checking import MotionCheck
from ..scene.playing.layers import Layers, leg_columns
from ..scene.units import extend_range, playing_range
from .actions import Part, clip_part, transition_part
from .baselines import keep_edited
from .cast import Reuse
from .choosing import StripKinds
from .finding import joined_strips
from .focus import keep_chosen
from .following import follow
from .freshness import setting_of
from .joinable import require_joinable
from .recipe import InStep, Link, save
from .restoring import Restored
from .sampling import sample_chain
from .seams import Seams
from .timing import settle_all, time_map
from .writing import write_chain


class Order(NamedTuple):
    """What one armature's chain is to be built from."""

    restored: Restored
    options: TransitionOptions


def build(orders: Mapping[Object, Order], reuse: Reuse, transaction: Transaction) -> list[Seams]:
    """Beside a chain, an armature that has a single clip selected only stays in step."""
    links = {obj: _in_order(obj, each.restored, transaction) for obj, each in orders.items()}
    single = [
        obj
        for obj, found in links.items()
        if len(found) == 1
        and next(iter(found)).strip.repeat <= 1
        and not orders[obj].restored.recipes
    ]
    partners = single if len(single) < len(links) else []
    rigs = [obj for obj in links if obj not in partners]
    for obj in rigs:
        require_joinable(obj, list(links[obj]))
        note_other_owners(obj, [not_none(strip.action) for _, strip in links[obj]], transaction)

    def settled(reuse: Reuse) -> tuple[list[Seams], list[Layers]]:
        chains = [
            Seams(obj, links[obj], *orders[obj], reuse, transaction)
            for obj in progress.steps(rigs, 0, 0.2)
        ]
        layers = [_layers(chain) for chain in chains]
        for _ in progress.steps([chains], 0.2, 0.7):
            settle_all(chains)
        return chains, layers

    chains, layers = settled(reuse)
    if any(chain.was_mistaken for chain in chains):
        chains, layers = settled(Reuse.UNCHANGED)
    for chain, over in progress.steps(list(zip(chains, layers, strict=True)), 0.7):
        _write(chain, over, orders[chain.reader.object].restored, partners * (chain is chains[0]))
    return chains


def _in_order(obj: Object, restored: Restored, transaction: Transaction) -> dict[Located, Link]:
    """The clips as they followed each other until now, which unjoined they may not."""
    if not (clips := StripKinds(obj, transaction).clips_among(restored.links)):
        raise MotionsmithError(f'"{obj.name}" has only transitions selected: select its clips')
    wanted = sorted(clips, key=lambda at: round(restored.seen_at[at] / NEAR))
    for before, (track, strip) in pairwise(wanted if wanted != clips else ()):
        if before.track != track and strip.frame_start < before.strip.frame_start + NEAR:
            require_unlocked(obj, track)
            shift = before.strip.frame_end - strip.frame_start
            entries: list[Entry] = [
                (s, StripState.of(s).moved(shift * (s == strip))) for s in track.strips
            ]
            arrange(track, without_overlaps(entries), transaction)
    return {at: replace(restored.links[at], strip=StripState.of(at.strip)) for at in wanted}


def _layers(chain: Seams) -> Layers:
    """An active action that only layers over the strips, or keys other things, does no harm."""
    reader, obj = chain.reader, chain.reader.object
    layers, active = (
        Layers(reader, reader.rig, chain.anatomy, reader.keyed),
        ActiveAction.of(obj.animation_data),
    )
    if active.action and layers.is_body(active) and not solo_track(obj):
        raise MotionsmithError(
            f'The active action "{active.action.name}" hides the strips of "{obj.name}": '
            "push it down or unlink it"
        )
    return layers


def _write(seams: Seams, layers: Layers, restored: Restored, partners: Sequence[Object]) -> None:
    reader, obj, transaction = seams.reader, seams.reader.object, seams.reader.transaction
    # A chain of gestures sets the pace for nothing else.
    leads = not seams.anatomy.legs or (reader.keyed & leg_columns(reader.rig, seams.anatomy)).any()
    in_step = InStep(time_map(seams), {}, [each.name for each in partners]) if leads else InStep()
    members = [member.at for member in seams.members]
    in_step = follow(obj, restored.in_step, in_step, members, joined_strips(obj), transaction)

    clips, bridges = _parts(seams)
    _account_for_fixes(seams, restored, [*clips, *bridges])
    samples, known = sample_chain(seams, clips, bridges), {strip for _, strip in all_strips(obj)}
    chain = replace(write_chain(seams, clips, bridges, restored), in_step=in_step)
    check = MotionCheck(
        reader, reader.rig, seams.anatomy, reader.others_play | _fixed(seams, [*clips, *bridges])
    )
    meant = check.meant(*samples)
    ours = [*(strip for _, strip in members), *(s for _, s in all_strips(obj) if s not in known)]
    transaction.expect(lambda: layers.check(check, meant, ours))
    has_target = any(member.pin.target for member in seams.members)
    transaction.on_success(
        lambda: save(obj, replace(chain, setting=setting_of(obj, has_target)), seams.anatomy.scale)
    )
    _keep_in_range(seams, restored)
    keep_chosen(obj, transaction)


def _keep_in_range(seams: Seams, restored: Restored) -> None:
    """Joining moves strips. If the scene played all of them, it still does."""
    scene, first, last = seams.reader.scene, seams.members[0], seams.members[-1]
    start, end = playing_range(scene)
    begins = (
        round(first.start)
        if round(min(restored.seen_at[at] for at in restored.links)) >= start
        else start
    )
    ends = round(last.start + last.last - last.first) * (round(restored.seen_until) <= end)
    seams.reader.transaction.on_success(lambda: extend_range(scene, ends, begins))


def _parts(seams: Seams) -> tuple[list[Part], list[Part]]:
    """The clips, and the transitions."""
    members = seams.members
    is_new = [bool(member.bridge and member.bridge.clip) for member in members]
    clips = [
        clip_part(seams, member, any(is_new[n : n + 2]))
        for n, member in progress.steps(list(enumerate(members)), 0, 0.5)
    ]
    pairs = list(zip(pairwise(members), pairwise(clips), strict=True))
    return clips, [
        transition_part(seams, *pair, parts) for pair, parts in progress.steps(pairs, 0.5)
    ]


def _fixed(seams: Seams, parts: Sequence[Part]) -> Mask:
    """The columns in which the user's keys may make the chain differ from core's motion."""
    channels, fixes = seams.reader.channels, [part.fix for part in parts if part.fix]
    added = channels.mask((c.data_path, c.array_index) for fix in fixes for c in fix.added)
    changed = [*(fix.columns for fix in fixes), *(added | part.fixed for part in parts)]
    return np.asarray(np.any(changed, axis=0))


def _account_for_fixes(seams: Seams, restored: Restored, parts: Sequence[Part]) -> None:
    """An edited action that nothing takes over from stays in the file."""
    transaction, carried = seams.reader.transaction, {part.old for part in parts}
    if names := [f'"{part.state.name}"' for part in parts if part.fix]:
        transaction.notes.append(
            f"kept your keys in {first_few(names, 3)}, which the figures leave out"
        )
    keep_edited([old for old in restored.made if old not in carried], transaction)
