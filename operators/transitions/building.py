"""Building chains from their recipes: join each seam, write the strips, and check what plays."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats
from ...core.clip import Clip, concatenate
from ...core.errors import MotionsmithError
from ...core.placement import place
from ...core.transition import TransitionOptions
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene.actions.owners import note_other_owners
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import Located, all_strips, solo_track
from ..scene.playing.checking import MotionCheck, some_of
from ..scene.playing.layers import Layers, leg_columns
from .choosing import StripKinds
from .following import follow
from .joinable import require_joinable
from .reading import frames_between
from .recipe import InStep, Seam, save
from .restoring import Restored, joined_strips
from .seams import Member, Seams
from .timing import settle_all, time_map
from .writing import write_chain

_CHECKED_PARTS = 24  # clips and transitions, on three frames each


def build(
    restored: Mapping[Object, Restored], options: TransitionOptions, transaction: Transaction
) -> list[Seam]:
    """Beside a chain, an armature that has a single clip selected only stays in step."""
    clips = {obj: _clips(obj, each, transaction) for obj, each in restored.items()}
    single = [
        obj
        for obj, found in clips.items()
        if len(found) == 1 and found[0].strip.repeat <= 1 and not restored[obj].chains
    ]
    partners = single if len(single) < len(clips) else []
    chains: list[Seams] = []
    for obj in progress.steps([obj for obj in clips if obj not in partners], 0, 0.2):
        require_joinable(obj, clips[obj])
        note_other_owners(obj, [not_none(strip.action) for _, strip in clips[obj]], transaction)
        links = {at: restored[obj].links[at] for at in clips[obj]}
        chains.append(Seams(obj, links, options, transaction))
    layers = [_layers(chain) for chain in chains]
    for _ in progress.steps([chains], 0.2, 0.7):
        settle_all(chains)
    for chain, over in progress.steps(list(zip(chains, layers, strict=True)), 0.7):
        _write(chain, over, restored[chain.reader.object].in_step, partners * (chain is chains[0]))
    return [seam for chain in chains for seam in chain.results]


def _clips(obj: Object, restored: Restored, transaction: Transaction) -> list[Located]:
    if not (clips := StripKinds(obj, transaction).clips_among(restored.links)):
        raise MotionsmithError(f'"{obj.name}" has only transitions selected: select its clips')
    return clips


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


def _write(seams: Seams, layers: Layers, earlier: InStep, partners: Sequence[Object]) -> None:
    reader, obj, transaction = seams.reader, seams.reader.object, seams.reader.transaction
    # A chain of gestures sets the pace for nothing else.
    leads = not seams.anatomy.legs or (reader.keyed & leg_columns(reader.rig, seams.anatomy)).any()
    in_step = InStep(time_map(seams), {}, [each.name for each in partners]) if leads else InStep()
    members = [member.at for member in seams.members]
    in_step = follow(obj, earlier, in_step, members, joined_strips(obj), transaction)

    check = MotionCheck(reader, reader.rig, seams.anatomy, reader.others_play)
    meant = check.meant(*_samples(seams))
    known = {strip for _, strip in all_strips(obj)}
    chain = replace(write_chain(seams, transaction), in_step=in_step)
    ours = [*(strip for _, strip in members), *(s for _, s in all_strips(obj) if s not in known)]
    transaction.expect(lambda: layers.check(check, meant, ours))
    transaction.on_success(lambda: save(obj, chain, seams.results))


def _samples(seams: Seams) -> tuple[Clip, Floats]:
    """Some frames of the chain as core has it, and which they are."""
    parts = [(member, is_bridge) for member in seams.members for is_bridge in (False, True)][:-1]
    found = [_sample(seams, *parts[n]) for n in some_of(len(parts), _CHECKED_PARTS)]
    return concatenate(*(clip for clip, _ in found)), np.concatenate([at for _, at in found])


def _sample(seams: Seams, member: Member, is_bridge: bool) -> tuple[Clip, Floats]:
    if is_bridge:
        bridge, start = not_none(member.bridge), member.start + member.last - member.first
        offsets = frames_between(0, len(bridge) - 1, start)
        offsets = offsets[some_of(len(offsets), 3)]
        return bridge.at(offsets), start + offsets
    state, offsets = member.source.state, frames_between(member.first, member.last, member.start)
    low = member.first + state.blend_in * (member is seams.members[0])
    high = member.last - state.blend_out * (member is seams.members[-1])
    offsets = offsets[(offsets >= low) & (offsets <= high)]
    offsets = (
        offsets[some_of(len(offsets), 3)] if len(offsets) else np.array([min(low, member.last)])
    )
    clip = member.source.unrolled(offsets, member.loop, seams.carriers)
    return place(clip, member.placement, seams.carriers), member.start + offsets - member.first
