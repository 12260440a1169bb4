"""What a recording's spectra and its reference give away, in sentences for the user."""

from collections.abc import Iterator, Sequence

import numpy as np

from scalpgraph.cleaning import EYE_EDGE, Cleaning
from scalpgraph.errors import listing
from scalpgraph.ingest.cleaning.faults import LOUD, Inspection
from scalpgraph.ingest.cleaning.reference import Reference
from scalpgraph.ingest.segments import Window
from scalpgraph.power import Power
from scalpgraph.problems import Problem
from scalpgraph.settings import IngestSettings

LOOK = "Look at the recording with `scalpgraph inspect`."
MAINS = (50.0, 60.0)
# Eyes dominate where the forehead has this many times the median channel's power in this band.
EYE_BAND, EYE_RATIO = (1.0, 4.0), 6.0
# The forehead begins at this share of the head's radius before its centre.
_FOREHEAD = 0.7
_FEW_SEGMENTS = 10


def eye_ratio(power: Power) -> float:
    """The slow power of the forehead, over that of the median channel; 0 if it cannot be told."""
    layout, slow = power.layout, power.band(*EYE_BAND)
    front = np.argsort(-layout.positions[:, 1])[: max(2, len(layout) // 20)]
    _, middle, radius = layout.head
    if layout.positions[front, 1].min() < middle + _FOREHEAD * radius or not slow.all():
        return 0.0
    # Both eyes move, so one large channel is not them.
    return float(np.sort(slow[front])[-2] / np.median(slow))


def eye_problems(power: Power, settings: IngestSettings) -> Iterator[Problem]:
    """A sentence if blinks or eye movements dominate."""
    # A Laplacian is large at the rim of any cap.
    if power.unit != "µV" or (ratio := eye_ratio(power)) < EYE_RATIO:
        return
    low, high = EYE_BAND
    if all(limits[0] > 2 * high for limits in settings.bands.values()):
        return
    remedy = f"Cleaning left them in. {LOOK}" if settings.clean else "Give --clean auto."
    yield (
        Problem(
            "eye_activity",
            f"Blinks or eye movements dominate: at {low:g}-{high:g} Hz the forehead has "
            f"{ratio:.0f} times the typical power, which inflates coherence in the slow bands. "
            f"{remedy}",
        )
    )


def cleaning_problems(cleaning: Cleaning | None) -> Iterator[Problem]:
    """A sentence for each step that was skipped, and one if a filter hinders ICLabel."""
    for text in cleaning.skipped if cleaning else ():
        yield Problem("cleaning_skipped", text)
    if cleaning and cleaning.low_pass:
        eyes = ", and perhaps some eye movement" if cleaning.low_pass <= EYE_EDGE else ""
        yield (
            Problem(
                "low_passed",
                f"Its signal ends at about {cleaning.low_pass:.0f} Hz, through a low-pass filter "
                "or its sampling rate. ICLabel expects signal up to 100 Hz, so cleaning leaves "
                f"most muscle activity in{eyes}. If you have the original recording, use that.",
            )
        )


def mains_problems(power: Power, settings: IngestSettings) -> Iterator[Problem]:
    """A sentence if, in the median channel, mains noise outweighs the EEG or a band's share."""
    if power.step > 2.5 or power.n_segments < _FEW_SEGMENTS:
        return
    for mains in MAINS:
        if power.frequencies[-1] < mains + 1.5 * power.step:
            return
        low, high = mains - max(1.5 * power.step, 0.5), mains + max(1.5 * power.step, 0.5)
        around = np.median(power.density[:, power.lines(mains - 15, mains + 15)], axis=1)
        hum = power.band(low, high)
        if np.median(hum / (around * (high - low))) < 3:
            continue
        bands = [name for name, (a, b) in settings.bands.items() if a <= high and b >= low]
        remedy = f"Give --notch {mains:g}."
        if bands:
            yield Problem(
                "mains_in_band",
                f"Mains noise at {mains:g} Hz inflates coherence in {listing(bands)}. {remedy}",
            )
        elif (ratio := np.median(hum / power.band(1.0, 45.0))) > 1:
            yield (
                Problem(
                    "mains_noise",
                    f"Mains noise dominates: {mains:g} Hz has {ratio:.2g} times the power of 1-45 "
                    f"Hz. The bands do not hold it, but it points to poor contact. {remedy}",
                )
            )


def reference_problems(
    reference: Reference, rows: Sequence[int], windows: Sequence[Window]
) -> Iterator[Problem]:
    """A sentence for each reference channel that is flat or loud. `rows` are the scalp's."""
    if not reference.named:
        return
    signal, every = reference.signal, [*reference.named.values(), *rows]
    some = windows[:: max(len(windows) // _FEW_SEGMENTS, 1)]
    seen = Inspection(np.stack([signal.read(every, w.start, w.stop) for w in some]), signal.sfreq)
    for i, name in enumerate(reference.named):
        if seen.flat[:, i].mean() > 0.5:
            yield (
                Problem(
                    "flat_reference",
                    f"The reference channel {name} is flat. That is right only if the recording "
                    "was made against it. Otherwise give another --reference.",
                )
            )
        elif seen.loud[:, i].mean() > 0.5:
            yield (
                Problem(
                    "loud_reference",
                    f"The reference channel {name} spans over {LOUD} times the typical one, and "
                    "spreads that to all. Give another --reference.",
                )
            )
