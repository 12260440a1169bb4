"""Subjects who were recorded more than once: what repeats, and who is who."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scalpgraph.algorithms.statistics.groups import mean_of_known, shared_rows
from scalpgraph.algorithms.statistics.likeness import Singles, identify, to_fingerprints
from scalpgraph.algorithms.statistics.means import row_means, strengths, subject_means
from scalpgraph.algorithms.statistics.subjects import icc
from scalpgraph.algorithms.units.similarity import ari_matrix
from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, StoreError, listing, require_choice, warn
from scalpgraph.layout import Layout
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.results.subjects import Repeats
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.checks.survey import Survey, survey_of
from scalpgraph.workflows.groups.grouping import (
    Grouping,
    as_text,
    checked_labels,
    form_groups,
    shared_layout,
)
from scalpgraph.workflows.groups.stacks import Cells, pairs_of, shared_bands
from scalpgraph.workflows.inspection import Inspection
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.units.maps import split_options

FEWEST_SUBJECTS = 3

_COLUMNS = ("session", "run", "condition")
_ICC = ["icc", "ci_low", "ci_high"]
# Maps are set against those of at most so many strangers, and edges are tested so many at a time.
_MOST_STRANGERS, _MOST_EDGES = 100, 256


class RepeatedRecordings(Inspection):
    """Whether a measure would come out the same again."""

    @takes(UnitSettings)
    def compare_repeats(
        self,
        by: str | None = None,
        *,
        band: str | Sequence[str] | None = None,
        save: bool = True,
        **options: Any,
    ) -> Repeats:
        """How reliable coherence and power are, and whether subjects are known by their networks.

        Subjects who lack a repeat are left out. Choose the repeats as in ``session=["1", "2"]``.

        Args:
            by: What tells a subject's recordings apart: session, run or condition. By default
                the first of these that does.
            band: By default all that the recordings share.
            save: Store the result, in place of an earlier one of the same question.
        """
        chosen, where = split_options(options)
        settings, grouping = UnitSettings(**chosen), self._repeated(by, where)
        by, levels = str(grouping.by), list(grouping.groups)
        subjects = list(grouping.groups[levels[0]])
        cells = [grouping.groups[level][subject] for subject in subjects for level in levels]
        bands = shared_bands(grouping.recordings, band)
        layout, remarks = shared_layout(self, cells, "the recordings")
        notes, survey = grouping.notes(bands) + remarks, survey_of(self, grouping, bands, {}, None)
        if copies := [*survey.copies.exact, *survey.copies.near]:
            sets = (" = ".join(survey.names[row] for row in rows) for rows in copies)
            notes.append(
                f"Some recordings are copies of each other ({listing(sets, 3)}), which distorts "
                "these values. Delete the copies, or choose other subjects with --subject."
            )
        try:
            powers = {name: self._band_powers(cells, name, layout) for name in bands}
        except StoreError:
            raise
        except ScalpgraphError as error:
            powers = {}
            notes.append(f"Power was left out. {error.args[0]}")
        pairs = pairs_of(self, cells, bands, layout)
        parts = [
            _reliability(name, pairs[:, i], powers.get(name), len(levels), layout)
            for i, name in enumerate(bands)
        ]
        reliability, electrodes = (
            pd.concat(t, ignore_index=True) for t in zip(*parts, strict=True)
        )
        maps = [part for name in bands for part in self._maps(cells, len(levels), name, settings)]
        result = Repeats(
            by,
            layout,
            reliability,
            electrodes,
            _identity(pairs, subjects, by, levels),
            pd.concat(maps, ignore_index=True),
            *_days(survey),
            tuple(notes),
            self.title,
            checked_labels(self, None, by),
        )
        if save:
            asked = {
                "by": by,
                "bands": sorted(bands),
                "method": settings.method,
                "rule": settings.rule,
            }
            about = {"values": levels, "n_subjects": len(subjects), "summary": result.answer}
            graph = ResultGraph(
                self.name,
                "Repeats",
                asked | {"where": as_text(where)},
                grouping.recordings,
                columns=list(grouping.where),
                properties=asked | about | {"notes": notes},
            )
            graph.add_table("Reliability", reliability)
            graph.add_table("ElectrodeReliability", electrodes)
            graph.add_table("Identity", result.identity)
            save_results(self.store, graph)
        for note in notes:
            warn(note)
        return result

    def _repeated(self, by: str | None, where: Mapping[str, Any]) -> Grouping:
        """A group per repeat, each with the same subjects."""
        chosen = self.select(**where)
        n_subjects = len({one.id.subject for one in chosen})
        varying = [
            column
            for column in _COLUMNS
            if len({(one.id.subject, one.value(column)) for one in chosen}) > n_subjects
        ]
        if by is not None:
            require_choice("kind of repeat", by, _COLUMNS)
        if not varying:
            raise ScalpgraphError(
                "No chosen subject has two recordings. Choose more, or ingest the repeats with "
                "their --session, --run or --condition."
            )
        if by not in (None, *varying):
            raise ScalpgraphError(
                f"No subject has more than one {by}. Choose with --by from: {listing(varying)}."
            )
        grouping = form_groups(self, by or varying[0], None, where).complete_pairs()
        whole = set.intersection(*map(set, grouping.groups.values()))
        if len(grouping.groups) < 2 or len(whole) < FEWEST_SUBJECTS:
            raise ScalpgraphError(
                f"This needs {FEWEST_SUBJECTS} subjects with the same repeats, and {len(whole)} "
                f"have every {grouping.by} ({listing(grouping.groups)}). Choose two or more that "
                f"they share with --{grouping.by}."
            )
        return grouping

    def _band_powers(self, cells: Cells, band: str, layout: Layout) -> Floats:
        """(cells, electrodes) of power in a band."""
        recordings = [one for cell in cells for one in cell]
        if len(units := {one.properties.get("power_unit") for one in recordings} - {None}) > 1:
            raise ScalpgraphError(
                f"It is stored in several units ({listing(sorted(map(str, units)))})."
            )
        placed = np.full((len(recordings), len(layout)), np.nan)
        for row, power in zip(placed, self.powers_of(recordings, band), strict=True):
            own, places = shared_rows(tuple(power.index), layout.names)
            row[places] = power.to_numpy()[own]
        rows = iter(10 * np.log10(np.where(placed > 0, placed, np.nan)))
        return np.array([mean_of_known(islice(rows, len(one)), (len(layout),)) for one in cells])

    def _maps(
        self, cells: Cells, n_repeats: int, band: str, settings: UnitSettings
    ) -> Iterator[pd.DataFrame]:
        """Rows of `Repeats.maps`. Of recordings that are averaged, the first gives the map."""
        rows = np.arange(len(cells)).reshape(-1, n_repeats)
        n_blocks = -(-len(rows) // _MOST_STRANGERS)
        for block in (rows[start::n_blocks] for start in range(n_blocks)):
            recordings = [cells[row][0] for row in block.ravel().tolist()]
            ari = ari_matrix(list(self.maps_of(recordings, band, settings)))
            subjects, repeats = np.divmod(np.arange(block.size), n_repeats)
            ari[repeats[:, None] == repeats] = np.nan
            same = subjects[:, None] == subjects
            means = {
                name: row_means(np.where(kept, ari, np.nan).reshape(len(block), -1))
                for name, kept in (("own", same), ("strangers", ~same))
            }
            names = [one.id.subject for one in recordings[::n_repeats]]
            yield pd.DataFrame({"band": band, "subject": names} | means)


def _days(survey: Survey) -> tuple[int, int]:
    """How many subjects' files state their days, and for how many of them that is one day."""
    days: dict[str, set[str | None]] = {}
    for one, signs in zip(survey.recordings, survey.signs, strict=True):
        day = signs.header.day if signs else None
        # Files that were made anonymous often keep only their year.
        days.setdefault(one.id.subject, set()).add(None if day and day[5:] == "01-01" else day)
    dated = [own for own in days.values() if None not in own]
    return len(dated), sum(len(own) == 1 for own in dated)


