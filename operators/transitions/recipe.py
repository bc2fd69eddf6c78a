"""A chain as it is stored: the recipe that it is built from, and what building it changed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from bpy.types import Action, Object

from ...core.timing import TimeMap
from ...core.transition import TransitionOptions
from ..common.options import plain_values, with_values
from ..scene import stored
from ..scene.nla.listing import selected_strips
from ..scene.nla.strips import StripState
from .verdict import Verdict

SLIVER = 1 / 64  # frames left to one of Blender's own transitions, which it deletes without any


@dataclass(frozen=True)
class Link:
    """One of the user's strips, and all that they have said about it."""

    strip: StripState  # as it is unjoined
    # For the seam that leads into it, in place of the chain's options of these names.
    seam_options: Mapping[str, Any] = field(default_factory=dict)
    shift: float | None = (
        None  # frames that joining is to move it by, to stay in step with another actor
    )


@dataclass(frozen=True)
class Recipe:
    links: Sequence[Link]  # in order of time
    options: TransitionOptions

    def seam_into(self, link: Link) -> TransitionOptions:
        return with_values(self.options, link.seam_options)


@dataclass(frozen=True)
class Change:
    """A strip as building left it: a link, a transition, or one that only made room."""

    track: str
    before: StripState | None  # None for a transition
    after: StripState
    link: Link | None = None

    @property
    def joined(self) -> bool:
        return bool(self.link or not self.before)

    @property
    def made(self) -> Action | None:
        """The action that was created for the strip, if one was."""
        kept = self.before and self.before.action == self.after.action
        return None if kept else self.after.action


@dataclass(frozen=True)
class InStep:
    """How the chain moved its clips in time, and what went along."""

    times: TimeMap = field(default_factory=TimeMap)
    starts: Mapping[str, Sequence[float]] = field(
        default_factory=dict
    )  # by strip: unjoined and joined
    partners: Sequence[str] = ()  # the names of other armatures

    def moved(self, frames: float) -> "InStep":
        return replace(self, times=self.times.moved(frames))

    def then(self, other: "InStep") -> "InStep":
        partners = [*dict.fromkeys([*self.partners, *other.partners])]
        return InStep(self.times.then(other.times), {**self.starts, **other.starts}, partners)


@dataclass(frozen=True)
class Chain:
    recipe: Recipe
    changes: Sequence[Change]
    posed: Sequence[tuple[str, int, float]]  # values of channels that nothing keyed before
    in_step: InStep = field(default_factory=InStep)


@dataclass(frozen=True)
class Seam:
    """What the sidebar shows of a transition."""

    name: str
    classes: str
    frames: int
    scale: float  # the character's size, against a person's
    verdict: Verdict


def save(obj: Object, chain: Chain, seams: Sequence[Seam]) -> None:
    entry, links = stored.for_writing(obj).chains.add(), chain.recipe.links
    actions: list[Action | None] = []

    def encode(state: StripState | None) -> dict[str, Any] | None:
        if state and state.action not in actions:
            # The pointer also keeps a source action in the file while only its copy is played.
            pointer = entry.actions.add()
            pointer.name, pointer.action = str(len(actions)), state.action
            actions.append(state.action)
        return vars(state) | {"action": actions.index(state.action)} if state else None

    content = {
        "options": plain_values(chain.recipe.options),
        "links": [vars(link) | {"strip": encode(link.strip)} for link in links],
        "changes": [
            {
                "track": change.track,
                "before": None if change.link else encode(change.before),
                "after": encode(change.after),
                "link": links.index(change.link) if change.link else None,
            }
            for change in chain.changes
        ],
        "made": [actions.index(change.made) for change in chain.changes if change.made],
        "posed": chain.posed,
        "in_step": asdict(chain.in_step),
    }
    entry.name, entry.recipe = (seams[0] if seams else links[0].strip).name, json.dumps(content)
    for seam in seams:
        row = entry.seams.add()
        row.name, row.classes, row.frames = seam.name, seam.classes, seam.frames
        for name, value in {"scale": seam.scale, **vars(seam.verdict)}.items():
            setattr(row, name, -1.0 if value is None else value)


def load(obj: Object, entry: Any) -> Chain:
    def decode(state: dict[str, Any]) -> StripState:
        return StripState(**state | {"action": entry.actions[str(state["action"])].action})

    def change(track: str, before: Any, after: Any, link: int | None) -> Change:
        if link is None:
            return Change(track, before and decode(before), decode(after))
        return Change(track, links[link].strip, decode(after), links[link])

    with stored.chain_content(obj, entry) as content:
        links = [Link(**link | {"strip": decode(link["strip"])}) for link in content["links"]]
        recipe = Recipe(links, with_values(TransitionOptions(), content["options"]))
        for link in links:
            recipe.seam_into(link)  # so that damage shows here
        in_step = content.get("in_step", {"times": {}})
        in_step = InStep(**in_step | {"times": TimeMap(**in_step["times"])})
        return Chain(
            recipe, [change(**each) for each in content["changes"]], content["posed"], in_step
        )


def source_actions(obj: Object) -> list[Action]:
    """The user's own actions behind the selected strips, each once. Transitions have none."""
    sources = {
        change.after.action: change.before.action if change.before else None
        for entry in stored.of(obj).chains
        for change in load(obj, entry).changes
    }
    actions = [sources.get(strip.action, strip.action) for _, strip in selected_strips(obj)]
    return [action for action in dict.fromkeys(actions) if action]
