"""Retarget between rigs without controls, judged by what Blender plays on both."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

from ...support import playing
from ...support.playing import activate, heads, play

PARTS = ("thigh", "shin", "foot", "toe", "upper_arm", "forearm", "hand")
ROLES = [f"{side}_{part}" for side in ("left", "right") for part in PARTS]
HIPS, FEET = [0, 7], [2, 3, 9, 10]
LEGS, ARMS = np.array([0, 1, 7, 8]), np.array([4, 5, 11, 12])  # each points to the next role
STILL = 0.003  # legs a second: a retargeted source slips so little that less is not compared
HEEL = 0.05 / 0.85  # legs behind the ankle, where a foot without a skin rolls
FINGERS = {"Thumb": -0.05, "Index": -0.025, "Middle": 0.0, "Pinky": 0.025}
CENTIMETRES_Y_UP = Matrix.Rotation(math.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)


def figure(*, droop=0, spine=2, size=1.0, knee=0.5, hands=True, fingers=False):
    """Bones for a puppet whose arms are `droop` degrees below a T."""
    heights = np.linspace(1.05, 1.48, spine + 1)
    trunk = ["Hips", *(f"Spine{n}" for n in range(spine))]
    bones = [("Root", None, (0, 0, 0), (0, 0.2, 0)), ("Hips", "Root", (0, 0, 0.95), (0, 0, 1.05))]
    bones += [
        (trunk[n + 1], trunk[n], (0, 0, heights[n]), (0, 0, heights[n + 1])) for n in range(spine)
    ]
    bones.append(("Head", trunk[-1], (0, 0, 1.48), (0, 0, 1.72)))
    lower = Matrix.Rotation(math.radians(droop), 3, "Y")

    def arm(along, back=0.0):
        return Vector((0.18, 0, 1.42)) + lower @ Vector((along, back, 0))

    half = [
        ("UpLeg", "Hips", (0.1, 0, 0.93), (0.1, -0.02, knee)),
        ("Leg", "UpLeg", (0.1, -0.02, knee), (0.1, 0, 0.08)),
        ("Foot", "Leg", (0.1, 0, 0.08), (0.1, -0.14, 0.02)),
        ("ToeBase", "Foot", (0.1, -0.14, 0.02), (0.1, -0.2, 0.02)),
        ("Arm", trunk[-1], arm(0), arm(0.28)),
        ("ForeArm", "Arm", arm(0.28), arm(0.53)),
    ]
    half += [("Hand", "ForeArm", arm(0.53), arm(0.6))] * hands
    for finger, back in FINGERS.items() if fingers else ():
        names = ["Hand", *(f"Hand{finger}{n}" for n in (1, 2, 3))]
        points = [arm((0.56 if finger == "Thumb" else 0.62) + 0.03 * n, back) for n in range(4)]
        half += [(names[n + 1], names[n], points[n], points[n + 1]) for n in range(3)]
    for side, sign in (("Left", 1), ("Right", -1)):
        for name, parent, *ends in half:
            above = parent if parent in trunk else side + parent
            bones.append((side + name, above, *((x * sign, y, z) for x, y, z in ends)))
    return [(name, parent, *(np.array(p) * size for p in ends)) for name, parent, *ends in bones]


@pytest.fixture
def make(make_puppet):
    def build(mode="QUATERNION", prefix="", space=None, **shape):
        return make_puppet(mode, prefix, space, figure(**shape))

    return build


def edit(obj, change):
    activate(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    for bone in obj.data.edit_bones:
        change(bone)
    bpy.ops.object.mode_set(mode="OBJECT")


@pytest.fixture(scope="module")
def mannequin(addon, tmp_path_factory):
    """Appends the sample's armature, playing a clip. That is quicker than generating it again."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = 30
    bpy.ops.motionsmith.add_sample()
    sample, names = bpy.context.object, [action.name for action in bpy.data.actions]
    sample.animation_data_clear()
    sample.property_unset("motionsmith")
    name, path = sample.name, str(tmp_path_factory.mktemp("sample") / "sample.blend")
    bpy.data.libraries.write(path, {sample, *bpy.data.actions})

    def append(clip="Walk"):
        with bpy.data.libraries.load(path) as (_, wanted):
            wanted.objects = [name]
            wanted.actions = [min((n for n in names if n.endswith(clip)), key=len)]
        bpy.context.collection.objects.link(wanted.objects[0])
        play(wanted.objects[0], wanted.actions[0], alone=True)
        return wanted.objects[0]

    return append


