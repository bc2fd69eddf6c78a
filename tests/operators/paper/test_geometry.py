"""Core's tear, over many hands and sheets. It needs Blender only for its triangulation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from motionsmith.core.errors import MotionsmithError
from motionsmith.core.paper import (
    A4,
    Hand,
    Outline,
    Preset,
    TearOptions,
    cone,
    course,
    fit_guide,
    hands_along,
    tear,
    usual_hands,
)
from motionsmith.core.paper.outline import cross

QUICK = TearOptions(frames=16, resolution=0.5)


def triangulate(points, edges):
    from mathutils.geometry import delaunay_2d_cdt

    size = abs(points).max()
    rows = np.column_stack([points.real, points.imag]) / size
    found, _, faces, *_ = delaunay_2d_cdt(rows.tolist(), edges.tolist(), [], 0, 1e-7, False)
    return np.array(found) @ (size, size * 1j), np.array(faces)


def random_tear(seed):
    random = np.random.default_rng(seed)
    options = replace(
        QUICK,
        seed=seed,
        roughness=random.random(),
        through=seed % 3 == 0,
        preset=list(Preset)[seed % 3],
        left_angle=random.uniform(0.05, 0.9),
        right_angle=random.uniform(0, 0.9) * (seed % 5 > 0),
    )
    hands = [
        replace(
            hand,
            thumb=complex(side * random.uniform(0.015, 0.1), random.uniform(-0.14, -0.01)),
            index=complex(side * random.uniform(0.02, 0.07), random.uniform(0.04, 0.14)),
        )
        for hand, side in zip(usual_hands(A4, options), (-1, 1), strict=True)
    ]
    return tear(A4, tuple(hands), options, triangulate)


def torn_edges(result):
    """The border edges along the crack, of the left side and of the right."""
    triangles, sheet = result.sheet.triangles, result.sheet
    edges = np.sort(np.concatenate([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]), 1)
    edges, uses = np.unique(edges, axis=0, return_counts=True)
    edges = edges[(uses == 1) & (result.rim[edges] > 0.999).all(1)]
    left = sheet.on_left[edges].all(1)
    return edges[left], edges[~left]


def assert_sound(result, area):
    points = result.positions.astype(float)
    assert np.isfinite(points).all()
    assert points[..., 2].min() >= 0
    a, b, c = np.moveaxis(points[:, result.sheet.triangles], 2, 0)
    normals = np.cross(b - a, c - a) / 2
    assert normals[0, :, 2].sum() == pytest.approx(area, rel=1e-4)
    assert normals[0, :, 2].min() > 1e-9 * area
    assert (normals[..., 2] / normals[0, :, 2]).min() > 0

    flat = points[..., 0] + 1j * points[..., 1]
    left, right = torn_edges(result)
    for frame in flat:
        p, q = frame[left][:, None], frame[right][None]
        dp, dq, apart = np.diff(p)[..., 0], np.diff(q)[..., 0], q[..., 0] - p[..., 0]
        # How deep each edge's ends lie on either side of the other's line.
        sides = [cross(dp, apart + t * dq) / abs(dp) for t in (0, 1)]
        others = [cross(dq, t * dp - apart) / abs(dq) for t in (0, 1)]
        crossing = (sides[0] * sides[1] < 0) & (others[0] * others[1] < 0)
        depth = np.min(abs(np.array(sides + others)), axis=0)
        assert depth[crossing].max(initial=0) < 1e-4 * area**0.5


@pytest.mark.parametrize("seed", range(15))
def test_any_hands_give_a_sound_sheet_whose_sides_never_overlap(seed):
    assert_sound(random_tear(seed), 0.21 * 0.297)


@pytest.mark.parametrize("through", [False, True])
def test_a_large_notched_sheet_with_a_hole_keeps_its_outline(through):
    border = np.array([-2 - 3j, 2 - 3j, 2 + 3j, 1 + 3j, 2.5j, -1 + 3j, -2 + 3j])
    hole = np.array([-0.5, 0.5, 0.5 + 0.5j, -0.5 + 0.5j])
    edges = [(n, (n + 1) % 7) for n in range(7)] + [(7 + n, 7 + (n + 1) % 4) for n in range(4)]
    outline, options = (
        Outline(np.append(border, hole), np.array(edges)),
        replace(QUICK, through=through),
    )
    result = tear(outline, usual_hands(outline, options), options, triangulate)
    assert_sound(result, 24 - 0.5 - 0.5)
    assert result.is_through == through


def test_pieces_come_apart_and_keep_some_curl():
    options = replace(QUICK, frames=50, through=True)
    result = tear(A4, usual_hands(A4, options), options, triangulate)
    last, left = result.positions[-1], result.sheet.on_left
    assert last[~left, 0].min() - last[left, 0].max() > 0.05
    assert all(0.004 < last[side, 2].max() < 0.02 for side in (left, ~left))
    assert not (left[result.sheet.triangles].any(1) & ~left[result.sheet.triangles].all(1)).any()


def test_the_crack_follows_a_drawn_curve_and_the_hands_take_turns():
    def wave(y):
        return 0.03 * np.sin(y * 20)

    ys, options = np.linspace(0.1, -0.17, 40), replace(QUICK, frames=40, through=True)
    guide = fit_guide(A4, wave(ys) + 1j * ys)
    left, right = hands = hands_along(A4, guide, options)
    result = tear(A4, hands, options, triangulate, guide)
    assert_sound(result, 0.21 * 0.297)
    crack = result.sheet.points[(result.rim > 0.999) & (result.sheet.points.imag < 0.1)]
    assert abs(crack.real - wave(crack.imag)).max() < 0.006
    lead = np.diff(left.turn) - np.diff(right.turn)
    assert lead.min() < 0 < lead.max()


def test_one_step_is_equation_one():
    turn, still = np.array([0, 0.01]), np.zeros(2, complex)
    hands = (
        Hand(-0.08 - 0.14j, -0.08 + 0.1j, 3 * turn, still),
        Hand(0.08 - 0.14j, 0.08 + 0.1j, turn, still),
    )
    steered = course.steer(A4, hands, False, np.random.default_rng(0))
    start = steered.line[0]
    assert start.imag == pytest.approx(0.1485)
    assert abs(start.real) < 0.08
    towards = [(hand.thumb - start) / abs(hand.thumb - start) for hand in hands]
    expected = course.TEARING_SPEED * (0.03 * towards[0] + 0.01 * towards[1])
    assert steered.line[-2] - start == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("squeeze", [0.001, 0.003, 0.01])
def test_the_cone_rises_as_its_arc_length_demands(squeeze):
    # A low arch h·f(x) over a span s is longer than s by h²/2s·∫f'² − s·h²/2·∫f² on the sphere.
    span = 1.0 - squeeze
    slope = 4 * quad(lambda t: (6 * t * (1 - t)) ** 2, 0, 1)[0]
    area = quad(lambda t: (3 * t**2 - 2 * t**3) ** 2, 0, 1)[0]
    _, elevations = cone.arch(np.ones(1), np.array([squeeze]), 1.0)
    assert elevations.max() == pytest.approx(
        (2 * squeeze / (slope / span - area * span)) ** 0.5, rel=0.01
    )


def test_the_cone_keeps_rising():
    _, elevations = cone.arch(np.full(30, 2.0), np.linspace(0, 1.2, 30), 1.0)
    assert (np.diff(elevations.max(1)) > 0).all()


def test_roughness_lengthens_the_crack():
    hands = usual_hands(A4, QUICK)
    lengths = [
        tear(A4, hands, replace(QUICK, roughness=r), triangulate).length for r in (0, 0.3, 0.7)
    ]
    assert lengths[0] < 0.99 * lengths[1] < 0.98 * lengths[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"thumb": -0.5 + 0j}, "left thumb is off the sheet"),
        ({"thumb": 0.09 - 0.1j}, "crossed"),
        ({"turn": np.zeros(16)}, "do not turn"),
    ],
)
def test_impossible_hands_are_refused(change, message):
    left, right = usual_hands(A4, replace(QUICK, right_angle=0))
    with pytest.raises(MotionsmithError, match=message):
        tear(A4, (replace(left, **change), right), QUICK, triangulate)
