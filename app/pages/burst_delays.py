"""The Delays view of the Bursts page: one recording's, or the cohort's."""

from collections.abc import Callable

import streamlit as st

from scalpgraph.app import controls, selection, show
from scalpgraph.app.controls import Options
from scalpgraph.app.pages.burst_choices import Chosen, way_of_matching
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import ScalpgraphError
from scalpgraph.report.delay_words import FINDINGS
from scalpgraph.results.delays import Delays
from scalpgraph.wording import for_app

_TARGETS = 4
_MAIN = ("source", "target", "finding", "delay", "ci_low", "ci_high", "p_sign", "envelope_delay")


def draw(opened: OpenStudy, chosen: Chosen) -> None:
    """The answer, the figure and the table."""
    study, every = opened.study, controls.recordings(opened)
    with st.sidebar:
        text = "Between the representative electrodes of every two FUs."
        units = selection.toggle("Between FUs instead", "unit_delays", help=text)
        text = "Each subject gives one delay, and these are tested. FUs are those of the mean map."
        cohort = len({one.id.subject for one in every}) > 1 and selection.toggle(
            "Across subjects", "across_subjects", help=text
        )
        way = way_of_matching(opened, chosen, offer_paper=not cohort)
        paper = "paper" in way
        asked = _cohort(opened, chosen) if cohort else chosen.keywords
        asked |= way | {"jobs": 1}
        asked |= _between_units(chosen, all_pairs=not paper) if units else _from_electrode(chosen)
    own: Callable[..., Delays] = study.unit_delays if units else study.delays
    measure: Callable[..., Delays] = study.group_delays if cohort else own
    work = "Every recording is measured" if cohort else "The paper's matching takes seconds a pair"
    if (cohort or paper) and not controls.agreed(work, asked):
        return
    with st.spinner("Matching trials", show_time=True):
        delays = opened.read(measure, save=False, **asked)
    pairs = "between FUs" if units else f"from {chosen.channel}"
    _show(opened, delays, f"{'Cohort' if cohort else chosen.name}, delays {pairs}", asked)
    opened.offer_to_save(measure, **asked)


def _cohort(opened: OpenStudy, chosen: Chosen) -> Options:
    """Conditions are pooled only if they are chosen. Until then, the recording's own is taken."""
    where = controls.narrowing(controls.recordings(opened), "condition")
    if len(conditions := controls.values_of(controls.recordings(opened), "condition")) > 1:
        own = [chosen.recording.id.condition or conditions[0]]
        where["condition"] = selection.several("Condition", "delay_conditions", conditions, own)
    return where | {"analysis": chosen.analysis["analysis"]}


def _between_units(chosen: Chosen, *, all_pairs: bool) -> Options:
    asked: Options = {"band": controls.band([chosen.recording]), "all_pairs": all_pairs}
    return asked | controls.unit_options([chosen.recording])


def _from_electrode(chosen: Chosen) -> Options:
    others, text = chosen.others, "p is corrected over all of them."
    targets = selection.several("To electrodes", "targets", others, others[:_TARGETS], help=text)
    if not targets:
        raise ScalpgraphError("Choose an electrode to measure the delay to.")
    return {"electrode": chosen.channel, "targets": targets}


def _show(opened: OpenStudy, delays: Delays, name: str, asked: Options) -> None:
    table = delays.table
    show.answer(delays.summary)
    opened.picture(delays.plot, name, asked)
    meanings = (f"“{one}”: {FINDINGS[one]}." for one in table["finding"].unique())
    show.caption(for_app(" ".join(meanings)) + " No finding shows that one site drives another.")
    order = dict.fromkeys([*(column for column in _MAIN if column in table), *table])
    show.table(table[list(order)], opened.title(name, "table"))
