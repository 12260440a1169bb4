"""What the covariance of the channels gives away: wrong positions, lost rank, interpolation."""

import numpy as np
from numpy.typing import NDArray

from scalpgraph.arrays import Floats, Ints
from scalpgraph.layout import Layout

# In Hz: above blinks and drift, and below most muscle.
BAND = (8.0, 30.0)
# Positions are wrong where ρ is above this. Right ones give about −0.85.
WORST_FIT = -0.3
# With fewer electrodes, ρ varies too much to be judged.
FEWEST_ELECTRODES = 12
# A dimension of the coherency matrix counts if its eigenvalue reaches this. Their mean is 1.
_LEAST_EIGENVALUE = 0.01
# Coherency says nothing of positions unless its standard deviation over pairs reaches this.
_LEAST_SPREAD = 0.15
# The channels that fit worst are tried in every other place. An exchange must lower their ρ by
# so much on average, and to below this value.
_SUSPECTS, _LEAST_GAIN, _CHANNEL_FITS = 4, 0.25, -0.4
# An eigenvalue counts as zero if it is below this share of the mean, and far below the next.
_SMALL, _GAP, _ROUNDING = 1e-3, 30.0, 1e-10
# So much of the difference between a channel and its spline must lie in the lost dimensions.
_EXPLAINED = 0.95
_TERMS, _STIFFNESS, _SMOOTHING = 20, 4, 1e-5


class Covariance:
    """The running covariance of channels against their average, with each segment weighted alike.

    Attributes:
        n_values: How many numbers per channel are behind it.
    """

    def __init__(self, n_channels: int) -> None:
        self.matrix = np.zeros((n_channels, n_channels))
        self.n_values = 0

    def add(self, lines: NDArray[np.complex128]) -> None:
        """Add the (l, channels, lines) Fourier coefficients of some segments."""
        parts = np.ascontiguousarray(lines.transpose(1, 0, 2), np.complex128).view(np.float64)
        parts = parts - parts.mean(axis=0)
        sizes = np.sqrt(np.vecdot(parts, parts).sum(axis=0))
        parts /= np.where(sizes > 0, sizes, np.inf)[:, None]
        rows = parts.reshape(len(parts), -1)
        self.matrix += rows @ rows.T
        self.n_values += rows.shape[1]

    def coherency(self) -> Floats | None:
        """Its real part, (n, n). None if it is too even or too noisy to tell near from far."""
        n, scale = len(self.matrix), np.sqrt(self.matrix.diagonal())
        if n < FEWEST_ELECTRODES or not scale.all():
            return None
        values: Floats = self.matrix / np.outer(scale, scale)
        # Neighbouring lines under a Hann window are not independent, which halves their number.
        chance = np.sqrt(2 / self.n_values)
        spread = values[np.triu_indices(n, 1)].std()
        return values if spread > max(_LEAST_SPREAD, 3 * chance) else None

    def lost_dimensions(self) -> Floats | None:
        """(n, lost): a basis of the sums of channels that are zero, apart from their average.

        None if there is too little signal to tell.
        """
        n, size = len(self.matrix), self.matrix.trace()
        if self.n_values < 4 * n or not size:
            return None
        # The average gets the mean eigenvalue in place of 0.
        values, vectors = np.linalg.eigh(self.matrix * (n / size) + 1 / n)
        values = np.maximum(values, _ROUNDING)
        gaps = np.flatnonzero((values[:-1] < _SMALL) & (values[1:] > _GAP * values[:-1]))
        return vectors[:, : gaps[-1] + 1 if len(gaps) else 0]


def distances(layout: Layout) -> Floats:
    """(n, n), in a straight line between the electrodes."""
    points = _on_sphere(layout) if layout.projected else layout.positions
    return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))


def position_fit(coherency: Floats, apart: Floats) -> float:
    """Spearman's ρ between coherency and distance, over all pairs.

    Volume conduction makes near electrodes alike, so ρ is near −1 if the positions are right.
    """
    pairs = np.triu_indices(len(apart), 1)
    return float(np.corrcoef(_ranks(coherency[pairs]), _ranks(apart[pairs]))[0, 1])


def n_independent(coherency: Floats) -> int:
    """How many channels hold a signal that the others do not explain.

    With fewer than `FEWEST_ELECTRODES`, as after heavy cleaning, even right positions can fit
    badly.
    """
    # The average reference takes one dimension.
    return int(np.sum(np.linalg.eigvalsh(coherency) > _LEAST_EIGENVALUE)) + 1


def exchanged_channels(coherency: Floats, apart: Floats) -> tuple[int, int] | None:
    """Two channels that fit each other's positions far better than their own, if there are any.

    A channel's fit is Spearman's ρ over its own pairs. One noisy channel fits badly anywhere, so
    both must gain, and fit afterwards. Exchanged neighbours may pass, and do least harm.

    Args:
        coherency: (n, n), the median over several recordings.
        apart: The electrodes' `distances`.
    """
    n = len(apart)

    def fit(channel: int, place: int) -> float:
        others = np.delete(np.arange(n), [channel, place])
        ranks = _ranks(coherency[channel, others]), _ranks(apart[place, others])
        return float(np.corrcoef(*ranks)[0, 1])

    own = np.array([fit(i, i) for i in range(n)])
    best, most = None, _LEAST_GAIN
    for i in np.argsort(-own)[:_SUSPECTS].tolist():
        for j in set(range(n)) - {i}:
            after = np.array([fit(i, j), fit(j, i)])
            gains = own[[i, j]] - after
            if after.max() < _CHANNEL_FITS and gains.min() > 0 and gains.mean() > most:
                best, most = (min(i, j), max(i, j)), gains.mean()
    return best


def interpolated_channels(lost: Floats, layout: Layout) -> Ints:
    """The channels that equal a spherical spline through the others (Perrin et al. 1989).

    Removing an independent component loses a dimension too, but one that is no such spline.

    Args:
        lost: From `Covariance.lost_dimensions`.
        layout: The channels' electrodes.
    """
    n, n_lost = lost.shape
    # With most dimensions gone, nearly any sum of channels is zero.
    if not (0 < 2 * n_lost < n and layout.projected):
        return np.zeros(0, dtype=np.int64)
    points = _on_sphere(layout)
    order = np.arange(1.0, _TERMS + 1)
    factors = (2 * order + 1) / (4 * np.pi * (order * (order + 1)) ** _STIFFNESS)
    system = np.ones((n + 1, n + 1))
    system[:n, :n] = np.polynomial.legendre.legval(points @ points.T, [0, *factors])
    system[np.diag_indices(n + 1)] += [*[_SMOOTHING] * n, -1]
    # Row k of the inverse is, up to a factor, channel k less the spline through all others.
    errors = np.linalg.inv(system)[:n, :n]
    explained = np.linalg.norm(errors @ lost, axis=1) / np.linalg.norm(errors, axis=1)
    best = np.argsort(-explained)[:n_lost]
    return np.sort(best[explained[best] > _EXPLAINED])


def _on_sphere(layout: Layout) -> Floats:
    polar = np.linalg.norm(layout.positions, axis=1, keepdims=True)
    return np.hstack([layout.positions * np.sinc(polar / np.pi), np.cos(polar)])


def _ranks(values: Floats) -> Floats:
    """From 1, with ties at their mean. SciPy's would take every ingest a second to import."""
    _, at, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts - 1) / 2)[at])
