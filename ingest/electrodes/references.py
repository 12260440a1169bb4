"""What each channel was recorded against: one reference, several, or its neighbour in a chain."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes.names import EARS, bank, derivation, key, looks_ten_twenty
from scalpgraph.problems import Problem

# So many 10-20 names make a cap, whatever stands beside them.
ENOUGH = 8
# In a bipolar montage, at most two chains end at one electrode.
_FEWEST_SHARING = 3
# Caps without ear electrodes have their mastoids at TP9 and TP10.
_AT_THE_EARS = EARS | {"tp9", "tp10"}
BIPOLAR = re.compile(r"(\w+ )?bipolar( montage)?|double banana", re.I)


class _Channel(NamedTuple):
    """The signal of `electrode` minus that of `reference`, which is empty if nothing names it."""

    electrode: str
    reference: str

    def __str__(self) -> str:
        return f"{self.electrode}-{self.reference}"


def referential(
    names: Mapping[int, str], stated: Mapping[int, str], problems: list[Problem]
) -> dict[int, str]:
    """The electrode of each channel that is recorded against a shared reference, by row.

    Fp1-Cz among many against Cz is the electrode Fp1. Fp1-F7 in a chain has no one place.

    Args:
        names: By row. A name such as Fp1-Cz gives its own reference.
        stated: By row, the reference that the file gives in another way.
        problems: Gets a sentence if the references differ, or if electrodes are lost.

    Raises:
        ScalpgraphError: If the montage is bipolar.
    """
    channels = {}
    for row, name in names.items():
        electrode, reference = derivation(name)
        channels[row] = _Channel(electrode, reference or stated.get(row, ""))
    pairs = {row: channel for row, channel in channels.items() if _is_pair(channel)}
    plain = [channel for row, channel in channels.items() if row not in pairs]
    n_plain = sum(looks_ten_twenty(channel.electrode) for channel in plain)
    # Telemetry and spare inputs have no say, however many they are.
    n_voters = len(pairs) + n_plain if len(pairs) >= ENOUGH else len(channels)
    shared = _shared_references(list(pairs.values()), n_voters)
    bipolar = {row: pair for row, pair in pairs.items() if key(pair.reference) not in shared}
    if 2 * len(bipolar) > len(channels) and n_plain < ENOUGH:
        raise bipolar_error([str(pair) for pair in bipolar.values()])
    kept = _without_extras({row: channels[row] for row in channels if row not in bipolar})
    problems += _lost_electrodes(list(bipolar.values()), list(kept.values()))
    if len(references := _references(list(kept.values()))) > 1:
        problems.append(different_references(listing(references)))
    return {row: channel.electrode for row, channel in kept.items()}


def bipolar_error(names: Sequence[str]) -> ScalpgraphError:
    """The refusal of channels that are differences of neighbours."""
    return ScalpgraphError(
        f"This is a bipolar montage ({listing(names, 4)}). The difference of two electrodes has "
        "no one position. Export the recording against a common reference."
    )


def different_references(which: str) -> Problem:
    """The warning for a recording whose channels have several references."""
    return Problem(
        "several_references",
        f"The channels have different references ({which}). Re-referencing does not undo that: "
        "the difference between the references stays in the channels. It changes their coherence, "
        "even where two have the same reference. Export the recording against one reference, or "
        "compare it only with recordings that are referenced alike.",
    )


def _is_pair(channel: _Channel) -> bool:
    """Whether its reference is a single electrode, and not a word such as "average"."""
    reference = channel.reference
    return bool(looks_ten_twenty(reference) or bank(reference) or BIPOLAR.fullmatch(reference))


def _shared_references(pairs: Sequence[_Channel], n_voters: int) -> set[str]:
    """The keys of the electrodes that serve as references, and not as links of a chain."""
    counts = Counter(key(pair.reference) for pair in pairs if not BIPOLAR.fullmatch(pair.reference))
    # Cz in Fz-Cz, Cz-Pz is a link.
    links = {key(pair.electrode) for pair in pairs if key(pair.electrode) != key(pair.reference)}
    candidates = counts.keys() - (links - _AT_THE_EARS)
    shared = {name for name in candidates if counts[name] >= min(_FEWEST_SHARING, n_voters)}
    ears = candidates & EARS
    if 2 * sum(counts[name] for name in shared) <= n_voters:
        return ears
    return shared | ears if shared & ears else shared


def _without_extras(channels: Mapping[int, _Channel]) -> dict[int, _Channel]:
    """The channels, less those that repeat an electrode against a rarer reference."""
    counts = Counter(key(channel.reference) for channel in channels.values())
    usual = max(counts, key=counts.__getitem__, default="")
    if 2 * counts[usual] <= len(channels):
        return dict(channels)
    taken = {key(c.electrode) for c in channels.values() if key(c.reference) == usual}
    return {
        row: channel
        for row, channel in channels.items()
        if not _is_pair(channel)
        or key(channel.reference) == usual
        or key(channel.electrode) not in taken
    }


def _lost_electrodes(bipolar: Sequence[_Channel], kept: Sequence[_Channel]) -> list[Problem]:
    """A sentence if a scalp electrode is in no other channel than a bipolar one."""
    electrodes = {key(channel.electrode) for channel in kept}
    lost = [
        str(pair)
        for pair in bipolar
        if looks_ten_twenty(pair.electrode) and key(pair.electrode) not in electrodes
    ]
    if not lost:
        return []
    return [
        Problem(
            "other_reference",
            f"Channels against another reference than the others are left out: {listing(lost)}. "
            "To use them, export the recording against one reference.",
        )
    ]


def _references(channels: Sequence[_Channel]) -> list[str]:
    """The references of the scalp channels, each once."""
    on_scalp = [channel for channel in channels if looks_ten_twenty(channel.electrode)]
    on_scalp = on_scalp or list(channels)
    named = [channel for channel in on_scalp if channel.reference]
    spellings = {key(channel.reference): channel.reference for channel in named}
    references = sorted(spellings.values())
    # A few channels without a reference are often interpolated ones, which share that of the rest.
    if 2 * len(named) <= len(on_scalp) and any(map(_is_pair, named)):
        references.append("one that the file does not name")
    return references
