import re
import tracemalloc

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motionsmith.core import quat
from motionsmith.core.clip import Clip
from motionsmith.core.errors import MotionsmithError
from motionsmith.core.formats import CaptureOptions, UpAxis, read_capture, text, write_bvh
from motionsmith.core.formats.bvh import read_bvh
from motionsmith.core.skeleton import OBJECT, Skeleton

SAMPLE = """HIERARCHY
ROOT Hips
{
  OFFSET 1.0 2.0 3.0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Chest
  {
    OFFSET 0.0 10.5 0.0
    CHANNELS 3 Yrotation Zposition Xrotation
    End Site
    {
      OFFSET 0.0 5.0 0.0
    }
  }
}
MOTION
Frames: 3
Frame Time: 0.04
0.5 90.0 0.0 10.0 20.0 30.0 40.0 1.5 50.0
1.5 91.0 0.0 11.0 21.0 31.0 41.0 2.5 51.0
2.5 92.0 0.0 12.0 22.0 32.0 42.0 3.5 52.0
"""
AS_WRITTEN = CaptureOptions(scale=0.01, up_axis=UpAxis.Y)


@pytest.fixture
def save(tmp_path):
    def save(content, name="walk.bvh"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def test_rotations_compose_in_the_listed_order_and_positions_replace_offsets(save):
    clip = read_bvh(save(SAMPLE)).clip
    hips = Rotation.from_euler("ZXY", [10, 20, 30], degrees=True)
    hips_place = np.array([0.5, 90, 0])
    chest = hips * Rotation.from_euler("YX", [40, 50], degrees=True)
    assert quat.to_matrix(clip.world.rotations[0, 1]) == pytest.approx(chest.as_matrix())
    assert clip.world.positions[0, 1] == pytest.approx(hips.apply([0, 10.5, 1.5]) + hips_place)
    assert clip.skeleton.tails.tolist() == [[0, 10.5, 0], [0, 5, 0]]
    assert clip.fps == 25


ORDINARY = {
    **{code: SAMPLE.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "CR": SAMPLE.replace("\n", "\r"),
    "CRLF": SAMPLE.replace("\n", "\r\n"),
    "tabs": SAMPLE.replace(" ", "\t"),
    "blank rows": SAMPLE.replace("\n", "\n \n"),
    "lower case": SAMPLE.lower(),
    "upper case": SAMPLE.upper(),
    "brace on the line": re.sub(r"\s+\{", " {", SAMPLE),
    "one line": " ".join(SAMPLE.split("\n")[:15]) + SAMPLE[SAMPLE.index("\nMOTION") :],
    "decimal commas": SAMPLE.replace(".", ","),
    "exponents": re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):E}", SAMPLE),
    "comments": "# take 1\n" + SAMPLE.replace("\n", " // note\n"),
    "named End Site": SAMPLE.replace("End Site", "End Chest_tip"),
    "no End Site": re.sub(r"End Site[^}]*}", "", SAMPLE),
    "wrapped rows": re.sub(r" (4\d\.0)", r"\n\1", SAMPLE),
    "padding": SAMPLE + "\x1a\0\0",
}
REPAIRED = {
    "too few counted": (SAMPLE.replace("Frames: 3", "Frames: 2"), "counts 2"),
    "too many counted": (SAMPLE.replace("Frames: 3", "Frames: 9"), "counts 9"),
    "cut row": (SAMPLE.replace("Frames: 3", "Frames: 4") + "3.5 93.0 0", "last row, on line 22"),
    "cut number": (SAMPLE + "1 2 3 4 5 6 7 8 -", "last row, on line 22"),
    "text after": (SAMPLE + "made by a tool\n1 1\n1 1\n", "after the motion, from line 22"),
    "second file": (SAMPLE + SAMPLE, "after the motion, from line 22"),
    "title": ("Take 1\n" + SAMPLE, "before line 2"),
}


