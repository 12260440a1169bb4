"""A checked finding in words: its claim with the numbers, and what its checks make of it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from scalpgraph.families import FAMILY, capital, quantity
from scalpgraph.report.claims import Wording, precision
from scalpgraph.report.words import counted, rounded, series
from scalpgraph.results.findings import FAILS, HOLDS, LAG_P, LEAST_LEFT, NOT_RUN, Check, Finding
from scalpgraph.results.result import p_text

if TYPE_CHECKING:
    from scalpgraph.results.contrast import GroupComparison

_MOST_NAMED = 2
CHECK_COLUMNS = ["band", "family", "check", "left", "p", "verdict", "text", "finding"]


class Verdicts(Wording):
    """The sentences on the findings of one comparison."""

    def what(self, findings: Sequence[Finding]) -> str:
        """The `subject` of these findings."""
        return self.subject([finding.test for finding in findings])

    def how(self, finding: Finding, *, long: bool = False) -> str:
        """The `way` of a finding."""
        return self.way(finding.difference, finding.groups, long=long)

    def claim(self, finding: Finding, place: str) -> str:
        """A sentence with both means, their n, and p."""
        test, model = finding.test, self.model
        p = self.p(test["p_overall"])
        opening = f"{self.what([finding])} {self.how(finding)}"
        if model.predictor:
            r = (
                f"r = {rounded(test['effect_size'], 0.1)}, "
                if pd.notna(test["effect_size"])
                else ""
            )
            text = f"{opening} ({r}n = {int(test['n'])}; {p})"
        else:
            reference, told = self.told_order(finding.groups)
            if model.omnibus:
                p += f" for all {len(self.result.groups)} groups"
            text = (
                f"{opening} ({self._mean(finding, told)}) than {self.in_group(reference)} "
                f"({self._mean(finding, reference)}; {p})"
            )
        if model.covariates:
            text = f"allowing for {series(model.covariates)}, {text}"
        return capital(f"{text}, {place}." if place else f"{text}.")

    def _mean(self, finding: Finding, group: str) -> str:
        test, suffix = finding.test, self.model.suffixes[self.result.groups.index(group)]
        step = abs(finding.difference) / 2 if self.model.omnibus else precision(test)
        mean = f"{rounded(test[f'mean{suffix}'], step)} {quantity(test['measure'])[1]}".strip()
        raw = "unadjusted " if self.model.covariates else ""
        return f"{raw}{mean}, n = {int(test[f'n{suffix}'])}"

    def verdict(self, finding: Finding, *, named: bool) -> Iterator[str]:
        """What the checks say of a finding that stands. `named` names a few outlying recordings."""
        outliers, imbalance, lag = finding.checks.values()
        holds = f"It holds {self.without(outliers, named=named)}" if outliers.about else ""
        if lag.verdict == HOLDS:
            lagged = "lagged activity differs too, so noise alone does not explain it"
            yield f"{holds}, and {lagged}." if holds else f"It holds: {lagged}."
        elif lag.verdict == FAILS:
            doubt = (
                f"lagged activity does not confirm it, so {self.rival(finding)} could also give it"
            )
            yield f"{holds}, but {doubt}." if holds else capital(f"{doubt}.")
        elif holds:
            yield f"{holds}."
        if imbalance.about:
            them = "it" if len(imbalance.about) == 1 else "them"
            effect = (
                "does not reduce"
                if imbalance.left >= 1
                else f"leaves {_percent(imbalance.left)} of"
            )
            yield f"{self.unequal(imbalance.about)}; allowing for {them} {effect} {self._size}."
        skipped = {"outliers": outliers, "imbalance": imbalance}
        if not FAMILY[finding.test["family"]].quantities:  # Power, for one, has no lag to check.
            skipped["a lag"] = lag
        if names := [name for name, check in skipped.items() if check.verdict == NOT_RUN]:
            yield f"It could not be checked for {series(names, 'or')}."

    def rival(self, finding: Finding) -> str:
        """What could give a finding without any change of coupling."""
        rises = self.rises(finding.difference, finding.groups)
        return f"noise or a {'stronger' if rises else 'weaker'} source"

    def failure(self, findings: Sequence[Finding]) -> str:
        """One sentence for all the findings that do not stand."""
        outliers = [one.outliers for one in findings if one.outliers.verdict == FAILS]
        # One reason is enough, and the first is the simpler.
        imbalance = [one.imbalance for one in findings if one.outliers.verdict != FAILS]
        hows = [self.without(_merged(outliers))] if outliers else []
        if imbalance:
            hows.append(_allowing(_merged(imbalance)))
        first, *others = findings
        if others:
            return (
                f"The findings on {self.what(findings)} do not hold: less than half of "
                f"{self._size} is left {', or '.join(hows)}."
            )
        return capital(
            f"{self.what(findings)} {self.how(first)}, but this does not hold: {hows[0]}, "
            f"{self._left((outliers + imbalance)[0])}."
        )

    def unequal(self, names: Sequence[str]) -> str:
        """Such as "The groups differ in mains noise"."""
        if self.model.predictor:
            return capital(f"{self.model.predictor} is also related to {series(names)}")
        who = "conditions" if self.model.paired else "groups"
        return f"The {who} differ in {'the change in ' if self.model.within else ''}{series(names)}"

    def without(self, check: Check, *, named: bool = True) -> str:
        """Such as "without 1 outlying recording (S07)"."""
        text = f"without {counted(len(check.about), 'outlying recording')}"
        few = len(check.about) <= _MOST_NAMED
        return f"{text} ({', '.join(check.about)})" if named and few else text

    def text(self, finding: Finding, name: str) -> str:
        """One check, as its table tells it."""
        check = finding.checks[name]
        if check.verdict == NOT_RUN:
            return f"Not run, because {check.why}."
        if name == "lag":
            p = f"p = {p_text(check.p, LAG_P)}"
            if check.verdict == HOLDS:
                return f"Lagged cross-power differs on the same pairs, in the same direction ({p})."
            how = (
                "differs in the other direction" if check.p <= LAG_P else "does not differ clearly"
            )
            return f"Lagged cross-power {how} ({p}), so {self.rival(finding)} could also give it."
        if name == "outliers":
            if not check.about:
                return "No recording is outlying."
            return capital(f"{self.without(check)}, {self._left(check)}.")
        if not check.about:
            return "There is no imbalance in the signals to allow for."
        return capital(f"{_allowing(check)}, {self._left(check)}.")

    def _left(self, check: Check) -> str:
        if check.left < 0.005:
            return f"none of {self._size} is left"
        only = "only " if check.verdict == FAILS else ""
        return f"{only}{_percent(check.left)} of {self._size} is left"

    @property
    def _size(self) -> str:
        return "the slope" if self.model.predictor else "the difference"


def checks_table(comparison: "GroupComparison", findings: Iterable[Finding]) -> pd.DataFrame:
    """A row per finding and check."""
    words = Verdicts(comparison)
    rows = []
    for one in findings:
        told = capital(f"{words.what([one])} {words.how(one, long=comparison.model.omnibus)}")
        for name, check in one.checks.items():
            said = check.left, check.p, check.verdict, words.text(one, name)
            rows.append([one.test["band"], one.test["family"], name, *said, told])
    return pd.DataFrame(rows, columns=CHECK_COLUMNS).astype({"left": float, "p": float})


def _merged(checks: Iterable[Check]) -> Check:
    return Check(FAILS, about=tuple(dict.fromkeys(name for one in checks for name in one.about)))


def _allowing(check: Check) -> str:
    return f"after allowing for {series(check.about)}"


def _percent(share: float) -> str:
    """A share that fails is never rounded up to one that would hold."""
    percent = round(100 * share)
    return f"{min(percent, round(100 * LEAST_LEFT) - 1) if share < LEAST_LEFT else percent} %"
