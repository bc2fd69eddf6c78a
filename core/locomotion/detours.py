"""Bending a route round obstacles."""

import heapq
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .. import series, vector
from ..arrays import Floats, Mask, Planar, Vectors
from ..errors import MotionsmithError
from ..pausing import may_pause
from .obstacles import CELL, FloorPlan, Girth, Obstacles
from .polyline import Polyline
from .trajectory import Ground, Trajectory

# Metres, for a human.
STEP, SURVEYED = 0.05, 8.0  # between a detour's points; of a route in one plan
COMFORT, LEAST_ROOM = 0.17, 0.1  # kept free beside the body; from a place to stand to an obstacle
LEAD, MARGIN, BEND = 2.0, 2.0, 1.2  # before an obstacle; searched at first; of a rounded corner
LEAD_PER_SWERVE, SQUEEZE_COST, EMERGING = 2.0, 3.0, 0.5
BRUSHING, EASING_TIME = 0.05, 0.25  # m that an arm can give; seconds
HELD = 0.3  # at each end of a detour
ROUNDS = 30
_MOVES = [(x, y) for x in range(-2, 3) for y in range(-2, 3) if np.gcd(x, y) == 1]


class BlockedError(MotionsmithError):
    def __init__(self, place: Vectors, owner: int, is_at_end: bool = False) -> None:
        super().__init__("There is no way through")
        self.place, self.owner, self.is_at_end = place, owner, is_at_end