def capture(path):
    bpy.ops.motionsmith.import_mocap(filepath=str(path), drop_t_pose=True)
    return bpy.context.object


def retarget(source, target, **options):
    activate(target)
    assert bpy.ops.motionsmith.retarget(source=source.name, **options) == {"FINISHED"}
    return target.animation_data.action


def frames_of(obj):
    first, last = obj.animation_data.action.frame_range
    return range(round(first), round(last) + 1)


def joints(obj):
    """(frames, ROLES, 3). A puppet's arms have no roles if they end at the forearms' tips."""
    names = [obj.motionsmith.roles[role].bone for role in ROLES]
    if all(names):
        return heads(obj, names, frames_of(obj))
    names[4:7], names[11:] = ([f"{s}Arm", f"{s}ForeArm", f"{s}ForeArm"] for s in ("Left", "Right"))
    found = heads(obj, names, frames_of(obj))
    found[:, 6::7] = heads(obj, names[6::7], frames_of(obj), "tail")
    return found


def degrees(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(-1)))


def misses(theirs, ours, bones):
    return degrees(*(j[:, bones + 1] - j[:, bones] for j in (theirs, ours)))


def leg(j):
    return np.linalg.norm(np.diff(j[0, :3], axis=0), axis=-1).sum()


def slip(obj, j):
    """The mean speed of the slowest ankle, toe or heel, in legs a second."""
    feet = [obj.pose.bones[obj.motionsmith.roles[ROLES[n]].bone] for n in FEET]
    rest = np.array([obj.matrix_world @ bone.bone.head_local for bone in feet])
    ankles, back = rest[::2], (rest[::2] - rest[1::2]) * (1, 1, 0)
    heels = ankles + back * HEEL * leg(j) / np.linalg.norm(back, axis=1, keepdims=True)
    heels[:, 2] = rest[1::2, 2]
    binds = [(obj.matrix_world @ bone.bone.matrix_local).inverted() for bone in feet[::2]]
    rows = []
    for frame in frames_of(obj):
        bpy.context.scene.frame_set(frame)
        moves = (
            obj.matrix_world @ b.matrix @ bind for b, bind in zip(feet[::2], binds, strict=True)
        )
        rows.append([move @ Vector(heel) for move, heel in zip(moves, heels, strict=True)])
    return playing.slip(np.concatenate([j[:, FEET], rows], 1)) / leg(j)


def travel(j):
    """Over the ground, in legs."""
    return (j[-1, HIPS, :2] - j[0, HIPS, :2]).mean(0) / leg(j)


def assert_walks_alike(source, target):
    retarget(source, target)
    assert frames_of(target) == frames_of(source)
    theirs, ours = joints(source), joints(target)
    assert misses(theirs, ours, ARMS).max() < 5
    legs = misses(theirs, ours, LEGS)
    assert np.median(legs, axis=0).max() < 5
    # A foot is in mid-swing when it is near its fastest, and planting it asks for nothing.
    speeds = np.linalg.norm(np.gradient(theirs[:, [2, 2, 9, 9]], axis=0), axis=-1)
    assert legs[speeds > 0.95 * speeds.max(0)].max() < 5
    assert slip(target, ours) <= max(slip(source, theirs), STILL)
    assert travel(ours) == pytest.approx(travel(theirs), abs=0.02)
    return ours


def assert_stands_on_the_floor(target, ours):
    bones = (target.data.bones[target.motionsmith.roles[ROLES[n]].bone] for n in FEET)
    rest = [(target.matrix_world @ bone.head_local).z for bone in bones]
    assert abs((ours[:, FEET, 2] - rest).min(1)).max() < 0.025 * leg(ours)


