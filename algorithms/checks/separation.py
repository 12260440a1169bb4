"""How well a category, such as the day of recording, tells groups apart."""

import numpy as np

from scalpgraph.arrays import Floats, Ints

# Smaller categories are taken together. Otherwise a day for each subject would separate any groups.
FEWEST_MEMBERS = 3
_SHUFFLES = 2000


def separation(categories: Ints, groups: Ints) -> tuple[float, float]:
    """How far the two most unlike groups lie apart, and the p of that among shuffled groups.

    The separation is the share of a group that would have to change its category, for two groups
    to be spread alike. It is 0 for equal shares, and 1 if they have no category in common.

    Args:
        categories: Each subject's, numbered from 0.
        groups: Each subject's, likewise.
    """
    rare = np.bincount(categories)[categories] < FEWEST_MEMBERS
    pooled = np.unique(np.where(rare, -1, categories), return_inverse=True)[1]
    observed = _distance(pooled, groups)
    if not observed:
        return 0.0, 1.0
    random = np.random.default_rng(0)
    shuffled = np.array([_distance(pooled, random.permutation(groups)) for _ in range(_SHUFFLES)])
    return observed, float((1 + np.sum(shuffled >= observed - 1e-12)) / (1 + _SHUFFLES))


def _distance(categories: Ints, groups: Ints) -> float:
    n_categories, n_groups = categories.max() + 1, groups.max() + 1
    counts = np.bincount(groups * n_categories + categories, minlength=n_groups * n_categories)
    shares: Floats = counts.reshape(n_groups, -1) / np.bincount(groups)[:, None]
    return float(np.abs(shares[:, None] - shares).sum(axis=2).max() / 2)
