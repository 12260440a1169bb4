"""Decide which channels are scalp electrodes, what they are called, and where they are."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes import names as labels
from scalpgraph.ingest.electrodes import naming
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.ingest.electrodes.choice import matching_rows
from scalpgraph.ingest.electrodes.names import EARS, OLD_NAMES, key
from scalpgraph.ingest.electrodes.naming import Names
from scalpgraph.ingest.electrodes.positions import (
    Positions,
    from_screen,
    is_ten_twenty,
    montage_file,
    read_positions,
    settle,
    template,
)
from scalpgraph.ingest.electrodes.recognition import has_ten_twenty, recognised, unknown_cap
from scalpgraph.ingest.electrodes.references import referential
from scalpgraph.ingest.signal import Channels
from scalpgraph.layout import MAX_ELECTRODES
from scalpgraph.problems import Problem
from scalpgraph.settings import IngestSettings

_REMEDY = "Give --montage FILE, or leave them out with --drop or --keep."


@dataclass(frozen=True, eq=False)
class Placement:
    """A recording's scalp electrodes.

    Attributes:
        rows: Name to row in the file, for those that the file does not call bad.
        positions: It finds each of these names.
        auxiliary: The labels of the channels that are not scalp EEG, or that the user left out.
        dropped: Name to reason, for the scalp channels that cannot be used.
    """

    rows: Mapping[str, int]
    positions: Positions
    auxiliary: tuple[str, ...]
    dropped: Mapping[str, str]
    problems: tuple[Problem, ...]
    notes: tuple[Problem, ...]


@dataclass
class _Remarks:
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)


def place(channels: Channels, settings: IngestSettings) -> Placement:
    """Name and place the scalp channels, and account for all the others."""
    told = _Remarks()
    montage = read_positions(settings.montage, settings.nose) if settings.montage else None
    names = _scalp_names(channels, settings, montage, told)
    if len(names) < 3:
        chosen = " Check --keep and --drop too." if settings.keep or settings.drop else ""
        raise ScalpgraphError(
            f"A layout needs at least 3 scalp EEG channels, and there are {len(names)} among: "
            f"{listing(channels.labels)}. Check that this is EEG, and the channels' types.{chosen}"
        )
    names = _spelled(names, channels, montage)
    positions = montage or _positions(names, channels, settings.nose, told.notes)
    placed = _placed(names, positions, channels.labels, told.problems)
    check_channel_count(len(placed))
    if settings.nose and positions.source != "file" and not montage_file(settings.montage or ""):
        told.notes.append(
            Problem("idle_nose", f"--nose has no effect on the template {positions.source}.")
        )
    bad = {
        row: channels.bad[channels.labels[row]]
        for row in placed
        if channels.labels[row] in channels.bad
    }
    return Placement(
        rows={name: row for row, name in placed.items() if row not in bad},
        positions=positions,
        auxiliary=tuple(label for row, label in enumerate(channels.labels) if row not in placed),
        dropped={placed[row]: reason for row, reason in bad.items()},
        problems=(*positions.problems, *told.problems),
        notes=tuple(told.notes),
    )


def check_channel_count(count: int) -> None:
    """Refuse more channels than a layout can hold."""
    if count > MAX_ELECTRODES:
        raise ScalpgraphError(
            f"It has {count:,} channels, and the limit is {MAX_ELECTRODES:,}. Save fewer of them."
        )


def _scalp_names(
    channels: Channels, settings: IngestSettings, montage: Positions | None, told: _Remarks
) -> Names:
    """The channels that may be on the scalp and that the user wants, under their bare names."""
    given = dict(enumerate(map(labels.bare, naming.unrepeated(channels.labels))))
    candidates = {
        row: name
        for row, name in given.items()
        if channels.labels[row] not in channels.other and not labels.is_auxiliary(name)
    }
    own = channels.cap.names if channels.cap and not channels.cap.last_resort else ()
    known = {key(name) for name in (montage.names if montage else own)}

    def plain(names: Names, remarks: _Remarks) -> Names:
        return naming.without_affixes(
            names, lambda name: key(name) in known, remarks.problems, remarks.notes
        )

    def wanted(ours: Names, problems: list[Problem]) -> Names:
        rows = _chosen_rows(channels.labels, ours, settings, problems)
        return {row: name for row, name in candidates.items() if row in rows}

    ours = plain(candidates, _Remarks())
    paired: Names = {}
    if montage:
        # Numbers are first paired with none left out, so that the others keep their electrodes.
        paired = naming.from_montage(ours, montage, told.notes) or naming.from_montage(
            plain(wanted(ours, []), _Remarks()), montage, told.notes
        )
    names = plain(wanted(ours | paired, told.problems), told)
    names = {row: paired.get(row, name) for row, name in names.items()}
    # A1 is an ear, unless it starts a bank.
    keys = {key(name) for name in (given | ours | paired).values()}
    ears = {ear for ear in EARS if not {f"{ear[0]}3", f"{ear[0]}4"} & keys}
    references = {
        row: channels.references.get(label) or labels.reference_suffix(label)
        for row, label in enumerate(channels.labels)
    }
    return {
        row: name
        for row, name in referential(names, references, told.problems).items()
        if key(name) not in ears and not labels.is_auxiliary(name)
    }


def _chosen_rows(
    given: Sequence[str], ours: Names, settings: IngestSettings, problems: list[Problem]
) -> set[int]:
    def meant(words: Sequence[str], verb: str) -> set[int]:
        found = {word: matching_rows(given, word, ours) for word in words}
        problems.extend(
            Problem("unknown_channel", f"There is no channel {word} to {verb}. Check its spelling.")
            for word in words
            if not found[word]
        )
        return {row for rows in found.values() for row in rows}

    kept = meant(settings.keep, "keep") if settings.keep else set(range(len(given)))
    return kept - meant(settings.drop, "drop")


def _modern(name: str) -> str:
    return key(OLD_NAMES.get(key(name), name))


def _spelled(names: Names, channels: Channels, montage: Positions | None) -> Names:
    """The template's spelling, so that an electrode has one name in every recording."""
    known, keys, given = template(), set(map(key, names.values())), list(names.values())
    unplaced = montage is None and not (channels.cap and channels.cap.names)
    modernise = is_ten_twenty(given) or (unplaced and has_ten_twenty(given))
    spelled = {}
    for row, name in names.items():
        if modernise and key(name) in OLD_NAMES and _modern(name) not in keys:
            name = OLD_NAMES[key(name)]
        # C03 of a lettered cap is no spelling of the 10-20 name.
        at = known.find(name) if modernise or not re.match(r"[A-Za-z]0", name) else None
        spelled[row] = name if at is None else known.names[at]
    return spelled


