"""The catalogue in the app: its topics, and no question without a way to its rows."""

import re

import pytest

import scalpgraph as sg
from benchmarks.browser import drawn, notes, rerun
from scalpgraph.app.pages.questions import TOPICS
from scalpgraph.wording import for_app
from tests.cued_study import ingest_cued

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")


def test_the_topics_name_real_questions_whose_words_have_no_command():
    catalogue = sg.Study.catalogue()
    named = " ".join(names for needs in TOPICS.values() for names in needs.values()).split()
    assert set(named) <= set(catalogue)
    for query in catalogue.values():
        assert not re.search("--|`scalpgraph", for_app(query.explanation)), query.name


def test_a_question_without_rows_has_the_button_that_computes_them(study, tmp_path):
    for seed, subject in enumerate("abcdef"):
        ingest_cued(study, tmp_path, subject, seed, cohort="xy"[seed % 2], bands={"alpha": (8, 12)})
    questions = ["evidence_by_band", "nearest_maps", "group_balance", "group_findings"]
    for question in [*questions, "track_changes"]:
        page = drawn("cypher", study=study.name, question=question)
        assert not page.dataframe, question
        page.button[0].click()
        assert notes(rerun(page), "error") == [], question
        assert len(page.dataframe[0].value), question
