"""Footsteps on stairs and slopes."""

import bpy
import numpy as np
import pytest

from ...support.sets import (
    add_boxes,
    add_stop,
    depth_in,
    stairs,
    walk,
)

ops = bpy.ops.motionsmith


@pytest.mark.parametrize(
    ("rise", "tread", "speed", "askew"),
    [(0.17, 0.29, 1.3, 0), (0.21, 0.23, 1.0, 0), (0.12, 0.45, 0.7, 0), (0.16, 0.33, 3.0, 1.2)],
)
def test_each_tread_gets_one_whole_foot_and_no_skin_enters_it(walker, rise, tread, speed, askew):
    boxes = stairs(rise, tread, 4, start=1.5, width=6)
    add_boxes("Stairs", *boxes)
    end = boxes[1][1][0] + 1.5
    played = walk(walker, -1j * askew, end + 1j * askew, ground="Stairs", speed=speed)
    assert max(depth_in(boxes, skin) for skin in played.skins()) < 0.006
    assert played.jolts.max() < 25 and played.slip < 0.015

    ankles, toes = played.feet[:, ::2], played.feet[:, 1::2]
    is_flat = (np.linalg.norm(np.diff(ankles, axis=0), axis=-1) < 0.002) & (
        toes[1:, :, 2] % rise < 0.03
    )
    levels, feet = (toes[1:, :, 2] // rise).astype(int), np.indices(is_flat.shape)[1]
    for way in toes[1:, :, 0] < end / 2, toes[1:, :, 0] > end / 2:
        users = [set(feet[is_flat & way & (levels == n)]) for n in (1, 2, 3)]
        assert users in ([{0}, {1}, {0}], [{1}, {0}, {1}])
    for n, (low, high) in enumerate(boxes[1:], 1):
        on = is_flat & (levels == n)
        assert (ankles[1:][on][:, 0] > low[0]).all() and (toes[1:][on][:, 0] < high[0]).all()


def test_it_is_slower_up_a_slope_and_leans_into_it(walker):
    def figures(played):
        middle = abs(played.hips.real - 3) < 1.3
        return played.speeds[middle].mean(), (played.of("head") - played.of("hips"))[
            middle, 0
        ].mean()

    level_speed, level_lean = figures(walk(walker, 0, 6))
    add_boxes("Hill", ((-5, -5, -1), (15, 5, 0))).rotation_euler.y = -0.25
    speed, lean = figures(walk(walker, ground="Hill"))
    assert 0.6 * level_speed < speed < 0.85 * level_speed and lean > level_lean + 0.025


def test_a_stop_on_the_stairs_stands_on_them(walker):
    add_boxes("Stairs", *(boxes := stairs(0.17, 0.3, 4, start=1)))
    add_stop(walker, 1.5, seconds=1.6)
    add_stop(walker, 2.8, action="Turn Left")
    played = walk(walker, 0, 3.1, ground="Stairs")
    assert max(depth_in(boxes, skin) for skin in played.skins(2)) < 0.01 and played.slip < 0.02


def test_gaps_between_treads_are_bridged_and_a_cliff_is_reported(walker, capfd):
    treads = [
        ((1 + 0.3 * n, -1, 0.13 + 0.17 * n), (1.26 + 0.3 * n, 1, 0.17 + 0.17 * n)) for n in range(6)
    ]
    planks = [((2.8 + 0.15 * n, -1, 1), (2.94 + 0.15 * n, 1, 1.02)) for n in range(12)]
    add_boxes("Stairs", ((-5, -5, -1), (9, 5, 0)), *treads, *planks)
    played = walk(walker, 0, 4, ground="Stairs")
    assert played.feet[-1, :, 2].min() == pytest.approx(1.04, abs=0.01) and played.jolts.max() < 20
    assert "edge" not in capfd.readouterr().out
    walk(walker, 0, 6, ground="Stairs")
    assert "sheer edge of 102 cm" in capfd.readouterr().out


def test_a_lane_keeps_off_the_side_of_the_stairs(walker):
    add_boxes("Stairs", *(boxes := stairs(0.17, 0.29, 4, width=1.2)))
    played = walk(walker, 0, 8, ground="Stairs", aside=0.6)
    assert max(depth_in(boxes, skin) for skin in played.skins(2)) < 0.006
    assert played.jolts.max() < 20 and played.hips[-1].imag > 0.5
