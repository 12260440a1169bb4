"""The template that a recording's channel names settle."""

import re
from collections.abc import Sequence

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes import names as labels
from scalpgraph.ingest.electrodes.positions import Positions, is_ten_twenty, template
from scalpgraph.ingest.electrodes.references import ENOUGH, bipolar_error
from scalpgraph.ingest.electrodes.templates import VENDOR_CAPS, ten_twenty_rows
from scalpgraph.problems import Problem

_PRIMED = "colin27_primed"


def recognised(names: Sequence[str], notes: list[Problem]) -> Positions | None:
    """The template of these names, however many other channels stand beside them."""
    # C3' alone is as often behind C3 as before it. Only the template's own system has C3''.
    if any(labels.key(name).endswith("''") for name in names) and _fits(names, template(_PRIMED)):
        return _noted(template(_PRIMED), notes)
    if names and is_ten_twenty(names):
        return template()
    cap = next((cap for cap in map(template, VENDOR_CAPS) if _fits(names, cap, whole=True)), None)
    if cap:
        return _noted(cap, notes)
    return template() if has_ten_twenty(names) else None


def has_ten_twenty(names: Sequence[str]) -> bool:
    """Whether the 10-20 names are the cap, and not a few landmarks among numbered electrodes."""
    count = len(ten_twenty_rows(names)[0])
    numbered = [name for name in names if _is_numbered(name) and not labels.looks_ten_twenty(name)]
    # Spare inputs form one series. Several, as in L1 and R1, are the rows of a dense cap.
    series = {re.sub(r"\d", "", labels.key(name)) for name in numbered}
    return count >= min(max(3, len(numbered)), ENOUGH if len(series) < 3 else 2 * ENOUGH)


def unknown_cap(names: Sequence[str], given: Sequence[str]) -> ScalpgraphError:
    """The refusal of `names` that no template has. `given` are all the file's labels."""
    bipolar = [label for label in given if labels.derivation(labels.bare(label))[1]]
    if len(bipolar) >= ENOUGH and not any(map(_is_numbered, names)):
        return bipolar_error(bipolar)
    hint = ""
    if len(names) in (16, 32, 64) and all(re.fullmatch(r"[AB]\d+", name) for name in names):
        hint = f" For BioSemi's standard cap, that is biosemi{len(names)}."
    elif all(labels.number_of(name) is not None for name in names):
        hint = " One with as many electrodes is taken in its order."
    elif len(ten_twenty_rows(names)[0]) >= 3:
        hint = " If only the 10-20 channels are EEG, name them with --keep."
    return ScalpgraphError(
        f"The file gives no positions, and its {len(names)} channel names ({listing(names, 6)}) "
        f"fit no known cap. Give --montage with a file of positions or a template's name.{hint}"
    )


def _fits(names: Sequence[str], cap: Positions, *, whole: bool = False) -> bool:
    """Whether the cap has all the names that look like electrodes."""
    strangers = [name for name in names if cap.find(name) is None]
    if any(labels.bank(name) or labels.looks_ten_twenty(name) for name in strangers):
        return False
    # A few numbered channels could be anybody's, so a small cap must be complete.
    spare = len(cap.names) // 10 if len(cap.names) > 100 else 1
    found = {cap.find(name) for name in names} - {None}
    return len(found) >= (len(cap.names) - spare if whole else 3)


def _noted(cap: Positions, notes: list[Problem]) -> Positions:
    notes.append(
        Problem(
            "recognised_cap",
            f"The channel names are those of {cap.source}, so its positions are used. "
            "For another cap with these names, give --montage.",
        )
    )
    return cap


def _is_numbered(name: str) -> bool:
    return labels.number_of(name) is not None or bool(
        re.fullmatch(r"[A-Za-z]{1,2}\d+|\d+[A-Za-z]{1,2}", name)
    )
