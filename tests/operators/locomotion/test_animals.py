"""Walks on four legs and more."""

import re

import bpy
import numpy as np
import pytest

from ...support.animals import GAITS, Animal, Creature, lift_times, paw_slip
from ...support.bipeds.skinning import evaluated
from ...support.playing import FPS, activate, heads
from ...support.sets import add_boxes, add_line, add_stop, collect, link

ops = bpy.ops.motionsmith
CREATURES = {
    "plain": Creature(),
    "nameless hocks": Creature(named=False, hocks=True, blades=True, seed=1),
    "loose paws": Creature(loose_paws=True, hocks=True, neck=5),
    "split trunk": Creature(splits=True, named=False),
    "centimetres": Creature(size=100, named=False),
    "crab": Creature(pairs=4, sprawls=True, claws=True, named=False),
    "ant": Creature(pairs=3, sprawls=True),
}


def ready(creature, *gaits):
    animal = Animal(creature)
    for name in gaits:
        ops.add_clip(action=animal.gait(name).name)
    return animal


def bake(animal, *spots, **options):
    curve = add_line(*np.multiply(spots, animal.creature.size))
    activate(animal.object)
    ops.bake_locomotion(curve=curve.name, **options)
    (strip,) = animal.object.animation_data.nla_tracks[-1].strips
    return range(round(strip.frame_start), round(strip.frame_end) + 1)


def flat(points):
    return points[..., :2] @ (1, 1j)


@pytest.mark.parametrize("name", CREATURES)
def test_every_leg_is_found_and_it_is_no_biped(name, capfd):
    animal = Animal(CREATURES[name])
    ops.detect_roles()
    roles = animal.object.motionsmith.roles
    assert [role.bone for role in roles if "thigh" in role.name and role.bone] == animal.thighs
    said = capfd.readouterr().out
    assert f"{len(animal.thighs)} legs" in said and "biped" not in said


@pytest.mark.parametrize("name", CREATURES)
def test_every_paw_steps_and_holds_round_a_bend(name):
    animal = ready(creature := CREATURES[name], "idle", "walk")
    arc = 2 * np.exp(1j * np.linspace(0, 2, 40))
    frames = bake(animal, *arc, speed=0.55 * creature.size)
    paws = animal.paws(frames)
    assert len(frames) / FPS < 4 / 0.55 + 3 and abs(flat(paws[-1]).mean() - arc[-1]) < 0.1
    assert paw_slip(paws[50:-50]) < 0.005 and paws[..., 2].min() > -0.005
    assert min(map(len, lift_times(paws))) >= 6


def lags(paws):
    """Of each paw's lifts behind the left hind one's, in strides."""
    first, *others = lift_times(paws)
    period = np.diff(first).mean()
    return np.array(
        [np.exp(2j * np.pi * (own[:, None] - first[1]) / period).mean() for own in others]
    )


