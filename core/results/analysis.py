"""All that `Study.analyze` finds: the tests, their checks, and the evidence for the maps."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from scalpgraph.recording import Recording
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.evidence import MapEvidence
from scalpgraph.results.findings import Finding
from scalpgraph.results.groups import GroupMaps
from scalpgraph.results.result import Result
from scalpgraph.results.study_check import StudyCheck
from scalpgraph.wording import for_caller

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LAG_MEASURE, LAG_FAMILIES = "dwpli", ("mean_coherence", "edges", "strength")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """A study's answer.

    Attributes:
        comparison: The tests. They carry the answer.
        recordings: Those that were tested.
        lagged: The same question in dwPLI, which needs a lag. Noise alone can make it differ.
        groups: Each group's maps.
        evidence: Stability and lag of every recording's maps, as `Study.assess_all` gives them.
        examples: Some of that evidence, by subject and group.
        left_out: Each input that could not be used, and why.
        notes: What a reader should know, each thing once.
        folder: Where the report, figures, tables and recipe were written.
        check: The problems of the study, and the balance of its groups.
        findings: Each finding of `comparison` with its checks. `tables["checks"]` has the same.
        excluded: Each subject or recording that the user excluded, and why if that was said.
    """

    comparison: GroupComparison
    recordings: tuple[Recording, ...]
    lagged: GroupComparison | None = None
    groups: GroupMaps | None = None
    evidence: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    examples: Mapping[tuple[str, str], MapEvidence] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    folder: Path | None = None
    check: StudyCheck | None = None
    findings: tuple[Finding, ...] = ()
    excluded: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        tests = self.comparison
        return f"<Analysis: {tests.question}, p = {tests.p:.2g} over {tests.corrected_over}>"

    @property
    def answer(self) -> str:
        """What was found, and whether it holds, in at most 150 words."""
        from scalpgraph.report.answer import answer

        return for_caller(answer(self))

    @property
    def summary(self) -> str:
        """The long form: each family's findings with their intervals, without the checks."""
        from scalpgraph.report.findings import summarise

        return summarise(self)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file."""
        from scalpgraph.report.findings import tables

        return tables(self)

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw the main figure, `width` mm wide. An empty `title` draws none."""
        return self.comparison.plot(next(iter(self.comparison.captions)), width=width, title=title)
