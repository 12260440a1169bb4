"""Subjects' means over pairs or electrodes, which a lost channel does not move.

Pairs differ in their usual level: neighbours are far more coherent than distant electrodes. So the
plain mean of a subject who lacks a channel is too high or too low. Here it is the cohort's mean
plus the subject's mean deviation over what they have. The groups play no part in this.

`values` is (subjects, sites), with NaN for a missing value. A site is a pair or an electrode.
"""

import numpy as np

from scalpgraph.arrays import Floats

_MOST_ROUNDS = 200
# The fit has settled once no deviation moves by more than this share of the largest level.
_SETTLED = 1e-12


def subject_means(values: Floats) -> Floats:
    """Each subject's mean over all sites that anybody has; NaN for a subject who has none.

    Example:
        The second subject lies 1 above the first, and lacks the highest site.

        >>> subject_means(np.array([[1.0, 2.0, 9.0], [2.0, 3.0, np.nan]])).round(6)
        array([4., 5.])
    """
    return row_means(fill_gaps(values))


def strengths(pairs: Floats, n_electrodes: int) -> Floats:
    """(subjects, electrodes), the `subject_means` over each electrode's pairs.

    The columns of `pairs` are in the order of `numpy.triu_indices`.
    """
    first, second = np.triu_indices(n_electrodes, 1)
    means = np.empty((len(pairs), n_electrodes))
    for electrode in range(n_electrodes):
        touching = (first == electrode) | (second == electrode)
        means[:, electrode] = subject_means(pairs[:, touching])
    return means


def fill_gaps(values: Floats) -> Floats:
    """`values` with each gap filled by the site's level plus the subject's deviation.

    Levels and deviations are fitted together, by least squares. A site's plain mean would not do
    as its level: if a whole group lacks the site, that mean holds the other group's deviation.
    A subject or a site without any value stays NaN. Without gaps, `values` itself is returned.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    per_subject = values.shape[1] - missing.sum(axis=1)
    per_site = values.shape[0] - missing.sum(axis=0)
    gap_subjects, gap_sites = np.nonzero(missing & (per_subject > 0)[:, None] & (per_site > 0))
    subject_sums = np.sum(values, axis=1, where=~missing, dtype=np.float64)
    site_sums = np.sum(values, axis=0, where=~missing, dtype=np.float64)

    deviations = np.zeros(len(values))
    for _ in range(_MOST_ROUNDS):
        # A sum over what is known is the sum over everything, less the sum over the gaps.
        in_gaps = np.bincount(gap_sites, deviations[gap_subjects], len(per_site))
        levels = (site_sums - deviations.sum() + in_gaps) / np.maximum(per_site, 1)
        levels[per_site == 0] = 0
        in_gaps = np.bincount(gap_subjects, levels[gap_sites], len(per_subject))
        previous = deviations
        deviations = (subject_sums - levels.sum() + in_gaps) / np.maximum(per_subject, 1)
        deviations[per_subject == 0] = 0
        if np.abs(deviations - previous).max() <= _SETTLED * np.abs(levels).max():
            break

    filled = values.copy()
    filled[gap_subjects, gap_sites] = levels[gap_sites] + deviations[gap_subjects]
    return filled


def row_means(values: Floats) -> Floats:
    """The plain mean of what is known along the last axis; NaN where nothing is."""
    counts = (~np.isnan(values)).sum(axis=-1)
    return np.asarray(np.nansum(values, axis=-1) / np.where(counts > 0, counts, np.nan))
