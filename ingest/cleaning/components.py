"""Find the independent components that ICLabel takes for eyes, muscle or heart."""

import warnings

import numpy as np

from scalpgraph.algorithms.power import Periodograms, low_pass_edge
from scalpgraph.arrays import Floats
from scalpgraph.cleaning import ARTEFACTS, ICA_SEED, MUSCLE_EDGE, Component, removed_share
from scalpgraph.ingest.cleaning.labels import CLASSES, label_components
from scalpgraph.ingest.cleaning.sample import Sample
from scalpgraph.layout import Layout

MOST_COMPONENTS, FEWEST_COMPONENTS = 20, 8
FEWEST_CHANNELS, FEWEST_SECONDS = 12, 20
# ICA needs about this many samples per weight, and gains little from far more than the second.
_PER_WEIGHT, _MOST_SAMPLES = 15, 12_000
# A direction with less than this share of the fourth strongest one's variance holds only rounding.
_EMPTY = 1e-4
_TOLERANCE = 1e-3
# µV. ICLabel heeds a component's size, so a signal in a wrong unit is given the usual one.
_PLAUSIBLE, _USUAL = (1.0, 1000.0), 20.0
# Radians from the top of the head that electrodes must reach to the front, back and both sides.
_REACH = 0.6


def obstacle(sample: Sample, layout: Layout) -> str | None:
    """Why components cannot be found or labelled, to complete a sentence."""
    if not layout.projected:
        return "ICLabel needs 3-D positions, and these are flat"
    if len(layout) < FEWEST_CHANNELS:
        return f"it needs {FEWEST_CHANNELS} good channels, and there are {len(layout)}"
    if min(*layout.positions.max(axis=0), *-layout.positions.min(axis=0)) < _REACH:
        return "ICLabel needs electrodes all over the head, and these cover a part of it"
    if sample.seconds < FEWEST_SECONDS:
        return f"it needs {FEWEST_SECONDS} s of good signal, and there are {sample.seconds:.3g} s"
    if (count := _n_components(sample)) < FEWEST_COMPONENTS:
        return f"it needs {FEWEST_COMPONENTS} components, and the signal supports only {count}"
    return None


def low_pass(sample: Sample) -> float | None:
    """Where the signal ends, in Hz, if that hides from ICLabel what it looks for.

    That is the edge of a low-pass filter, or else half the sampling rate.
    """
    _, n_channels, length = sample.pieces.shape
    sums = Periodograms(n_channels, length, sample.sfreq, "hann", 2 * MUSCLE_EDGE)
    sums.add(sample.pieces - sample.pieces.mean(axis=1, keepdims=True))
    density = sums.density(len(sample.pieces))
    edge = low_pass_edge(sums.step * np.arange(density.shape[1], dtype=np.float64), density)
    edge = edge or round(sample.sfreq) / 2
    return edge if edge <= MUSCLE_EDGE else None


def find_components(
    sample: Sample, layout: Layout, referenced: Floats, edge: float | None = None
) -> tuple[tuple[Component, ...], int]:
    """The artefacts among the components of `sample`, and the number of those.

    `referenced` is `sample.joined` against the reference in which they are to be removed.
    `edge` is its `low_pass`.
    """
    averaged = _averaged(sample)
    weights = _unmixing(averaged, _n_components(sample))
    courses = weights @ averaged
    # A regression also gives a component's share in the reference, which the average hides.
    patterns = np.linalg.solve(courses @ courses.T, courses @ referenced.T).astype(np.float64)
    variances = patterns.var(axis=1) * courses.var(axis=1) / averaged.var(axis=1).mean()
    probabilities = _labelled(sample, layout, patterns, courses)
    found = []
    for i in np.argsort(-variances):
        chances = dict(zip(CLASSES, probabilities[i].tolist(), strict=True))
        variance = float(variances[i])
        shares = {name: removed_share(name, chances[name], variance, edge) for name in ARTEFACTS}
        label = max(shares, key=lambda name: (shares[name], chances[name]))
        if shares[label] > 0:
            found.append(
                Component(label, chances[label], variance, weights[i], patterns[i], shares[label])
            )
    return tuple(found), len(weights)


def _labelled(sample: Sample, layout: Layout, patterns: Floats, courses: Floats) -> Floats:
    maps = patterns - patterns.mean(axis=1, keepdims=True)
    # EEGLAB, on whose components ICLabel was trained, gives each the RMS that it has on the scalp.
    sizes = 1e6 * maps.std(axis=1, keepdims=True)
    if not _PLAUSIBLE[0] < (total := np.linalg.norm(sizes)) < _PLAUSIBLE[1]:
        sizes *= _USUAL / total
    # ICLabel's spectra take whole seconds, so shorter epochs stay joined.
    apart = sample.epoched and sample.pieces.shape[2] >= int(sample.sfreq)
    stretches = (sizes * courses).reshape(len(courses), len(sample.pieces) if apart else 1, -1)
    return label_components(layout, maps, stretches, sample.sfreq)


def _averaged(sample: Sample) -> Floats:
    samples = sample.joined - sample.joined.mean(axis=0)
    return np.asarray(samples - samples.mean(axis=1, keepdims=True))


def _n_components(sample: Sample) -> int:
    samples = _averaged(sample)
    variances = np.linalg.eigvalsh(samples @ samples.T)[::-1]
    rank = int(np.sum(variances[:-1] > max(_EMPTY * variances[3], 1e-12 * variances[0])))
    return min(MOST_COMPONENTS, rank, int(np.sqrt(samples.shape[1] / _PER_WEIGHT)))


def _unmixing(averaged: Floats, count: int) -> Floats:
    """(components, channels) weights that ignore the reference, for courses of unit variance.

    Picard (Ablin, Cardoso and Gramfort 2018) solves extended infomax here, as ICLabel expects.
    """
    from picard import picard
    from threadpoolctl import threadpool_limits

    # The order of sums would depend on the number of cores.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using a different density")
        variances, axes = np.linalg.eigh(np.cov(averaged))
        axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(axes))])
        whitening = (axes[:, -count:] / np.sqrt(variances[-count:])).T
        some = whitening @ averaged[:, :: -(-averaged.shape[1] // _MOST_SAMPLES)]
        options = {"ortho": False, "extended": True, "whiten": False, "tol": _TOLERANCE}
        found = picard(
            some, _Tanh(), **options, check_fun=False, max_iter=200, random_state=ICA_SEED
        )
        weights = found[1] @ whitening
    weights -= weights.mean(axis=1, keepdims=True)
    return np.asarray(weights / (weights @ averaged).std(axis=1, keepdims=True))


class _Tanh:
    """Picard's default density, whose own code takes most of the time of a fit."""

    def log_lik(self, course: Floats) -> float:
        """The mean of log(2 cosh). Picard averages what it gets, and only compares such means."""
        size = np.abs(course)
        # No factor is above 2, so a product of 512 is finite, and needs only one logarithm.
        products = np.multiply.reduceat(1 + np.exp(-2 * size), np.arange(0, len(size), 512))
        return float((size.sum() + np.log(products).sum()) / len(size))

    def score_and_der(self, courses: Floats) -> tuple[Floats, Floats]:
        score = np.tanh(courses)
        return score, 1 - score**2
