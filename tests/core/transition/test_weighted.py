"""Seams between unlike clips, on the feet: a body could do them, in no more time than it needs."""

from dataclasses import replace

import numpy as np
import pytest

from motionsmith.core import quat, vector
from motionsmith.core.clip import concatenate
from motionsmith.core.contact.masses import Masses
from motionsmith.core.transition import TransitionOptions, analyse, join

from .test_natural import ANATOMY, ANKLES, HIPS, TOES, foot_motion, joined, played, sample, until

pytestmark = pytest.mark.filterwarnings("error")

HANDS = [arm.hand for arm in ANATOMY.arms]
RUN, IDLE = until("run", 1.5), until("idle", 2)
BACKWARD_RUN = RUN[::-1]
UNLIKE = {
    "stop": (RUN, IDLE),
    "start": (IDLE, RUN),
    "reversal": (RUN, BACKWARD_RUN),
    "backing": (until("walk", 2), sample("backward walk")),
    "sideways": (RUN, sample("side step left")),
}


def ahead(points):
    """The mannequin faces -Y."""
    return -points[..., 1]


@pytest.mark.parametrize("name", UNLIKE)
@pytest.mark.parametrize("search", [0, 0.5])
def test_a_body_could_do_it(name, search):
    result = joined(*UNLIKE[name], cut_search=search)
    assert result.is_possible and result.missing_force < 0.3
    assert result.bridge.seconds < 2.5


def test_more_of_a_change_takes_more_time_and_like_clips_hardly_any():
    walk = until("walk", 2)
    pairs = (walk, walk), (walk, IDLE), UNLIKE["stop"], UNLIKE["reversal"]
    seconds = [joined(*pair).bridge.seconds for pair in pairs]
    assert seconds == sorted(seconds) and seconds[0] < 0.3 and seconds[2] > 1


def test_with_no_foot_down_the_body_falls_freely():
    clip = played(RUN, BACKWARD_RUN, joined(RUN, BACKWARD_RUN))
    pushes = np.diff(Masses.of(ANATOMY).centre(clip.world), 2, axis=0) * clip.fps**2
    is_clear = foot_motion(clip)[1].min(1) > 0.015
    flying = is_clear[1:] & is_clear[:-1]
    assert flying.sum() >= 2
    assert np.median(pushes[flying], 0) == pytest.approx((0, 0, -9.81), abs=2)


def test_it_leans_into_a_start_and_brakes_on_feet_ahead_of_it():
    def lean_and_lead(clip):
        points = clip.world.positions
        trunk = vector.unit(points[:, ANATOMY.spine[-1]] - points[:, ANATOMY.hips])
        speeds, heights = foot_motion(clip)
        leads = ahead(points[1:, TOES] - Masses.of(ANATOMY).centre(clip.world)[1:, None])
        return ahead(trunk).max(), leads[(heights < 0.005) & (speeds < 0.2)].mean()

    own, start, stop = map(
        lean_and_lead, (RUN, joined(IDLE, RUN).bridge, joined(RUN, IDLE).bridge[:36])
    )
    assert start[0] > own[0] + 0.1
    assert start[1] < 0 and stop[1] > 0.07


def test_arms_swing_against_the_steps_between_two_stands():
    there = IDLE.shifted(HIPS, np.tile((0, -2.0, 0), (len(IDLE), 1)))
    points = ahead(joined(IDLE, there, align=False).bridge.world.positions)
    feet, hands = (np.diff(points[:, pair])[:, 0] for pair in (ANKLES, HANDS))
    assert np.ptp(hands) > 0.3 and np.corrcoef(feet, hands)[0, 1] < -0.9


def test_a_hand_goes_round_the_body_from_its_front_to_its_back():
    arm = ANATOMY.arms[0]
    inwards = IDLE.turned(np.array([arm.upper_arm]), quat.about(vector.Y, 0.55))
    front, back = (
        inwards.turned(np.array([arm.upper_arm]), quat.about(vector.X, each))
        for each in (-0.6, 0.7)
    )
    hands = [
        joined(front, back, frames=30, plant_feet=each).bridge.world.positions[:, arm.hand]
        for each in (False, True)
    ]
    hips = IDLE.world.positions[0, ANATOMY.legs[0].thigh]
    straight, round_it = (hand[abs(hand[:, 1] - hips[1]).argmin(), 0] - hips[0] for hand in hands)
    assert straight < -0.1 and round_it > 0.03


