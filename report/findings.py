"""An analysis in sentences and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import pandas as pd

from scalpgraph.errors import listing, span
from scalpgraph.recording import Recording
from scalpgraph.report.cleaning_text import quality_row
from scalpgraph.report.summary import caveats, findings
from scalpgraph.report.verdicts import checks_table
from scalpgraph.report.words import counted, series

if TYPE_CHECKING:
    from scalpgraph.results.analysis import Analysis
    from scalpgraph.results.contrast import GroupComparison

_COUNTS = ["n_units", "n_stable", "n_links", "n_lagged"]


def summarise(analysis: "Analysis") -> str:
    """The findings, those of the lag measure, the data, and each caveat once."""
    return "\n".join([*answers(analysis), " ".join(qualifiers(analysis))])


def answers(analysis: "Analysis") -> list[str]:
    """A line per family with a finding, and one for the lag measure."""
    lines = findings(analysis.comparison)
    if analysis.lagged:
        lagged = " ".join(findings(analysis.lagged, brief=True))
        lines.append(f"dwPLI needs a lag, but noise alone can make it differ. {lagged}")
    return lines


def qualifiers(analysis: "Analysis") -> list[str]:
    """What the findings rest on, and how far they go."""
    apart = ["dwPLI is a second look, corrected by itself."] if analysis.lagged else []
    return [data_sentence(analysis), *caveats(analysis.comparison), *apart]


def data_sentence(analysis: "Analysis") -> str:
    """Such as "This rests on 40 recordings of 20 subjects, each with 54 segments of 1 s."."""
    recordings = analysis.recordings
    subjects = counted(len({one.id.subject for one in recordings}), "subject")
    lengths = [one.segment_length for one in recordings if one.segment_length]
    cleaned = "cleaned " if all(one.settings.clean for one in recordings) else ""
    text = (
        f"This rests on {counted(len(recordings), f'{cleaned}recording')} of {subjects}, each with "
        f"{span(one.n_segments for one in recordings)} segments"
        f"{f' of {span(lengths)} s' if lengths else ''}."
    )
    return f"{text} Left out: {listing(analysis.left_out, 5)}." if analysis.left_out else text


def quality_table(recordings: Sequence[Recording]) -> pd.DataFrame:
    """What was kept of each recording, and what was removed."""
    return pd.DataFrame(
        asdict(one.id) | {"cohort": one.value("cohort")} | quality_row(one) for one in recordings
    )


def quality_sentence(recordings: Sequence[Recording]) -> str:
    """In how many recordings something was removed."""
    sizes = span(one.n_channels for one in recordings)
    removed = {
        "Channels": sum(bool(one.quality.dropped_channels) for one in recordings),
        "segments": sum(bool(one.quality.dropped_segments) for one in recordings),
        "artefact components": sum(
            bool(one.cleaning and one.cleaning.components) for one in recordings
        ),
    }
    first, *others = (f"{what} from {count}" for what, count in removed.items())
    total = f"{first.replace(' from', ' were removed from')} of {len(recordings)}"
    return f"The recordings have {sizes} electrodes. {series([total, *others])}."


def evidence_by_band(analysis: "Analysis") -> pd.DataFrame:
    """Per band: how many maps, FUs and links there are, and how many of those hold up."""
    bands = analysis.evidence["maps"].groupby("band", sort=False)
    return (
        bands[_COUNTS].sum().assign(n_maps=bands.size()).reset_index()[["band", "n_maps", *_COUNTS]]
    )


def tables(analysis: "Analysis") -> dict[str, pd.DataFrame]:
    """Every table by name. None holds a time, a path or the study's name, so a repeat is equal."""
    found = dict(_named(analysis.comparison, ""))
    if analysis.lagged:
        found |= _named(analysis.lagged, f"{analysis.lagged.settings.measure}_")
    found["recordings"] = quality_table(analysis.recordings)
    found["left_out"] = pd.DataFrame(analysis.left_out.items(), columns=["input", "reason"])
    if analysis.excluded:
        found["excluded"] = pd.DataFrame(analysis.excluded.items(), columns=["name", "reason"])
    if analysis.check:
        found["checks"] = checks_table(analysis.comparison, analysis.findings)
        found |= analysis.check.tables
    if analysis.groups:
        found["group_maps"] = analysis.groups.tables["summary"]
        found["electrodes_of_interest"] = analysis.groups.tables["electrodes_of_interest"]
    if analysis.evidence:
        found["evidence"] = evidence_by_band(analysis)
        found |= {f"evidence_{name}": table for name, table in analysis.evidence.items()}
    return found


def _named(comparison: "GroupComparison", prefix: str) -> Iterator[tuple[str, pd.DataFrame]]:
    return ((prefix + name, table) for name, table in comparison.tables.items())