TARGETS = {
    "T": {},
    "A": {"droop": 45},
    "arms down": {"droop": 85},
    "centimetres, Y up": {"space": CENTIMETRES_Y_UP},
    "turned": {"space": Matrix.Rotation(math.pi / 2, 4, "Z") @ Matrix.Scale(0.01, 4)},
    "one spine bone": {"spine": 1},
    "six spine bones": {"spine": 6},
    "tiny": {"size": 0.08},
    "giant": {"size": 12.0},
    "long thighs": {"knee": 0.44},
    "Euler": {"mode": "ZXY"},
    "axis angle": {"mode": "AXIS_ANGLE"},
    "no hands": {"hands": False},
    "quotes": {"prefix": 'a "b"\\\'].'},
}


@pytest.mark.parametrize("kind", TARGETS)
def test_any_build_takes_a_walk_and_passes_it_on(mannequin, make, kind):
    first, second = make(**TARGETS[kind]).object, make(droop=20, spine=3, size=0.8).object
    assert_stands_on_the_floor(first, assert_walks_alike(mannequin(), first))
    assert_stands_on_the_floor(second, assert_walks_alike(first, second))
    assert {b.rotation_mode for b in first.pose.bones} == {TARGETS[kind].get("mode", "QUATERNION")}


@pytest.mark.parametrize("take", ["cmu/16_15.amc", "cmu/16_21.bvh", "accad/Male1_B3_Walk.bvh"])
@pytest.mark.parametrize("droop", [0, 45])
def test_a_capture_goes_on_either_rest_pose(data, make, take, droop):
    target = make(droop=droop).object
    assert_stands_on_the_floor(target, assert_walks_alike(capture(data / take), target))


def test_a_target_that_does_not_stand_at_rest(data):
    target = capture(data / "accad" / "Male1_B3_Walk.bvh")
    ours = assert_walks_alike(capture(data / "cmu" / "16_15.amc"), target)
    assert abs(ours[:, FEET, 2].min(1)).max() < 0.07


def skin(obj):
    """The matrices by which the bones would move a mesh, which show their twist too."""
    rows = []
    for frame in frames_of(obj):
        bpy.context.scene.frame_set(frame)
        rows.append([b.matrix @ b.bone.matrix_local.inverted() for b in obj.pose.bones])
    return np.array(rows)


def roll_at_random(bone):
    bone.roll = np.random.default_rng(list(bone.name.encode())).uniform(-math.pi, math.pi)


def make_a_hinge(bone):
    bone.use_inherit_rotation = not bone.name.endswith(("Head", "Arm", "UpLeg", "Foot"))


@pytest.mark.parametrize("change", [roll_at_random, make_a_hinge])
def test_bone_settings_do_not_change_what_the_skin_does(mannequin, make, change):
    plain, changed, source = make().object, make().object, mannequin()
    edit(changed, change)
    retarget(source, plain)
    assert_walks_alike(source, changed)
    assert abs(skin(changed) - skin(plain)).max() < 1e-3

    onward = make(droop=45).object
    retarget(plain, onward)
    expected = skin(onward)
    retarget(changed, onward)
    assert abs(skin(onward) - expected).max() < 1e-3


def test_a_jump_is_as_high_in_lengths_of_a_leg(mannequin, make):
    source, target = mannequin("Jump"), make(size=0.4).object
    retarget(source, target)
    theirs, ours = (np.ptp(j[:, FEET, 2].min(1)) / leg(j) for j in map(joints, (source, target)))
    assert theirs > 0.15
    assert ours == pytest.approx(theirs, abs=0.02)


@pytest.mark.parametrize("take", ["16_15.amc", "16_05.amc"])
def test_long_toes_stay_out_of_the_floor(data, make, take):
    def lengthen(bone):
        bone.length *= 2.4 if "Toe" in bone.name else 1

    target = make().object
    edit(target, lengthen)
    retarget(capture(data / "cmu" / take), target)
    tips = heads(target, ["LeftToeBase", "RightToeBase"], frames_of(target), "tail")
    assert tips[..., 2].min() > 0.01


