"""BVA, against poses composed with scipy and against a BVH file of the same take."""

import contextlib
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motionsmith.core.errors import MotionsmithError
from motionsmith.core.formats.bva import read_bva
from motionsmith.core.formats.bvh import read_bvh

UNITS = "INCHES INCHES INCHES DEGREES DEGREES DEGREES INCHES INCHES INCHES"


def segment(name, rows):
    channels = "XTRAN YTRAN ZTRAN XROT YROT ZROT XSCALE YSCALE ZSCALE"
    head = [f"Segment: {name}", f"Frames: {len(rows)}", "Frame Time: 0.04", channels, UNITS]
    return "\n".join([*head, *(" ".join(map(str, row)) for row in rows), ""])


BVA = segment("Hips", [[n + 0.5, 0, 0, 0, 0, 90 * n, 2, 2, 2] for n in range(3)]) + segment(
    "Ball", [[0, 7 * n, 1.5, 10, 20, 30, 4, 4 + n, 4] for n in range(3)]
)


@pytest.fixture
def read(tmp_path):
    def read(text=BVA, encoding="utf-8"):
        (tmp_path / "take.bva").write_bytes(text.encode(encoding))
        return read_bva(tmp_path / "take.bva")

    return read


def parent_names(skeleton):
    pairs = zip(skeleton.names, skeleton.parents, strict=True)
    return {name: skeleton.names[parent] if parent >= 0 else None for name, parent in pairs}


@pytest.mark.parametrize("seed", range(10))
def test_a_shuffled_figure_reads_back_with_its_hierarchy(seed, read):
    random = np.random.default_rng(seed)
    parents, places, turns, texts = {}, {}, {}, []
    for name in [*"abcdefgh", "prop"]:
        parent = str(random.choice(list(parents))) if parents and name != "prop" else None
        angles = random.uniform(-180, 180, (12, 3))
        parents[name], turns[name] = parent, Rotation.from_euler("ZXY", angles[:, [2, 0, 1]], True)
        if parent:
            places[name] = places[parent] + turns[parent].apply(random.uniform(-9, 9, 3))
        else:
            places[name] = random.uniform(-20, 20, (12, 3))
        texts.append(segment(name, np.hstack([places[name], angles, np.ones((12, 3))])))
    clip = read("".join(random.permutation(texts))).clip
    assert parent_names(clip.skeleton) == parents
    for joint, name in enumerate(clip.skeleton.names):
        np.testing.assert_allclose(clip.world.positions[:, joint], places[name], atol=1e-9)
        turn = Rotation.from_quat(np.roll(clip.world.rotations[:, joint], -1, -1))
        assert (turn * turns[name].inv()).magnitude().max() < 1e-9


def test_a_real_take_has_the_hierarchy_and_places_of_its_bvh_twin(data):
    ours = read_bva(data / "bva/FrightenRun.bva")
    clip, twin = ours.clip, read_bvh(data / "bva/biovision_FrightenRun.bvh").clip
    assert parent_names(clip.skeleton) == parent_names(twin.skeleton)
    order = [twin.skeleton.names.index(name) for name in clip.skeleton.names]
    apart = np.linalg.norm(clip.world.positions - twin.world.positions[:, order], axis=-1)
    assert apart.max() * ours.metres < 0.002
    assert ours.scales is None


def test_one_pose_proves_no_hierarchy(read):
    recording = read("".join(segment(n, [[n, 0, 0, 0, 0, 0, 1, 1, 1]]) for n in range(3)))
    assert list(recording.clip.skeleton.parents) == [-1] * 3


def test_a_scale_in_a_unit_of_length_counts_from_the_first_frame(read):
    assert read().scales[2].tolist() == [[1, 1, 1], [1, 1.5, 1]]
    factors = BVA.replace("INCHES INCHES INCHES\n", "NONE NONE NONE\n")
    assert read(factors).scales[2].tolist() == [[2, 2, 2], [4, 6, 4]]


def test_the_units_line_is_obeyed(read):
    recording = read(BVA.replace("INCHES", "cm", 6).replace("DEGREES", "Radians", 3))
    assert recording.metres == 0.01
    assert recording.clip.world.positions[1, 1, 1] == pytest.approx(7 * 2.54)
    assert abs(recording.clip.rotations[1, 0, 0]) == pytest.approx(abs(np.cos(45)))


@pytest.mark.parametrize(
    "text",
    [
        BVA.swapcase(),
        BVA.replace("\n", "\r\r").replace(" ", "\t"),
        BVA.replace(".", ","),
        BVA.replace("\n", " # 1\n"),
        BVA.replace("Hips", "rig:left hip"),
        BVA.replace(UNITS, ""),
        BVA.replace("Frames: 3", "Frames: 1000000000"),
        BVA + "Exported by\n3 people\n",
    ],
    ids=["case", "spacing", "commas", "comments", "names", "no units", "count", "text after"],
)
def test_ordinary_files_read_like_clean_ones(text, read):
    clip = read(text, "utf-16").clip
    assert clip.fps == 25
    np.testing.assert_array_equal(clip.world.positions, read().clip.world.positions)


def test_a_cut_off_last_row_is_dropped_and_reported(read):
    recording = read(BVA[:-9])
    assert len(recording.clip) == 2
    assert "cut off" in recording.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0 90 2", "90 2", "line 7: expected 9"),
        ("0 90 2", "0 NaN 2", "line 7: .* finite"),
        ("1.5 0 0 0", "x 0 0 0", "line 7: .* not a row"),
        ("0.04", "0", "line 3: a frame time of 0"),
        ("Frame Time: 0.04", "", 'line 1: .* no "Frame Time:"'),
        ("XROT", "WROT", "line 4: a channel"),
        ("1.5 0 0 0 0 90 2 2 2", "", 'line 9: "Ball" has 3 rows'),
        ("Segment", "Part", 'line 1: there is no "Segment:"'),
    ],
)
def test_broken_files_name_the_line(old, new, message, read):
    with pytest.raises(MotionsmithError, match=f"take.bva, {message}"):
        read(BVA.replace(old, new))


@pytest.mark.filterwarnings("error")
def test_mutated_files_raise_only_our_error(read):
    random = np.random.default_rng(0)
    for trial in range(500):
        parts = re.split(r"(\s+)", BVA)
        choices = [*parts, "", "\n", "nan", "1e999", "1e-320", "-1", "9" * 30, ":", "²", "\0"]
        for _ in range(random.integers(1, 4)):
            parts[random.integers(len(parts))] = choices[random.integers(len(choices))]
        if trial % 5 == 0:
            del parts[random.integers(len(parts)) :]
        with contextlib.suppress(MotionsmithError):
            assert np.isfinite(read("".join(parts)).clip.world.positions).all()
