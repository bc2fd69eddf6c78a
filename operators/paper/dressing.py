"""A torn surface as it is seen: its materials, its thickness, and a picture behind it.

A sheet stores three slots: those of its back, of its torn edges and of that picture, or -1.
"""

from dataclasses import dataclass

from bpy.types import Material

from ...core.paper import Style
from ...core.paper.pieces import SheetAnimation, backed
from ...core.paper.solid import thicken
from ..scene import stored
from . import torn
from .edge_material import edge_material
from .job import Inputs, Job
from .material import is_cut_out, paper_material, plain_material, with_rim

_BACK, _EDGE, _BEHIND = range(3)


@dataclass
class Dress:
    materials: list[Material | None]
    slots: list[int]

    @classmethod
    def new(cls, job: Job, inputs: Inputs) -> "Dress":
        """The source's with the rim mixed in. An image, or the lack of any, makes it paper."""
        source, preset, transaction = inputs.source, job.options.preset, job.transaction
        delay = job.edits.delay
        span = int(job.frames[0]) - delay, int(job.frames[-1]) - delay
        has_back = job.options.style is not Style.TABLE
        own = [slot.material for slot in source.material_slots] if source else []
        slots = [*stored.of(source).tear.slots] if source else [-1] * 3
        printed = [m for n, m in enumerate(own) if m and n not in slots]
        if printed and not inputs.image:
            copies = {
                m: torn.mark(with_rim(m, span, delay, transaction, preset, has_back))
                for m in dict.fromkeys(printed)
            }
            fronts = [copies.get(material) if material else None for material in own]
        else:
            picture = torn.find_image(inputs.image, transaction) if inputs.image else None
            paper = paper_material("Paper", picture, preset, span, delay, transaction, has_back)
            fronts = [torn.mark(paper)] * max(len(own), 1)
        dress = cls([own[n] if n in slots else m for n, m in enumerate(fronts)], slots)
        if inputs.behind:
            picture = torn.find_image(inputs.behind, transaction)
            dress._add(_BEHIND, plain_material("Behind", picture, preset, transaction))
        return dress

    @classmethod
    def of(cls, job: Job) -> "Dress":
        materials = list(job.sheet.data.materials)
        return cls(
            materials, [n if n < len(materials) else -1 for n in stored.of(job.sheet).tear.slots]
        )

    def put_on(self, animated: SheetAnimation, job: Job) -> SheetAnimation:
        options, transaction = job.options, job.transaction
        fronts = [m for n, m in enumerate(self.materials) if m and n not in self.slots]
        if options.thickness and any(map(is_cut_out, fronts)):
            transaction.notes.append("its picture has holes, so the sheet has no thickness")
        elif options.thickness:
            self.materials = self.materials or [None]
            if self.slots[_BACK] < 0:
                self._add(_BACK, plain_material("Paper Back", None, options.preset, transaction))
            if self.slots[_EDGE] < 0:
                self._add(_EDGE, edge_material(options.preset, transaction))
            slots = self.slots[_BACK], self.slots[_EDGE]
            animated = thicken(
                animated, options.thickness / job.size, job.outline.scale, slots, options.seed
            )
        if self.slots[_BEHIND] >= 0:
            animated = backed(animated, job.paper.flat, self.slots[_BEHIND])
        return animated

    def _add(self, role: int, material: Material) -> None:
        self.slots[role] = len(self.materials)
        self.materials.append(torn.mark(material))