@pytest.mark.parametrize("case", [*ORDINARY, *REPAIRED])
def test_ordinary_files_read_like_clean_ones_and_repairs_are_reported(save, case):
    content, note = REPAIRED.get(case) or (ORDINARY[case], None)
    clean, found = read_bvh(save(SAMPLE)).clip, read_bvh(save(content))
    assert found.clip.rotations == pytest.approx(clean.rotations)
    assert found.clip.translations == pytest.approx(clean.translations)
    assert found.clip.fps == clean.fps
    assert note in found.notes[0] if note else not found.notes


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("左ひざ", "shift_jis"),
        ("頭", "shift_jis"),
        ("Épaule", "latin-1"),
        ("L腕", "shift_jis"),
        ("épaule", "latin-1"),
        ("éléphant", "latin-1"),
        ("Rücken", "latin-1"),
        ("Tête", "utf-8"),
        ("rig:Left Arm #2", "ascii"),
        ("End", "ascii"),
    ],
)
def test_names_survive(save, name, encoding):
    path = save(SAMPLE.replace("Chest", name).encode(encoding))
    assert read_capture(path).clip.skeleton.names == ("Hips", name)


def test_long_and_duplicate_names_are_made_distinct_and_reported(save):
    capture = read_capture(save(re.sub("Hips|Chest", "é" * 40, SAMPLE)))
    assert capture.clip.skeleton.names == ("é" * 31, "é" * 29 + ".001")
    assert "Renamed" in capture.notes[0]


BROKEN = {
    "empty": ("", "1: the file is empty"),
    "binary": (bytes(range(256)), "1: this is binary"),
    "no hierarchy": (SAMPLE[SAMPLE.index("MOTION") :], "1: there is no HIERARCHY"),
    "NaN": (SAMPLE.replace("21.0", "NaN"), '20: "NaN"'),
    "NaN in the last row": (SAMPLE.replace("52.0", "nan"), '21: "nan"'),
    "word": (SAMPLE.replace("10.5", "ten"), '8: "ten"'),
    "short row": (SAMPLE.replace(" 21.0", ""), "20: expected 9 numbers but found 8"),
    "long row": (SAMPLE.replace(" 21.0", " 2 1"), "20: expected 9 numbers but found 10"),
    "frame time": (SAMPLE.replace("0.04", "0"), "18: a frame time of 0"),
    "channel": (SAMPLE.replace("3 Yrot", "3 Wrot"), '9: "Wrotation"'),
    "unclosed": (SAMPLE.replace("}\nMOTION", "MOTION"), '15: "Hips" is not closed'),
    "count": (SAMPLE.replace("3 Yrot", "4 Yrot"), "9: CHANNELS counts 4"),
    "deep": ("ROOT a {\n" + "JOINT a {\n" * 5000, "513: joints nest"),
    "wide": ("ROOT a { OFFSET 0 0 0 }\n" * 5000, "4097: there are more than"),
}


@pytest.mark.parametrize("case", BROKEN)
def test_broken_files_are_refused_with_file_and_line(save, case):
    content, message = BROKEN[case]
    with pytest.raises(MotionsmithError, match=re.escape(f"walk.bvh, line {message}")):
        read_capture(save(content))


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_SAMPLES"])
def test_files_beyond_a_limit_are_refused(save, monkeypatch, limit):
    monkeypatch.setattr(text, limit, 5)
    with pytest.raises(MotionsmithError, match="split the take"):
        read_capture(save(SAMPLE))


def test_position_channels_that_collapse_the_bones_are_reported(save):
    content = SAMPLE.replace("Zposition Xrotation\n", "Yposition Xrotation\n")
    assert "collapse" in read_bvh(save(content)).notes[0]


def test_a_claim_of_a_billion_frames_allocates_nothing(save):
    path = save(SAMPLE.replace("Frames: 3", "Frames: 1000000000"))
    tracemalloc.start()
    try:
        assert len(read_bvh(path).clip) == 3
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["WALK.BVH", "walk.txt"])
def test_format_comes_from_the_suffix_or_the_content(save, name):
    capture = read_capture(save(SAMPLE, name), AS_WRITTEN)
    assert capture.format == "BVH"
    assert capture.clip.world.positions[0, 0] == pytest.approx([0.005, 0, 0.9])


