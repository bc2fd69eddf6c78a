"""The sidebar, drawn into real layouts. Those of a menu can be had without a window."""

import ast
import sys
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils import Vector

from motionsmith import core, operators, panels
from motionsmith.operators.common import progress
from motionsmith.operators.scene import stored
from motionsmith.operators.scene.judging import is_poor
from motionsmith.operators.scene.view import clear_spot
from motionsmith.panels import sidebar

from ..support.playing import activate

import blf  # isort: skip  # importable only after bpy

ops = bpy.ops.motionsmith
PANELS = [p for p in panels.CLASSES if getattr(p, "bl_space_type", "") == "VIEW_3D"]
OPERATORS = [
    getattr(ops, cls.bl_idname.partition(".")[2])
    for cls in operators.CLASSES
    if issubclass(cls, bpy.types.Operator)
]
# Ratios.
WITHOUT_UNIT = {"gravity_factor", "roughness", "variation", "resolution"}


@contextmanager
def in_sidebar():
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    region = next(region for region in area.regions if region.type == "UI")
    with bpy.context.temp_override(window=window, area=area, region=region):
        yield


def flattened(items):
    for item in items:
        yield from flattened(item["items"]) if "items" in item else [item]


def items_of(draw):
    with in_sidebar():
        # Closing it would crash without a window, so it is never freed.
        layout = bpy.context.window_manager.popmenu_begin__internal("").layout
        draw(layout)
        found = layout.introspect()
    return list(flattened(ast.literal_eval(found) if isinstance(found, str) else found))


def drawn(panel):
    def draw(layout):
        section = panel.__bases__[0]()
        section.layout = layout
        if not hasattr(section, "poll") or section.poll(bpy.context):
            section.draw(bpy.context)

    return items_of(draw)


def named(name):
    return getattr(bpy.types, f"MOTIONSMITH_PT_{name}_view3d")


def words(name):
    """Without spaces, since lines break anywhere in a region that has no width."""
    return "".join(item.get("draw_string", "") for item in drawn(named(name))).replace(" ", "")


def press(name, operator):
    """Run a panel's button, with the options that the panel gives it."""
    calls = [item.get("operator", "") for item in drawn(named(name))]
    (call,) = [call for call in calls if f".{operator}(" in call]
    options = {k.arg: ast.literal_eval(k.value) for k in ast.parse(call).body[0].value.keywords}
    assert getattr(ops, operator)(**options) == {"FINISHED"}


def shown_properties():
    for operator in OPERATORS:
        yield from ((operator.idname(), p) for p in operator.get_rna_type().properties)
    # Those of `stored` hold results rather than settings.
    for group in (group for group in stored.GROUPS if group not in vars(stored).values()):
        yield from ((group.__name__, p) for p in group.bl_rna.properties)


def is_seen(prop):
    is_group = prop.type == "POINTER" and not isinstance(prop.fixed_type, bpy.types.ID)
    return prop.is_runtime and not prop.is_hidden and not is_group


def test_the_tab_has_its_panels_in_order_and_the_rest_closed():
    closed = [p for p in PANELS if "DEFAULT_CLOSED" in getattr(p, "bl_options", ())]
    assert [p.bl_label for p in PANELS if p not in closed] == [
        "Transitions",
        "Locomotion",
        "Paper",
        "Mocap",
    ]
    assert {p.bl_category for p in PANELS} == {"Motionsmith"}
    assert bpy.types.MOTIONSMITH_PT_transitions_nla.bl_space_type == "NLA_EDITOR"


def test_every_button_property_and_choice_has_a_tooltip():
    seen = [(owner, p) for owner, p in shown_properties() if is_seen(p)]
    assert len(seen) > 100
    assert not [op.idname() for op in OPERATORS if len(op.get_rna_type().description) < 20]
    assert not [(owner, p.identifier) for owner, p in seen if not p.description]
    choices = [item for _, p in seen if p.type == "ENUM" for item in p.enum_items]
    assert not [item.name for item in choices if not item.description]


