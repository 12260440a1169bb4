"""An analysis in a few lines: what undermines it, what was found, and whether that holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from scalpgraph.errors import listing
from scalpgraph.families import FAMILY, MEASURE_WORDS, TELLING, Kind, Reads, capital
from scalpgraph.report.places import finding_place
from scalpgraph.report.verdicts import Verdicts
from scalpgraph.report.words import counted, series
from scalpgraph.results.findings import FAILS, HOLDS, NOT_RUN, Finding
from scalpgraph.results.result import p_text
from scalpgraph.results.study_check import out_of_balance

if TYPE_CHECKING:
    from scalpgraph.results.analysis import Analysis

MOST_WORDS = 150

_MOST_IN_FULL = 3
# The shortest draft keeps so many words of a problem, whatever its recordings are called.
_PROBLEM_WORDS = 60
# Subjects are few if no p could have been below this.
_COARSE_P = 0.001
_ABOVE_ALL = "above all "
# Without its place, a local finding would read as one of the whole head.
_SOMEWHERE = {
    Kind.PAIR: "in some electrode pairs",
    Kind.ELECTRODE: "at some electrodes",
    Kind.REGION: "in some regions",
}


def answer(analysis: "Analysis") -> str:
    """The fullest draft that has at most `MOST_WORDS` words."""
    return next(text for text in _Answer(analysis).drafts() if len(text.split()) <= MOST_WORDS)


def somewhere(family: str, before: str) -> str:
    """`before`, and the words that mark a family's findings as local. Empty for the whole head."""
    words = _SOMEWHERE.get(FAMILY[family].kind)
    return f"{before}{words}" if words else ""


@dataclass(eq=False)
class Story:
    """What the families saw in one band and direction.

    The first family in the order of telling gives the numbers and the verdict. To take the one
    with the best verdict would give a finding several chances to pass.
    """

    lead: Finding
    others: list[Finding]


def stories_of(findings: Sequence[Finding]) -> list[Story]:
    """Those that hold first, and those that do not stand last."""
    stories: list[Story] = []
    for one in sorted(findings, key=lambda one: TELLING.index(one.test["family"])):
        if story := next((own for own in stories if _tells(own.lead, one)), None):
            story.others.append(one)
        else:
            stories.append(Story(one, []))

    def rank(story: Story) -> tuple[bool, int, float]:
        lead = story.lead
        by_lag = (HOLDS, FAILS, NOT_RUN).index(lead.lag.verdict)
        return not lead.stands, by_lag, lead.test["p_overall"]

    return sorted(stories, key=rank)


def _tells(lead: Finding, other: Finding) -> bool:
    """Whether `lead` speaks for `other` too."""
    if lead.test["band"] != other.test["band"]:
        return False
    if _of_networks(other) and FAMILY[other.test["family"]].quantities:
        return _of_networks(lead)  # Such as the number of FUs, which rises as coherence falls.
    if lead.test["sign"] != other.test["sign"]:
        return False
    return _of_networks(other) or lead.stands or not other.stands


def _of_networks(finding: Finding) -> bool:
    return FAMILY[finding.test["family"]].reads in (Reads.NETWORKS, Reads.MAPS)