def test_a_cycle_in_place_stays_in_place_and_loops(puppet, make):
    play(puppet.object, puppet.walk(travel=None), alone=True)
    target = make(size=1.5).object
    retarget(puppet.object, target)
    ours = joints(target)
    assert abs(ours[:, HIPS, :2].mean(1)).max() < 0.05
    assert np.ptp(ours[:, 2, 1]) > 0.5
    assert abs(ours[-1] - ours[0]).max() < 1e-3


@pytest.mark.parametrize("clip", ["Walk", "Run", "Walk Left", "Side Step Right"])
def test_a_travelling_cycle_ends_in_the_pose_that_it_starts_in(mannequin, make, clip):
    source, target = mannequin(clip), make(knee=0.44).object
    retarget(source, target)
    first, last = (np.linalg.norm(j[:, None] - j, axis=-1) for j in joints(target)[[0, -1]])
    assert abs(first - last).max() < 1e-3


@pytest.mark.parametrize("carrier", ["Hips", "Root", "object"])
def test_travel_is_taken_from_wherever_it_is_keyed(puppet, make, carrier):
    play(puppet.object, puppet.walk(travel=carrier, heading=1.0), alone=True)
    target = make(size=2.0).object
    retarget(puppet.object, target)
    ours = joints(target)
    assert travel(ours) * leg(ours) == pytest.approx([2 * math.sin(1), -2 * math.cos(1)], abs=0.03)


def ride_on_a_parent(source):
    source.parent = vehicle = bpy.data.objects.new("Vehicle", None)
    bpy.context.collection.objects.link(vehicle)
    for frame in (0, 30):
        vehicle.location.y, vehicle.rotation_euler.z = -frame / 30, 1
        vehicle.keyframe_insert("location", frame=frame)


def point_at_an_object(source):
    goal = bpy.data.objects.new("Goal", None)
    goal.location = 3, -2, 2
    bpy.context.collection.objects.link(goal)
    source.pose.bones["LeftArm"].constraints.new("DAMPED_TRACK").target = goal


@pytest.mark.parametrize("change", [ride_on_a_parent, point_at_an_object])
def test_the_source_is_taken_as_it_is_seen(puppet, make, change):
    play(source := puppet.object, puppet.walk(), alone=True)
    change(source)
    retarget(source, target := make().object)
    theirs, ours = joints(source), joints(target)
    assert misses(theirs, ours, ARMS).max() < 5
    assert travel(ours) == pytest.approx(travel(theirs), abs=0.02)


def test_a_mirrored_source_moves_the_limbs_of_the_side_that_it_is_seen_on(puppet, make):
    play(source := puppet.object, puppet.walk(heading=0.5), alone=True)
    source.scale.x = -1
    retarget(source, target := make().object)
    theirs, ours = np.roll(joints(source), len(PARTS), axis=1), joints(target)
    assert misses(theirs, ours, ARMS).max() < 5
    assert np.median(misses(theirs, ours, LEGS)) < 5


def test_each_finger_curls_as_its_like(make):
    source, target = make(fingers=True), make(fingers=True, droop=45, size=0.7).object
    curls = {"Thumb": 0.2, "Index": 0.0, "Middle": 0.5, "Pinky": 0.9}

    def curl(frame):
        return [
            keyed
            for side, sign in (("Left", 1), ("Right", -1))
            for finger, angle in curls.items()
            for n in (1, 2, 3)
            for keyed in source.set(
                f"{side}Hand{finger}{n}", Matrix.Rotation(sign * angle * frame / 30, 4, "Y")
            )
        ]

    play(source.object, source.walk(more=curl), alone=True)
    edit(target, roll_at_random)
    retarget(source.object, target)
    names = [bone.name for bone in target.data.bones if "Hand" in bone.name]
    theirs, ours = (
        heads(obj, names, [0, 15, 30], "tail") - heads(obj, names, [0, 15, 30])
        for obj in (source.object, target)
    )
    assert degrees(theirs[0], theirs[-1]).max() > 90
    assert degrees(theirs, ours).max() < 1


