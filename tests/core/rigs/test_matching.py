"""Whether two skeletons are one."""

from dataclasses import replace

import numpy as np
import pytest

from motionsmith.core import quat
from motionsmith.core.rigs.matching import OtherSkeletonError, fit, require_same
from motionsmith.core.samples import mannequin_skeleton

SKELETON = mannequin_skeleton()


def test_a_turned_and_scaled_copy_gives_back_its_turn_and_scale():
    turn = quat.from_rotation_vector(np.array([0.3, -1.0, 2.0]))
    found = fit(SKELETON, 100 * quat.rotate(turn, SKELETON.rest.positions) + 7)
    assert found.scale == pytest.approx(100)
    assert quat.angle(found.turn, turn) < 1e-5


def test_a_longer_bone_is_named():
    offsets = SKELETON.rest_translations.copy()
    offsets[SKELETON.names.index("shin.L")] *= 1.1
    with pytest.raises(OtherSkeletonError, match=r'"shin\.L" rests in another place'):
        require_same(SKELETON, replace(SKELETON, rest_translations=offsets))
