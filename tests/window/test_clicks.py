"""The sidebar, used with a mouse and a keyboard in a window on a virtual screen."""

from pathlib import Path

WIDTH, HEIGHT = "1100", "900"
BUTTONS = [
    "add_sample",
    "insert_transitions",
    "bake_locomotion",
    *["tear_paper"] * 4,
    "add_strip",
    "import_mocap",
]
STEPS = ["paper", "escape", "fields", "take", "overlay", "update_transitions", "pins", "drop"]


def passed(blender, script, argument):
    output = blender(
        *("--window-geometry", "0", "0", WIDTH, HEIGHT, "--enable-event-simulate"),
        *("--python-exit-code", "1", "--python", Path(__file__).with_name(script)),
        *("--", argument),
        under=("xvfb-run", "--auto-servernum", "-s", f"-screen 0 {WIDTH}x{HEIGHT}x24"),
    )
    return [line.split()[1] for line in output.splitlines() if line.startswith("Passed ")]


def test_the_main_buttons_work_and_undo_and_redo(blender, data):
    assert passed(blender, "clicks.py", data / "cmu/02_01.bvh") == BUTTONS


def test_a_shot_is_directed_from_the_sidebar(blender, data):
    assert passed(blender, "directing.py", data / "characters/ozz_pab") == STEPS


def test_a_walk_is_steered_and_blocked_from_the_sidebar(blender):
    assert passed(blender, "steering.py", "") == [
        "discard",
        "keep",
        "add_stop",
        "stop",
        "spread_walkers",
    ]
