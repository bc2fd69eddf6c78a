"""Building a chain from its recipe: read the strips, let core join each pair, write the result."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from bpy.types import Object

from ...core.anatomy import Anatomy
from ...core.arrays import Floats, Indices
from ...core.errors import MotionsmithError
from ...core.placement import Placement, find_carriers, place
from ...core.transition import Method, Take, TransitionOptions, analyse, join, loop_placement
from ..common import progress
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.nla.listing import Located
from .joinable import require_joinable
from .reading import ChainReader, StripReader
from .recipe import Link, Recipe, Seam, save
from .writing import Member, transition_name, write_chain


def build(
    obj: Object, links: Mapping[Located, Link], options: TransitionOptions, transaction: Transaction
) -> list[Seam]:
    """`links` are the strips as they stand, unjoined."""
    if not links:
        raise MotionsmithError(f'"{obj.name}" has only transitions selected: select its clips')
    strips = sorted(links, key=lambda at: (at.strip.frame_start, at.strip.frame_end))
    require_joinable(obj, strips)
    recipe = Recipe([links[at] for at in strips], options)

    reader = ChainReader(obj, strips, transaction)
    sources = [StripReader(reader, strip) for _, strip in strips]
    clips = [source.read(source.offsets())[1] for source in progress.steps(sources, 0, 0.2)]
    anatomy = reader.anatomy(clips=clips)
    carriers = find_carriers(clips, anatomy)
    members = [
        Member(at, links[at], source, _loop(source, anatomy), 0.0, source.state.length, Placement())
        for at, source in zip(strips, sources, strict=True)
    ]
    seams = _join(recipe, members, anatomy, carriers)
    chain = write_chain(reader, recipe, members, carriers, transaction)
    transaction.on_success(lambda: save(obj, chain, seams))
    return seams


def _loop(source: StripReader, anatomy: Anatomy) -> Placement:
    if source.state.length <= source.state.cycle or source.state.plays_once:
        return Placement()
    return loop_placement(analyse(source.one_pass(), anatomy))


def _join(
    recipe: Recipe, members: Sequence[Member], anatomy: Anatomy, carriers: Indices
) -> list[Seam]:
    """Fill in each member's cuts, placement and bridge."""
    takes: dict[tuple[int, float], Take] = {}

    def take(member: Member, offsets: Floats) -> Take:
        key = id(member), float(offsets[0])
        if key not in takes:
            clip = member.source.unrolled(offsets, member.loop, carriers)
            chosen = stored.chosen_class(member.source.state.animation.action)
            takes[key] = analyse(clip, anatomy, chosen)
        return takes[key]

    seams = []
    for before, after in progress.steps(list(pairwise(members)), 0.2, 0.7):
        options = recipe.seam_into(after.link)
        keeps_cuts = options.method is Method.PUBLISHED or options.cut_search == 0
        # Where the cut is free to move, it moves to a whole frame of the scene.
        state = before.source.state
        whole = -state.frame_start if before is members[0] else 0.0
        leaving = before.source.offsets(state.length if keeps_cuts else whole)
        arriving = after.source.offsets()
        pair = take(before, leaving), take(after, arriving)
        joined = join(*pair, carriers, options)

        # A strip cannot be shorter than nothing, which a cut on its first frame would make it.
        before.last = float(leaving[joined.last]) or state.length
        before.leaving = before.source.read(leaving)[0][joined.last]
        before.bridge = place(joined.bridge, before.placement, carriers)
        after.first = float(arriving[joined.first])
        after.placement = before.placement @ joined.placement
        classes = " to ".join(stored.CLASS_LABELS[side.motion_class] for side in pair)
        frames = len(joined.bridge) - 1
        name = transition_name(before, after)
        seams.append(Seam(name, classes, frames, joined.slip, anatomy.scale))
    return seams
