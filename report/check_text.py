"""The answer of a study's check."""

from collections.abc import Iterator, Sequence

from scalpgraph.errors import listing
from scalpgraph.report.problem_text import some_of
from scalpgraph.report.words import counted, series
from scalpgraph.results.result import p_text
from scalpgraph.results.study_check import BALANCE_LEVEL, StudyCheck, out_of_balance

_MOST_NAMED = 5


def answer(check: StudyCheck) -> str:
    """A line per problem, one on the balance of the groups, and those on what was not checked."""
    lines = [f"{problem.sentence} {problem.remedy}" for problem in check.problems]
    if not lines:
        lines.append(f"No problem was found in {counted(len(check.recordings), 'recording')}.")
    return "\n".join([*lines, *_balance(check), *check.not_run])


def without_signs(names: Sequence[str], total: int, why: str) -> str:
    """For recordings of which only the networks are known."""
    return (
        "The checks of positions, filters, interpolation, unit and noise were not run on "
        f"{some_of(names, total)}, because {why}."
    )


def without_positions(names: Sequence[str], total: int) -> str:
    """For recordings whose coherency says nothing of their positions."""
    return (
        f"The check of positions was not run on {some_of(names, total)}, because it needs 12 "
        "channels that correlate, and no Laplacian."
    )


def without_outliers(fewest: int) -> str:
    """For a study that is too small."""
    return f"The check for outlying recordings was not run, because it needs {fewest} recordings."


def _balance(check: StudyCheck) -> Iterator[str]:
    """What a problem has explained already is not told again."""
    table = check.balance
    tested = table.dropna(subset="p").set_index("quantity")["p_corrected"]
    explained = {one.name for problem in check.undermining for one in problem.explains}
    differing = out_of_balance(table)
    if names := [name for name in differing if name.partition(" = ")[0] not in explained]:
        told = [f"{name} (p = {p_text(tested[name], BALANCE_LEVEL)})" for name in names]
        told[0] = (
            f"{told[0][:-1]}, corrected over {counted(len(tested), 'quantity', 'quantities')})"
        )
        named = listing(told, _MOST_NAMED) if told[_MOST_NAMED:] else series(told)
        yield f"The groups differ in {named}."
    elif len(tested) and not differing and not check.undermining:
        names = list(tested.index)
        if others := names[_MOST_NAMED + 1 :]:
            names[_MOST_NAMED:] = [f"{len(others) + 1} other quantities"]
        named = series(names, "or")
        yield f"The groups do not differ clearly in {named}."
