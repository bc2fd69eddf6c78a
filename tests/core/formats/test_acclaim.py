"""ASF/AMC, against matrices composed with scipy and against BVH files of the same takes."""

import contextlib
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motionsmith.core.errors import MotionsmithError
from motionsmith.core.formats import CaptureOptions, UpAxis, read_capture
from motionsmith.core.formats.acclaim import read_acclaim

ASF = """:version 1.10
:units
  length 1.0
  angle deg
:root
  order TX TY TZ RX RY RZ
  axis XYZ
  position 0 0 0
  orientation 0 0 0
:bonedata
begin
  name arm
  direction 1 0 0
  length 2.0
  axis 0 0 90 XYZ
  dof rz l
  limits (-90.0 inf)
         (inf 4.5)
end
begin
  name hand
  direction 1 0 0
  length 0.5
  axis 0 0 0 XYZ
  dof rx ry
end
:hierarchy
begin
  root arm
  arm hand
end
"""
AMC = ":FULLY-SPECIFIED\n:DEGREES\n" + "".join(
    f"{n + 1}\nroot {n}.5 0 0 0 0 0\narm {45 * n} {2 + n}\nhand 1.5 2.5\n" for n in range(3)
)


@pytest.fixture
def read(tmp_path):
    def read(asf=ASF, amc=AMC, save=str.encode):
        (tmp_path / "take.asf").write_bytes(save(asf))
        (tmp_path / "take.amc").write_bytes(save(amc))
        return read_acclaim(tmp_path / "take.amc", None, 120)

    return read


def words(values):
    return " ".join(map(str, values))


@pytest.mark.parametrize("seed", range(20))
def test_random_takes_read_back(seed, read):
    random = np.random.default_rng(seed)
    degrees = bool(seed % 2)
    half_turn = 180 if degrees else np.pi
    asf, rows, links = [f":units\nangle {'deg' if degrees else 'rad'}"], [], [":hierarchy"]
    heads, tails, turns = {}, {}, {}
    for name in ["root", *(f"bone{n}" for n in range(6))]:
        order, angles = "".join(random.permutation(list("xyz"))), random.uniform(-1, 1, 3)
        axis = Rotation.from_euler(order, [angles["xyz".index(a)] * np.pi for a in order])
        dofs = random.permutation(["tx", "ty", "tz", "rx", "ry", "rz"])[: random.integers(1, 7)]
        values = random.uniform(-half_turn, half_turn, len(dofs))
        rows.append(f"{name} {words(values)}")
        turn, shift, span = Rotation.identity(), np.zeros(3), random.normal(size=3)
        for dof, value in zip(dofs, values, strict=True):
            if dof[0] == "r":
                turn = Rotation.from_euler(dof[1], value, degrees) * turn
            else:
                shift["xyz".index(dof[1])] = value
        if name == "root":
            asf += [":root", f"order {words(dofs)}", f"axis {order}", f"position {words(span)}"]
            asf += [f"orientation {words(angles * half_turn)}", ":bonedata"]
            start, above, span = span, Rotation.identity(), np.zeros(3)
        else:
            length = np.linalg.norm(span)
            asf += ["begin", f"name {name}", f"direction {words(span / length)}"]
            asf += [f"length {length}", f"axis {words(angles * half_turn)} {order}"]
            asf += [f"dof {words(dofs)}", "end"]
            parent = random.choice(list(heads))
            links.append(f"{parent} {name}")
            start, above = tails[parent], turns[parent]
        heads[name] = start + (above * axis).apply(shift)
        turns[name] = above * axis * turn * axis.inv()
        tails[name] = heads[name] + turns[name].apply(span)

    clip = read("\n".join(asf + links), "\n".join(["1", *random.permutation(rows)])).clip
    names, world = clip.skeleton.names, clip.world
    reach = Rotation.from_quat(np.roll(world.rotations[0], -1, -1)).apply(clip.skeleton.tails)
    np.testing.assert_allclose(world.positions[0], [heads[n] for n in names], atol=1e-8)
    np.testing.assert_allclose(world.positions[0] + reach, [tails[n] for n in names], atol=1e-8)


