"""From a recording's labels, taken together, to the names of its electrodes."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from scalpgraph.errors import listing
from scalpgraph.ingest.electrodes import names as labels
from scalpgraph.ingest.electrodes.names import key
from scalpgraph.ingest.electrodes.positions import Positions
from scalpgraph.ingest.electrodes.references import different_references
from scalpgraph.ingest.electrodes.templates import BANKED_CAPS, banked
from scalpgraph.problems import Problem

# Row in the file to name.
Names = dict[int, str]


def unrepeated(given: Sequence[str]) -> list[str]:
    """The labels without the numbers that tell repeats apart: ours ("F3 #2") and MNE's ("F3-1")."""
    plain = []
    for label in given:
        repeat = re.fullmatch(r"(.*)( #\d+|-\d)", label)
        twins = {repeat[1]} if repeat and "#" in repeat[2] else set()
        twins = twins or ({f"{repeat[1]}-0", f"{repeat[1]}-1"} if repeat else set())
        plain.append(repeat[1] if repeat and twins <= set(given) else label)
    return plain


def without_affixes(
    names: Names, is_known: Callable[[str], bool], problems: list[Problem], notes: list[Problem]
) -> Names:
    """Strip what many names share around an electrode's, such as an unknown reference.

    Beside as many plain names, such channels hold something else, such as impedances.
    """
    groups: dict[tuple[str, str], Names] = defaultdict(dict)
    for row, name in names.items():
        if not is_known(name) and (parts := labels.affixed(name)):
            groups[parts[0], parts[2]][row] = parts[1]
    plain = sum(labels.looks_ten_twenty(name) for name in names.values())
    taken = set(map(key, names.values()))
    shared = {
        affixes: group
        for affixes, group in groups.items()
        if len(set(group.values())) >= 3
        and len(group) > plain
        and not taken.issuperset(map(key, group.values()))
    }
    forms = listing(f"{before}…{after}" for before, after in shared)
    if len({after.casefold() for _, after in shared}) > 1:
        problems.append(different_references(forms))
    elif shared:
        notes.append(
            Problem("affixes", f"The channel names have the form {forms}, and are read without it.")
        )
    return names | {row: name for group in shared.values() for row, name in group.items()}


def from_montage(names: Names, montage: Positions, notes: list[Problem]) -> Names:
    """The montage's names for channels that have only numbers. Empty if they need or get none."""
    if montage.source in BANKED_CAPS:
        sites = {key(banked(row)): site for row, site in enumerate(montage.names)}
        lettered = [name for name in names.values() if labels.bank(name) not in (None, *"mxyz")]
        if len(lettered) >= 3 and all(key(name) in sites for name in lettered):
            return {row: sites[key(name)] for row, name in names.items() if name in lettered}
    series = _series(names)
    found = sum(montage.find(names[row]) is not None for row in series)
    from_zero = 0 in series.values() and 0 not in map(labels.number_of, montage.names)
    # With a channel too many, channel 0 may be a clock.
    from_zero = from_zero and len(series) <= len(montage.names)
    others = sum(montage.find(name) is not None for name in names.values()) - found
    if not series or others >= 3 or (2 * found >= len(series) and not from_zero):
        return {}
    sites_by_number = {labels.number_of(site): site for site in montage.names}
    offset = int(from_zero)
    paired = {
        r: sites_by_number[n + offset] for r, n in series.items() if n + offset in sites_by_number
    }
    how = "number"
    if len(paired) < 0.9 * len(montage.names):
        paired, how = _by_order(series, montage.names), "order"
    if not paired:
        return {}
    first, *_, last = paired
    notes.append(
        Problem(
            "numbered_channels",
            f"Its {len(paired)} numbered channels take the montage's electrodes by {how}: "
            f"{names[first]} is {paired[first]}, and {names[last]} is {paired[last]}.",
        )
    )
    return paired


def _by_order(series: Mapping[int, int], sites: Sequence[str]) -> Names:
    # A montage may list the ground and the reference, which have no channel.
    for chosen in (sites, [site for site in sites if not labels.is_doubtful(site)]):
        if len(chosen) == len(series):
            return dict(zip(sorted(series, key=series.__getitem__), chosen, strict=True))
    return {}


def _series(names: Names) -> dict[int, int]:
    """Row to number, for the longest series of channels such as Ch1, Ch2 or A1 ... A32, B1."""
    kinds: dict[str, dict[int, int]] = defaultdict(dict)
    for row, name in names.items():
        if (number := labels.number_of(name)) is not None:
            kinds[re.sub(r"[\W\d_]", "", key(name))][row] = number
    in_banks = {key(banked(i)): i + 1 for i in range(8 * 32)}
    if {"a1", "a8"} <= set(map(key, names.values())):
        kinds["banks"] = {r: in_banks[key(n)] for r, n in names.items() if key(n) in in_banks}
    series = max(kinds.values(), key=len, default={})
    return series if len(set(series.values())) == len(series) >= 3 else {}