def test_every_quantity_has_a_unit():
    seen = [p for _, p in shown_properties() if is_seen(p)]
    bare = [p for p in seen if p.type == "FLOAT" and p.unit == "NONE" and "(" not in p.name]
    assert {p.identifier for p in bare} == WITHOUT_UNIT
    counts = [p for p in seen if p.type == "INT" and p.identifier not in ("seed", "take", "count")]
    assert not [p.name for p in counts if "frame" not in p.identifier + p.description[:5].lower()]


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_an_operator_that_cannot_run_says_why(mode):
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.object.mode_set(mode=mode)
    grey = [operator for operator in OPERATORS if not operator.poll()]
    assert len(grey) > 10
    for operator in grey:
        with pytest.raises(RuntimeError, match=r"poll\(\) (Make|Select|Switch) "):
            operator()


def test_a_grey_main_button_has_its_reason_and_a_way_on_below_it(puppet):
    assert "AddtwoclipsunderSequence" in words("transitions")
    for start, hint in (1, "Addanotherclip"), (40, "Selecttwoormorestrips"):
        puppet.add(puppet.walk(), start).select = False
        assert hint in words("transitions")
    assert "Additswalks" in words("locomotion")
    assert "AddSampleClips" in words("locomotion")
    assert "Choosethesource" in words("retarget")
    press("locomotion", "add_route")
    assert puppet.object.motionsmith_bake.curve.type == "CURVE"
    activate(bpy.data.objects["Route"])
    assert "SelectanarmatureAddSample" in words("transitions")
    bpy.data.objects.remove(puppet.object)
    bpy.context.view_layer.update()
    for name in "transitions", "locomotion":
        assert "AddorimportacharacterAddSample" in words(name)


def test_the_panel_lists_each_seam_and_marks_those_that_slide():
    press("transitions", "add_sample")
    press("transitions", "insert_transitions")
    seams = bpy.context.object.motionsmith.chains[0].seams
    for index, seam in enumerate(seams):
        ops.choose_transition(index=index)
        line = f"{seam.name}{seam.classes}{seam.frames} frames, missing force "
        line += f"{seam.missing_force:.2f} Foot slip {100 * seam.slip:.1f}"
        assert line.replace(" ", "") in words("transitions")
    assert [is_poor(seam) for seam in seams] == [False] * 3
    assert "TryNextTake" not in words("transitions")
    ops.insert_transitions(plant_feet=False)
    assert all(map(is_poor, bpy.context.object.motionsmith.chains[0].seams))
    assert "TryNextTake" in words("transitions")


def test_a_small_character_is_marked_as_a_large_one_is():
    ops.add_sample()
    bpy.context.object.scale = (0.1,) * 3
    bpy.context.view_layer.update()
    ops.insert_transitions(plant_feet=False)
    assert all(map(is_poor, bpy.context.object.motionsmith.chains[0].seams))


def test_the_scene_still_plays_strips_that_joining_moved_past_its_end():
    ops.add_sample()
    strips, scene = bpy.context.object.animation_data.nla_tracks[0].strips, bpy.context.scene
    before = scene.frame_end
    ops.insert_transitions(frames=40)
    assert scene.frame_end == round(strips[-1].frame_end) > before


def test_the_sample_brings_a_route_that_its_library_covers():
    press("locomotion", "add_sample")
    rig = bpy.context.object
    ops.bake_locomotion(selected=True)  # with the sidebar's settings
    bake = rig.motionsmith.last_bake
    assert not bake.shortfalls and not is_poor(bake)
    assert f"Frames1to{bake.last}" in words("locomotion")


def test_the_sample_steps_out_of_a_cube_but_stays_in_a_room():
    bpy.ops.mesh.primitive_cube_add(size=20)
    assert clear_spot(bpy.context) == Vector((0, 0, 0))
    bpy.ops.mesh.primitive_cube_add(size=2)
    assert clear_spot(bpy.context).x > 1.5