def test_a_corrected_role_is_obeyed(mannequin, make_puppet):
    bones = figure()
    spares = [
        (name.replace("Left", "Spare"), parent.replace("Left", "Spare"), head - 0.1, tail - 0.1)
        for name, parent, head, tail in bones
        if name in ("LeftArm", "LeftForeArm", "LeftHand")
    ]
    target = make_puppet(bones=bones + spares).object
    bpy.ops.motionsmith.detect_roles()
    for role, (name, *_) in zip(ROLES[4:7], spares, strict=True):
        assert target.motionsmith.roles[role].bone == name.replace("Spare", "Left")
        target.motionsmith.roles[role].bone = name
    assert_walks_alike(mannequin(), target)
    assert target.motionsmith.roles["left_forearm"].bone == "SpareForeArm"
    assert target.pose.bones["LeftArm"].matrix_basis == Matrix()


def test_many_actions_go_in_one_call_as_they_would_alone(puppet, make):
    walks = [puppet.walk("A"), puppet.walk("B", heading=2.0, frames=range(10, 51))]
    target = make().object
    retarget(puppet.object, target, actions=[{"name": walk.name} for walk in walks])
    assert len(bpy.data.actions) == 4
    for walk in walks:
        play(target, bpy.data.actions[f"{walk.name} on {target.name}"], alone=True)
        assert target.animation_data.action.frame_range == walk.frame_range
        together = joints(target)
        retarget(puppet.object, target, action=walk.name)
        assert abs(joints(target) - together).max() < 1e-4


def test_running_again_replaces_the_result_wherever_it_is_used(mannequin, make):
    source, target = mannequin(), make()
    result = retarget(source, target.object)
    name, before = result.name, joints(target.object)
    bpy.ops.motionsmith.add_clip(action=name)
    target.add(result, result.frame_range[0])
    frames, count = frames_of(target.object), len(bpy.data.actions)

    for curve in target.curves(source.animation_data.action):
        curve.mute = "arm" in curve.data_path.lower()
    result = retarget(source, target.object)
    after = joints(target.object)
    assert abs(after - before)[:, 6].max() > 0.1
    assert (result.name, len(bpy.data.actions)) == (name, count)
    assert [clip.action for clip in target.object.motionsmith.clips] == [result]
    target.object.animation_data.action = None
    assert heads(target.object, ["LeftHand"], frames)[:, 0] == pytest.approx(after[:, 6], abs=1e-5)


def test_each_target_keeps_its_own_result(mannequin, make):
    source, targets = mannequin(), [make().object, make().object]
    results = [retarget(source, target) for target in targets]
    assert [target.animation_data.action for target in targets] == results
    assert results[0] != results[1]


def state(puppet):
    poses = [
        (np.array(part.matrix_basis).tolist(), part.rotation_mode)
        for part in (puppet.object, *puppet.object.pose.bones)
    ]
    rests = [np.array(bone.matrix_local).tolist() for bone in puppet.object.data.bones]
    return poses, rests, puppet.object.animation_data.action, puppet.snapshot()


def test_the_source_and_the_scene_are_unchanged(puppet, make):
    puppet.add(puppet.walk("Strip", heading=1.0), 1)
    puppet.walk("Unused").use_fake_user = True
    target = make().object
    bpy.context.scene.frame_set(7)
    before, blocks = state(puppet), set(bpy.data.user_map())
    result = retarget(puppet.object, target, action="Unused")
    assert set(bpy.data.user_map()) - blocks == {result}
    bpy.data.actions.remove(result)
    assert state(puppet) == before
    assert bpy.context.scene.frame_current == 7


