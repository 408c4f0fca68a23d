"""Color removal."""

from .rule import register_rule
from .threshold import ExcessRule


@register_rule
class Color(ExcessRule):
    """On: the excess E = L - limit * F >= 0 is removed, at price * E. Off: L <= limit * F."""

    kind = "color"