def test_mutated_files_give_motion_or_our_own_error(save):
    rng = np.random.default_rng(0)
    pieces = re.findall(rb"\s+|\S+", SAMPLE.encode())
    spare = [*pieces, b"", b"nan", b"1e999", b"-1", b"0", b"\xff", b"\0", b"#", b"1e11"]
    outcomes = set()
    for _ in range(600):
        mutant = list(pieces)
        for place in rng.integers(len(pieces), size=rng.integers(1, 4)):
            mutant[place] = spare[rng.integers(len(spare))]
        content = b"".join(mutant)
        cut = rng.integers(len(content)) if rng.random() < 0.2 else None
        try:
            clip = read_capture(save(content[:cut])).clip
        except MotionsmithError:
            outcomes.add("refused")
        else:
            assert np.isfinite(clip.world.positions).all()
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def random_clip(rng, has_object):
    count, frames = rng.integers(2, 12), rng.integers(1, 6)
    names = [f"bone {joint}" for joint in range(count)]
    skeleton = Skeleton(
        names=(OBJECT if has_object else names[0], *names[1:]),
        parents=np.array([rng.integers(-1, joint) for joint in range(count)]),
        rest_rotations=quat.normalize(rng.normal(size=(count, 4))),
        rest_translations=rng.normal(size=(count, 3)) * (rng.random((count, 1)) < 0.8),
        tails=rng.normal(size=(count, 3)),
        movable=rng.random(count) < 0.4,
    )
    moves = rng.normal(size=(frames, count, 3)) * skeleton.movable[:, None]
    rotations = quat.normalize(rng.normal(size=(frames, count, 4)))
    return Clip(skeleton, rng.uniform(10, 240), rotations, skeleton.rest_translations + moves)


@pytest.mark.parametrize("seed", range(30))
def test_what_is_written_reads_back(tmp_path, seed):
    clip = random_clip(np.random.default_rng(seed), has_object=seed % 2)
    write_bvh(clip, tmp_path / "out.bvh")
    back = read_capture(tmp_path / "out.bvh", AS_WRITTEN).clip
    order = [clip.skeleton.names.index(name.replace("_", " ")) for name in back.skeleton.names]

    def turns(clip):
        rest = quat.inverse(clip.skeleton.rest.rotations)
        return quat.to_matrix(quat.mul(clip.world.rotations, rest))

    assert len(order) == len(clip.skeleton) - seed % 2
    assert back.fps == pytest.approx(clip.fps)
    assert back.world.positions == pytest.approx(clip.world.positions[:, order], abs=1e-5)
    assert turns(back) == pytest.approx(turns(clip)[:, order], abs=1e-5)


def test_written_angles_do_not_jump_in_a_somersault(save):
    path = save(SAMPLE)
    still = read_capture(path, AS_WRITTEN).clip[np.zeros(60, int)]
    rotations = np.tile(still.skeleton.rest_rotations, (60, 1, 1))
    rolls = quat.about(np.array([1.0, 0, 0]), np.radians(np.arange(60) * 11))
    rotations[:, 0] = quat.mul(rolls, rotations[:, 0])
    write_bvh(Clip(still.skeleton, 30, rotations, still.translations), path)
    rows = np.loadtxt(path.read_text().splitlines()[-60:])
    assert abs(np.diff(rows, axis=0)).max() == pytest.approx(11)


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "out.bvh").mkdir()
    with pytest.raises(MotionsmithError, match="cannot be written"):
        write_bvh(random_clip(np.random.default_rng(0), False), tmp_path / "out.bvh")
    assert [path.name for path in tmp_path.iterdir()] == ["out.bvh"]


def test_a_bone_points_past_its_twist_bone_and_between_its_legs(data):
    skeleton = read_bvh(data / "bvh/motionbuilder_character1_walk.bvh").clip.skeleton
    for bone, child in (("LeftForeArm", "LeftHand"), ("Hips", "Spine"), ("LeftUpLeg", "LeftLeg")):
        bone, child = (skeleton.names.index(f"Character1_{name}") for name in (bone, child))
        assert skeleton.tails[bone].tolist() == skeleton.rest_translations[child].tolist()
    leaves = [not children for children in skeleton.children]
    assert np.linalg.norm(skeleton.tails[leaves], axis=1).max() < 60
