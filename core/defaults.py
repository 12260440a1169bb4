"""Where a call departs from the options' own defaults. docs/guide.md has the same as a table."""

from collections.abc import Mapping
from typing import Any

from scalpgraph.options import among
from scalpgraph.settings import UnitSettings

Defaults = Mapping[str, Any]

# Where `paired` is None, it follows from whether a subject is in several groups.
COMPARE_GROUPS: Defaults = {"families": ("counts", "mean_coherence", "roi", "fu_size")}
ANALYZE: Defaults = {
    "families": ("mean_coherence", "edges", "strength", "power", "roi", "counts", "fu_size"),
    "paired": None,
    "drop_unpaired": None,
    "preset": "auto",
    "clean": "auto",
    "measures": ("dwpli",),
}
ANALYZE_QUESTION: Defaults = {"families": ANALYZE["families"], "preset": "auto"}
# For maps that are only looked at: tracks, and those that the edges of a test are drawn on.
LEGIBLE_MAPS: Defaults = {"preset": "auto"}

_THRESHOLDS = {"preset", "p", "threshold", "density"}


def with_preset(chosen: Mapping[str, Any], defaults: Defaults) -> dict[str, Any]:
    """`chosen` with the preset of `defaults`, unless it sets the threshold itself."""
    return dict(chosen) if _THRESHOLDS & set(chosen) else {"preset": defaults["preset"], **chosen}


def rule_among(arguments: Mapping[str, Any]) -> UnitSettings:
    """Return the rule that the arguments of a call ask for."""
    return UnitSettings(**among(arguments, UnitSettings))