@pytest.mark.parametrize("search", [0, 0.5])
def test_too_short_a_seam_is_made_and_marked_and_the_length_that_is_offered_does(search):
    result = joined(RUN, BACKWARD_RUN, frames=10, cut_search=search)
    assert len(result.bridge) == 11 and not result.is_possible and result.missing_force > 0.5
    again = joined(RUN, BACKWARD_RUN, frames=result.needed_frames, cut_search=search)
    assert again.is_possible and not again.needed_frames


def test_a_seam_between_clips_that_glide_themselves_is_not_marked():
    gliding = IDLE.shifted(HIPS, np.outer(np.arange(len(IDLE)) / 15, vector.X))
    result = joined(gliding, gliding, frames=6)
    assert result.missing_force > 0.5 and result.is_possible


def stop_with_a_nod():
    """A take that no seam would come up with."""
    result = joined(RUN, IDLE, frames=50, cut_search=0)
    nods = quat.about(vector.X, 0.7 * np.sin(np.linspace(0, np.pi, 51)) ** 2)
    middle = result.bridge.turned(np.array(ANATOMY.spine[-1:]), nods[:, None])
    return concatenate(RUN[:-1], middle, middle[np.full(20, -1)])


def borrowing(before, after, library, **options):
    def takes():
        return {name: analyse(clip, ANATOMY) for name, clip in library.items()}

    ends = analyse(before, ANATOMY), analyse(after, ANATOMY)
    return join(*ends, HIPS, TransitionOptions(**options), library=takes)


def nod(clip):
    return quat.angle(
        clip.rotations[:, ANATOMY.spine[-1]], IDLE.rotations[0, ANATOMY.spine[-1]]
    ).max()


def test_a_stop_is_borrowed_and_fitted_at_both_ends():
    before, library = until("run", 1.9), {"Walk": sample("walk"), "Stop": stop_with_a_nod()}
    result = borrowing(before, IDLE, library)
    assert result.borrowed == "Stop" and result.is_possible
    assert nod(result.bridge) > nod(joined(before, IDLE).bridge) + 0.25
    kicks = np.diff(played(before, IDLE, result).world.positions, 2, axis=0) * 900
    assert np.sqrt((kicks**2).sum(-1).mean(-1)).max() < 60
    assert abs(result.placement.turn) < 0.1


@pytest.mark.parametrize(
    ("pair", "options"),
    [((RUN, IDLE), {"borrow": False}), ((RUN, IDLE), {"frames": 40}), ((IDLE, RUN), {})],
    ids=["switched off", "a set length", "the wrong way"],
)
def test_nothing_is_borrowed(pair, options):
    assert not borrowing(*pair, {"Stop": stop_with_a_nod()}, **options).borrowed


def test_like_clips_do_not_read_the_library():
    take = analyse(until("walk", 2), ANATOMY)
    join(take, take, HIPS, TransitionOptions(), library=lambda: pytest.fail("it was read"))


@pytest.mark.parametrize("seed", range(4))
def test_a_shaky_take_gets_much_the_steps_of_a_clean_one(seed):
    random, clean = np.random.default_rng(seed), (sample("walk"), sample("run"))
    noises = (random.normal(0, 0.015, clip.rotations.shape) for clip in clean)
    shaky = [
        replace(
            clip,
            rotations=quat.normalize(
                clip.rotations + noise * (np.arange(noise.shape[1]) > 0)[:, None]
            ),
        )
        for clip, noise in zip(clean, noises, strict=True)
    ]
    feet = [
        joined(*pair, frames=27, cut_search=0).bridge.world.positions[:, ANKLES]
        for pair in (clean, shaky)
    ]
    assert abs(np.diff(feet[0] - feet[1], axis=1)).mean() < 0.08
