"""The controls of the Findings page that say what is tested."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import streamlit as st

from scalpgraph.app import controls, selection, show
from scalpgraph.app.controls import Options
from scalpgraph.app.reading import OpenStudy
from scalpgraph.families import FAMILY, MEASURE_WORDS, TELLING
from scalpgraph.options import value_name
from scalpgraph.question import MOST_PERMUTATIONS, PermutationSettings
from scalpgraph.recording import ID_COLUMNS
from scalpgraph.workflows.choice import columns_of
from scalpgraph.workflows.cohort.forming import MOST_GROUPS

if TYPE_CHECKING:
    from scalpgraph.recording import Recording

_NONE = "No"
_USUAL = {"measure": "coherence", "families": "", "one_band": "False", "robustness": "False"}


def group_column(every: "Sequence[Recording]") -> str | None:
    """A column with a few values, if there is one."""
    columns = _grouping_columns(every)
    return selection.choice("Group by", "by", columns, "cohort") if columns else None


def repeated(every: "Sequence[Recording]") -> list[str]:
    """Those of condition, session and run in which a subject's recordings differ."""
    n_subjects = len({one.id.subject for one in every})
    return [
        name
        for name in ID_COLUMNS[1:]
        if len({(one.id.subject, one.value(name)) for one in every}) > n_subjects
    ]


def question(opened: OpenStudy) -> Options | None:
    """The keywords of `Study.analyze`. None if nothing can be tested."""
    every = controls.recordings(opened)
    numbers = [column for column in _varying(every) if _is_numeric(every, column)]
    kinds = {"groups": "Groups"} if _grouping_columns(every) else {}
    kinds |= {"predictor": "Predictor"} if numbers else {}
    if not kinds:
        show.note(
            "A test needs two groups. Give the subjects a cohort with a participants table, or add "
            "recordings of a second condition."
        )
        if st.button("Add data", type="primary"):
            selection.go("study", study_view="add")
        return None
    if len(kinds) > 1:
        kinds = {selection.switch("Test", "design", kinds, width="stretch"): ""}
    if "groups" in kinds:
        column, asked = (by := group_column(every)), Options(by=by)
    else:
        column = selection.choice("Predictor", "predictor", numbers)
        asked = Options(predictor=column)
    asked |= _within(every, column)
    where = controls.narrowing(every, column)
    chosen = controls.recordings(opened, **where)
    if "by" in asked:
        text = "A difference is the second minus the first. More than two get an F test."
        there = _values(chosen, asked["by"])
        asked["groups"] = selection.several(
            "Groups", "groups", there, [], placeholder="All", help=text
        )
    others = [c for c in _varying(chosen) if c not in (column, asked.get("within"))]
    if others:
        text = "Held constant. Text counts as categories."
        asked["covariates"] = selection.several(
            "Covariates", "covariates", others, [], placeholder="None", help=text
        )
    if asked.get("predictor") or asked.get("covariates"):
        asked |= _codes()
    with (fold := controls.advanced(**_USUAL)):
        asked |= _tested(chosen) | controls.unit_options(chosen, fold)
        text = "Test the findings on FUs again, under seven thresholds and the four methods."
        asked["robustness"] = selection.toggle("Robustness", "robustness", help=text)
        asked["labels"] = _labels(asked, chosen)
    return {key: value for key, value in (asked | where).items() if value}


def _codes() -> Options:
    """What numbers such as -99 mean in the predictor and the covariates."""
    text = "Numbers that stand for a missing value, as in score=-99. Put ; between two columns."
    missing = st.text_input("Missing codes", key="missing_codes", help=text)
    text = "Numbers that look like such a code and are true, as in age=99."
    true = st.text_input("True values", key="true_values", help=text)
    return {"missing_codes": _settings(missing), "true_values": _settings(true)}


def _settings(typed: str) -> list[str]:
    parts = (part.strip(' "') for part in typed.split(";"))
    return [part for part in parts if part]


def _labels(asked: Options, chosen: "Sequence[Recording]") -> dict[str, str]:
    """What the sentences and figures call the groups and conditions."""
    values = [value for key in ("by", "within") for value in _values(chosen, asked.get(key, ""))]
    typed = {
        value: st.text_input(f"Name of group {i}", placeholder=value, key=f"label-{value}").strip()
        for i, value in enumerate(dict.fromkeys(values), 1)
    }
    return {value: name for value, name in typed.items() if name}


def _within(every: "Sequence[Recording]", column: str | None) -> Options:
    """Whether to test each subject's change, for a column that tells subjects apart."""
    if column in ID_COLUMNS or not repeated(every):
        return {}
    text = "Test each subject's change between two conditions, sessions or runs."
    within = selection.choice("Within", "within", [_NONE, *repeated(every)], help=text)
    return {} if within == _NONE else {"within": within}


def _tested(chosen: "Sequence[Recording]") -> Options:
    """The families, the measure, the band and the number of permutations."""
    stored = [m for m in MEASURE_WORDS if all(m in one.measures for one in chosen)]
    measure = "coherence"
    if len(stored) > 1:
        measure = selection.choice("Measure", "measure", stored, format_func=MEASURE_WORDS.get)

    titles = {name: FAMILY[name].title(measure) for name in TELLING}
    text = f"{controls.FAMILY} Each p is corrected over all that you choose, so choose beforehand."
    look: Options = {"format_func": titles.get, "placeholder": "The usual ones", "help": text}
    families = selection.several("Families", "families", TELLING, [], **look)
    text = "Only for a band that you chose beforehand. Otherwise p is corrected over all bands."
    alone = selection.toggle("Test one band alone", "one_band", help=text)
    band = controls.band(chosen) if alone else None
    limits, usual = (100, MOST_PERMUTATIONS), PermutationSettings.n_permutations
    return {
        "measure": measure,
        "families": families,
        "band": band,
        "n_permutations": selection.number(
            "Permutations", "permutations", limits, usual, step=1000
        ),
    }


def _values(every: "Sequence[Recording]", column: str) -> list[str]:
    values = {one.value(column) for one in every} - {None}
    return [value_name(v) for v in sorted(values, key=lambda v: (isinstance(v, str), v))]


def _varying(every: "Sequence[Recording]") -> list[str]:
    return [c for c in columns_of(every) if c != "subject" and len(_values(every, c)) > 1]


def _grouping_columns(every: "Sequence[Recording]") -> list[str]:
    return [column for column in _varying(every) if len(_values(every, column)) <= MOST_GROUPS]


def _is_numeric(every: "Sequence[Recording]", column: str) -> bool:
    return not any(isinstance(one.value(column), str | bool) for one in every)