def _reliability(
    band: str, pairs: NDArray[Any], power: Floats | None, n_repeats: int, layout: Layout
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One band's rows of `Repeats.reliability` and of `Repeats.electrodes`."""

    def of(values: Any) -> pd.DataFrame:
        repeated = values.reshape(len(values) // n_repeats, n_repeats, -1).astype(np.float64)
        return pd.DataFrame(icc(repeated), columns=_ICC)

    first, second = np.triu_indices(len(layout), 1)
    own_pairs = [(first == row) | (second == row) for row in range(len(layout))]
    blocks = np.array_split(pairs, -(-len(first) // _MOST_EDGES), axis=1)
    whole = {
        "mean_coherence": of(subject_means(pairs)),
        "strength": of(strengths(pairs, len(layout))),
        "edges": pd.concat(map(of, blocks)),
    }
    if power is not None:
        whole["power"] = of(power)
    heads = {name: table for name, table in whole.items() if name != "mean_coherence"}
    heads["edges"] = pd.DataFrame([whole["edges"][own].median() for own in own_pairs])
    medians = ({"band": band, "quantity": name, **table.median()} for name, table in whole.items())
    electrodes = (
        pd.DataFrame({"band": band, "quantity": name, "electrode": layout.names}).join(table)
        for name, table in heads.items()
    )
    return pd.DataFrame(medians), pd.concat(electrodes)


def _identity(pairs: Singles, subjects: list[str], by: str, levels: list[str]) -> pd.DataFrame:
    """`Repeats.identity`. To save memory, this overwrites `pairs`."""
    best, own, stranger = identify(to_fingerprints(pairs.reshape(len(pairs), -1)), len(levels))
    rows = pd.MultiIndex.from_product([subjects, levels], names=["subject", by])
    return rows.to_frame(index=False).assign(
        best_match=np.array(subjects)[best],
        likeness=np.maximum(own, stranger),
        own=own,
        stranger=stranger,
    )
