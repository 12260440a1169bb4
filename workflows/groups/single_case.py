"""One subject against a reference group."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from scalpgraph.algorithms.statistics.features import Sample
from scalpgraph.algorithms.statistics.groups import mean_map
from scalpgraph.algorithms.statistics.means import strengths
from scalpgraph.algorithms.statistics.subjects import left_out_z, rank_p
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.layout import Layout
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.queries.graph.study_check import read_problems
from scalpgraph.recording import StoredRecording
from scalpgraph.results.subjects import SingleCase
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.base import StudyBase, by_keys
from scalpgraph.workflows.checks.problems import find_problems
from scalpgraph.workflows.checks.survey import survey_of
from scalpgraph.workflows.groups.grouping import Grouping, as_text, checked_labels, shared_layout
from scalpgraph.workflows.groups.stacks import band_pairs, shared_bands
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.units.maps import split_options

FEWEST_MEMBERS = 3


class SingleCases(StudyBase):
    """Whether one subject differs from a group."""

    @takes(UnitSettings)
    def compare_one(
        self,
        subject: str,
        against: Mapping[str, Any] | None = None,
        *,
        band: str | Sequence[str] | None = None,
        save: bool = True,
        **options: Any,
    ) -> SingleCase:
        """Does one subject's strength, at any electrode and in any band, stand out from a group?

        The p is exact, and needs 19 members to reach 0.05. Columns among the other keywords
        choose among the recordings of both the subject and the group.

        Args:
            subject: Who is compared. They never count as a member of the group.
            against: The group, such as ``{"cohort": "control"}``; by default all other subjects.
                Each member gives one recording, in the subject's condition unless this names one.
            band: By default all that the recordings share.
            save: Store the result, in place of an earlier one of the same question.
        """
        chosen, where = split_options(options)
        if not isinstance(against or {}, Mapping):
            raise ScalpgraphError(
                f"The group is {against!r}. Name its column too: against={{'cohort': 'control'}}."
            )
        settings, against = UnitSettings(**chosen), as_text(against or {})
        own = self.select_one(subject=subject, **where)
        members, notes = self._members(own, where, against)
        where, against = by_keys(where, [own]), by_keys(against, members)
        bands = shared_bands([own, *members], band)
        survey = survey_of(self, _sides(own, members), bands, {}, None)
        problems = read_problems(self.store, own.sgid)
        problems |= {
            p.kind: p.texts[own.sgid] for p in find_problems(survey) if own.sgid in p.texts
        }
        if spare := survey.copies.spare:
            members = [one for row, one in enumerate(members, 1) if row not in spare]
            notes.append(f"Exact copies were left out: {listing(survey.names[r] for r in spare)}.")
        if len(members) < FEWEST_MEMBERS:
            raise _too_few(own, len(members))
        everyone = [own, *members]
        layout, remarks = shared_layout(self, ([one] for one in everyone), "the subjects")
        notes += remarks + _sides(own, members).notes(bands)
        electrodes, subjects = self._scored(everyone, bands, layout)
        peak = electrodes.loc[electrodes["z"].abs().idxmax(), "band"]
        inputs = self.inputs_of(members, peak, settings.link_measure)
        result = SingleCase(
            own.id,
            ", ".join(self._called(k, v) for k, v in against.items() if k != "subject"),
            layout,
            electrodes,
            subjects,
            next(self.maps_of([own], peak, settings)),
            mean_map([[Sample(network, settings, links)] for network, links in inputs], layout),
            tuple(problems.values()),
            tuple(notes),
            self.title,
        )
        if save:
            asked = {"subject": own.id.subject, "against": against, "bands": sorted(bands)}
            graph = ResultGraph(
                self.name,
                "SingleCase",
                asked | {"where": as_text(where | vars(own.id) | {"subject": None})},
                survey.recordings,
                columns=[*where, *against],
                properties=_properties(result) | {"method": settings.method, "rule": settings.rule},
            )
            graph.add_table("Deviation", electrodes)
            save_results(self.store, graph)
        for note in notes:
            warn(note)
        return result

    def _called(self, column: str, values: Sequence[str]) -> str:
        labels = checked_labels(self, None, column)
        return f"{column} {' or '.join(labels.get(value, value) for value in values)}"

    def _members(
        self, own: StoredRecording, where: Mapping[str, Any], against: Mapping[str, Any]
    ) -> tuple[list[StoredRecording], list[str]]:
        """One recording of each, since a mean of several would vary less than the subject's."""
        condition = own.id.condition
        candidates: dict[str, list[StoredRecording]] = {}
        for one in self.included(**{**where, "condition": condition, **against}):
            if one.id.subject != own.id.subject:
                candidates.setdefault(one.id.subject, []).append(one)
        if len(candidates) < FEWEST_MEMBERS:
            raise _too_few(own, len(candidates))

        def unlike(one: StoredRecording) -> list[bool]:
            return [one.value(key) != own.value(key) for key in ("condition", "session", "run")]

        members = [min(theirs, key=unlike) for theirs in candidates.values()]
        if all(len(theirs) == 1 for theirs in candidates.values()):
            return members, []
        return members, [
            "Each member gives one recording: that of the subject's session and run, or else "
            "their first."
        ]

    def _scored(
        self, everyone: Sequence[StoredRecording], bands: Sequence[str], layout: Layout
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The tables of electrodes and of subjects. The first of `everyone` is the subject."""
        cells = [[one] for one in everyone]
        per_band = [strengths(band_pairs(self, cells, band, layout), len(layout)) for band in bands]
        values = np.hstack(per_band)
        z = left_out_z(np.log(np.where(values > 0, values, np.nan)))
        largest = np.fmax.reduce(np.abs(z), axis=1)
        if np.isnan(largest).any():
            raise ScalpgraphError(
                f"{everyone[np.isnan(largest).argmax()].id} shares no electrodes with the others. "
                "Choose recordings that were made with one cap."
            )
        sites = pd.MultiIndex.from_product([bands, layout.names], names=["band", "electrode"])
        electrodes = sites.to_frame(index=False).assign(
            value=values[0], z=z[0], p_corrected=rank_p(largest, np.abs(z[0]))
        )
        subjects = pd.DataFrame(vars(one.id) for one in everyone).assign(
            largest_z=largest, value=values[:, np.nanargmax(np.abs(z[0]))]
        )
        return electrodes, subjects


def _sides(own: StoredRecording, members: Sequence[StoredRecording]) -> Grouping:
    sides = {str(own.id): [own], "the reference group": members}
    groups = {name: {one.id.subject: [one] for one in side} for name, side in sides.items()}
    return Grouping(None, groups, {})


def _too_few(own: StoredRecording, n_members: int) -> ScalpgraphError:
    return ScalpgraphError(
        f"The group has too few subjects to compare {own.id} with ({n_members}). "
        f"Choose a larger one: z needs {FEWEST_MEMBERS}, and p = 0.05 needs 19."
    )


def _properties(result: SingleCase) -> dict[str, Any]:
    return {
        "name": str(result.recording),
        "subject": result.recording.subject,
        "group": result.group or "all others",
        "n_members": result.n_members,
        "p": result.p,
        "summary": result.answer,
        "notes": result.notes,
    }
