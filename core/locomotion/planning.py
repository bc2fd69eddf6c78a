"""A human-like way to a goal (Truong et al., section V.B).

People are taken to spend the least of time, acceleration and looking away from the goal, as in
the optimal control model that the paper uses. Going sideways or backwards costs more the farther
the goal is. The weights here are this project's own.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Planar

_KNOTS, _SAMPLES = 8, 41
_TIMES = np.linspace(0, 1, _SAMPLES)
# Velocities as sine series, which start and end at rest.
_ORDERS = np.pi * np.arange(1, _KNOTS + 1)
_VELOCITY, _ACCELERATION = (
    np.sin(_TIMES[:, None] * _ORDERS),
    _ORDERS * np.cos(_TIMES[:, None] * _ORDERS),
)
_EFFORTS = np.array([1.1, 0.7, 1.1])[:, None]  # forward, angular, lateral
SHORTEST = 0.03  # metres, for a human: a turn on the spot still needs a curve to hang on
FARTHEST, WALKING_SPEED = 8, 1.3  # metres that are planned for; m/s above which it is a hurry
SIDLING_COST, MOST_SIDLING_COST = 1.3, 15  # on going sideways or backwards, per m² to the goal
MOST_KNOTS, EXACT = 9, 1.5  # of a path in the open; the `detail` of one that must be kept to
TURNING_IN = 0.8  # m for a human, at each end of a way round obstacles
MOST_LOOKING_COST, HURRY_COST, MISS_COST = 1.5, 3, 50


@dataclass(frozen=True, eq=False)
class PlannedPath:
    """Bezier knots."""

    knots: Planar
    handles: Planar  # from each knot to its forward handle
    facing_offsets: Floats  # from the tangent, unwrapped
    marks: Floats | None = None  # how far along the planned track each is


def plan_path(
    start: complex,
    start_facing: float,
    goal: complex,
    goal_facing: float,
    scale: float,
    bent: Callable[[Planar], Planar | None] | None = None,
) -> PlannedPath:
    """`bent` takes a track round obstacles, or gives None if none is in its way."""
    track, facing = plan_track(start, start_facing, goal, goal_facing, scale)
    if bent is None or bent(track) is None:
        return as_bezier(track, facing, scale)
    straight = np.linspace(start, goal, _SAMPLES)
    track = straight if (way := bent(straight)) is None else way
    marks, facing = series.lengths_along(track), np.unwrap(np.angle(np.gradient(track)))
    reach = min(TURNING_IN * scale, marks[-1] / 2)
    for wanted, end, away in (start_facing, 0, marks), (goal_facing, -1, marks[-1] - marks):
        facing = facing + np.angle(np.exp(1j * (wanted - facing[end]))) * series.smoothstep(
            1 - away / reach
        )
    return as_bezier(track, facing, scale, EXACT)


def plan_track(
    start: complex, start_facing: float, goal: complex, goal_facing: float, scale: float
) -> tuple[Planar, Floats]:
    """Places and facings, at even times."""
    frame = scale * np.exp(1j * start_facing)
    target, turn = (
        (goal - start) / frame,
        float(np.angle(np.exp(1j * (goal_facing - start_facing)))),
    )
    if abs(target) < 2 * SHORTEST:
        way = target if abs(target) > SHORTEST / 10 else SHORTEST
        track, facing = way * _TIMES + 0j, turn * _TIMES
    else:
        # Far off, only the turns at the two ends matter; the middle is a straight walk.
        near = target * min(1, FARTHEST / abs(target))
        turns = [
            turn + 2 * np.pi * laps for laps in (0, -1, 1) if abs(turn + 2 * np.pi * laps) < 6.5
        ]
        plans = [_optimise(near, total, walks) for total in turns for walks in (False, True)]
        track, facing, _ = _roll_out(min(plans, key=lambda plan: plan[0])[1])
        track = track + (target - track[-1]) * series.smoothstep(2 * _TIMES - 0.5)
    return start + track * frame, start_facing + facing


def _roll_out(parameters: Floats) -> tuple[Planar, Floats, Floats]:
    """(..., 3 × knots + 1) -> track, facing and velocities. The last is the log of duration."""
    velocities = parameters[..., :-1].reshape(*parameters.shape[:-1], 3, _KNOTS) @ _VELOCITY.T
    step = np.exp(parameters[..., -1:]) / (_SAMPLES - 1)

    def integral(rates: Floats) -> Floats:
        total: Floats = (np.cumsum(rates, -1) - rates / 2) * step
        return total

    facing = integral(velocities[..., 1, :])
    return (
        integral((velocities[..., 0, :] + 1j * velocities[..., 2, :]) * np.exp(1j * facing)),
        facing,
        velocities,
    )


def _residuals(parameters: Floats, target: complex, turn: float) -> Floats:
    """(plans, parameters) -> the terms whose squares add up to each plan's cost."""
    track, facing, velocities = _roll_out(parameters)
    seconds = np.exp(parameters[:, -1:])
    accelerations = parameters[:, :-1].reshape(-1, 3, _KNOTS) @ _ACCELERATION.T / seconds[..., None]
    remaining, far = target - track, abs(target) ** 2
    away = np.exp(1j * facing) * abs(remaining) - remaining
    running = [
        (accelerations * _EFFORTS).reshape(len(seconds), -1),
        abs(away) / (abs(remaining) + 0.7) * min(far / 2, MOST_LOOKING_COST),
        velocities[:, 2] * min(SIDLING_COST * far, MOST_SIDLING_COST),
        np.minimum(velocities[:, 0], 0) * min(SIDLING_COST * far, MOST_SIDLING_COST),
        HURRY_COST * np.maximum(velocities[:, 0] - WALKING_SPEED, 0),
    ]
    miss = MISS_COST * np.column_stack(
        [remaining[:, -1].real, remaining[:, -1].imag, facing[:, -1] - turn]
    )
    return np.column_stack(
        [np.sqrt(seconds), np.hstack(running) * np.sqrt(seconds / _SAMPLES), miss]
    )


