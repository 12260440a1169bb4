"""From a cohort to its checked answer, and that answer into the store."""

from collections.abc import Sequence
from dataclasses import replace

from scalpgraph.errors import ScalpgraphError, StoreError, listing, warn
from scalpgraph.options import plain
from scalpgraph.queries.graph.cohorts import add_answer
from scalpgraph.queries.graph.results import save_results
from scalpgraph.report.answer import answer
from scalpgraph.report.verdicts import checks_table
from scalpgraph.results.analysis import LAG_FAMILIES, LAG_MEASURE, Analysis
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.study_check import StudyCheck
from scalpgraph.workflows.checks.study import check_cohort, check_graph
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.cohort.forming import form_test
from scalpgraph.workflows.cohort.notes import too_short_notes, too_short_reasons
from scalpgraph.workflows.groups.comparison import comparison_graph, run_tests
from scalpgraph.workflows.stored_study import StoredStudy


def answer_question(cohort: Cohort) -> tuple[Analysis, Cohort]:
    """Check a cohort, test it, and check each finding. This stores nothing.

    Returns:
        The analysis without its maps, and the cohort that was tested, which has no exact copies.
    """
    from scalpgraph.workflows.checks.findings import checked_findings  # Loads numba.

    check = check_cohort(cohort)
    tested = _without_copies(cohort, check) if check.copies else cohort
    asked = cohort.settled_question
    comparison = replace(_tests_with_warnings(tested), asked=asked)
    analysis = Analysis(
        comparison,
        tuple(tested.recordings),
        _lagged(tested),
        left_out=too_short_reasons(cohort),
        check=check,
        findings=checked_findings(tested, comparison, check),
        excluded={name: cohort.reasons.get(name, "") for name in asked.exclude},
    )
    return analysis, tested


def store_answer(
    study: StoredStudy, checked: Cohort, tested: Cohort, analysis: Analysis, others: Sequence[str]
) -> None:
    """Store the check, the tests and the answer. `others` are the study's other recordings."""
    comparison, check = analysis.comparison, analysis.check
    assert check is not None
    without = [*others, *_copies(check)]
    graph = comparison_graph(study.name, tested, comparison, without, is_answered=True)
    record = {
        "options": comparison.asked.keywords,
        "left_out": analysis.left_out,
        "excluded": analysis.excluded,
    }
    add_answer(graph, answer(analysis), checks_table(comparison, analysis.findings), plain(record))
    graphs = [check_graph(study.name, checked, check), graph]
    if analysis.lagged:
        graphs.insert(1, comparison_graph(study.name, tested, analysis.lagged, others))
    save_results(study.store, *graphs)


def _tests_with_warnings(cohort: Cohort) -> GroupComparison:
    comparison = run_tests(cohort)
    for note in comparison.notes:
        if note not in too_short_notes(cohort):  # The analysis lists those as left out.
            warn(note)
    return comparison


def _copies(check: StudyCheck) -> list[str]:
    return [str(recording.id) for recording in check.recordings if recording.sgid in check.copies]


def _without_copies(cohort: Cohort, check: StudyCheck) -> Cohort:
    copies = _copies(check)
    remark = f"Exact copies count once, so these were left out: {listing(copies)}."
    exclude = (*cohort.settled_question.exclude, *copies)
    try:
        tested = form_test(
            cohort.data, replace(cohort.question, exclude=exclude), cohort.n_segments
        )
    except StoreError:
        raise
    except ScalpgraphError as error:
        raise ScalpgraphError(f"{remark} {error.args[0]}") from error
    warn(remark)
    return tested


def _lagged(cohort: Cohort) -> GroupComparison | None:
    """The same question in a measure that needs a lag."""
    settings = cohort.question.tests
    families = tuple(name for name in settings.families if name in LAG_FAMILIES)
    if settings.measure != "coherence" or not families:
        return None
    if not all(LAG_MEASURE in recording.measures for recording in cohort.recordings):
        warn(f"No lag measure was tested. For one, ingest with --measure {LAG_MEASURE}.")
        return None
    lagged = replace(settings, measure=LAG_MEASURE, families=families)
    return _tests_with_warnings(cohort.asking(tests=lagged, robustness=False))
