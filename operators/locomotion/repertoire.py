"""What one character can do on a walk: its library in each style, and the actions at its stops."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from bpy.types import Action

from ...core import body, series, vector
from ...core.arrays import Indices
from ...core.clip import Clip
from ...core.contact.build import Build
from ...core.contact.capsules import Capsules
from ...core.locomotion import Library, Trajectory, build_library
from ...core.locomotion.baking import standing
from ...core.locomotion.obstacles import Girth
from ...core.placement import Placement, carried_alike, find_carriers, place
from ...core.transition import Take, analyse
from ...core.transition.interludes import Interlude
from ..common import progress
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.finding import animation_for
from ..scene.actions.keys import SAME_FRAME, require_length
from ..scene.library import AnalysisCache, ClipLibrary, actions_in_style, library_actions
from ..scene.playing.layers import leg_columns
from .recipe import WalkRecipe

_STAND_TIME, _SWAY_TIME, _SHORTEST = 1.0, 0.3, 0.2  # seconds


@dataclass(frozen=True)
class Turnover:
    """What happens between two stretches of a walk that are baked apart."""

    stop: str
    interlude: Interlude
    style: str | None  # of the next; None if the walk ends with it


class Repertoire:
    def __init__(self, recipe: WalkRecipe, transaction: Transaction, shared: AnalysisCache) -> None:
        obj, self._mirror = recipe.character, recipe.options.mirror
        played = [stop.action for each in recipe.stops if (stop := stored.of(each).stop).action]
        self.clips = ClipLibrary(obj, [*library_actions(obj), *played], transaction, shared)
        self.anatomy, self.fps = self.clips.anatomy, self.clips.rig.fps
        self._libraries: dict[str, Library] = {}

    def library(self, style: str) -> Library:
        if style not in self._libraries:
            actions = actions_in_style(self.clips.reader.object, style)
            gaits = [self.clips.gaits(action) for action in progress.steps(actions, 0, 0.4)]
            self._libraries[style] = build_library(gaits, self.anatomy, self._mirror)
        return self._libraries[style]

    def forget(self) -> None:
        """A crowd's libraries would fill the memory."""
        self._libraries.clear()

    def girth(self, style: str) -> Girth:
        reader, stand = self.clips.reader, standing(self.library(style), 2, self.fps)
        return Girth.of(Build(self.anatomy, stand, reader.skin(reader.rig)))

    def take(self, clip: Clip, action: Action | None = None) -> Take:
        return analyse(
            clip, self.anatomy, stored.chosen_class(action) if action else None, self._capsules
        )

    def with_extras(self, clip: Clip) -> Clip:
        """A walk has none of its own, and an action may."""
        extras = self.clips.rig.clip(self.clips.reader.usual[None]).extras
        return clip if extras is None else replace(clip, extras=extras.repeat(len(clip), 0))

    def interlude(self, before: str, action: Action | None, after: str | None) -> Interlude:
        """Between stands in two styles."""
        first, second = (
            None if style is None else self._stand(style, round(_STAND_TIME * self.fps))
            for style in (before, after)
        )
        assert first
        clips = [first, place(first, Placement(0.0, (1.0, 0.0, 0.0)), self._walk_carriers)]
        clips += [self._played(action, before)] if action else []
        carriers = find_carriers(clips, self.anatomy, on_object=False)
        take = self.take(carried_alike(clips[-1], first, carriers), action) if action else None
        if take and take.belt:  # or its feet would slide on the spot
            travel = take.belt * np.arange(len(take.clip)) / self.fps
            take = self.take(take.clip.shifted(carriers, vector.from_planar(travel)), action)
        return Interlude.plan(
            self.take(first), take, self.take(second) if second else None, carriers
        )

    def excursion(self, interlude: Interlude) -> Trajectory:
        """Where it takes the body, for the walk and for other walkers to reckon with."""
        (into, _), end, count = interlude.frames, interlude.end, len(interlude)
        frames, spots = [0], [0j]
        if take := interlude.take:
            frames += range(into, into + len(take.clip))
            spots += [*series.smooth(vector.to_planar(take.pelvis), _SWAY_TIME * self.fps)]
        if frames[-1] < count - 1:
            frames, spots = [*frames, count - 1], [*spots, end.spots(0j)]
        track = vector.from_planar(np.interp(np.arange(count), frames, spots))
        facing = np.linspace(0, np.angle(np.exp(1j * end.turn)), count)
        if self.clips.reader.object.matrix_world.is_negative:
            track, facing = track * (1, -1, 1), -facing
        return Trajectory(self.fps, track, facing)

    @cached_property
    def _capsules(self) -> Capsules | None:
        reader, style = self.clips.reader, next(iter(self._libraries), "")
        if len(self.anatomy.arms) != 2:
            return None
        return Capsules.of(Build(self.anatomy, self._stand(style, 2), reader.skin(reader.rig)))

    @cached_property
    def _walk_carriers(self) -> Indices:
        """All that hangs from the object."""
        return np.array(self.anatomy.skeleton.children[0])

    def _stand(self, style: str, frames: int) -> Clip:
        return self.with_extras(standing(self.library(style), frames, self.fps))

    def _played(self, action: Action, style: str) -> Clip:
        """What it does not key, such as the legs under a wave, stands and idles."""
        reader, rig, rest = self.clips.reader, self.clips.rig, self.anatomy.skeleton.rest
        animation = animation_for(reader.object, action)
        first, last = animation.frame_range
        require_length(last - first)
        frames = np.arange(first, max(last, first + _SHORTEST * self.fps) + SAME_FRAME)
        spot = vector.from_planar(
            vector.to_planar(body.pelvis(rest, self.anatomy)), self.clips.floor
        )
        home = Placement.taking(np.zeros(3), spot, float(np.angle(body.facing(rest, self.anatomy))))
        stand = place(self._stand(style, len(frames)), home, self._walk_carriers)
        keyed = reader.channels.with_whole_rotations(reader.keyed_by(animation))
        if (keyed & leg_columns(rig, self.anatomy)).any():
            keyed |= rig.columns_above(np.array(self.anatomy.feet))
        values = np.where(keyed, reader.values(animation, frames), rig.values(stand, reader.usual))
        return rig.clip(values)
