"""A comparison's findings, checked against what is stored of its recordings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from scalpgraph.algorithms.checks.findings import (
    Doubts,
    Lagged,
    NotRunError,
    check_findings,
    related,
)
from scalpgraph.arrays import Floats
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.findings import HOLDS, NOT_RUN, Check, Finding
from scalpgraph.results.study_check import BALANCE_LEVEL, QUANTITIES, Quantity, StudyCheck
from scalpgraph.workflows.choice import with_band
from scalpgraph.workflows.cohort.cohort import Cohort, recordings_in
from scalpgraph.workflows.cohort.designs import Rows
from scalpgraph.workflows.earlier_releases import why_lacking


def checked_findings(
    cohort: Cohort, comparison: GroupComparison, check: StudyCheck
) -> tuple[Finding, ...]:
    """Return every finding of a cohort's comparison, with its three checks."""
    flagged = check.outlying
    outlying = [[str(one.id) for one in own if one.sgid in flagged] for own in cohort.rows]
    unequal = partial(_allowed_for, cohort, _per_row(cohort.rows, check), check)
    findings = check_findings(comparison, Doubts(outlying, unequal, partial(_lagged, cohort)))
    return tuple(map(_holding_nowhere, findings)) if check.is_undermined else findings


def _holding_nowhere(finding: Finding) -> Finding:
    """A check that fails still says something. One that passes does not see the study's problem."""
    void = Check(NOT_RUN, why="a problem of the study undermines the whole comparison")
    outliers, imbalance, lag = (
        void if check.verdict == HOLDS else check for check in finding.checks.values()
    )
    return replace(finding, outliers=outliers, imbalance=imbalance, lag=lag)


def _per_row(rows: Rows, check: StudyCheck) -> dict[Quantity, Floats]:
    """Each quantity of the signal, as the mean over a row's recordings."""
    sgids = [one.sgid for own in rows for one in own]
    places = np.repeat(np.arange(len(rows)), [len(own) for own in rows])
    known = {one: check.values(one).replace(-np.inf, np.nan) for one in QUANTITIES if one.signal}
    return {one: own[sgids].groupby(places).mean().to_numpy() for one, own in known.items()}


def _allowed_for(
    cohort: Cohort, values: Mapping[Quantity, Floats], check: StudyCheck, band: str
) -> dict[str, Floats]:
    """What is out of balance, but for power in `band`: a true change of coupling changes that."""
    recordings, design = cohort.recordings, cohort.design
    if not any(one.has_signal for one in recordings):
        raise NotRunError(why_lacking(recordings[0]))
    names = [one.name for one in check.unbalanced]
    if design.predictor or design.within:
        names = related(design, {one.name: own for one, own in values.items()}, BALANCE_LEVEL)
    limits = [one.settings.bands[band] for one in recordings if band in one.settings.bands]
    return {
        one.name: own
        for one, own in values.items()
        if one.name in names and not any(is_power_in(one, edges) for edges in limits)
    }


def is_power_in(quantity: Quantity, band: tuple[float, float]) -> bool:
    """Whether it is a power whose frequencies overlap those of a band."""
    return quantity.band is not None and quantity.band[0] <= band[1] and band[0] <= quantity.band[1]


def _lagged(cohort: Cohort, band: str) -> Iterator[list[Lagged]]:
    """Row by row, without the pairs that coherence leaves out."""
    rows = [with_band(row, band) for row in cohort.rows]
    recordings = recordings_in(rows)
    if len({one.settings.reference == "laplacian" for one in recordings}) > 1:
        raise NotRunError("only some recordings have the Laplacian, which changes the unit")
    powers = cohort.data.lagged_power_of(recordings, band)
    read = zip(recordings, powers, cohort.data.networks_of(recordings, band), strict=True)
    for own in rows:
        found = []
        for recording, power, network in islice(read, len(own)):
            if power is None:
                raise NotRunError(why_lacking(recording, band))
            found.append((network.layout.names, np.where(np.isnan(network.usable), np.nan, power)))
        yield found
