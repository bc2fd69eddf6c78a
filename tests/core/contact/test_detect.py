"""Contacts, on generated clips whose footfalls are known."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from motionsmith.core.anatomy import detect
from motionsmith.core.contact.detect import find_contacts
from motionsmith.core.contact.footing import support_slip
from motionsmith.core.samples import gait_clip, mannequin_skeleton, sample_clip
from motionsmith.core.samples.bones import BALL

ANATOMY = detect(mannequin_skeleton())


def moved(clip, shift):
    translations = clip.translations.copy()
    translations[:, ANATOMY.hips] += shift
    return replace(clip, translations=translations)


def travel(clip):
    return clip.translations[-1, ANATOMY.hips] - clip.translations[0, ANATOMY.hips]


@pytest.mark.parametrize("frames", [1, 2, 3, 60])
def test_a_stand_has_both_feet_planted(frames):
    contacts = find_contacts(sample_clip("idle")[:frames], ANATOMY)
    assert contacts.planted.all()
    assert contacts.belt == 0
    assert_allclose(contacts.floor, BALL[2], atol=0.003)


@pytest.mark.parametrize("fps", [24, 30, 60, 120])
def test_a_walk_plants_each_foot_in_turn(fps):
    clip = gait_clip(1.3, cycles=3, fps=fps)
    planted = find_contacts(clip, ANATOMY).planted
    phase = (np.linspace(0, 3, len(clip))[:, None] + [0, 0.5]) % 1  # a stance lasts until 0.58
    assert planted[(phase > 0.1) & (phase < 0.52)].all()
    assert not planted[(phase > 0.65) & (phase < 0.95)].any()


def test_a_run_flies_and_never_has_both_feet_down():
    down = find_contacts(sample_clip("run", 60), ANATOMY).planted.sum(1)
    assert set(down) == {0, 1}


def test_the_top_of_a_jump_on_the_spot_is_no_floor():
    time = np.arange(60) / 30
    height = np.maximum(0.45 - 9.81 / 2 * (time - 1) ** 2, 0)
    clip = moved(sample_clip("idle")[np.zeros(60, int)], np.outer(height, [0, 0, 1]))
    contacts = find_contacts(clip, ANATOMY)
    assert not contacts.planted[height > 0.05].any()
    assert_allclose(contacts.heights[:, 0], height, atol=0.005)


@pytest.mark.parametrize("level", [-2, 0.4])
def test_the_floor_may_be_at_any_height(level):
    clip = sample_clip("walk")
    contacts = find_contacts(moved(clip, [0, 0, level]), ANATOMY)
    assert_allclose(contacts.floor, BALL[2] + level, atol=0.005)
    assert (contacts.planted == find_contacts(clip, ANATOMY).planted).all()


def test_a_tilted_floor_is_followed():
    clip = sample_clip("walk")
    rise = np.linspace(0, 0.12, len(clip))
    contacts = find_contacts(moved(clip, np.outer(rise, [0, 0, 1])), ANATOMY)
    assert_allclose(contacts.floor, BALL[2] + rise, atol=0.02)
    assert (contacts.planted == find_contacts(clip, ANATOMY).planted).mean() > 0.97


@pytest.mark.parametrize("speeds", [(1.3, 0), (3.1, 0), (-0.8, 0), (0, 0.5)])
def test_an_in_place_gait_gives_back_its_travel(speeds):
    clip = gait_clip(*speeds, cycles=2)
    still = moved(clip, -np.outer(np.linspace(0, 1, len(clip)), travel(clip)))
    contacts, travelling = find_contacts(still, ANATOMY), find_contacts(clip, ANATOMY)
    assert travelling.belt == 0
    assert contacts.belt == pytest.approx(complex(*travel(clip)[:2]) / clip.seconds, rel=0.05)
    assert (contacts.planted == travelling.planted).mean() > 0.95


def test_slip_is_the_speed_of_the_slowest_foot_over_the_ground():
    clip = moved(sample_clip("idle")[np.zeros(4, int)], np.outer(range(4), [0.01, 0, 0]))
    assert_allclose(support_slip(clip.world, ANATOMY, clip.fps), 0.3)
    assert_allclose(support_slip(clip.world, ANATOMY, clip.fps, -0.3 + 0j), 0, atol=1e-9)