class _Answer:
    def __init__(self, analysis: "Analysis") -> None:
        self.analysis, self.result = analysis, analysis.comparison
        self.words, self.check = Verdicts(self.result), analysis.check
        stories = stories_of(analysis.findings)
        self.standing = [story for story in stories if story.lead.stands]
        self.failing = [story.lead for story in stories if not story.lead.stands]
        self.grave = self.check.undermining if self.check else ()
        self.undermined = bool(self.check and self.check.is_undermined)

    def drafts(self) -> Iterator[str]:
        """From the fullest to one that holds no name of the user's, and so always fits."""
        for in_full in range(1 if self.undermined else _MOST_IN_FULL, 0, -1):
            yield self._draft(in_full)
        for notes in range(3, -1, -1):
            yield self._draft(1, notes, remedies=False)
        yield self._draft(1, 0, remedies=False, by_name=False)
        yield self._shortest()

    def _draft(
        self, in_full: int, notes: int | None = None, remedies: bool = True, by_name: bool = True
    ) -> str:
        full, rest = self.standing[:in_full], [story.lead for story in self.standing[in_full:]]
        lines = [self._problems(remedies, every=by_name), *map(self._in_full, full)]
        if not self.standing and not self.failing:
            lines.append(self._nothing())
        if by_name:
            lines += [" ".join(self._briefly(rest))]
            lines += [self.words.failure(self.failing)] if self.failing else []
        else:
            lines.append(self._counted(len(rest), "more "))
        ending = [*list(self._notes(full))[:notes], *self.words.events(), *self._on_p()]
        return "\n".join(filter(None, [*lines, " ".join(ending)]))

    def _shortest(self) -> str:
        words = self._problems(remedies=False, every=False).split()
        problem = " ".join(
            words if len(words) <= _PROBLEM_WORDS else [*words[:_PROBLEM_WORDS], "…"]
        )
        found = self._counted(len(self.standing), "")
        p = f"The smallest corrected p is {p_text(self.result.p, self.words.alpha)}."
        if not self.analysis.findings and len(self.words.without_direction("words")):
            found = "What differs may be a difference in spread alone, so no direction is stated."
        return "\n".join(filter(None, [problem, found, " ".join([p, *self._few_subjects()])]))

    def _problems(self, remedies: bool, every: bool) -> str:
        """What undermines every finding."""
        sentences = []
        for problem in self.grave if every else self.grave[:1]:
            sentences.append(problem.sentence)
            if self.check and self.check.is_mended(problem):
                sentences.append("Each signal counts once here.")
            elif remedies:
                sentences.append(problem.remedy)
        if not every and self.grave[1:]:
            sentences.append(f"The table of problems has {len(self.grave) - 1} more as serious.")
        if self.undermined:
            sentences.append("Do not trust the comparison until this is corrected.")
        return " ".join(sentences)

    def _in_full(self, story: Story) -> str:
        lead = story.lead
        sentences = [self.words.claim(lead, self._place(story))]
        if not self.undermined:  # No check can speak for a finding then.
            sentences += self.words.verdict(lead, named=story is self.standing[0])
        for one in story.others:
            if one.stands and not _of_networks(one):
                sentences.append(capital(f"{self.words.what([one])} {self.words.how(one)} too."))
        return " ".join(sentences)

    def _place(self, story: Story) -> str:
        """A mean over the whole head takes its place from the next family that has one."""
        placed = (
            one
            for one in (story.lead, *story.others)
            if one.test["words"] == story.lead.test["words"]
            and FAMILY[one.test["family"]].kind is not Kind.HEAD
        )
        if (source := next(placed, None)) is None:
            return "" if FAMILY[story.lead.test["family"]].quantities else "over the whole head"
        place, _ = finding_place(self.result, pd.DataFrame([source.test]))
        place = place.replace(" FU", " region")
        return place if source is story.lead else _ABOVE_ALL + place.rpartition(_ABOVE_ALL)[2]

    def _briefly(self, findings: Sequence[Finding]) -> Iterator[str]:
        """Without numbers: a sentence for those of one quantity, direction, kind and verdict."""
        alike: dict[tuple[str, ...], list[Finding]] = {}
        for one in findings:
            where = somewhere(one.test["family"], " ")
            key = one.test["words"], self.words.how(one), where, one.lag.verdict
            alike.setdefault(key, []).append(one)
        for (_, way, where, lag), own in alike.items():
            verdict = {
                HOLDS: "" if self.undermined else ", and lagged activity differs too",
                FAILS: f"; {self.words.rival(own[0])} could give this",
                NOT_RUN: "",
            }[lag]
            also = way.replace("was ", "was also ", 1) if self._was_told(own[0]) else way
            yield capital(f"{self.words.what(own)} {also}{where}{verdict}.")

    def _was_told(self, finding: Finding) -> bool:
        return self.words.how(finding) == self.words.how(self.standing[0].lead)

    def _counted(self, standing: int, more: str) -> str:
        parts = []
        if standing:
            parts.append(f"{counted(standing, f'{more}finding')} to read with their checks")
        if self.failing:
            parts.append(f"{counted(len(self.failing), 'finding')} that the checks reject")
        return f"The table of checks has {series(parts)}." if parts else ""

    def _nothing(self) -> str:
        words = self.words
        if len(words.found):
            return "The findings were not checked. The summary has them."
        if sentence := words.spread_alone("words"):
            return sentence
        return f"{words.none_found()} That does not show that there is none."

    def _notes(self, full: Sequence[Story]) -> Iterator[str]:
        """What else a reader should know, the most important first."""
        analysis, judged = self.analysis, [] if self.undermined else [one.lead for one in full]
        if names := self._unequal({name for one in judged for name in one.imbalance.about}):
            yield f"{self.words.unequal(names)}."
        if analysis.findings and (sentence := self.words.spread_alone("words")):
            yield sentence
        if analysis.excluded:
            yield f"Excluded on request: {listing(analysis.excluded, 3)}."
        if analysis.left_out:
            yield f"{counted(len(analysis.left_out), 'file')} could not be used."
        told = [one.outliers for one in judged]
        told += [one.outliers for one in self.failing if one.outliers.verdict == FAILS]
        for problem in self.check.problems if self.check else ():
            known = problem.kind == "outlying" and any(one.about for one in told)
            if not problem.undermines and not known:
                yield problem.sentence
        second = analysis.lagged
        if second and second.tests["is_finding"].any() and not self.standing:
            measure = MEASURE_WORDS[second.settings.measure]
            yield f"A separate test of {measure} has a finding, which was not checked."

    def _unequal(self, told: set[str]) -> list[str]:
        """What is out of balance, unless it has been told, explained or allowed for."""
        model = self.result.model
        if self.check is None or model.predictor or model.within:
            return []
        known = told | {one.name for problem in self.grave for one in problem.explains}
        known |= set(model.covariates)
        names = out_of_balance(self.check.balance)
        return [name for name in names if name.partition(" = ")[0] not in known]

    def _on_p(self) -> Iterator[str]:
        yield from self._few_subjects()
        if (self.standing or not self.failing) and self.result.tests["p"].count() > 1:
            yield f"Each p is corrected over {self.result.corrected_over}."

    def _few_subjects(self) -> Iterator[str]:
        least, alpha = self.result.smallest_p, self.words.alpha
        few = "subjects" if self.result.exact else "permutations"
        if least > alpha or (self.result.exact and least > _COARSE_P):
            end = ", so nothing could be found." if least > alpha else "."
            yield f"With so few {few}, the smallest possible p is {p_text(least, alpha)}{end}"
