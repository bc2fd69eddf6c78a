"""From a curve or a leader in the scene, with its stops and obstacles, to what core walks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Depsgraph

from ...core import vector
from ...core.arrays import Floats, Vectors
from ...core.errors import MotionsmithError
from ...core.locomotion import Trajectory, follow_leader
from ...core.locomotion.itinerary import AS_NEAR, Itinerary, Stop, is_at_end
from ...core.locomotion.journey import Traveller
from ...core.locomotion.obstacles import Girth
from ...core.locomotion.polyline import TANGENT_REACH, Polyline, lane_of
from ...core.locomotion.scheduling import travel
from ...core.rigs.matrices import transformed
from ...core.rigs.spaces import is_identity
from ..common.transaction import Transaction
from ..common.wording import first_few
from ..scene import stored
from ..scene.actions.keys import require_length
from ..scene.geometry.curves import read_curve
from ..scene.geometry.meshes import shape_at
from ..scene.library import actions_in_style
from ..scene.playing.sources import is_still, moving_range
from ..scene.units import metres_per_unit, playing_range
from .ground import Grounds, Terrain
from .obstacles import Furnishing, Furniture, free_beside
from .recipe import WalkRecipe
from .repertoire import Repertoire, Turnover
from .space import WalkSpace
from .speed import is_speed_keyed, speed_reader
from .stops import read_stops


@dataclass(frozen=True)
class Route:
    itinerary: Itinerary
    start: int  # the scene frame of its first
    notes: tuple[str, ...] = ()
    keeps_time: bool = False  # whether it is in step with something that moves
    turnovers: tuple[Turnover | None, ...] = ()  # one for each halt

    @property
    def trajectory(self) -> Trajectory:
        return self.itinerary.trajectory

    def along(self, trajectory: Trajectory) -> "Route":
        """Another one with the same frames."""
        return replace(self, itinerary=replace(self.itinerary, trajectory=trajectory))

    def noting(self, *notes: str) -> "Route":
        return replace(self, notes=(*self.notes, *notes))


class Setting:
    """What the walks of one operator share of the scene."""

    def __init__(self, depsgraph: Depsgraph, transaction: Transaction) -> None:
        self.depsgraph, self.grounds = depsgraph, Grounds(depsgraph, transaction)
        self.furniture, self._girths = (
            Furniture(transaction.scene),
            dict[tuple[object, ...], Girth](),
        )

    def girth(self, repertoire: Repertoire, style: str) -> Girth:
        obj = repertoire.clips.reader.object
        if (key := (obj.data, repertoire.clips.build, style)) not in self._girths:
            self._girths[key] = repertoire.girth(style)
        return self._girths[key]


class RouteReader:
    """For one walker, in its `space`."""

    def __init__(self, recipe: WalkRecipe, repertoire: Repertoire, setting: Setting) -> None:
        self._recipe, self._repertoire, self._setting = recipe, repertoire, setting
        clips, self._scale = repertoire.clips, repertoire.anatomy.scale
        self._scene = scene = clips.reader.scene
        self.space = WalkSpace(recipe, clips.rig.place, scene)
        usual = moving_range(recipe.leader, scene) if recipe.leader else playing_range(scene)
        self._first, self._last = usual[0] if recipe.start is None else recipe.start, usual[1]
        self._to_world = self.space.to_world(np.array([self._first]))[0]
        self.terrain: Terrain | None = None
        if ground := recipe.ground:
            reach = repertoire.anatomy.size
            self.terrain = setting.grounds.terrain(ground, self._first, self._to_world, reach)
        self.furnishing: Furnishing | None = None

    def read(self) -> Route:
        route = self._behind_leader() if self._recipe.leader else self._along_curve()
        require_length(len(route.trajectory) - 1, len(self._repertoire.clips.rig.channels.modes))
        if self.furnishing and (moving := self.furnishing.moving):
            names = first_few([f'"{obj.name}"' for obj in moving], 3)
            route = route.noting(f"took {names} to stay as on frame {self._first}")
        return route

    def _along_curve(self) -> Route:
        recipe, options, first, fps = (
            self._recipe,
            self._recipe.options,
            self._first,
            self._repertoire.fps,
        )
        curve, target, speed_at = recipe.followed, recipe.target, self._speeds()
        line, notes = self._line()
        stops, turnovers, left_out = self._stops(line)
        traveller = Traveller(
            replace(options, speed=options.speed * recipe.manner.pace),
            fps,
            self._scale,
            speed_at,
            (lambda offsets: self.space.course_of(target, first + offsets)[0]) if target else None,
            self.terrain.heights if self.terrain else None,
            self._fitted,
        )
        frames = _span(first, options.end_frame) if options.end_frame else None
        delay = round(recipe.manner.delay * fps) * (not speed_at)
        with self._blaming_curve():
            itinerary = travel(traveller, line, stops, frames, delay)
        notes += [
            f'the action at "{name}" goes past what comes next: move that stop back'
            for name in itinerary.overshoots
        ]
        keeps_time = not is_still(target) or any(stop.due is not None for _, stop in stops)
        route = Route(itinerary, first, (*notes, *left_out), keeps_time, turnovers)
        if recipe.ground and not (is_still(recipe.ground) and is_still(curve)):
            matrices = self.space.matrices_of(curve, first + np.arange(len(route.trajectory)))
            if not is_identity(sliding := matrices @ np.linalg.pinv(matrices[0])):
                return replace(route.along(route.trajectory.carried(sliding)), keeps_time=True)
        return route

    @contextmanager
    def _blaming_curve(self) -> Iterator[None]:
        try:
            with self.furnishing.saying_where() if self.furnishing else nullcontext():
                yield
        except MotionsmithError as error:
            raise MotionsmithError(f'Curve "{self._recipe.followed.name}": {error}') from error

    def _speeds(self) -> Callable[[Floats], Floats] | None:
        """If the speed has keys that count: by frames from the start."""
        recipe, options = self._recipe, self._recipe.options
        if recipe.by_keys and is_speed_keyed(recipe.character):
            keyed = speed_reader(recipe.character, self._repertoire.clips.reader.transaction)
            return lambda offsets: keyed(self._first + offsets)
        if not (options.end_frame or options.speed > 0):
            raise MotionsmithError("The speed is zero: raise it, or set an end frame")
        return None

    def _line(self) -> tuple[Polyline, list[str]]:
        curve, options = self._recipe.followed, self._recipe.options
        with shape_at(curve, self._first, self._setting.depsgraph) as at_start:
            drawn = read_curve(curve, at_start, metres_per_unit(self._scene))
        points = transformed(drawn.points, np.linalg.pinv(self._to_world))
        whole = Polyline.of(points, drawn.cyclic, drawn.facing_offsets, drawn.paces)
        self._furnish(self._draped(whole).points)
        if options.aside or options.skip_start or options.skip_end:
            with self._blaming_curve():  # or it might begin in a table, or beneath the stairs
                whole = self._fitted(whole)
        is_free = free_beside(self.terrain, self.furnishing, self._scale)
        line = lane_of(
            whole,
            options.skip_start,
            options.skip_end,
            options.aside,
            drawn.cyclic,
            self._scale,
            is_free,
        )
        if line is None:
            raise MotionsmithError(
                f'Curve "{curve.name}" is only {whole.length:.1f} m long: skip less of it'
            )
        return line, [f'took the longest of the {drawn.splines} splines of "{curve.name}"'] * (
            drawn.splines > 1
        )

    def _stops(
        self, line: Polyline
    ) -> tuple[list[tuple[float, Stop]], tuple[Turnover | None, ...], list[str]]:
        """With what is played at each, and notes on those that are left out."""
        recipe, repertoire = self._recipe, self._repertoire
        found = (
            read_stops(recipe.stops, self._draped(line), self.space, self._first, self._scale)
            if recipe.stops
            else []
        )
        found = [each for each in found if not self._is_skipped(line, *each[:2])]
        style, stops, turnovers = recipe.options.style, [], []
        for mark, stop, empty in found:
            settings, turnover = stored.of(empty).stop, None
            try:
                following = settings.style.strip() or style
                is_same = actions_in_style(recipe.character, following) == actions_in_style(
                    recipe.character, style
                )
                ends = (
                    empty == found[-1][2]
                    and is_at_end(line, mark, self._scale)
                    and not stop.seconds
                )
                if settings.action or not (is_same or ends):
                    after = None if ends else following
                    turnover = Turnover(
                        empty.name, repertoire.interlude(style, settings.action, after), after
                    )
            except MotionsmithError as error:
                raise MotionsmithError(f'Stop "{empty.name}": {error}') from error
            excursion = repertoire.excursion(turnover.interlude) if turnover else None
            stops.append((mark, replace(stop, excursion=excursion)))
            turnovers.append(turnover)
            style = following
        far = [
            f'"{each.name}"' for each in recipe.stops if each not in [empty for *_, empty in found]
        ]
        return (
            stops,
            tuple(turnovers),
            [f"left out {first_few(far, 3)}: not near the route"] * bool(far),
        )

    def _is_skipped(self, line: Polyline, mark: float, stop: Stop) -> bool:
        """Whether it lies beyond an end at which the curve was cut short."""
        options, end = self._recipe.options, -(mark > line.length / 2)
        onward = (
            (complex(*stop.place[:2]) - line.spots[end]) / line.tangents(self._scale)[end]
        ).real
        is_beyond = (
            min(mark, line.length - mark) < AS_NEAR * self._scale < (onward if end else -onward)
        )
        return bool(is_beyond and (options.skip_end if end else options.skip_start))

    def _draped(self, line: Polyline) -> Polyline:
        if not self.terrain:
            return line
        line = line.divided(TANGENT_REACH * self._scale)
        return replace(line, points=self.terrain.drape(line.points)[0])

    def _fitted(self, line: Polyline) -> Polyline:
        line = self._draped(line)
        if self.furnishing and (bent := self.furnishing.wayfinder.round(line)[0]) is not line:
            return self._draped(bent)
        return line

    def _furnish(self, route: Vectors) -> None:
        recipe = self._recipe
        if recipe.obstacles:
            girth = self._setting.girth(self._repertoire, recipe.options.style)
            ground = (
                (recipe.ground, self.terrain.heights) if recipe.ground and self.terrain else None
            )
            self.furnishing = self._setting.furniture.around(
                route, recipe.obstacles, self._first, self._to_world, girth, ground
            )

    def _behind_leader(self) -> Route:
        """An end frame of 0 is that of the leader's animation."""
        recipe, clips, first = self._recipe, self._repertoire.clips, self._first
        leader, last = recipe.followed, recipe.options.end_frame or self._last
        positions, headings = self.space.course_of(
            leader, first + np.arange(_span(first, last) + 1.0)
        )
        if abs(vector.to_planar(positions - positions[0])).max() < 1e-4 and np.ptp(headings) < 1e-4:
            raise MotionsmithError(
                f'Leader "{leader.name}" neither travels nor turns '
                f"from frame {first} to {last}: animate it"
            )
        if not recipe.ground:
            skin = clips.anatomy.foot_skin
            positions[:, 2] = (
                skin.resting_floor(clips.rig.skeleton) if skin and skin.stands else clips.floor
            )
        trajectory = follow_leader(positions, headings, clips.rig.fps, self._scale)
        if recipe.obstacles and self.terrain:
            trajectory = replace(trajectory, positions=self.terrain.drape(trajectory.positions)[0])
        self._furnish(trajectory.positions)
        if self.furnishing:
            with self.furnishing.saying_where():
                trajectory = self.furnishing.wayfinder.beside(trajectory)
        notes = ("left out its stops, since a leader sets the time",) * bool(recipe.stops)
        return Route(Itinerary(trajectory), first, notes, keeps_time=True)


def _span(first: int, last: int) -> int:
    if last <= first:
        raise MotionsmithError(f"The walk would end on frame {last}: end it after frame {first}")
    require_length(last - first)
    return last - first