def test_drawing_never_analyses_and_changes_nothing():
    ops.add_sample()
    bpy.context.scene.motionsmith.retarget.source = source = bpy.context.object
    ops.add_sample(route=True)
    ops.insert_transitions()
    ops.bake_locomotion(selected=True)
    ops.match_bones(source=source.name)
    ops.pin_strip(strip="Run", time=True, target=source.name)
    ops.choose_transition(index=1)
    ops.choose_strip(strip="Run")
    for panel in PANELS:
        drawn(panel)  # imports what drawing needs, and paints the charts
    called, before = set(), set(bpy.data.user_map())
    sys.setprofile(lambda frame, *_: called.add(Path(frame.f_code.co_filename)))
    try:
        counts = [len(drawn(panel)) for panel in PANELS]
    finally:
        sys.setprofile(None)
    assert sum(counts) > 150
    assert not [path for path in called if Path(core.__file__).parent in path.parents]
    assert not {path.stem for path in called} & {"channels", "rig", "library", "playback"}
    assert set(bpy.data.user_map()) == before


def test_long_text_is_broken_into_lines_that_fit():
    text = "Walk " + "mixamo.com|Layer0|" * 5 + " to a run"
    items = items_of(lambda layout: sidebar.paragraph(layout, bpy.context, text))
    lines = [item["draw_string"] for item in items if item.get("draw_string")]
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    with in_sidebar():
        assert max(blf.dimensions(0, line)[0] for line in lines) <= sidebar.width(bpy.context)


def test_steps_within_steps_share_out_the_whole():
    shares = []
    with progress.shown(shares.append):
        for _ in progress.steps("ab", 0.2):
            for _ in progress.steps("cd"):
                progress.reach(0.5)
    progress.reach(0.5)
    assert shares == pytest.approx([0, 0.3, 0.4, 0.5, 0.6, 0.6, 0.7, 0.8, 0.9, 1, 1])


def test_long_work_reports_progress_that_never_goes_back():
    def check(operator, **options):
        shares = []

        def watch(frame, event, _):
            if event == "call" and frame.f_code is progress.reach.__code__:
                span = progress._spans[-1]
                shares.append(span.start + frame.f_locals["share"] * span.length)

        sys.settrace(watch)
        try:
            operator(**options)
        finally:
            sys.settrace(None)
        assert len(shares) >= 2 and 0.7 <= shares[-1] < 1 + 1e-9, operator.idname()
        assert np.diff(shares).min() > -1e-9, operator.idname()

    bpy.context.scene.render.fps = 12
    ops.add_sample()
    source = bpy.context.object
    ops.add_sample(route=True)
    check(ops.insert_transitions)
    check(ops.transition_set, actions=[{"name": "Walk"}, {"name": "Run"}])
    check(ops.bake_locomotion, selected=True)
    check(ops.flatten)
    check(ops.retarget, source=source.name, action="Walk")
    check(ops.add_all_clips)
    check(ops.add_sample_clips)
    check(ops.tear_paper, frames=8, resolution=0.25)


def test_an_impossible_seam_is_marked_and_its_button_mends_it():
    press("transitions", "add_sample")
    ops.insert_transitions(frames=3)
    assert "Chooseamarkedseam" in words("transitions")
    ops.choose_transition(index=2)
    needed = bpy.context.object.motionsmith.chains[0].seams[2].needed_frames
    assert "nobodycoulddoit" in words("transitions") and f"Use{needed}Frames" in words(
        "transitions"
    )
    ops.edit_transition(index=2, frames=needed)
    assert "missingforce" in words("transitions") and "nobody" not in words("transitions")


def test_update_takes_the_main_buttons_place_while_a_chain_is_out_of_date(shot):
    assert "Outofdate" not in words("transitions") and "IdleWalkRunJump" in words("sequence")
    ops.move_strip(strip="Run", by=-1)
    assert "Outofdate" in words("transitions") and "IdleRunWalkJump" in words("sequence")
    press("transitions", "update_transitions")
    assert "Outofdate" not in words("transitions") and "RuntoWalk" in words("transitions")
