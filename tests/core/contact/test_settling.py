"""The solver for a whole body."""

import numpy as np
import pytest

from motionsmith.core import quat, vector
from motionsmith.core.anatomy import detect
from motionsmith.core.contact.build import Build
from motionsmith.core.contact.capsules import Capsules
from motionsmith.core.contact.freedoms import Freedoms
from motionsmith.core.samples import sample_clip

RUN = sample_clip("run")[:20]
ANATOMY = detect(RUN.skeleton)
CAPSULES = Capsules.of(Build(ANATOMY, RUN))


def test_the_rates_are_those_of_small_changes():
    freedoms, ends = Freedoms(CAPSULES.build, RUN.world), CAPSULES.centres(RUN.world)
    way = vector.unit(np.array([1.0, 2, 3]))
    rates = freedoms.rates(freedoms.screws(RUN.world), CAPSULES.joints, ends, way)
    for variable, nudge in enumerate(np.eye(rates.shape[-1]) * 1e-6):
        moved = CAPSULES.centres(freedoms.changed(RUN, np.tile(nudge, (len(RUN), 1))).world)
        assert rates[..., variable] == pytest.approx((moved - ends) @ way / 1e-6, abs=1e-4)


def test_capsules_come_nearest_where_a_search_finds_it():
    random = np.random.default_rng(0)
    ends = random.normal(size=(3, len(CAPSULES.joints), 3))
    found = vector.length(np.subtract(*CAPSULES.nearest(ends)[0]))
    first, second = (
        np.linspace(ends[:, 2 * each], ends[:, 2 * each + 1], 60) for each in CAPSULES.pairs
    )
    assert found == pytest.approx(vector.length(first[:, None] - second).min((0, 1)), abs=0.03)


def test_a_standing_body_has_its_feet_on_the_floor_and_is_not_inside_itself():
    idle = sample_clip("idle")[:1]
    assert CAPSULES.lowest(idle.world)[..., 2].min() == pytest.approx(0, abs=0.01)
    assert CAPSULES.nearest(CAPSULES.centres(idle.world))[1].max() < 0.03
    crossed = idle.turned(np.array([ANATOMY.arms[0].upper_arm]), quat.about(vector.Y, 0.6))
    assert CAPSULES.nearest(CAPSULES.centres(crossed.world))[1].max() > 0.08
