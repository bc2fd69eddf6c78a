"""Transitions on four legs and more."""

import bpy
import numpy as np
import pytest

from ...support.animals import Animal, Creature, lift_times, paw_slip
from ...support.playing import FPS, heads
from ...support.sets import link

ops = bpy.ops.motionsmith


def joined(creature, *gaits, **options):
    animal = Animal(creature)
    track = animal.object.animation_data.nla_tracks.new()
    actions = {name: animal.gait(name) for name in dict.fromkeys(gaits)}
    for n, name in enumerate(gaits):
        if name != "idle":
            ops.add_travel(actions=[{"name": name}])
        action = animal.object.animation_data.action or actions[name]
        animal.object.animation_data.action = None
        strip = track.strips.new(name, 1 + 200 * n, action)
        strip.repeat, strip.select = 1 if name == "idle" else 3, True
    ops.insert_transitions(**options)
    return animal


def spans(animal):
    strips = [s for track in animal.object.animation_data.nla_tracks for s in track.strips]
    return sorted((round(s.frame_start), round(s.frame_end)) for s in strips)


def skating(paws):
    """The m/s of the paw that moves most while it is on the floor."""
    is_down = paws[..., 2] < paws[..., 2].min(0) + 0.002
    speeds, stays = np.linalg.norm(np.diff(paws, axis=0), axis=-1) * FPS, is_down[1:] & is_down[:-1]
    return ((speeds * stays).sum(0) / np.maximum(stays.sum(0), 1)).max()


@pytest.mark.parametrize(
    "creature",
    [
        Creature(),
        Creature(loose_paws=True, hocks=True),
        Creature(pairs=3, sprawls=True),
        Creature(size=100),
    ],
    ids=["plain", "loose paws", "ant", "centimetres"],
)
def test_every_paw_holds_from_a_stand_through_two_gaits_and_back(creature):
    animal = joined(creature, "idle", "walk", "trot", "idle")
    parts = spans(animal)
    whole = animal.paws(range(1, parts[-1][1] + 1))
    jolts = np.linalg.norm(np.diff(whole, 2, axis=0), axis=-1).max(1)
    own = jolts[parts[4][0] + 1 : parts[4][1] - 3].max()
    hips = heads(animal.object, [animal.hips], range(1, parts[-1][1]))[:, 0, 2] / creature.size
    for first, last in parts[1::2]:
        assert skating(whole[first - 1 : last]) < 0.1 and jolts[first - 2 : last].max() < 1.5 * own
    assert whole[..., 2].min() > -0.005 and np.ptp(hips) < 0.05


def test_it_sets_off_in_the_order_of_its_trot():
    animal = joined(Creature(), "idle", "trot", frames=30)
    first, last = spans(animal)[1]
    left_hind, right_hind, left_fore, right_fore = lift_times(animal.paws(range(first, last + 1)))
    assert abs(left_hind[-1] - right_fore[-1]) <= 2 and abs(right_hind[-1] - left_fore[-1]) <= 2
    assert abs(left_hind[-1] - right_hind[-1]) > 5


def test_a_turn_between_two_stands_is_stepped():
    animal = joined(Creature(), "idle", "idle")
    ops.edit_transition(index=0, turn=1.2)
    first, last = spans(animal)[1]
    paws = animal.paws(range(first, last + 1))
    assert min(map(len, lift_times(paws))) >= 1 and skating(paws) < 0.1


def test_it_walks_to_a_mark_on_its_own_library():
    animal = joined(Creature(), "idle", "idle")
    (mark := link("Mark")).location = 1, -3, 0
    ops.pin_strip(
        strip=animal.object.animation_data.nla_tracks[0].strips[-1].name, target=mark.name
    )
    with pytest.raises(RuntimeError, match="add a walk"):
        ops.update_transitions()
    ops.add_clip(action=animal.gait("walk").name)
    ops.update_transitions()
    paws = animal.paws(range(*spans(animal)[1]))
    assert np.hypot(*paws[-1].mean(0)[:2] - (1, -3)) < 0.15 and paw_slip(paws) < 0.01


def test_the_report_gives_the_paw_that_slides(capfd):
    joined(Creature(), "idle", "trot", plant_feet=False, frames=20)
    assert float(capfd.readouterr().out.split("foot slip")[-1].split("cm/s")[0].split()[-1]) > 20
