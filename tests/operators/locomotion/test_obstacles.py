"""Walking round furniture and through doors."""

import bpy
import numpy as np
import pytest

from motionsmith.operators.common import recent
from motionsmith.operators.locomotion import is_out_of_date

from ...support.contents import changes, snapshot
from ...support.playing import activate
from ...support.scenarios import link
from ...support.sets import (
    Played,
    add_boxes,
    add_line,
    add_stop,
    collect,
    depth_in,
    walk,
)

ops = bpy.ops.motionsmith


def add_room(door=0.8):
    """A wall across X = 3 has its door at Y = 2, and a table top hangs before it."""
    shell = [((-1, y, 0), (7, y + 0.1, 2.5)) for y in (-3, 3.5)] + [
        ((x, -3, 0), (x + 0.1, 3.5, 2.5)) for x in (-1, 7)
    ]
    wall = [
        ((3, -3, 0), (3.1, 2, 2.5)),
        ((3, 2 + door, 0), (3.1, 3.5, 2.5)),
        ((3, 2, 2.05), (3.1, 3.5, 2.5)),
    ]
    table = [((1, 0.2, 0.7), (2, 1.4, 0.74))]
    flat = add_boxes(
        "Floor and Ceiling", ((-1, -3, -0.1), (7, 3.5, 0)), ((-1, -3, 2.5), (7, 3.5, 2.6))
    )
    collect(
        "Set",
        flat,
        add_boxes("Shell", *shell),
        add_boxes("Wall", *wall),
        add_boxes("Table", *table),
    )
    return shell + wall + table


def clearance(boxes, played):
    return -max(depth_in(boxes, skin) for skin in played.skins(2))


def test_it_finds_the_door_and_touches_nothing(walker):
    boxes = add_room()
    bpy.data.collections["Set"].objects.link(walker.children[0])
    bpy.data.objects["Table"].hide_viewport = True
    played = walk(walker, 0, 6, obstacles="Set")
    assert clearance(boxes, played) > 0.03 and abs(played.hips[-1] - 6) < 0.06
    assert played.slip < 0.01 and played.jolts.max() < 16
    bpy.data.objects["Table"].location.y += 0.1
    recent.forget()
    assert is_out_of_date(walker)


def test_a_free_route_stays_as_it_is(walker):
    add_room()
    plain = walk(walker, -1j, 2 - 2j)
    np.testing.assert_allclose(walk(walker, obstacles="Set").joints, plain.joints, atol=1e-6)


@pytest.mark.parametrize("units", [1, 0.01])
def test_a_planned_path_goes_through_the_door_by_itself(walker, units):
    boxes = add_room()
    link("Goal").location = (6, -2, 0)
    if units != 1:
        bpy.context.scene.unit_settings.scale_length = units
        for obj in [each for each in bpy.data.objects if not each.parent]:
            obj.location, obj.scale = obj.location / units, obj.scale / units
    activate(walker)
    ops.plan_path(goal="Goal", obstacles="Set")
    played = walk(walker)
    assert max(depth_in(boxes, skin * units) for skin in played.skins(2)) < -0.02
    assert abs(played.hips[-1] * units - (6 - 2j)) < 0.06
    assert max(played.degrees_from(-np.pi / 2, played.frames[n]) for n in (0, -1)) < 6


@pytest.mark.parametrize(
    ("end", "words"),
    [(6, r'blocked by "Wall" at X (2.9|3.0)\d, Y 0.00'), (1.02 + 1j, 'stand by "Table"')],
)
def test_with_no_way_through_it_says_where(walker, end, words):
    add_room(door=0.4)
    add_line(0, end)
    before = snapshot()
    with pytest.raises(RuntimeError, match=words):
        ops.bake_locomotion(curve="Route", obstacles="Set")
    assert not changes(before, snapshot())


def test_a_follower_goes_round_and_keeps_time(walker):
    collect("Set", add_boxes("Table", *(boxes := [((2.5, -0.5, 0), (3.5, 0.8, 0.8))])))
    leader = link("Leader")
    leader.rotation_euler.z = np.pi / 2
    for frame, x in (1, 0), (200, 6):
        leader.location.x = x
        leader.keyframe_insert("location", frame=frame)
    ops.bake_locomotion(leader="Leader", obstacles="Set")
    played = Played(walker)
    assert clearance(boxes, played) > 0.03 and abs(played.hips[100].real - 3) < 0.3


def test_a_clip_that_goes_into_an_obstacle_is_refused(walker):
    collect("Set", add_boxes("Crate", ((1.7, 1.0, 0), (2.3, 1.6, 1))))
    add_stop(walker, 2, action="Jump", heading=np.pi / 2)
    with pytest.raises(RuntimeError, match="Crate"):
        walk(walker, 0, 4, obstacles="Set")


def test_a_stop_close_to_a_table_is_allowed_and_named(walker, capfd):
    collect("Set", add_boxes("Table", ((1.5, 0.2, 0), (2.5, 1, 0.9))))
    walk(walker, 0, 2, obstacles="Set")
    assert 'may touch "Table"' in capfd.readouterr().out