def _optimise(target: complex, turn: float, walks: bool) -> tuple[float, Floats]:
    """Levenberg–Marquardt, from a guess that walks there facing forwards or slides there."""
    seconds = 2 + abs(target)
    guess = np.zeros((3, _SAMPLES))
    if walks:
        bearing = np.angle(target)
        facing = np.interp(_TIMES, [0, 0.25, 0.75, 1], np.array([0, bearing, bearing, turn]))
        guess[0], guess[1] = abs(target) / seconds, np.gradient(facing, _TIMES) / seconds
    else:
        own = target * np.exp(-1j * turn * _TIMES) / seconds
        guess[0], guess[1], guess[2] = own.real, turn / seconds, own.imag
    parameters = np.append(guess @ np.linalg.pinv(_VELOCITY).T, np.log(seconds))
    nudges, damping = 1e-6 * np.eye(len(parameters)), 1.0
    residuals = _residuals(parameters[None], target, turn)[0]
    for _ in range(60):
        slopes = (_residuals(parameters + nudges, target, turn) - residuals) / 1e-6
        system = slopes @ slopes.T + damping * np.eye(len(parameters))
        tried = parameters - np.clip(np.linalg.solve(system, slopes @ residuals), -1, 1)
        after = _residuals(tried[None], target, turn)[0]
        if after @ after < residuals @ residuals:
            parameters, residuals, damping = tried, after, damping / 2
        else:
            damping *= 6
    return float(residuals @ residuals), parameters


def as_bezier(
    track: Planar, facing: Floats, scale: float, detail: float = 0, events: Floats | float = 0
) -> PlannedPath:
    """Knots wherever the path has gone or turned by about as much.

    With `detail`, there are so many more for each radian that it bends, and for each unit by which
    `events` grow along it.
    """
    lengths = np.concatenate([[0], np.cumsum(abs(np.diff(track)) + 1e-12)])
    change = lengths / (2.5 * scale) + np.concatenate([[0], np.cumsum(abs(np.diff(facing)))]) / 0.7
    bends = series.lengths_along(np.unwrap(np.angle(np.gradient(track))) + 0j)
    change += detail * (bends + events)
    count = int(change[-1] + 2) if detail else min(int(change[-1] + 2), MOST_KNOTS)
    marks = np.interp(np.linspace(0, change[-1], count), change, lengths)
    gaps = np.diff(marks)
    spans = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    ahead, behind = (np.interp(marks + sign * 0.2 * spans, lengths, track) for sign in (1, -1))
    tangents = np.unwrap(np.angle(ahead - behind))
    offsets = np.interp(marks, lengths, facing) - tangents
    offsets -= 2 * np.pi * np.round(offsets.mean() / (2 * np.pi))
    return PlannedPath(
        np.interp(marks, lengths, track), np.exp(1j * tangents) * spans / 3, offsets, marks
    )
