"""The catalogue's questions by topic, and what computes the rows that each of them reads."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import streamlit as st

from scalpgraph.app import controls, selection, show
from scalpgraph.app.controls import Options
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import collecting
from scalpgraph.workflows.inspection import complete_spectra
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.study import Study

if TYPE_CHECKING:
    from scalpgraph.queries.catalogue.library import CatalogueQuery

# Per topic, the questions by what they need. One that is not named here joins the first topic.
TOPICS = {
    "Recordings": {
        "": "cohort_overview quality_problems removed_components",
        "the spectra": "band_power",
        "the check": "study_problems group_balance",
    },
    "Coherence": {
        "": "mean_coherence pair_coherence interhemispheric_coherence coherence_by_distance",
    },
    "FUs and links": {
        "the maps": "map_summary subject_units subject_graph strongest_links shared_unit_rate "
        "anterior_posterior_links representative_electrodes unit_size_by_age method_disagreement "
        "stored_maps map_provenance",
        "the evidence": "evidence_by_band lagged_links shared_lagged_links",
    },
    "Findings": {
        "the analysis": "group_findings finding_checks differing_edges differing_units "
        "result_provenance",
    },
    "Subjects": {
        "the similarities": "nearest_maps",
        "the comparison": "subject_deviations",
        "the reliability": "reliable_electrodes",
    },
    "Time": {"the tracks": "track_changes longest_lived_units splits_and_merges"},
    "Bursts": {"trials": "burst_chains burst_delays burst_erd_by_unit burst_rate_by_group"},
}
_PLACES = {
    name: (topic, need)
    for topic, needs in TOPICS.items()
    for need, names in needs.items()
    for name in names.split()
}
_ELSEWHERE = ("Recordings", "")


def chosen(queries: "Mapping[str, CatalogueQuery]") -> str:
    """A topic, and the name of one of its questions. A link needs only name the question."""
    names = [name for name in dict.fromkeys([*_PLACES, *queries]) if name in queries]
    topics = {name: _PLACES.get(name, _ELSEWHERE)[0] for name in names}
    left, right = st.columns([1, 3])
    with left:
        linked = topics.get(selection.get("question") or "")
        topic = selection.choice("Topic", "topic", list(TOPICS), linked)
    own = {name: queries[name].question for name in names if topics[name] == topic}
    with right:
        return selection.choice("Question", "question", list(own), format_func=own.get)


def offer(opened: OpenStudy, name: str, values: Options) -> None:
    """Below a question without rows, the button that computes them."""
    _, need = _PLACES.get(name, _ELSEWHERE)
    tried = (opened.study.name, name, {key: values[key] for key in values if key != "rule"})
    if st.session_state.get("computed") == tried and values.get("rule", "auto") == "auto":
        show.caption(f"The store now has {need}, so nothing fits this question.")
    elif need == "trials":
        if st.button("Open Bursts, to choose the trials", type="primary"):
            selection.go("bursts")
    elif need and st.button(f"Compute {need}", type="primary"):
        with st.spinner("Computing"), show.working(), collecting() as heard:
            _COMPUTE[need](opened.study, values)
        st.session_state["computed"] = tried
        selection.select("stored_rule", "auto")
        show.finish("", heard)


def _rule(values: Options) -> Options:
    return {key: values[key] for key in ("band", "method") if key in values}


def _maps(study: Study, values: Options) -> None:
    methods = [value for key, value in values.items() if key.startswith("method")]
    study.units(methods or "mcb", band=values.get("band"), jobs=1)


def _tracks(study: Study, values: Options) -> None:
    for one in study.select(subject=values.get("subject")):
        study.track(**controls.where(one), **_rule(values))


def _deviations(study: Study, values: Options) -> None:
    for one in study.select(subject=values["subject"]):
        study.compare_one(**controls.where(one))


_COMPUTE: dict[str, Callable[[Study, Options], object]] = {
    "the spectra": lambda study, _: complete_spectra(StoredStudy(study.name), study.select(), None),
    "the check": lambda study, _: study.check(jobs=1),
    "the maps": _maps,
    "the evidence": lambda study, values: study.assess_all(jobs=1, **_rule(values)),
    "the analysis": lambda study, _: study.analyze(jobs=1),
    "the similarities": lambda study, values: study.compare_subjects(**_rule(values)),
    "the comparison": _deviations,
    "the reliability": lambda study, _: study.compare_repeats(),
    "the tracks": _tracks,
}
