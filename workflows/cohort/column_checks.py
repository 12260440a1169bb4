"""Values of a subject's column that would give a wrong test in silence.

They are judged where a test uses the column, so an unused column stops nothing, and it does not
matter which release stored it.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.tables.categories import merged_spellings, usual_spellings
from scalpgraph.ingest.tables.cells import number
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.ingest.tables.missing_codes import suspected_codes
from scalpgraph.options import value_name
from scalpgraph.question import Question
from scalpgraph.recording import ID_COLUMNS, Recording
from scalpgraph.workflows.choice import columns_of

Recordings = Sequence[Recording]


def subjects_without_values(question: Question, chosen: Recordings) -> dict[str, list[str]]:
    """By column, the subjects whose predictor or covariate is one of the `missing_codes`."""
    codes = _by_column("--missing-code", question.missing_codes, chosen)
    subjects = {}
    for column in _used_columns(question):
        if holders := _holders(chosen, column, codes[column]):
            subjects[column] = list(holders)
    return subjects


def require_settled_codes(question: Question, used: Recordings, chosen: Recordings) -> None:
    """Refuse a predictor or covariate if one of the `used` recordings may hold a missing code."""
    true_values = _by_column("--true-value", question.true_values, chosen)
    for column in _used_columns(question):
        values = {recording.value(column) for recording in chosen} - {None}
        parsed = [number(str(value)) for value in values]
        numbers = [value for value in parsed if value is not None]
        codes = suspected_codes(numbers, among_words=None in parsed) - true_values[column]
        if holders := _holders(used, column, codes):
            whose = listing(f"{value_name(code)} for {name}" for name, code in holders.items())
            held = ",".join(value_name(code) for code in sorted({*holders.values()}))
            # In quotation marks, the setting is also right in Python and in the app.
            setting = f'"{column}={held}"'
            raise ScalpgraphError(
                f"Column {column} is {whose}. That is far from its other values, and a usual code "
                f"for a missing one. If it is missing, give --missing-code {setting}, "
                "or empty the cell and add the table again with `scalpgraph participants`. If it "
                f"is a true value, give --true-value {setting}."
            )


def require_one_spelling(column: str | None, chosen: Recordings) -> None:
    """Refuse to form groups by a column that holds one category in several spellings."""
    if column is None or column in ID_COLUMNS:
        return
    values = [recording.value(column) for recording in chosen]
    spellings = usual_spellings(value for value in values if isinstance(value, str))
    if merged := merged_spellings(spellings):
        raise ScalpgraphError(
            f"Column {column} spells one group in several ways. Add a table of all subjects with "
            f"`scalpgraph participants`, which reads {merged}. If they are different groups, give "
            "them names that differ more."
        )


def _used_columns(question: Question) -> list[str]:
    columns = [question.predictor, *question.covariates]
    return [column for column in columns if column and column not in ID_COLUMNS]


def _holders(recordings: Recordings, column: str, codes: Collection[float]) -> dict[str, float]:
    """By subject, the value in `column` of those who have one of `codes`."""
    values = {each.id.subject: number(str(each.value(column))) for each in recordings}
    return {name: value for name, value in values.items() if value is not None and value in codes}


def _by_column(flag: str, settings: Sequence[str], chosen: Recordings) -> dict[str, set[float]]:
    """The numbers of settings such as "score=-99,999", by the column's stored name."""
    columns = columns_of(chosen)
    numbers: dict[str, set[float]] = defaultdict(set)
    for setting in settings:
        title, _, text = str(setting).rpartition("=")
        column = column_named(title.strip(), columns)
        values = [number(part.strip()) for part in text.split(",")]
        if None in values or column not in columns:
            raise ScalpgraphError(
                f"{setting!r} is not a column and a number. Give {flag} 'score=-99' or the like, "
                f"with one of these columns: {listing(columns, 30)}."
            )
        numbers[column].update(value for value in values if value is not None)
    return numbers
