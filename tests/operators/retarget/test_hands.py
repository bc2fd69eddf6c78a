"""Hands that touch something in the source still do, on other proportions."""

import bpy
import numpy as np
import pytest
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...support.bipeds import Design, add_biped
from ...support.playing import frames_of, gap, heads
from ...support.sources import add_performer, aim, key_pose, reach, retarget

FRAMES = range(1, 41, 4)
BUILDS = {
    "broad": Design(shoulders=1.6, hands="fingers"),
    "long arms": Design(arms=1.3, hands="fingers"),
    "short arms": Design(arms=0.85, hands="fingers"),
    "bulky": Design(girth=1.6, shoulders=1.4, head=1.6, arms=1.15, hands="fingers"),
}


def acted(pose):
    """A source that is posed by `pose(source, share)` on every other frame."""
    source = add_performer(None)
    for frame in range(1, 42, 2):
        pose(source, (frame - 1) / 40)
        key_pose(source, frame)
    return source


def palms(obj, frames=FRAMES):
    """(frames, 2, 3): most of the way from each wrist to its middle knuckle."""
    middle = "middle_01" if "middle_01.L" in obj.pose.bones else "f_middle.01"
    wrists, knuckles = (heads(obj, [f"{n}.L", f"{n}.R"], frames) for n in ("hand", middle))
    return wrists + 0.8 * (knuckles - wrists)


def on(build, source):
    biped = add_biped(BUILDS[build])
    retarget(source, biped.object)
    return biped


@pytest.mark.parametrize("build", BUILDS)
def test_a_clap_meets(build):
    def clap(source, share):
        for side, x in ("L", 1), ("R", -1):
            wrist = x * (0.02 + 0.6 * abs(share - 0.5)), -0.3, 1.25
            reach(source, side, wrist, (x, 0, -1), (0, -1, 0))

    apart = np.linalg.norm(np.diff(palms(on(build, acted(clap)).object, [1, 21]), axis=1), axis=-1)
    assert apart[1] == pytest.approx(0.04, abs=0.015)
    assert apart[0] > 0.5


@pytest.mark.parametrize("build", BUILDS)
def test_both_hands_stay_on_a_box_that_they_carry(build):
    def carry(source, share):
        for side, x in ("L", 1), ("R", -1):
            wrist = 0.2 * x + 0.1 * share, -0.32, 1.15 + 0.2 * share
            reach(source, side, wrist, (x, 0.5, -1), (0, -1, 0))

    apart = np.linalg.norm(np.diff(palms(on(build, acted(carry)).object), axis=1), axis=-1)
    assert np.ptp(apart) < 0.01
    assert apart.mean() == pytest.approx(0.4, abs=0.04)


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize(
    ("wrist", "way"),
    [((0.21, 0.02, 1.08), (-0.3, -0.5, -1)), ((0.13, 0, 1.66), (-0.4, 0, 1))],
    ids=["hip", "head"],
)
def test_a_hand_stays_on_the_body(build, wrist, way):
    biped = on(build, acted(lambda source, _: reach(source, "L", wrist, (1, 0.3, 0), way)))
    palm = Vector(palms(biped.object, [20])[0, 0])
    mesh, skin = biped.meshes[0], biped.skin()
    names = [
        mesh.vertex_groups[max(v.groups, key=lambda g: g.weight).group].name
        for v in mesh.data.vertices
    ]
    is_trunk = [name.startswith(("hips", "spine", "head", "thigh")) for name in names]
    faces = [p.vertices[:] for p in mesh.data.polygons if all(is_trunk[n] for n in p.vertices)]
    nearest, normal, _, distance = BVHTree.FromPolygons(skin.tolist(), faces).find_nearest(palm)
    assert distance < 0.055
    assert (palm - nearest).dot(normal) > -0.01, "it is inside"


def sway_at_a_rail(source, share):
    hips = source.pose.bones["hips"]
    hips.location = hips.bone.matrix_local.to_3x3().inverted() @ Vector(
        (0.16 * share - 0.08, 0, -0.03)
    )
    reach(source, "L", (0.3, -0.3, 1.2), (1, 0.5, -1), (0, -1, 0))


@pytest.mark.parametrize("build", BUILDS)
def test_a_hand_that_holds_on_stays_while_the_body_sways(build):
    source = acted(sway_at_a_rail)
    held = palms(on(build, source).object)[:, 0]
    assert gap(held, held[0]) < 0.01


@pytest.mark.parametrize(
    "build", [{"arms": 1.25}, {"size": 1.1}, {"legs": 0.7, "arms": 1.1}], ids=str
)
def test_a_hand_that_rests_on_a_table_is_on_that_table(build):
    design = Design(hands="fingers", **build)
    source = acted(lambda source, _: reach(source, "L", (0.25, -0.33, 1.15), (1, 1, 0), (0, -1, 0)))
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0.3, -0.8, 0.62))
    retarget(source, rig := add_biped(design).object)
    assert gap(palms(rig)[:, 0], palms(source)[:, 0]) < 0.015


def test_a_hand_that_swings_past_a_table_does_not_reach_for_it():
    source, rig = add_performer("slow walk"), add_biped(Design(legs=0.7, hands="fingers")).object
    frames = frames_of(retarget(source, rig))
    free = palms(rig, frames)
    bpy.ops.mesh.primitive_cube_add(size=2)
    retarget(source, rig)
    assert gap(palms(rig, frames), free) < 1e-4


def test_arms_that_touch_nothing_point_as_the_source_s():
    def wave(source, share):
        aim(source, "upper_arm.L", (1, -share, 0.3))
        aim(source, "forearm.L", (share, -0.3, 1))

    source = acted(wave)
    rig = on("bulky", source).object
    theirs, ours = (
        np.diff(heads(o, ["upper_arm.L", "forearm.L", "hand.L"], FRAMES), axis=1)
        for o in (source, rig)
    )
    cosines = (theirs * ours).sum(-1) / np.linalg.norm([theirs, ours], axis=-1).prod(0)
    assert cosines.min() > 0.9999


@pytest.mark.parametrize("build", ["long arms", "short arms", "bulky"])
def test_a_crawl_is_on_its_hands_and_its_belly(data, build):
    bpy.ops.motionsmith.import_mocap(filepath=str(data / "accad" / "Male1_A11_CrawlForward.bvh"))
    source = bpy.context.object
    frames = frames_of(source.animation_data.action)
    wrists, tips = (
        heads(source, ["LeftHand", "RightHand"], frames, end) for end in ("head", "tail")
    )
    down = np.linalg.norm(np.diff([wrists, tips], axis=1), axis=-1).max(0) * 30 < 0.1
    biped = on(build, source)
    ours = palms(biped.object, frames)
    assert down.mean() > 0.15
    assert 0 < ours[1:, :, 2][down].min() < np.percentile(ours[1:, :, 2][down], 90) < 0.1
    assert np.linalg.norm(np.diff(ours, axis=0), axis=-1)[down].mean() * 30 < 0.1
    elbows = heads(biped.object, ["forearm.L", "forearm.R"], frames)
    assert gap(elbows[1:], elbows[:-1]) < 0.2, "an elbow flips"
    for frame in frames[::10]:
        bpy.context.scene.frame_set(frame)
        assert np.percentile(biped.skin()[:, 2], 3) > -0.02