@pytest.mark.parametrize("take", ["16_15", "16_21", "05_02"])
def test_legs_are_where_the_bvh_twin_has_them(take, data):
    ours = read_acclaim(data / f"cmu/{take}.amc", None, 120)
    assert ours.metres == pytest.approx(0.0254 / 0.45)
    clip = read_capture(data / f"cmu/{take}.amc").clip
    twin = read_capture(data / f"cmu/{take}.bvh", CaptureOptions(ours.metres, UpAxis.Y)).clip[1:]
    for name, other in (("ltibia", "LeftLeg"), ("lfoot", "LeftFoot"), ("rtoes", "RightToeBase")):
        a = clip.world.positions[:, clip.skeleton.names.index(name)]
        b = twin.world.positions[:, twin.skeleton.names.index(other)]
        assert np.linalg.norm(a - b, axis=-1).max() < 5e-4


@pytest.mark.parametrize(("name", "metres"), [("RUN", 0.0254), ("walking", 1)])
def test_other_exporters_find_their_skeleton_and_unit(name, metres, data):
    assert read_acclaim(data / f"acclaim/{name}.amc", None, 30).metres == pytest.approx(metres)


def test_limits_are_radians_about_the_joints_own_axes(read):
    recording = read()
    assert recording.limits == {1: {"rz": (-np.pi / 2, np.inf), "l": (-np.inf, 4.5)}}
    assert recording.clip.skeleton.rest.rotations[1] == pytest.approx([0.5**0.5, 0, 0, 0.5**0.5])


@pytest.mark.parametrize("lengths", [(2, 3, 4), (0, 0.5, 2)], ids=["whole", "change"])
def test_a_stretched_bone_moves_its_child(lengths, read):
    amc = "".join(f"{n}\narm 90 {length}\n" for n, length in enumerate(lengths))
    assert read(amc=amc).clip.world.positions[2, 2] == pytest.approx([0, 4, 0])


def test_skipped_frames_keep_true_time_and_turn_the_short_way(read):
    recording = read(amc="10\nroot 0 0 0 0 0 170\n14\nroot 4 0 0 0 0 -170\n")
    assert recording.clip.translations[:, 0, 0] == pytest.approx(range(5))
    assert abs(recording.clip.rotations[2, 0]) == pytest.approx([0, 0, 0, 1])
    assert "skips 3" in recording.notes[0]


def test_the_motions_own_unit_of_angle_wins(read):
    clip = read(amc=f":RADIANS\n1\narm {np.pi / 2} 2\n").clip
    assert clip.world.positions[0, 2] == pytest.approx([0, 2, 0])


RESAVED = {
    "utf-16": lambda text: text.encode("utf-16"),
    "cr": lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
    "tabs and blank rows": lambda text: text.replace(" ", "\t").replace("\n", " \n\n").encode(),
    "swapped case": lambda text: text.swapcase().encode(),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
    "exponents": lambda text: text.replace(".5", ".5E+00").encode(),
    "comments": lambda text: text.replace("\n", " # 1 2\n# end\n").encode(),
    "spaces and colons": lambda text: text.replace("arm", "rig:upper arm 2").encode(),
    "shift-jis": lambda text: text.replace("arm", "右腕").encode("cp932"),
    "namesakes": lambda text: text.replace("hand", "arm").encode(),
}


@pytest.mark.parametrize("kind", RESAVED)
def test_ordinary_files_read_like_clean_ones(kind, read):
    clean, resaved = read(), read(save=RESAVED[kind])
    np.testing.assert_array_equal(resaved.clip.world.positions, clean.clip.world.positions)
    np.testing.assert_array_equal(resaved.clip.rotations, clean.clip.rotations)
    assert (resaved.limits, resaved.notes) == (clean.limits, ())


def test_a_file_cut_off_in_its_last_frame_keeps_the_others(read):
    clean = read().clip
    for end in range(AMC.index("\n3\n") + 2, AMC.rindex("2.5")):
        recording = read(amc=AMC[:end])
        np.testing.assert_array_equal(recording.clip.rotations, clean.rotations[:2])
        assert "cut off" in recording.notes[-1]