@dataclass(frozen=True, eq=False)
class Wayfinder:
    obstacles: Obstacles
    girth: Girth
    ground: Ground | None = None

    def room_along(self, points: Vectors, spots: Planar | None = None) -> Floats:
        """How far obstacles are from a track, or from (points, n) spots beside it."""
        own = vector.to_planar(points)
        spots = own[:, None] if spots is None else spots
        stretches = series.lengths_along(own) // (SURVEYED * self.girth.scale)
        found = []
        for rows in np.split(np.arange(len(own)), np.flatnonzero(np.diff(stretches)) + 1):
            margin = float(abs(spots[rows] - own[rows, None]).max())
            plan = FloorPlan(self.obstacles, points[rows], margin, self.girth, self.ground)
            found.append(plan.room_at(spots[rows]))
        return np.concatenate(found)

    def round(self, line: Polyline) -> tuple[Polyline, Floats]:
        """The line with room for the body all along, and the mark that each point stands for.

        It may begin and end beside an obstacle. Raises BlockedError.
        """
        scale, fine = self.girth.scale, line.divided(STEP * self.girth.scale)
        marks, room = fine.marks, self.room_along(fine.points)[:, 0]
        for end in 0, -1:
            if room[end] < LEAST_ROOM * scale:
                raise self._blocked(fine.points[end], is_at_end=True)
        needed = self._needed(fine.spots, fine.spots[[0, -1]], room[[0, -1]])
        blocks = marks[series.runs(room < needed) - (0, 1)].reshape(-1, 2)
        if not len(blocks):
            return line, line.marks

        detours: list[tuple[float, float, Planar]] = []
        while len(blocks):
            detours.append(self._past(fine, blocks, detours[-1][1] if detours else 0.0))
            blocks = blocks[blocks[:, 0] > detours[-1][1]]
        kept = np.all([(marks < start) | (marks > end) for start, end, _ in detours], axis=0)
        for_ways = [np.linspace(start, end, len(way)) for start, end, way in detours]
        every = np.concatenate([marks[kept], *for_ways])
        spots = np.concatenate([fine.spots[kept], *(way for *_, way in detours)])
        order = every.argsort(kind="stable")
        bent = fine.at(every[order])
        return bent.shifted(spots[order] - bent.spots), every[order]

    def beside(self, trajectory: Trajectory) -> Trajectory:
        """Round the obstacles on the same frames, as when it keeps up with a leader."""
        line, fps, scale = Polyline.of(trajectory.positions), trajectory.fps, self.girth.scale
        bent, marks = self.round(line)
        if bent is line:
            return trajectory
        there = np.interp(line.marks, marks, bent.spots)
        turns = np.interp(line.marks, marks, bent.tangents(scale)) / line.tangents(scale)
        shifts, turns = (
            series.smooth(x, EASING_TIME * fps) for x in (there - line.spots, np.angle(turns))
        )
        turns *= series.smoothstep(series.moving_max(abs(shifts), fps) / (STEP * scale))
        return Trajectory(fps, line.points + vector.from_planar(shifts), trajectory.facing + turns)

    def brushed(self, track: Vectors) -> tuple[int, int] | None:
        """The frame on which a track has least room, and the obstacle there, if that is short."""
        room = self.room_along(track)[:, 0]
        if room[frame := int(room.argmin())] > self.girth.radius - BRUSHING * self.girth.scale:
            return None
        return frame, self._blocked(track[frame]).owner

    def _needed(self, spots: Planar, ends: Planar, room: Floats) -> Floats:
        """Less near the ends of a way, if those have less."""
        emerging = room + EMERGING * abs(spots[..., None] - ends) - 2 * CELL * self.girth.scale
        return np.asarray(np.minimum(emerging.min(-1), self.girth.radius))

    def _past(self, line: Polyline, blocks: Floats, earliest: float) -> tuple[float, float, Planar]:
        """Round the first of the blocked stretches, and any that are near it or shut in with it."""
        lead, count = LEAD * self.girth.scale, 1
        while True:
            while count < len(blocks) and blocks[count, 0] - blocks[count - 1, 1] < 2 * lead:
                count += 1
            start = max(blocks[0, 0] - lead, earliest)
            end = min(blocks[count - 1, 1] + lead, line.length)
            part = line.between(start, end)
            if (found := self._search(part.points)) is None:
                if count == len(blocks):
                    raise self._blocked(self._shut_at(line, blocks, start))
                count += 1
                continue
            plan, way = found
            swerve = abs(way[:: len(way) // 50 + 1, None] - part.spots).min(1).max()
            # A door far to one side is headed for from far off.
            if LEAD_PER_SWERVE * swerve < 1.3 * lead or (start, end) == (earliest, line.length):
                return self._merged(self._relaxed(way, plan), plan, line, start, end, earliest)
            lead = LEAD_PER_SWERVE * swerve

    def _shut_at(self, line: Polyline, blocks: Floats, start: float) -> Vectors:
        """The last obstacle that can be walked up to."""
        reached = blocks[0]
        for before, block in pairwise(blocks):
            if self._search(line.between(start, (before[1] + block[0]) / 2).points) is not None:
                reached = block
        part = line.between(*reached)
        room = self.room_along(part.points)[:, 0]
        return np.asarray(part.points[np.argmax(room < room.min() + CELL * self.girth.scale)])

    def _blocked(self, place: Vectors, is_at_end: bool = False) -> BlockedError:
        plan = FloorPlan(self.obstacles, place[None], 0, self.girth, self.ground)
        return BlockedError(place, plan.owner_near(complex(*place[:2])), is_at_end)

    def _search(self, route: Vectors) -> tuple[FloorPlan, Planar] | None:
        """From its start to its end, farther and farther afield."""
        ends, margin = vector.to_planar(route[[0, -1]]), MARGIN * self.girth.scale
        farthest = abs(self.obstacles.points[:, :2] - route[0, :2]).max() + margin
        while True:
            plan = FloorPlan(self.obstacles, route, margin, self.girth, self.ground, True)
            x, y = map(np.arange, plan.shape)
            spots = plan.origin + plan.cell * (x[:, None] + 1j * y)
            needed = self._needed(spots, ends, plan.room_at(ends))
            is_free = plan.room >= np.maximum(needed, plan.cell * 1.2)
            is_free[tuple(plan.cells(ends))] = True
            squeeze = 1 - (plan.room - self.girth.radius) / (COMFORT * self.girth.scale)
            costs = np.where(is_free, 1 + SQUEEZE_COST * squeeze.clip(0, 1) ** 2, np.inf)
            # From the far end, which is soon exhausted if it is shut in.
            first, last = plan.cells(ends).T
            cells, is_open = _cheapest_way(costs, last, first, plan.inset)
            if cells:
                return plan, np.r_[ends[0], spots[tuple(np.array(cells).T)][1:-1], ends[1]]
            if not is_open or margin > farthest:
                return None
            margin *= 2.5

    def _relaxed(self, way: Planar, plan: FloorPlan) -> Planar:
        """As a springy rod lies between its ends, that is pushed off the obstacles."""
        scale, step = self.girth.scale, STEP * self.girth.scale
        ends, comfort = way[[0, -1]], self.girth.radius + COMFORT * scale
        for reach in np.linspace(1, 0.2, ROUNDS) * BEND / STEP:
            marks = series.lengths_along(way)
            way = np.interp(np.linspace(0, marks[-1], int(marks[-1] / step) + 3), marks, way)
            from_ends = abs(way[:, None] - ends)
            free = series.smoothstep(from_ends.min(1) / (HELD * scale))
            wanted = np.minimum((plan.room_at(ends) + EMERGING * from_ends).min(1), comfort)
            way = way + _limited(series.smooth_within_ends(way, reach) - way, plan.room_at(way) / 2)
            for _ in range(4):
                push = plan.away(way) * np.clip(wanted - plan.room_at(way), 0, plan.cell)
                way = way + series.smooth(push, reach / 2) * free
        return way

    def _merged(
        self,
        way: Planar,
        plan: FloorPlan,
        line: Polyline,
        start: float,
        end: float,
        earliest: float,
    ) -> tuple[float, float, Planar]:
        """With some of the line at each end, which it leaves and rejoins in a bend."""
        step, count = STEP * self.girth.scale, int(BEND / STEP)
        early, late = start - step * np.arange(count, 0, -1), end + step * np.arange(1, count + 1)
        early, late = early[early > earliest], late[late < line.length]
        whole = np.r_[line.at(early).spots, way, line.at(late).spots]
        joins = np.array([len(early), len(early) + len(way) - 1])[[len(early) > 0, len(late) > 0]]
        away = abs(np.arange(len(whole))[:, None] - joins).min(1, initial=len(whole) + count)
        moves = (series.smooth_within_ends(whole, count) - whole) * series.smoothstep(
            2 - 2 * away / count
        )
        spare = np.maximum(plan.room_at(whole) - self.girth.radius, 0)
        share = np.minimum(spare / (abs(moves) + vector.TINY), 1)[abs(moves) > step / 10].min(
            initial=1
        )
        return early.min(initial=start), late.max(initial=end), whole + moves * share


def _limited(moves: Planar, most: Floats) -> Planar:
    return np.asarray(moves * np.minimum(most / (abs(moves) + vector.TINY), 1))


def _cheapest_way(
    costs: Floats, start: Floats, goal: Floats, inset: int
) -> tuple[list[tuple[int, int]], bool]:
    """A* within an `inset`: the cells from the goal back, if any; and whether it met the border."""
    rows, inset = costs.shape[1], max(inset, 2)
    is_border: Mask = np.ones(costs.shape, bool)
    is_border[inset:-inset, inset:-inset] = False
    x, y = np.indices(costs.shape)
    to_go = np.hypot(x - goal[0], y - goal[1]).ravel().tolist()
    prices, borders = costs.ravel().tolist(), is_border.ravel().tolist()
    moves = [(dx * rows + dy, float(np.hypot(dx, dy))) for dx, dy in _MOVES]
    first, last = (int(cell[0] * rows + cell[1]) for cell in (start, goal))
    spent, came_from = [np.inf] * len(prices), dict[int, int]()
    spent[first], queue, is_open = 0.0, [(to_go[first], first)], False
    may_pause()
    while queue:
        estimate, cell = heapq.heappop(queue)
        if cell == last:
            way = [cell]
            while way[-1] != first:
                way.append(came_from[way[-1]])
            return [divmod(each, rows) for each in way], is_open
        is_open |= borders[cell]
        if borders[cell] or estimate > spent[cell] + to_go[cell]:
            continue
        for move, length in moves:
            if (total := spent[cell] + length * prices[cell + move]) < spent[cell + move]:
                spent[cell + move], came_from[cell + move] = total, cell
                heapq.heappush(queue, (total + to_go[cell + move], cell + move))
    return [], is_open
