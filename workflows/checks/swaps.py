"""Two files that changed places between subjects who were recorded more than once."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from scalpgraph.algorithms.statistics.likeness import exchanges, to_fingerprints
from scalpgraph.errors import ScalpgraphError
from scalpgraph.report import problem_text as words
from scalpgraph.workflows.checks.survey import Survey
from scalpgraph.workflows.cohort.layouts import pairs_of, shared_layout

# The few pairs of a headband tell more of a recording's artefacts than of whose it is.
_FEWEST_ELECTRODES = 12


def find_swaps(survey: Survey) -> Iterator[words.Found]:
    """Copies take no part, since each would fit the subject of the other."""
    copied = {row for rows in (*survey.copies.exact, *survey.copies.near) for row in rows}
    whose = {row: one.id.subject for row, one in enumerate(survey.recordings) if row not in copied}
    counts = Counter(whose.values())
    rows = sorted((row for row in whose if counts[whose[row]] > 1), key=whose.__getitem__)
    recordings = [survey.recordings[row] for row in rows]
    bands = [band for band in survey.means if all(band in one.bands for one in recordings)]
    if not (rows and bands):
        return
    cells = [[one] for one in recordings]
    try:
        layout, _ = shared_layout(survey.data, cells, "")
    except ScalpgraphError:  # The caps share too little, which is a problem of its own.
        return
    if len(layout) < _FEWEST_ELECTRODES:
        return
    values = pairs_of(survey.data, cells, bands, layout).reshape(len(rows), -1)
    # What a condition does to everyone would make strangers in one condition look alike.
    conditions = pd.factorize(np.array([one.id.condition or "" for one in recordings]))[0]
    subjects = pd.factorize(np.array([whose[row] for row in rows]))[0]
    for first, second, _ in exchanges(to_fingerprints(values, conditions), subjects):
        pair = sorted((rows[first], rows[second]))
        owners = [whose[row] for row in pair]
        rest = [row for owner in owners for row in rows if whose[row] == owner and row not in pair]
        yield words.swapped(pair, rest if len(rest) == 2 else [], survey.names, owners)
