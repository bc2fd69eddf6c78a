"""What is measured. A subject is a function of this package, named so as not to import it here."""

from dataclasses import dataclass

TENTH_OF_A_FRAME = 0.1 / 60


@dataclass(frozen=True)
class Case:
    subject: str
    baseline: str | float  # another subject, or a budget in seconds
    against: str
    sizes: tuple[int, ...]  # the usual, and some times that
    unit: str
    limit: float | None = None  # on the time ÷ the baseline's
    processes: int = 1  # more for what a process can do only once
    needs: str = "bpy"


CASES = {
    "enable": Case("enabling.enable", 0.05, "50 ms", (1,), "add-on", 1, processes=7),
    "published": Case("live.published", TENTH_OF_A_FRAME, "0.1 frame", (1,), "transition", 1),
    "step": Case("live.step", TENTH_OF_A_FRAME, "0.1 frame", (1,), "step", 1),
    "join": Case("transitions.join", "transitions.step", "stepping", (20, 200), "strips", 1),
    "edit": Case("transitions.edit_seam", "transitions.join", "joining", (20, 200), "strips", 0.2),
    "long-seam": Case(
        "transitions.long_seam", "transitions.step_seam", "stepping", (48, 480), "frames"
    ),
    "hard-seam": Case(
        "transitions.hard_seam", "transitions.one_seam", "one of 19", (1,), "seam", 50
    ),
    "long-rise": Case(
        "transitions.long_rise", "transitions.step_seam", "stepping", (120, 1200), "frames"
    ),
    "join-crowd": Case("crowd.join", "crowd.join_one", "n × one", (5, 50), "characters"),
    "bake": Case(
        "locomotion.bake", "locomotion.bake_action", "Bake Action", (3000, 30_000), "frames", 1 / 3
    ),
    "bake-crowd": Case("crowd.bake", "crowd.bake_one", "n × one", (5, 50), "characters", 1),
    "avoid": Case("crowd.avoid", "crowd.ignore", "not avoiding", (100, 300), "characters", 1.5),
    "retarget": Case(
        "locomotion.retarget", "locomotion.bake_action", "Bake Action", (300, 3000), "frames"
    ),
    "skinned": Case(
        "locomotion.retarget_skin", "locomotion.bake_action", "Bake Action", (300, 3000), "frames"
    ),
    "clean-up": Case(
        "clips.clean_up", "locomotion.bake_action", "Bake Action", (300, 3000), "frames", 1
    ),
    "flatten": Case("flatten.flatten", "flatten.bake_action", "Bake Action", (4, 40), "clips", 1),
    "thin": Case("flatten.thin", "flatten.bake_action", "Bake Action", (4, 40), "clips", 4),
    "import": Case("mocap.load", "mocap.blender", "Blender's", (3000, 30_000), "frames", 0.25),
    "long-take": Case(
        "mocap.load", "mocap.blender", "Blender's", (10_000, 100_000), "frames", 0.25
    ),
    "parse": Case("mocap.parse", "mocap.pybvh", "pybvh", (3000, 30_000), "frames", needs="pybvh"),
    "tear": Case("paper.tear", "paper.cloth", "cloth", (120, 1200), "frames", 0.1),
    **{
        style: Case(
            f"paper.{style}", f"paper.cloth_as_{style}", "cloth", (120, 1200), "frames", 0.1
        )
        for style in ("air", "peel", "burst")
    },
}
MOST_GROWTH = 1.5  # of the time for each unit, from the usual size to the larger
