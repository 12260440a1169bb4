"""The maps of an analysis and their evidence. The answer does not wait for these."""

from collections.abc import Iterator
from dataclasses import replace

from scalpgraph.console import announce
from scalpgraph.errors import ScalpgraphError, collecting, warn
from scalpgraph.recording import Recording
from scalpgraph.results.analysis import Analysis
from scalpgraph.results.contrast_tables import candidates, strongest_first
from scalpgraph.results.evidence import MapEvidence
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.groups.group_maps import group_maps, save_group_maps
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.units.evidence import ByBand, evidence_of, evidence_tables
from scalpgraph.workflows.units.maps import complete_maps

_EXAMPLES = 4


def with_maps(study: StoredStudy, cohort: Cohort, analysis: Analysis) -> Analysis:
    """Return `analysis` with each group's maps, and the evidence for each recording's."""
    complete_maps(study)
    if cohort.by and not cohort.question.within:
        groups = group_maps(cohort, [cohort.question.rule.method])
        # `Study.groups` would keep those who lack a pair, so the stored maps say whose they are.
        where = {**cohort.question.where, "subject": list(cohort.n_groups_by_subject)}
        save_group_maps(study, cohort.asking(where=where), groups)
        analysis = replace(analysis, groups=groups)
    return _with_evidence(study, cohort, analysis)


def _with_evidence(study: StoredStudy, cohort: Cohort, analysis: Analysis) -> Analysis:
    comparison, bands = analysis.comparison, cohort.bands
    leading = (b for b in strongest_first(candidates(comparison))["band"] if b in bands)
    band = next(leading, bands[0])
    places = {
        own[0].sgid: (comparison.label(group), subject if comparison.model.paired else str(number))
        for group, members in cohort.groups.items()
        for number, (subject, own) in enumerate(list(members.items())[:_EXAMPLES], 1)
    }
    stored = {recording.sgid: recording for recording in study.recordings}
    as_stored = [stored[recording.sgid] for recording in cohort.recordings]
    examples: dict[tuple[str, str], MapEvidence] = {}

    def assessed() -> Iterator[tuple[Recording, ByBand | ScalpgraphError]]:
        rule, seed = cohort.question.rule, comparison.settings.seed
        for recording, found in evidence_of(study, as_stored, bands, rule, seed=seed):
            if recording.sgid in places and isinstance(found, dict) and band in found:
                examples[places[recording.sgid]] = found[band]
            yield recording, found

    announce("Assessing the maps")
    with collecting():  # The tests have told of swollen maps.
        tables, failures = evidence_tables(assessed())
    if errors := failures.lines:
        warn(f"The maps of {len(errors)} recordings have no evidence. {errors[0]}")
    return replace(analysis, evidence=tables, examples=examples) if examples else analysis
