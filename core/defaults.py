"""What every command and every method of `Study` does unless it is told otherwise.

The functions on arrays, and the dataclasses of settings by themselves, follow the papers instead:
they clean nothing, and their threshold is that of p = 0.01.
"""

from collections.abc import Mapping
from typing import Any

from scalpgraph.options import among
from scalpgraph.settings import UnitSettings

CLEANING = "auto"
# What is stored beside coherence.
MEASURES = ("dwpli",)
PRESET = "auto"
FAMILIES = ("mean_coherence", "edges", "strength", "power", "roi", "counts", "fu_size")

_THRESHOLDS = {"preset", "p", "threshold", "density"}


def rule_among(arguments: Mapping[str, Any]) -> UnitSettings:
    """Return the rule among the arguments of a call: the preset, unless they set the threshold."""
    given = among(arguments, UnitSettings)
    if _THRESHOLDS.isdisjoint(given):
        given["preset"] = PRESET
    return UnitSettings(**given)
