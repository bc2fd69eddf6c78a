"""A character's clips as core joins them: with its bulk, and with its library to borrow from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from bpy.types import Action

from ...core import body
from ...core.clip import Clip
from ...core.contact.build import Build
from ...core.contact.capsules import Capsules
from ...core.errors import MotionsmithError
from ...core.placement import find_carriers
from ...core.transition import Take, analyse
from ..scene import stored
from ..scene.actions.finding import animation_for
from ..scene.actions.keys import SAME_FRAME, require_length
from ..scene.playing.reader import Reader

_STUDIED_FRAMES = 120  # of the most upright clip, to see how the joints are meant


class Takes:
    def __init__(self, reader: Reader, clips: Sequence[Clip], on_object: bool = True) -> None:
        """`clips` are those to join. `on_object` is as in `find_carriers`."""
        self._reader, self._start = reader, clips[0][:1]
        self.anatomy = anatomy = reader.anatomy(clips=clips)
        self.carriers = find_carriers(clips, anatomy, on_object)
        self.library, self._capsules = cache(self._read_library), None
        if len(anatomy.legs) == len(anatomy.arms) == 2:
            shown = max(clips, key=self._uprightness)[:_STUDIED_FRAMES]
            self._capsules = Capsules.of(Build(anatomy, shown, reader.skin(reader.rig)))

    def of(self, clip: Clip, action: Action) -> Take:
        return analyse(clip, self.anatomy, stored.chosen_class(action), self._capsules)

    def _uprightness(self, clip: Clip) -> float:
        legs = body.legs_of(clip[:: len(clip) // 3 + 1], self.anatomy)
        lowest = legs.positions[:, self.anatomy.feet, 2].min(1)
        return float((body.pelvis(legs, self.anatomy)[:, 2] - lowest).mean())

    def _read_library(self) -> Mapping[str, Take]:
        reader, takes = self._reader, {}
        for action in (e.action for e in stored.of(reader.object).clips if e.leads and e.action):
            try:
                animation = animation_for(reader.object, action)
                first, last = animation.frame_range
                require_length(last - first)
                values = reader.values(animation, np.arange(first, last + SAME_FRAME))
            except MotionsmithError as error:  # the seam can do without it
                reader.transaction.notes.append(f'could not borrow from "{action.name}": {error}')
                continue
            takes[action.name] = self.of(self._carried_alike(reader.rig.clip(values)), action)
        return takes

    def _carried_alike(self, clip: Clip) -> Clip:
        """With its travel on the joints that the other clips have theirs on."""
        above = [joint for each in self.carriers for joint in clip.skeleton.ancestors(each)]
        rotations, translations = clip.rotations.copy(), clip.translations.copy()
        rotations[:, above] = self._start.rotations[:, above]
        translations[:, above] = self._start.translations[:, above]
        still = replace(clip, rotations=rotations, translations=translations)
        return still.with_world(self.carriers, clip.world_of(self.carriers))
