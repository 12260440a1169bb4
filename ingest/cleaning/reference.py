"""What is done across channels: the reference, and the Laplacian."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes.choice import find_channel
from scalpgraph.ingest.electrodes.placement import Placement
from scalpgraph.ingest.signal import Signal
from scalpgraph.layout import Layout
from scalpgraph.problems import Problem
from scalpgraph.settings import REFERENCES, IngestSettings

FEWEST_FOR_LAPLACIAN = 25
_HEAD_RADIUS = 0.095  # Metres.
_PER_CM2 = 1e-4  # From V/m².
_FEW_FOR_AVERAGE, _FEW_FOR_LAPLACIAN = 16, 50


@dataclass(frozen=True, eq=False)
class Derivation:
    """A linear map from the recorded channels to the analysed ones, applied in this order.

    Attributes:
        rows: The file's rows whose mean is the reference. They are read below the others.
        average: Each scalp channel's share in the reference, if that is their average.
        matrix: The Laplacian, or a change of unit.
    """

    rows: tuple[int, ...] = ()
    average: Floats | None = None
    matrix: Floats | None = None

    def referenced(self, samples: Floats) -> Floats:
        """(channels, samples) from (channels + reference rows, samples), which it overwrites."""
        if self.rows:
            samples, reference = np.split(samples, [-len(self.rows)])
            samples -= reference.mean(axis=0)
        if self.average is not None:
            samples -= self.average @ samples
        return samples

    def transformed(self, referenced: Floats) -> Floats:
        """(channels, samples) in the unit that is analysed."""
        return referenced if self.matrix is None else self.matrix @ referenced


class Reference:
    """The reference that `settings` ask for, as far as `signal` allows it.

    Attributes:
        named: Name to row in the file, for the channels whose mean it is.
        rows: Those rows, each once.
        spent: The scalp channels that have no signal of their own left against it.
        signal: The same, but with NaN in every channel where the reference has it.
        unit: That of the result.
    """

    def __init__(self, signal: Signal, placement: Placement, settings: IngestSettings) -> None:
        self.kind = "none" if signal.reference_free else settings.reference
        self._given_as_density, self._positions = signal.reference_free, placement.positions
        self._cap = (*placement.rows, *placement.dropped)
        self.unit = "µV/cm²" if signal.reference_free or self.kind == "laplacian" else "µV"
        if settings.reject is not None and self.unit != "µV":
            raise ScalpgraphError(
                f"--reject {settings.reject:g} is in µV, and a current source density is not. "
                "Leave it out; --clean auto drops segments that are far out in any unit."
            )
        names = () if self.kind in REFERENCES else settings.reference_channels
        self.named = {name: _reference_row(signal, placement, name) for name in names}
        self.rows = tuple(sorted(set(self.named.values())))
        on_scalp = [name for name, row in placement.rows.items() if row in self.rows]
        # One channel less itself is flat. Two, less their mean, are each other's mirror image.
        self.spent = tuple(on_scalp) if len(on_scalp) == len(self.rows) <= 2 else ()
        self.signal = _guarded(signal, self.rows) if self.rows else signal

    def derivation(self, names: Sequence[str]) -> Derivation:
        """The map to these electrodes' channels."""
        matrix = _PER_CM2 * np.eye(len(names)) if self._given_as_density else None
        if self.kind == "laplacian":
            matrix = laplacian(self._positions.layout(names))
        average = self._average(names) if self.kind in ("average", "laplacian") else None
        return Derivation(self.rows, average, matrix)

    def _average(self, names: Sequence[str]) -> Floats:
        """Each channel's share in the average of the whole cap.

        Without a lost channel, the average would be another reference than in other recordings. So
        that channel is interpolated, for this use alone, and its neighbours take over its share.
        """
        shares = np.ones(len(names))
        if lost := [name for name in self._cap if name not in names]:
            from scipy.interpolate import RBFInterpolator

            places = {
                name: self._positions.points[self._positions.find(name)] for name in self._cap
            }
            good = [places[name] for name in names]
            spline = RBFInterpolator(good, np.eye(len(names)), kernel="linear")
            shares += spline([places[name] for name in lost]).sum(axis=0)
        return np.asarray(shares / shares.sum())

    def notes(self, layout: Layout) -> Iterator[Problem]:
        """What the user should know about it."""
        if self._given_as_density:
            yield Problem(
                "no_reference", "It holds current source densities, which take no reference."
            )
        if len(self.spent) == 1:
            yield Problem(
                "spent_reference", f"{self.spent[0]} is the reference, so it is flat and left out."
            )
        elif self.spent:
            pair = " and ".join(self.spent)
            yield Problem(
                "spent_reference",
                f"{pair} are the reference, so they mirror each other and are left out.",
            )
        if self.kind == "average" and len(layout) < _FEW_FOR_AVERAGE:
            yield (
                Problem(
                    "few_channels",
                    f"The average of only {len(layout)} channels is a poor reference, and couples "
                    "them. --reference none keeps the recorded one.",
                )
            )
        if self.kind == "laplacian" and len(layout) < _FEW_FOR_LAPLACIAN:
            yield Problem(
                "coarse_laplacian",
                f"On {len(layout)} electrodes the Laplacian is coarse, most of all at the rim.",
            )


def _reference_row(signal: Signal, placement: Placement, name: str) -> int:
    ours: Mapping[str, int] = {known.casefold(): row for known, row in placement.rows.items()}
    try:
        row = ours.get(name.casefold())
        row = find_channel(signal.channels.labels, name) if row is None else row
    except ScalpgraphError as error:
        raise ScalpgraphError(
            f"--reference takes {listing(REFERENCES)} or channels of the recording. {error}"
        ) from error
    if why := signal.channels.bad.get(signal.channels.labels[row]):
        raise ScalpgraphError(
            f"The reference channel {name} is unusable ({why}). Give another --reference."
        )
    return row


def _guarded(signal: Signal, reference: tuple[int, ...]) -> Signal:
    def read(rows: Sequence[int], start: int, stop: int) -> Floats:
        samples = signal.read(rows, start, stop)
        samples[:, ~np.isfinite(signal.read(reference, start, stop)).all(axis=0)] = np.nan
        return samples

    return replace(signal, read=read)


def laplacian(layout: Layout) -> Floats:
    """The matrix that turns volts into V/cm²: MNE's spherical splines, on a head of 95 mm."""
    if not layout.projected:
        raise ScalpgraphError(
            "The Laplacian needs 3-D positions, and these are flat. Give --montage with x, y and "
            "z, or --reference average."
        )
    if len(layout) < FEWEST_FOR_LAPLACIAN:
        raise ScalpgraphError(
            f"The Laplacian needs at least {FEWEST_FOR_LAPLACIAN} good electrodes, and there are "
            f"{len(layout)}: too few to tell a place from its surround. Use --reference average."
        )
    return _laplacian(layout)


@lru_cache(maxsize=4)
def _laplacian(layout: Layout) -> Floats:
    import mne

    polar = np.linalg.norm(layout.positions, axis=1, keepdims=True)
    points = _HEAD_RADIUS * np.hstack([layout.positions * np.sinc(polar / np.pi), np.cos(polar)])
    places = {str(i): point for i, point in enumerate(points)}
    with mne.use_log_level("error"):
        identity = mne.io.RawArray(np.eye(len(layout)), mne.create_info(list(places), 1.0, "eeg"))
        identity.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        sphere = (0.0, 0.0, 0.0, _HEAD_RADIUS)
        density = mne.preprocessing.compute_current_source_density(identity, sphere)
    return np.asarray(_PER_CM2 * density.get_data())
