"""The motion of one walk: its stretches, what is played between them, and where it looks."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Vectors
from ...core.clip import Clip
from ...core.locomotion import Bake, Library, bake
from ...core.locomotion.gaze import look_at
from ...core.locomotion.itinerary import Halt
from ...core.locomotion.terrain import depth_in, riding, rises_under
from ...core.rigs.matrices import transformed
from ...core.series import smooth
from ..common.not_none import not_none
from .ground import heights_over_time
from .repertoire import Turnover
from .walk import Walk

SAME_LEVEL, OFF_FLOOR = 0.005, 0.1  # of a leg
_SEEN_TIME, _FREEING_TIME = 1.0, 0.4  # seconds: of a walk beside a seam; for the chest to let go


def perform(walk: Walk, sights: Vectors | None) -> tuple[Bake, list[str]]:
    """With notes. `sights` are in the walk's space, for its frames or more."""
    route, repertoire = walk.route, walk.repertoire
    breaks = [
        (halt, each)
        for halt, each in zip(route.itinerary.halts, route.turnovers, strict=True)
        if each
    ]
    starts, styles = [0], [walk.recipe.options.style]
    for halt, turnover in breaks:
        starts += [halt.clip_end] * (turnover.style is not None)
        styles += [] if turnover.style is None else [turnover.style]
    stops = [*(halt.clip_start + 1 for halt, _ in breaks), None]
    ground, manner = walk.terrain.heights if walk.terrain else None, walk.recipe.manner
    bakes = [
        bake(_library(walk, style), route.trajectory[start:stop], ground, manner)
        for start, stop, style in zip(starts, stops, styles, strict=False)
    ]
    result, notes = bakes[0], []
    for (halt, turnover), following in zip(breaks, [*bakes[1:], None], strict=False):
        result, is_possible = _joined(walk, result, halt, turnover, following)
        notes += [f'no body could quite do the transitions at "{turnover.stop}"'] * (
            not is_possible
        )

    clip = _on_swell(walk, result.clip) if walk.swells else result.clip
    if sights is not None:
        free = np.ones(len(clip))
        for halt, _ in breaks:
            free[halt.clip_start : halt.clip_end + 1] = 0
        targets = transformed(
            sights[np.arange(len(clip)).clip(max=len(sights) - 1)],
            np.linalg.inv(walk.clips.rig.place.stretch),
        )
        clip = look_at(clip, repertoire.anatomy, targets, smooth(free, _FREEING_TIME * clip.fps))
    return replace(result, clip=clip), notes


def _library(walk: Walk, style: str) -> Library:
    library = walk.repertoire.library(style)
    return replace(library, ball_height=library.ball_height + _standing_level(walk))


def _standing_level(walk: Walk) -> float:
    """How far above its route a character stands, that is modelled a little off its own floor."""
    anatomy, start = walk.clips.anatomy, walk.route.trajectory.positions[0, 2]
    if walk.terrain or not (anatomy.foot_skin and anatomy.foot_skin.stands):
        return 0.0
    level = anatomy.foot_skin.resting_floor(anatomy.skeleton)
    is_on_floor = min(abs(start), abs(start - walk.clips.floor)) < SAME_LEVEL * anatomy.size
    return (
        float(level - start)
        if is_on_floor and abs(level - start) < OFF_FLOOR * anatomy.size
        else 0.0
    )


def _joined(
    walk: Walk, before: Bake, halt: Halt, turnover: Turnover, after: Bake | None
) -> tuple[Bake, bool]:
    """The walk so far, the interlude and the next stretch; and whether a body could do that."""
    repertoire, interlude, seen = (
        walk.repertoire,
        turnover.interlude,
        round(_SEEN_TIME * before.clip.fps),
    )
    library, trajectory = _library(walk, walk.recipe.options.style), walk.route.trajectory
    so_far = before.clip[: halt.clip_start + 1]
    so_far = so_far if so_far.extras is not None else repertoire.with_extras(so_far)
    following = repertoire.with_extras(after.clip) if after else None
    placement = trajectory.placement(halt.clip_start, _standing_level(walk))
    if take := interlude.take:
        take = take.placed(placement, interlude.carriers)
        if walk.terrain:
            rises = rises_under(take.clip, library, walk.terrain.heights, placement.shift[2])
            if abs(rises).max() > SAME_LEVEL * library.anatomy.size:
                take = repertoire.take(riding(take.clip, library.anatomy, library.knees, rises))
    crossing, is_possible = interlude.play(
        repertoire.take(so_far[-seen:]),
        take,
        repertoire.take(following[:seen]) if following else None,
    )
    footing = not_none(crossing.footing)
    if walk.terrain and footing.depth is not None:
        footing = replace(
            footing,
            depth=depth_in(crossing.bridge, library, walk.terrain.heights, placement.shift[2]),
        )
    played = Bake(
        crossing.bridge, np.zeros((len(crossing.bridge), 3)), (), footing.slip, footing.depth
    )
    result = replace(before, clip=so_far).then(played)
    return result.then(
        replace(after, clip=following)
    ) if after and following else result, is_possible


def _on_swell(walk: Walk, clip: Clip) -> Clip:
    """It was walked on the ground as that is at the start, and now rises and falls with it."""
    library = walk.repertoire.library(walk.recipe.options.style)
    ends, from_world = library.knees.limbs.ends, np.linalg.pinv(walk.to_world(len(clip)))
    ankles, ground = clip.world_near(ends).positions[:, ends], not_none(walk.recipe.ground)
    reach, transaction = library.anatomy.size, walk.clips.reader.transaction
    heights = heights_over_time(
        ground, walk.frames(len(clip)), from_world, ankles, reach, transaction
    )
    rises = heights - not_none(walk.terrain).heights(ankles)
    return riding(clip, library.anatomy, library.knees, rises)