def test_text_after_the_motion_is_reported(read):
    recording = read(amc=AMC + "Exported by\nStudio 4\n")
    assert len(recording.clip) == 3
    assert "line 15" in recording.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("arm 45 3", "leg 45 3", 'take.amc, line 9: "leg" is not a bone of take.asf'),
        ("arm 45 3", "arm 45", "take.amc, line 9: expected 2"),
        ("arm 45 3", "arm nan 3", "take.amc, line 9: .* finite"),
        ("\n2\n", "\n1\n", "take.amc, line 7: frame 1 follows"),
        ("\n2\n", "\n", "take.amc, line 7: .* twice"),
        ("\n3\n", "\n1000000000\n", "take.amc, line 11: .* too far"),
        ("dof rx ry", "dof rx rw", 'take.asf, line 25: "rw"'),
        ("  length 2.0\n", "", "take.asf, line 11: .* no length"),
        ("arm hand", "arm foot", 'take.asf, line 30: "foot"'),
        ("root arm", "hand arm", "take.asf, line 11: .* loop"),
        (":hierarchy", ":skin", "take.asf, line 20: no :hierarchy"),
    ],
)
def test_broken_files_name_the_line(old, new, message, read):
    with pytest.raises(MotionsmithError, match=message):
        read(ASF.replace(old, new), AMC.replace(old, new))


@pytest.mark.parametrize(
    ("fitting", "unfitting", "outcome"),
    [
        (["16_15.ASF", "16.asf"], [], "16_15.ASF"),
        (["1.asf", "16.Asf", "17.asf"], [], "16.Asf"),
        (["b.asf"], ["a.asf", "c.asf"], "b.asf"),
        (["a.asf", "b.asf"], [], "fits 2 skeletons"),
        ([], ["a.asf", "b.asf"], "fits none"),
        ([], [], "no ASF skeleton"),
    ],
)
def test_finding_the_skeleton(fitting, unfitting, outcome, tmp_path):
    (amc := tmp_path / "16_15.amc").write_text(AMC)
    for name in fitting:
        length = 7 if name == outcome else 1
        (tmp_path / name).write_text(ASF.replace("length 0.5", f"length {length}"))
    for name in unfitting:
        (tmp_path / name).write_text(ASF.replace("dof rx ry", "dof rx"))
    if outcome in fitting:
        assert read_acclaim(amc, None, 120).clip.skeleton.tails[2, 0] == pytest.approx(7)
    else:
        with pytest.raises(MotionsmithError, match=outcome):
            read_acclaim(amc, None, 120)


@pytest.mark.filterwarnings("error")
def test_mutated_files_raise_only_our_error(read):
    random = np.random.default_rng(0)
    for trial in range(600):
        files = [re.split(r"(\s+)", text) for text in (ASF, AMC)]
        parts = files[trial % 2]
        choices = [*parts, "", "\n", "nan", "1e999", "-1", "0", "9" * 30, ":", "²", "\0", "("]
        for _ in range(random.integers(1, 4)):
            parts[random.integers(len(parts))] = choices[random.integers(len(choices))]
        if trial % 5 == 0:
            del parts[random.integers(len(parts)) :]
        with contextlib.suppress(MotionsmithError):
            assert np.isfinite(read(*map("".join, files)).clip.world.positions).all()


@pytest.mark.parametrize("style", ["({})", "{}", "( {} )"])
@pytest.mark.parametrize("comma", [", ", ",", " , "])
def test_commas_and_parentheses_only_separate_numbers(read, style, comma):
    def listed(text):
        return re.sub(
            r"(?: -?\d[.\d]*){2,}", lambda run: " " + style.format(comma.join(run[0].split())), text
        )

    amc = (
        AMC.replace("arm 0 ", "arm 0.0 ")
        .replace("arm 45 ", "arm 45.0 ")
        .replace("arm 90 ", "arm 90.0 ")
    )
    plain, other = read().clip, read(listed(ASF).replace("root arm", "root, arm"), listed(amc)).clip
    assert other.world.positions == pytest.approx(plain.world.positions)


def test_a_stated_rate_holds_unless_another_is_asked_for(read, tmp_path):
    assert read(amc=":SAMPLES-PER-SECOND 60\n" + AMC).clip.fps == 60
    assert read_acclaim(tmp_path / "take.amc", None, 25).clip.fps == 25
    with pytest.raises(MotionsmithError, match="line 1: 0 samples a second"):
        read(amc=":SAMPLES-PER-SECOND 0\n" + AMC)


def test_a_short_row_among_many_is_filled_in(read):
    amc = "".join(f"{n + 1}\nroot {n} 0 0 0 0 0\narm {n} 2\nhand 1 2\n" for n in range(40))
    mended = read(amc=amc.replace("root 20 0 0 0 0 0", "root 0 0"))
    assert mended.clip.translations == pytest.approx(read(amc=amc).clip.translations)
    assert mended.notes == ("Filled in short rows of take.amc from their neighbours: line 82.",)