def _positions(
    names: Names, channels: Channels, nose: str | None, notes: list[Problem]
) -> Positions:
    wanted = [name for name in names.values() if not labels.is_doubtful(name)]
    own = _own_cap(names, channels)
    n_own = 0 if own.last_resort else len(own.names)
    if n_own and all(name in own.names for name in wanted):
        return settle(own, "file", nose)
    about: list[Problem] = []
    known = recognised(wanted, about)
    placed = sum(known.find(name) is not None for name in wanted) if known else 0
    if n_own >= max(placed, 3):
        return settle(own, "file", nose)
    if known is None:
        if own.last_resort and own.names and (drawn := from_screen(own, nose)):
            return drawn
        check_channel_count(len(names))
        raise unknown_cap(wanted or list(names.values()), channels.labels)
    notes += about
    if n_own:
        notes.append(
            Problem(
                "template_positions",
                f"The file places only {n_own} of {len(wanted)} channels, so all positions come "
                f"from {known.source}.",
            )
        )
    return known


def _own_cap(names: Names, channels: Channels) -> Cap:
    """The file's positions for these channels, the bad ones too, under their new names."""
    if channels.cap is None:
        return Cap.of([])
    at = {key(label): i for i, label in enumerate(channels.cap.names)}
    found = {
        name: at[spelling]
        for row, name in names.items()
        for spelling in (key(name), key(channels.labels[row]))
        if spelling in at
    }
    points = channels.cap.points[list(found.values())]
    return replace(channels.cap, names=tuple(found), points=points)


def _placed(
    names: Names, positions: Positions, given: Sequence[str], problems: list[Problem]
) -> Names:
    """Those of `names` that have a place of their own."""
    placed = {row: name for row, name in names.items() if positions.find(name) is not None}
    if positions is template():
        # Spare inputs called A3 and A4 make no bank of the ears.
        names = {row: name for row, name in names.items() if key(name) not in EARS}
        placed = {row: name for row, name in placed.items() if row in names}
    counts = Counter(map(key, placed.values()))
    if twice := [given[row] for row, name in placed.items() if counts[key(name)] > 1]:
        raise ScalpgraphError(
            f"Several channels name the same electrode ({listing(twice)}). "
            "Leave one of each out with --drop."
        )
    if lost := [n for row, n in names.items() if row not in placed and not labels.is_doubtful(n)]:
        verb = "channel has" if len(lost) == 1 else "channels have"
        message = f"{len(lost)} {verb} no position in {_called(positions)} ({listing(lost)})"
        whole = len(placed) >= 0.9 * len(positions.names) or has_ten_twenty([*names.values()])
        if len(lost) > len(placed) and not (whole and len(placed) >= 3):
            raise ScalpgraphError(f"{message}. {_REMEDY}{_by_order_hint(lost, positions)}")
        problems.append(
            Problem("unplaced_channels", f"{message}, and so no part in the result. {_REMEDY}")
        )
    return _without_old_twins(placed, positions, problems)


def _by_order_hint(lost: list[str], positions: Positions) -> str:
    count = sum(labels.number_of(name) is not None for name in lost)
    if 2 * count <= len(lost):
        return ""
    return (
        f" Numbered channels take a montage by order where the counts agree, but here are {count} "
        f"channels and {len(positions.names)} electrodes."
    )


def _without_old_twins(placed: Names, positions: Positions, problems: list[Problem]) -> Names:
    places = {key(name): positions.find(name) for name in placed.values()}
    for row, name in list(placed.items()):
        if key(name) in OLD_NAMES and (twin := places.get(_modern(name))) is not None:
            apart = positions.points[twin] - positions.points[places[key(name)]]
            if abs(apart).max() < 1e-6 * abs(positions.points).max():
                del placed[row]
                problems.append(
                    Problem(
                        "old_name",
                        f"{name} is the old name of {OLD_NAMES[key(name)]}, and the file has both. "
                        f"{name} is left out. If they are two electrodes, give --montage FILE.",
                    )
                )
    return placed


def _called(positions: Positions) -> str:
    return "the file" if positions.source == "file" else positions.source