def test_a_pose_of_one_frame(puppet, make):
    play(puppet.object, puppet.walk(frames=[7]), alone=True)
    target = make(droop=45).object
    retarget(puppet.object, target)
    assert frames_of(target) == range(7, 8)
    theirs, ours = joints(puppet.object), joints(target)
    assert misses(theirs, ours, np.r_[ARMS, LEGS]).max() < 5


def link(puppet, path):
    """In place of the puppet, itself from a library."""
    bpy.data.libraries.write(str(path), {puppet.object})
    bpy.data.batch_remove([puppet.object, puppet.object.data])
    with bpy.data.libraries.load(str(path), link=True) as (_, wanted):
        wanted.objects = [puppet.name]
    bpy.context.collection.objects.link(wanted.objects[0])
    return wanted.objects[0]


def test_an_overridden_target_plays_after_reopening(mannequin, make, tmp_path):
    linked = link(make(), tmp_path / "library.blend")
    context = bpy.context
    target = linked.override_hierarchy_create(
        context.scene, context.view_layer, do_fully_editable=True
    )
    name, ours = target.name, assert_walks_alike(mannequin(), target)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    target = bpy.data.objects[name, None]
    assert target.override_library
    assert abs(joints(target) - ours).max() < 1e-5


def test_a_linked_target_is_refused(mannequin, make, tmp_path):
    linked = link(make(), tmp_path / "library.blend")
    with pytest.raises(RuntimeError, match=r"(?i)override"):
        retarget(mannequin(), linked)


@pytest.mark.parametrize(
    ("active", "options", "complaint"),
    [
        ("Target", {}, "No source is chosen"),
        ("Target", {"source": "Nobody"}, '"Nobody" does not exist'),
        ("Target", {"source": "Empty"}, '"Empty" is not an armature'),
        ("Target", {"source": "Target"}, '"Target" is the active armature'),
        ("Target", {"source": "Puppet"}, "No action is chosen"),
        ("Target", {"source": "Puppet", "action": "Hop"}, 'no action "Hop"'),
        ("Target", {"source": "Puppet", "action": "Wag"}, '"Wag" animates no bone of "Puppet"'),
        (
            "Target",
            {"source": "Puppet", "actions": [{"name": "Walk"}, {"name": "Wag"}]},
            '"Wag" animates no bone',
        ),
        ("Target", {"source": "Worm", "action": "Wag"}, 'no pair of legs on "Worm"'),
        ("Worm", {"source": "Puppet", "action": "Walk"}, 'no pair of legs on "Worm"'),
        ("Empty", {"source": "Puppet", "action": "Walk"}, "(?i)armature"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(puppet, make_puppet, active, options, complaint):
    puppet.walk()
    make_puppet().object.name = "Target"
    worm = make_puppet(
        bones=[("A", None, (0, 0, 0), (0, 0, 1)), ("B", "A", (0, 0, 1), (0, 0, 2))],
    )
    worm.action("Wag", lambda frame: worm.set("B", Matrix.Rotation(frame / 30, 4, "X")))
    worm.object.name = "Worm"
    bpy.context.collection.objects.link(bpy.data.objects.new("Empty", None))
    activate(bpy.data.objects[active])
    blocks, before = set(bpy.data.user_map()), state(puppet)
    with pytest.raises(RuntimeError, match=complaint):
        bpy.ops.motionsmith.retarget(**options)
    assert (set(bpy.data.user_map()), state(puppet)) == (blocks, before)
    assert not bpy.data.objects["Target"].motionsmith.roles


def test_a_source_in_edit_mode_is_refused(puppet, make):
    play(puppet.object, puppet.walk(), alone=True)
    target = make().object
    activate(puppet.object)
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(RuntimeError, match="Edit Mode"):
        retarget(puppet.object, target)


def test_a_role_that_names_no_bone_is_refused(mannequin, make):
    target = make().object
    bpy.ops.motionsmith.detect_roles()
    target.motionsmith.roles["left_foot"].bone = "Hoof"
    with pytest.raises(RuntimeError, match='no bone "Hoof": choose its Left Foot'):
        retarget(mannequin(), target)
