from dataclasses import replace

import numpy as np
import pytest

from motionsmith.core import quat
from motionsmith.core.clip import concatenate
from motionsmith.core.errors import MotionsmithError
from motionsmith.core.formats import CaptureOptions, UpAxis, read_capture, write_bvh
from motionsmith.core.formats.conventions import find_scale
from motionsmith.core.samples import CLIP_NAMES, sample_clip

X, Z = np.eye(3)[[0, 2]]


@pytest.fixture(scope="module")
def walk():
    return sample_clip(next(name for name in CLIP_NAMES if "walk" in name.lower()))


@pytest.fixture
def reread(tmp_path):
    def reread(clip, unit=0.01, **options):
        write_bvh(clip, tmp_path / "take.bvh", unit)
        return read_capture(tmp_path / "take.bvh", CaptureOptions(**options))

    return reread


def moved(clip, turn, shift=0.0):
    """The motion turned and shifted as a whole, with its rest left as it was."""
    rotations, translations = clip.rotations.copy(), clip.translations.copy()
    rotations[:, 0] = quat.mul(turn, rotations[:, 0])
    translations[:, 0] = quat.rotate(turn, translations[:, 0]) + shift
    return replace(clip, rotations=rotations, translations=translations)


def at_rest(clip, frames):
    return replace(
        clip,
        rotations=np.tile(clip.skeleton.rest_rotations, (frames, 1, 1)),
        translations=np.tile(clip.skeleton.rest_translations, (frames, 1, 1)),
    )


@pytest.mark.parametrize("unit", [1, 0.1, 0.01, 0.001, 0.0254, 0.3048, 0.0254 / 0.45])
def test_the_unit_is_found(reread, walk, unit):
    capture = reread(walk, unit)
    assert (capture.scale, capture.up_axis, capture.notes) == (unit, UpAxis.Y, ())


def test_a_stated_unit_holds_only_while_it_is_plausible(walk):
    assert find_scale(walk, 0.6) == 0.6
    assert find_scale(walk, 0.0254) == 1


def test_z_up_motion_is_found_though_the_rest_stands_along_y(reread, walk):
    capture = reread(moved(walk, quat.about(X, np.pi / 2)))
    assert capture.up_axis is UpAxis.Z
    heights = capture.clip.world.positions[..., 2]
    assert np.sort(heights) == pytest.approx(np.sort(walk.world.positions[..., 2]), abs=1e-5)


@pytest.mark.parametrize("heading", [0, 90, 180, 270])
@pytest.mark.parametrize("up_axis", [UpAxis.Y, UpAxis.Z])
def test_a_take_that_lies_throughout_is_not_stood_up(reread, walk, heading, up_axis):
    on_back = quat.mul(quat.about(Z, np.radians(heading)), quat.about(X, -np.pi / 2))
    lying = moved(at_rest(walk, 5), on_back, [0.5, 0.5, 0.08])
    if up_axis is UpAxis.Z:
        lying = moved(lying, quat.about(X, np.pi / 2))
    assert reread(lying).up_axis is up_axis


def test_an_added_pose_is_found_and_dropped_on_request(reread, walk):
    posed = concatenate(at_rest(walk, 1), walk)
    kept, dropped = reread(posed), reread(posed, drop_t_pose=True)
    assert kept.has_t_pose and len(kept.clip) == len(walk) + 1
    assert len(dropped.clip) == len(walk) and "T-pose" in dropped.notes[0]
    assert len(reread(walk, drop_t_pose=True).clip) == len(walk)


def test_scale_and_axis_can_be_overridden(reread, walk):
    capture = reread(walk, scale=0.02, up_axis=UpAxis.Z)
    heights = capture.clip.world.positions[..., 1]
    assert np.sort(heights) == pytest.approx(2 * np.sort(walk.world.positions[..., 2]), abs=1e-5)


@pytest.mark.parametrize("options", [{"scale": -1}, {"scale": np.nan}, {"amc_fps": 0}])
def test_impossible_options_are_refused(reread, walk, options):
    with pytest.raises(MotionsmithError, match="cannot be"):
        reread(walk, **options)


@pytest.mark.parametrize(
    ("content", "message"), [(":version 1.10\n", "choose its AMC"), ("Dear Sir", "not BVH")]
)
def test_files_without_motion_are_named_for_what_they_are(tmp_path, content, message):
    (tmp_path / "take.asf").write_text(content)
    with pytest.raises(MotionsmithError, match=message):
        read_capture(tmp_path / "take.asf")


@pytest.mark.parametrize("offset", [(0, 0, 0), (0, -0.12, 0), (0.1, -0.1, 0.05)])
def test_hips_at_the_origin_do_not_lay_a_standing_take_down(reread, walk, offset):
    standing = at_rest(walk, 5)
    hips = standing.world.positions[0, standing.skeleton.names.index("hips")]
    assert reread(moved(standing, quat.IDENTITY, offset - hips)).up_axis is UpAxis.Y


def test_a_few_short_rows_are_filled_in_the_short_way_round_and_many_are_refused(tmp_path):
    head = "HIERARCHY\nROOT A\n{\nOFFSET 0 0 0\nCHANNELS 2 Xposition Yrotation\n}\n"
    head += "MOTION\nFrames: 60\nFrame Time: 0.1\n"
    rows = [f"{n} {(n + 330.5) % 360 - 180}" for n in range(60)]

    def read(*short):
        lines = ["7" if n in short else row for n, row in enumerate(rows)]
        (tmp_path / "take.bvh").write_text(head + "\n".join(lines))
        return read_capture(tmp_path / "take.bvh")

    whole, mended = read(), read(5, 29, 30)
    assert mended.clip.translations == pytest.approx(whole.clip.translations)
    assert np.degrees(quat.angle(mended.clip.rotations, whole.clip.rotations)).max() < 1.01
    assert "line 15, 39, 40" in mended.notes[0]
    with pytest.raises(MotionsmithError, match="line 15: expected 2"):
        read(5, 15, 25, 35)
