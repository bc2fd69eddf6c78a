"""A chain is rebuilt from its recipe, into which the user's changes are taken first."""

import json

import bpy
import pytest

from motionsmith.core.transition import Method
from motionsmith.operators.transitions import recipe

from ...support import contents

ops = bpy.ops.motionsmith


@pytest.fixture
def chain(puppet):
    for start, name in (1, "A"), (40, "B"), (80, "C"):
        puppet.add(puppet.walk(name, heading=start / 40), start)
    ops.insert_transitions(frames=6, cut_search=0)
    return puppet


def stored(puppet):
    (entry,) = puppet.object.motionsmith.chains
    return recipe.load(puppet.object, entry).recipe


def strip(puppet, name):
    return next(strip for strip in puppet.strips if strip.name == name)


def lengths(puppet):
    return [round(strip.frame_end - strip.frame_start) for strip in puppet.strips]


def set_seam(puppet, index, **options):
    (entry,) = puppet.object.motionsmith.chains
    content = json.loads(entry.recipe)
    content["links"][index + 1]["seam_options"] = options
    entry.recipe = json.dumps(content)


def test_it_holds_the_users_strips_and_the_options(chain):
    strips = [link.strip for link in stored(chain).links]
    assert [(s.action.name, s.frame_start) for s in strips] == [("A", 1), ("B", 40), ("C", 80)]
    options = stored(chain).options
    assert (options.frames, options.cut_search, options.method) == (6, 0, Method.NATURAL)


def test_a_seams_own_options_outlast_rebuilding_and_saving(chain, tmp_path):
    set_seam(chain, 1, frames=15, method="PUBLISHED")
    ops.insert_transitions(frames=8, cut_search=0)
    assert lengths(chain) == [30, 8, 30, 15, 30]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    ops.insert_transitions(frames=4, cut_search=0)
    assert lengths(chain) == [30, 4, 30, 15, 30]
    assert stored(chain).seam_into(stored(chain).links[2]).method is Method.PUBLISHED


def test_a_seams_options_stay_with_its_strip_when_an_earlier_one_is_deleted(chain):
    set_seam(chain, 1, frames=15)
    chain.tracks[0].strips.remove(strip(chain, "A"))
    ops.insert_transitions(frames=8, cut_search=0)
    assert lengths(chain) == [30, 15, 30]


def test_a_trim_and_a_repeat_are_taken_in(chain):
    strip(chain, "A").action_frame_end = 20
    strip(chain, "C").repeat = 2
    ops.insert_transitions(frames=6, cut_search=0)
    assert lengths(chain) == [20, 6, 30, 6, 60]
    ops.remove_transitions()
    assert [(s.action.name, s.action_frame_end, s.repeat) for s in chain.strips] == [
        ("A", 20, 1),
        ("B", 30, 1),
        ("C", 30, 2),
    ]


def test_another_action_is_taken_in(chain):
    other, swapped = chain.walk("Short", frames=range(21)), strip(chain, "C")
    swapped.action = other
    if bpy.app.version >= (4, 4):
        swapped.action_slot = other.slots[0]
    ops.insert_transitions(frames=6, cut_search=0)
    assert lengths(chain) == [30, 6, 30, 6, 20]
    assert stored(chain).links[2].strip.action == other
    assert contents.orphans() <= {"actions[C]"}


def test_a_damaged_recipe_is_refused_and_changes_nothing(chain):
    set_seam(chain, 0, frames="many")
    before = chain.snapshot()
    with pytest.raises(RuntimeError, match=r'"Puppet" is damaged'):
        ops.insert_transitions()
    assert chain.snapshot() == before
