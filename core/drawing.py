"""How a result draws itself without loading matplotlib before it must."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(module: str, function: str, *args: Any, **options: Any) -> "Figure":
    """Call `function` of `scalpgraph.figures.<module>`."""
    plot = getattr(import_module(f"scalpgraph.figures.{module}"), function)
    figure: Figure = plot(*args, **options)
    return figure
