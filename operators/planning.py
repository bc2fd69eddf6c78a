"""Plan Path."""

from typing import TYPE_CHECKING, Any

from bpy.props import StringProperty
from bpy.types import Context, Event

from ..core.errors import MotionsmithError
from .base import ArmatureOperator
from .scene.present import present
from .scene.transaction import Transaction


class MOTIONSMITH_OT_plan_path(ArmatureOperator):
    """Add the curve that a person would take from here to a goal's position and facing"""

    bl_idname = "motionsmith.plan_path"
    bl_label = "Plan Path"
    __annotations__ = {
        "goal": StringProperty(name="Goal", description="Where to arrive, facing its -Y axis")
    }
    if TYPE_CHECKING:
        goal: str

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        others = [obj for obj in context.selected_objects if obj != context.object]
        if len(others) == 1:
            self.goal = others[0].name
            return self.execute(context)
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: Any) -> None:
        present(self.layout).prop_search(self, "goal", context.scene, "objects")

    def run(self, context: Context, transaction: Transaction) -> str:
        from .plans import add_plan

        obj = self.armature(context)
        goal = present(context.scene).objects.get(self.goal)
        if not self.goal:
            raise MotionsmithError("No goal is chosen: choose the object to walk to")
        if goal is None or goal == obj:
            raise MotionsmithError(f'"{self.goal}" is no other object of this scene: choose a goal')
        path = add_plan(obj, goal, context, transaction)
        return f'Planned a path of {len(path.knots)} points to "{goal.name}"'


CLASSES = (MOTIONSMITH_OT_plan_path,)
