"""In random untidy scenes, pressed twice: a right result, or a refusal that changes nothing."""

import os

import bpy
import numpy as np
import pytest

from motionsmith.core.samples import sample_clip
from motionsmith.operators.common.transaction import Transaction
from motionsmith.operators.scene.rigs.new_armature import new_action, new_armature

from ...support import complications, contents
from ...support.complications import Shot
from ...support.playing import activate, gap, play, slip, start_afresh
from ...support.scenarios import link

ops = bpy.ops.motionsmith
SEEDS = range(int(os.environ.get("MOTIONSMITH_SEEDS", 16)))
UNCLEAR = {"locked_track", "held_over"}  # the only reasons to refuse
FEET = "LeftFoot", "LeftToeBase", "RightFoot", "RightToeBase"
BODY = "Hips", "RightHand", *FEET
FRAMES = range(1, 100, 3)


def add_source():
    """The mannequin's bones, playing its walk."""
    with Transaction() as transaction:
        clip = sample_clip("walk")[:67]
        source = new_armature(clip.skeleton, "Source", bpy.context, transaction)
        play(source, new_action(source, clip, "Stroll", transaction).action)
    return source


def last_frame(shot):
    return round(
        max(s.frame_end for s in shot.puppet.strips if s.name not in ("Wave", "Forgotten"))
    )


def assert_waves(shot):
    if shot.waves:
        shoulder, hand = shot.points(["LeftArm", "LeftHand"], [20], shot.deck)[0]
        assert shoulder[2] - hand[2] < 0.35, "the layer is gone"


class Join:
    def prepare(self, shot):
        pass

    def press(self, shot):
        ops.insert_transitions()

    def verify(self, shot, before):
        points = shot.points(BODY, range(1, last_frame(shot) + 1), shot.deck)
        steps = np.linalg.norm(np.diff(points[:, 0], axis=0), axis=-1)
        assert steps.max() < 2 * np.median(steps), "the hips jump"
        assert np.linalg.norm(points[-1, 0] - points[0, 0]) > 0.9 * steps.sum(), "it turns back"
        assert np.ptp(points[:, 0, 2]) < 0.15
        assert_waves(shot)

    def take_back(self, shot):
        ops.remove_transitions()


class Bake:
    take_back = None

    def prepare(self, shot):
        source = add_source()
        activate(shot.rig)
        ops.add_clip(action="Stroll", source=source.name)
        path = link("Path", bpy.data.curves.new("Path", "CURVE"))
        points = path.data.splines.new("POLY").points
        points.add(2)
        points[1].co, points[2].co = (1, -1, 0, 1), (1, -2.5, 0, 1)
        if shot.deck == "Boat" and shot.random.integers(2):
            path.parent = bpy.data.objects["Boat"]

    def path(self):
        return next(obj for obj in bpy.context.scene.objects if obj.name.startswith("Path"))

    def press(self, shot):
        ops.bake_locomotion(curve=self.path().name, end_frame=180)

    def verify(self, shot, before):
        points = shot.points(BODY, range(1, 181), self.path().name)
        assert gap(points[[0, -1], 0, :2], np.array([(0, 0), (1, -2.5)])) < 0.12, "off the curve"
        assert slip(points[:, 2:]) < 0.03
        assert abs(points[:, 2:, 2].min()) < 0.04, "off the floor"
        assert (points[120, 3::2] - points[120, 2::2])[:, 1].sum() < -0.1, "it faces backwards"
        walks = [strip for strip in shot.puppet.strips if strip.name.startswith("Walk along")]
        assert len(walks) == 1
        assert_waves(shot)


class Retarget:
    take_back = None

    def prepare(self, shot):
        add_source().rotation_euler.z = 1

    def press(self, shot):
        source = next(o for o in bpy.context.scene.objects if o.name.startswith("Source"))
        ops.retarget(source=source.name)

    def verify(self, shot, before):
        points = shot.points(BODY, range(1, 32), shot.deck)
        assert 0.9 < np.linalg.norm(points[-1, 0] - points[0, 0]) < 2.1, "it does not travel"
        assert slip(points[:, 2:]) < 0.03
        assert np.ptp(points[:, 0, 2]) < 0.15
        if not shot.deck:
            way = (points[-1, 0] - points[0, 0])[:2] @ (1, 1j)
            assert np.angle(way) == pytest.approx(1 - np.pi / 2, abs=0.05)


class Flatten:
    def prepare(self, shot):
        self.active = shot.rig.animation_data.action
        self.options = {"travel": str(shot.random.choice(["KEEP", "ROOT"]))}
        self.options["tolerance"] = 0.0005 * int(shot.random.integers(2))

    def press(self, shot):
        ops.flatten(frame_start=1, frame_end=100, **self.options)

    def verify(self, shot, before):
        assert gap(shot.points(BODY, FRAMES), before) < 0.002

    def take_back(self, shot):
        play(shot.rig, self.active)


def pressed(feature, shot):
    """False if it was refused."""
    activate(shot.rig)
    before = contents.snapshot()
    try:
        feature.press(shot)
    except RuntimeError as error:
        assert "Traceback" not in str(error)
        assert not contents.changes(before, contents.snapshot())
        print(f"refused: {str(error).strip()}")
        return False
    return True


def is_right(feature, seed):
    """False if it was refused."""
    start_afresh()
    names = complications.complicate(shot := Shot.start(seed))
    between = complications.BETWEEN_PRESSES[seed % 3]
    print(f"seed {seed}: {', '.join(names)}; then {between.__name__}")
    data = shot.rig.animation_data
    is_tweaking, data.use_tweak_mode = data.use_tweak_mode, False
    feature.prepare(shot)
    before = shot.points(BODY, FRAMES)
    data.use_tweak_mode = is_tweaking
    if not pressed(feature, shot):
        assert UNCLEAR.intersection(names), "an ordinary scene is refused"
        return False
    feature.verify(shot, before)
    first, strips = shot.points(BODY, FRAMES), len(shot.puppet.strips)
    between(shot)
    assert pressed(feature, shot), "the second press is refused"
    feature.verify(shot, before)
    assert gap(shot.points(BODY, FRAMES), first) < 0.002, "the second press differs"
    assert len(shot.puppet.strips) == strips
    if feature.take_back:
        feature.take_back(shot)
        assert gap(shot.points(BODY, FRAMES), before) < 0.001, "it does not play as it did"
    return True


@pytest.mark.slow
@pytest.mark.parametrize("feature", [Join, Bake, Retarget, Flatten])
def test_the_result_is_right_or_nothing_is_changed(feature, capsys):
    refused = 1 - np.mean([is_right(feature(), seed) for seed in SEEDS])
    with capsys.disabled():
        print(f"\n{feature.__name__}: {refused:.0%} of {len(SEEDS)} untidy scenes refused")
    assert refused < 0.5


def test_a_held_pose_does_not_pass_for_what_uneven_scale_does():
    start_afresh()
    complications.stocky(shot := Shot.start(314))
    complications.on_a_boat(shot)
    complications.held_over(shot)
    activate(shot.rig)
    with pytest.raises(RuntimeError, match=r'"Forgotten" on track .* hides it'):
        ops.insert_transitions()
