"""The options of Layer Clip."""

from ...core.layering import LayerOptions
from ..common.options import Options

OPTIONS = Options(
    LayerOptions,
    fade={
        "name": "Fade",
        "description": "How long the layer takes to come in and to go out",
        "subtype": "TIME_ABSOLUTE",
        "unit": "TIME_ABSOLUTE",
        "min": 0.0,
        "soft_max": 2.0,
    },
)
