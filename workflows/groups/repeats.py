"""Subjects who were recorded more than once: what repeats, and who is who."""

from collections.abc import Iterator
from dataclasses import replace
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
from scalpgraph.question import Question
from scalpgraph.results.subjects import Repeats
from scalpgraph.workflows.checks.survey import Survey, survey_of
from scalpgraph.workflows.choice import in_order, narrowed
from scalpgraph.workflows.cohort.cohort import Cohort, recordings_in
from scalpgraph.workflows.cohort.designs import Rows
from scalpgraph.workflows.cohort.forming import form_repeats
from scalpgraph.workflows.cohort.layouts import pairs_of, shared_bands
from scalpgraph.workflows.cohort.notes import cohort_notes
from scalpgraph.workflows.stored_study import StoredStudy

FEWEST_SUBJECTS = 3

_COLUMNS = ("session", "run", "condition")
_ICC = ["icc", "ci_low", "ci_high"]
# Maps are set against those of at most so many strangers, and edges are tested so many at a time.
_MOST_STRANGERS, _MOST_EDGES = 100, 256


def compare_repeats(study: StoredStudy, question: Question, *, save: bool) -> Repeats:
    """Form a group for each repeat, measure how well they agree, and store the result."""
    cohort = _repeated(study, question)
    bands = shared_bands(cohort.recordings, question.band)
    result = _agreement(cohort, bands)
    if save:
        rule = question.rule
        asked = {"by": result.by, "bands": sorted(bands), "method": rule.method, "rule": rule.rule}
        found = {"values": list(cohort.groups), "n_subjects": result.n_subjects}
        graph = ResultGraph(
            study.name,
            "Repeats",
            asked | {"where": in_order(question.where)},
            cohort.recordings,
            columns=cohort.where,
            properties=asked | found | {"summary": result.answer, "notes": result.notes},
        )
        graph.add_table("Reliability", result.reliability)
        graph.add_table("ElectrodeReliability", result.electrodes)
        graph.add_table("Identity", result.identity)
        graph.add_whole(result, cohort.map_keywords | {"by": result.by, "band": bands})
        save_results(study.store, graph)
    for note in result.notes:
        warn(note)
    return result


def _repeated(study: StoredStudy, question: Question) -> Cohort:
    """A group per repeat, each with the same subjects."""
    chosen, by = narrowed(study.recordings, question.where), question.by
    n_subjects = len({recording.id.subject for recording in chosen})
    varying = [
        column
        for column in _COLUMNS
        if len({(r.id.subject, r.value(column)) for r in chosen}) > n_subjects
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
    cohort = form_repeats(study, replace(question, by=by or varying[0]))
    whole = set.intersection(*map(set, cohort.groups.values()))
    if len(cohort.groups) < 2 or len(whole) < FEWEST_SUBJECTS:
        raise ScalpgraphError(
            f"This needs {FEWEST_SUBJECTS} subjects with the same repeats, and {len(whole)} "
            f"have every {cohort.by} ({listing(cohort.groups)}). Choose two or more that "
            f"they share with --{cohort.by}."
        )
    return cohort


def _agreement(cohort: Cohort, bands: list[str]) -> Repeats:
    by, levels, layout = str(cohort.by), list(cohort.groups), cohort.layout
    subjects = list(cohort.groups[levels[0]])
    cells = [cohort.groups[level][subject] for subject in subjects for level in levels]
    notes, survey = cohort_notes(cohort, bands) + cohort.layout_notes, survey_of(cohort, bands)
    if copies := [*survey.copies.exact, *survey.copies.near]:
        sets = (" = ".join(survey.names[row] for row in rows) for rows in copies)
        notes.append(
            f"Some recordings are copies of each other ({listing(sets, 3)}), which distorts "
            "these values. Delete the copies, or choose other subjects with --subject."
        )
    try:
        powers = {band: _band_powers(cohort, cells, band) for band in bands}
    except StoreError:
        raise
    except ScalpgraphError as error:
        powers = {}
        notes.append(f"Power was left out. {error.args[0]}")
    pairs = pairs_of(cohort.data, cells, bands, layout)
    parts = [
        _reliability(band, pairs[:, number], powers.get(band), len(levels), layout)
        for number, band in enumerate(bands)
    ]
    reliability, electrodes = (pd.concat(t, ignore_index=True) for t in zip(*parts, strict=True))
    maps = [part for band in bands for part in _map_agreement(cohort, cells, band)]
    return Repeats(
        by,
        layout,
        reliability,
        electrodes,
        _identity(pairs, subjects, by, levels),
        pd.concat(maps, ignore_index=True),
        *_days(survey),
        tuple(notes),
        cohort.data.title,
        cohort.labels,
    )


def _band_powers(cohort: Cohort, cells: Rows, band: str) -> Floats:
    """(cells, electrodes) of power in a band, in dB."""
    recordings, layout = recordings_in(cells), cohort.layout
    if len(units := {r.power_unit for r in recordings if r.power_unit}) > 1:
        raise ScalpgraphError(f"It is stored in several units ({listing(sorted(units))}).")
    placed = np.full((len(recordings), len(layout)), np.nan)
    for row, power in zip(placed, cohort.data.powers_of(recordings, band), strict=True):
        own, places = shared_rows(tuple(power.index), layout.names)
        row[places] = power.to_numpy()[own]
    rows = iter(10 * np.log10(np.where(placed > 0, placed, np.nan)))
    return np.array([mean_of_known(islice(rows, len(cell)), (len(layout),)) for cell in cells])


def _map_agreement(cohort: Cohort, cells: Rows, band: str) -> Iterator[pd.DataFrame]:
    """Rows of `Repeats.maps`. Of recordings that are averaged, the first gives the map."""
    n_repeats = len(cohort.groups)
    rows = np.arange(len(cells)).reshape(-1, n_repeats)
    n_blocks = -(-len(rows) // _MOST_STRANGERS)
    for block in (rows[start::n_blocks] for start in range(n_blocks)):
        recordings = [cells[row][0] for row in block.ravel().tolist()]
        ari = ari_matrix(list(cohort.maps_of(recordings, band)))
        subjects, repeats = np.divmod(np.arange(block.size), n_repeats)
        ari[repeats[:, None] == repeats] = np.nan
        same = subjects[:, None] == subjects
        means = {
            name: row_means(np.where(kept, ari, np.nan).reshape(len(block), -1))
            for name, kept in (("own", same), ("strangers", ~same))
        }
        names = [recording.id.subject for recording in recordings[::n_repeats]]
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