@pytest.mark.parametrize("gait", GAITS)
def test_each_speed_has_its_gait_with_its_own_footfalls(gait, capfd):
    animal = ready(Creature(), "idle", *GAITS)
    lifts, _, period, speed = GAITS[gait]
    frames = bake(animal, 0, 8 * speed, speed=speed)
    assert gait in capfd.readouterr().out.split("Baked")[1]
    seen = lags(animal.paws(frames[len(frames) // 2 - 2 * period :][: 4 * period]))
    assert abs(np.angle(seen / np.exp(2j * np.pi * np.array(lifts[1:])))).max() < 0.6


def test_between_two_gaits_it_keeps_to_one():
    animal = ready(Creature(), "walk", "trot")
    frames = bake(animal, 0, 9, speed=1.1)
    seen = lags(animal.paws(frames[90:170]))
    assert abs(np.angle(seen / (-1, -1, 1))).max() < 0.5


def test_a_change_of_gait_is_smooth_and_holds_the_paws():
    animal = ready(Creature(hocks=True), "idle", "walk", "trot")
    settings = animal.object.motionsmith_bake
    for frame, speed in (90, 0.55), (110, 1.4):
        settings.speed = speed
        settings.keyframe_insert("speed", frame=frame)
    paws = animal.paws(bake(animal, 0, 9))
    jolts = np.linalg.norm(np.diff(paws, 2, axis=0), axis=-1).max(1)
    assert paw_slip(paws[80:140]) < 0.01 and jolts[80:140].max() < 1.4 * jolts[160:200].max()


def test_the_spine_bends_and_the_hind_paws_follow_the_fore():
    animal = ready(Creature(), "idle", "walk")
    frames = bake(animal, *np.exp(1j * np.linspace(0, 5, 80)), speed=0.55)[90:200]
    radii = abs(flat(animal.paws(frames))).mean(0)
    assert abs(radii[:2] - radii[2:]).max() < 0.03 and abs(radii.mean() - 1) < 0.03
    ways = [
        flat(heads(animal.object, [animal.hips, animal.chest], frames, end))
        for end in ("head", "tail")
    ]
    hips, chest = (ways[1] - ways[0]).T
    assert np.angle(chest / hips).mean() == pytest.approx(0.55, abs=0.15)


def test_it_pitches_with_a_slope():
    animal = ready(Creature(), "idle", "walk")
    ground = add_boxes("Hill", ((-2, -2, -1), (9, 2, 0)))
    ground.rotation_euler.y = -0.3
    frames = bake(animal, 0, 5, speed=0.55, ground=ground.name)[100:200]
    trunk = np.diff(heads(animal.object, [animal.hips, animal.chest], frames), axis=1).mean(0)[0]
    paws = animal.paws(frames)
    above = paws[..., 2] - paws[..., 0] * np.tan(0.3)
    assert np.arctan2(trunk[2], trunk[0]) == pytest.approx(0.3, abs=0.04)
    assert abs(above.min(0) - 0.01).max() < 0.015 and paw_slip(paws) < 0.005


def test_it_stops_goes_round_a_crate_and_looks():
    animal = ready(Creature(), "idle", "walk")
    crates = collect("Crates", add_boxes("Crate", ((4, -0.3, 0), (4.6, 0.3, 1))))
    (ball := link("Ball")).location = 5, 3, 0.8
    bake(animal, 0, 8, speed=0.55)
    add_stop(animal.object, 2, seconds=2.0, action="idle")
    activate(animal.object)
    frames = bake(animal, 0, 8, speed=0.55, obstacles=crates.name, look_at=ball.name)
    paws = animal.paws(frames)
    assert (np.maximum(abs(paws[..., 0] - 4.3), abs(paws[..., 1])) > 0.32).all()
    waiting = np.flatnonzero(abs(flat(paws).mean(1) - 2) < 0.1)
    assert len(waiting) > 2 * FPS and paw_slip(paws[waiting]) < 1e-3
    nose = [
        heads(animal.object, [animal.head], [frames[waiting[30]]], end)[0, 0]
        for end in ("head", "tail")
    ]
    assert abs(np.angle(flat(nose[1] - nose[0]) / (5 + 3j - flat(nose[0])))) < 0.25


def test_a_crab_goes_sideways():
    animal = ready(CREATURES["crab"], "idle", "walk")
    paws = animal.paws(bake(animal, 0, 2, speed=0.3, facing="FIXED", heading=np.pi / 2))
    assert paw_slip(paws[40:-40]) < 0.005 and abs(flat(paws[-1]).mean() - 2) < 0.1


def test_it_can_be_steered():
    animal = ready(Creature(), "idle", "walk")
    animal.object.motionsmith_bake.speed = 0.55
    ops.steer(moves="W 2, WA 1")
    assert paw_slip(animal.paws(range(30, 90))) < 0.005


def test_bone_roles_take_a_pair_away_and_give_it_back(capfd):
    animal = Animal(CREATURES["ant"])
    walk = animal.gait("walk")
    ops.detect_roles()
    roles = [role for role in animal.object.motionsmith.roles if role.name.endswith("_2")]
    for has_pair in False, True:
        for role in roles:
            role.bone = role.detected * has_pair
        ops.add_clip(action=walk.name)
        paws = animal.paws(bake(animal, 0, 3, speed=0.9)[40:100])
        assert (paw_slip(paws[:, 2:4]) < 0.005) == has_pair and paw_slip(paws[:, :2]) < 0.005


def test_retargeting_is_refused_in_a_sentence(puppet):
    walk, one = puppet.walk(), Animal(Creature())
    trot, other = one.gait("trot"), Animal(Creature(hocks=True))
    for source, action, target in (one, trot, other), (puppet, walk, one), (one, trot, puppet):
        activate(target.object)
        with pytest.raises(RuntimeError, match="4 legs, and only bipeds"):
            ops.retarget(source=source.object.name, action=action.name)
    with pytest.raises(RuntimeError, match="4 legs"):
        activate(one.object)
        ops.add_sample_clips()


def test_no_skin_of_a_paw_enters_the_floor():
    animal = Animal(Creature(hocks=True))
    skin, lowest = animal.add_skin(), []
    ops.add_clip(action=animal.gait("walk").name)
    for frame in bake(animal, 0, 2, speed=0.55)[::3]:
        bpy.context.scene.frame_set(frame)
        lowest.append(evaluated([skin])[:, 2].min())
    assert abs(np.array(lowest)).max() < 0.005


def test_a_person_on_all_fours_is_still_a_biped(data, capfd):
    ops.import_mocap(filepath=str(data / "accad/Male1_A11_CrawlForward.bvh"))
    ops.detect_roles()
    assert "is a biped" in capfd.readouterr().out


def test_at_a_creep_it_still_steps():
    animal = ready(Creature(), "idle", "walk")
    paws = animal.paws(bake(animal, 0, 0.3, speed=0.015))
    assert abs(flat(paws[-1]).mean() - 0.3) < 0.05
    assert paw_slip(paws) < 0.002 and paws[-1, :, 2].max() < paws[0, :, 2].max() + 0.002


@pytest.mark.parametrize("way", ["nameless", "exported in mid-stride"])
def test_a_captured_dog_has_the_same_legs(way, data, tmp_path):
    def legs():
        ops.detect_roles()
        rig = bpy.context.object
        return [role.bone for role in rig.motionsmith.roles if role.bone and "_" in role.name]

    text = (take := data / "animals/dog_quad_walkrun_006.bvh").read_text()
    ops.import_mocap(filepath=str(take), scale=0.01, up_axis="Y")
    expected = legs()
    if way == "nameless":
        names = {old: f"j{n}" for n, old in enumerate(re.findall(r"JOINT (\S+)", text))}
        path, expected = tmp_path / "dog.bvh", [names[name] for name in expected]
        path.write_text(re.sub(r"(?<=JOINT )\S+", lambda found: names[found[0]], text))
        options = {"scale": 0.01, "up_axis": "Y"}
    else:
        bpy.context.scene.frame_set(140)
        path, options = tmp_path / "dog.fbx", {}
        bpy.ops.export_scene.fbx(filepath=str(path), bake_anim_use_nla_strips=False)
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
    ops.import_mocap(filepath=str(path), **options)
    # A shoulder blade without a name may pass for a thigh.
    assert [legs()[n] for n in range(16) if n % 4] == [expected[n] for n in range(16) if n % 4]


def test_its_mirrored_walk_leads_with_the_other_side():
    animal = Animal(Creature(named=False, hocks=True))
    animal.object.animation_data.action = animal.gait("gallop")
    own = animal.paws(range(1, 14))
    ops.mirror_clip()
    np.testing.assert_allclose(
        animal.paws(range(1, 14)), own[:, [1, 0, 3, 2]] * (-1, 1, 1), atol=1e-3
    )


def test_a_rest_pose_that_would_mirror_wrongly_is_refused(data):
    ops.import_mocap(filepath=str(data / "animals/dog_quad_walkrun_001.bvh"))
    with pytest.raises(RuntimeError, match="stands evenly"):
        ops.mirror_clip()
    assert len(bpy.data.actions) == 1


def test_two_that_cross_keep_their_whole_length_clear():
    first = ready(Creature(), "idle", "walk")
    frames = bake(first, -2, 2, speed=0.55)
    second = ready(Creature(), "idle", "walk")
    bake(second, -2j, 2j, speed=0.55, avoid=True, variation=0)
    names = [bone.name for bone in first.object.pose.bones[1:]]
    ours, theirs = (heads(each.object, names, frames[::2]) for each in (first, second))
    assert np.linalg.norm(ours[:, :, None] - theirs[:, None], axis=-1).min() > 0.3


def test_a_jump_out_of_a_gallop_is_no_gait(data):
    ops.import_mocap(filepath=str(data / "animals/quaternius_wolf.glb"))
    wolf = bpy.context.object
    for name in "Gallop_Jump", "Gallop":
        ops.add_clip(action=name)
    curve = add_line(0, 30)
    activate(wolf)
    ops.bake_locomotion(curve=curve.name, speed=8)
    assert heads(wolf, ["FF.L", "FFB.L"], range(40, 140))[..., 2].max() < 1.2


def test_a_loop_that_stops_a_frame_short_is_a_gait_at_any_rate(data, capfd):
    bpy.context.scene.render.fps = 60
    ops.import_mocap(filepath=str(data / "animals/mesh2motion_horse.glb"))
    ops.add_clip(action="Trot")
    assert "3.0" in capfd.readouterr().out.split('"Trot": ')[1][:4]


def test_one_with_loose_paws_takes_clips_from_another_file(data):
    path = str(data / "animals/quaternius_wolf.glb")
    ops.import_mocap(filepath=path)
    wolf, count = bpy.context.object, len(bpy.data.actions)
    ops.import_mocap(filepath=path, target="ACTIVE")
    assert len(bpy.data.actions) == 2 * count and bpy.context.object == wolf
