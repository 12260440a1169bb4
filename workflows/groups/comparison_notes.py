"""What a reader of a test across subjects should be warned of."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from scalpgraph.families import MEASURE, Reads, having
from scalpgraph.fumap import FUMap
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.cohort.notes import LEAST_BIAS, lengths_by_group
from scalpgraph.workflows.units.map_warnings import MapTally


def too_few_notes(result: GroupComparison) -> Iterator[str]:
    """If no p can reach the significance level, why."""
    alpha, smallest = result.settings.alpha, result.smallest_p
    if smallest > alpha and result.exact:
        yield (
            f"There are too few subjects for any result to reach {alpha:g}: the smallest possible "
            f"p is {smallest:.3g}. Read the effect sizes; a p above {alpha:g} says nothing here."
        )
    elif smallest > alpha:
        yield (
            f"With {result.n_permutations} permutations no result can reach {alpha:g}. "
            "Give more with --permutations."
        )


def bias_notes(cohort: Cohort, result: GroupComparison) -> Iterator[str]:
    """If L still goes with the effect, by how much that alone moves the measure.

    It can where signals are not at hand, or where evoked responses were subtracted.
    """
    measure, families = MEASURE[result.settings.measure], set(result.settings.families)
    if measure.bias is None and families.intersection(having(Reads.MAPS)):
        measure = MEASURE["coherence"]
    power = measure.bias
    if power is None or families.isdisjoint(having(Reads.NETWORKS, Reads.MAPS)):
        return
    formula = "1/L" if power == 1 else "1/√L"
    design, bias = cohort.design, cohort.per_row(lambda one: one.n_independent**-power)
    if design.scores is None:
        gap = np.ptp([own.mean() for own in design.split(bias)])
        who, where = "The groups differ in their number of segments, L", "in one group"
    else:
        gap = 4 * abs(np.cov(design.scores, bias)[0, 1]) / design.scores.std(ddof=1)
        who, where = f"{design.predictor} goes with the number of segments, L", "at one end"
    if gap >= LEAST_BIAS:
        yield (
            f"{who} ({lengths_by_group(cohort)}). That biases {measure.words} upward by "
            f"about {formula}, here by {gap:.2g} more {where}. Ingest with --max-segments to equal "
            "them."
        )


def map_notes(tallies: Iterable[MapTally], mean_maps: Iterable[FUMap]) -> list[str]:
    """The warnings of the subjects' maps, and of the mean maps where those add something."""
    own, of_means = sum(tallies, MapTally()), MapTally.of(list(mean_maps))
    if own.swollen:
        of_means = replace(of_means, swollen=0)
    return own.warnings() + [f"Mean maps: {note}" for note in of_means.warnings()]
