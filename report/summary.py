"""A comparison's answer in sentences: direction, place, size, interval, n and corrected p."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scalpgraph.families import FAMILY, WHOLE_HEAD, Kind, Reads, capital, having, quantity
from scalpgraph.report.claims import Wording, precision
from scalpgraph.report.places import finding_place
from scalpgraph.report.words import counted, rounded, series
from scalpgraph.results.result import p_text

if TYPE_CHECKING:
    from scalpgraph.results.contrast import GroupComparison

_MOST_SENTENCES = 2
_MOST_PAIRS = 3


def summarise(result: "GroupComparison") -> str:
    """A line per family with a finding, or else one on what the data allow; then the caveats.

    A finding is what stays significant when p is corrected over all chosen families, and allows
    for unequal spread.
    """
    return "\n".join(filter(None, [*findings(result), " ".join(caveats(result))]))


def findings(result: "GroupComparison", brief: bool = False) -> list[str]:
    """The summary's lines without its caveats. `brief` keeps the first finding, or says "none"."""
    teller = _Teller(result)
    lines = [line for line in teller.lines() if line]
    if brief:
        return lines[:1] if teller.every["passes"].any() else [teller.none_found(long=True)]
    return lines


def caveats(result: "GroupComparison") -> list[str]:
    """The sentences that end the summary."""
    teller = _Teller(result)
    return [*teller.events(), *teller.caveats()]


class _Teller(Wording):
    def __init__(self, result: "GroupComparison") -> None:
        super().__init__(result)
        self.n_told = ""

    def lines(self) -> Iterator[str]:
        for family in self.families:
            yield " ".join(self._findings(self.found[self.found["family"] == family]))
        yield self.spread_alone("family")
        yield " ".join(self._rest() if self.every["passes"].any() else self._nothing())

    def _findings(self, found: pd.DataFrame) -> Iterator[str]:
        """A sentence per quantity and direction, with the numbers of its strongest band."""
        for _, alike in list(found.groupby(["words", "sign"], sort=False))[:_MOST_SENTENCES]:
            lead, bands = alike.iloc[0], self.in_order(set(alike["band"]))
            there = alike[alike["band"] == lead["band"]]
            place, named = finding_place(self.result, there)
            clearest = f"most clearly in {lead['band']}" if len(bands) > 1 else ""
            subject = self.subject([row for _, row in alike.iterrows()], long=True)
            claim = _joined(", ", f"{subject} {self._claim(lead)}", clearest, place)
            numbers = _joined(", ", self._part(there), self._size(lead))
            yield capital(f"{claim} ({_joined('; ', named, numbers, self._test(lead))}).")
            if self.model.omnibus:
                yield self._pairwise(lead)

    def _claim(self, lead: pd.Series) -> str:
        if self.model.omnibus:
            return f"differed between {series(map(self.name, self.result.groups))}"
        groups = () if self.model.predictor else self.result.groups
        return self.way(lead["difference"], groups, long=True)

    def _part(self, there: pd.DataFrame) -> str:
        """Which cluster the numbers belong to, where the place is that of several."""
        lead = there.iloc[0]
        if len(there) == 1 or pd.isna(lead["cluster"]):
            return ""
        if FAMILY[lead["family"]].kind is Kind.PAIR:
            size, peak = (
                counted(int(lead["n_edges"]), "pair"),
                lead["peak_site"].replace(" to ", "–"),
            )
            return f"in the component of {size} that holds {peak}"
        size = counted(int(lead["n_electrodes"]), "electrode")
        return f"in the cluster of {size} around {lead['peak_site']}"

    def _size(self, row: pd.Series) -> str:
        means = [row[f"mean{suffix}"] for suffix in self.model.suffixes]
        unit, effect = f" {quantity(row['measure'])[1]}".rstrip(), row["effect_size"]
        raw, adjusted = ("unadjusted ", "adjusted ") if self.model.covariates else ("", "")
        if self.model.omnibus:
            size = f"{raw}means {series(rounded(mean, np.ptp(means)) for mean in means)}{unit}"
            return f"{size}, partial η² = {effect:.2f}" if pd.notna(effect) else size
        if self.model.predictor:
            size = f"{adjusted}slope {_estimate(row, f'{unit} per unit')}"
            r = "partial r" if self.model.covariates else "r"
            return f"{size}, {r} = {rounded(effect, 0.1)}" if pd.notna(effect) else size
        is_turned = self.is_turned(self.result.groups)
        reference, told = (
            rounded(m, precision(row)) for m in (means[::-1] if is_turned else means)
        )
        difference = _estimate(row, is_turned=is_turned)
        return f"{raw}{told} against {reference}{unit}, {adjusted}difference {difference}"

    def _test(self, row: pd.Series) -> str:
        """n, unless the last sentence gave the same, and p."""
        n, before = self.sizes(row), self.n_told
        self.n_told = n
        p = self.p(row["p_overall"], long=True)
        return p if n == before else f"{n}; {p}"

    def _pairwise(self, lead: pd.Series) -> str:
        pairs = self.result.pairwise
        assert pairs is not None
        same = ["family", "band", "measure"]
        pairs = pairs[(pairs[same] == lead[same]).all(axis=1) & pairs["significant"]]
        if len(pairs) and not pairs["is_finding"].any():
            return "Taken two at a time, some differed, but that may be spread alone."
        pairs = pairs[pairs["is_finding"]].sort_values("p_corrected", kind="stable")
        pairs = pairs.drop_duplicates(["first", "second"])
        clauses = []
        for _, row in pairs.head(_MOST_PAIRS).iterrows():
            groups = row["first"], row["second"]
            size = _estimate(row, is_turned=self.is_turned(groups))
            size = size if lead["family"] in WHOLE_HEAD else ""
            numbers = _joined("; ", size, f"p = {p_text(row['p_corrected'], self.alpha)}")
            way = self.way(row["difference"], groups, long=True).removeprefix("was ")
            clauses.append(f"{way} ({numbers})")
        over = "corrected within the family and for the number of such pairs"
        if not clauses:
            return f"No two of them differed, with p {over}."
        more = (
            f"{len(pairs) - _MOST_PAIRS} more are in the table" if len(pairs) > _MOST_PAIRS else ""
        )
        return f"Taken two at a time, with p {over}, it was {_joined('; ', series(clauses), more)}."

    def _rest(self) -> Iterator[str]:
        """The families without a finding."""
        passed = set(self.every["family"][self.every["significant"].astype(bool)])
        if none := [name for name in self.families if name not in passed]:
            yield f"No {self.sought()} was found in {self._listed(none, 'or')}."
        if near := self._near_misses():
            yield f"Significant within their family, but not over all: {near}."

    def _near_misses(self) -> str:
        """The bands that the tables mark as significant, and that the sentences leave out."""
        near = []
        for family in self.families:
            tests = self.every[self.every["family"] == family]
            bands = set(tests["band"][tests["significant"]]) - set(tests["band"][tests["passes"]])
            if bands:
                listed = ", ".join(self.in_order(bands))
                near.append(f"{self.result.family_name(family)} ({listed})")
        return "; ".join(near)

    def _listed(self, names: list[str], last: str) -> str:
        return series(map(self.result.family_name, names), last)

    def _nothing(self) -> Iterator[str]:
        if near := self._near_misses():
            verdict = f"{self.sizes()}; {self.p(self.result.p, long=True)}"
            yield f"No {self.sought()} held when corrected over all families ({verdict})."
            yield f"Significant within their family only, and in need of confirming: {near}."
            return
        yield self.none_found(long=True)
        if self.result.smallest_p > self.alpha:
            yield f"None could be: the smallest possible p is {self.result.smallest_p:.2g}."
        yield from self._allowed()

    def _allowed(self) -> Iterator[str]:
        """The interval of the first family's whole-head mean, in the band that came closest."""
        result, family = self.result, self.families[0]
        if result.overall is None or not (result.overall["family"] == family).any():
            return
        table = result.overall[result.overall["family"] == family]
        row = table.iloc[int(np.argmax(table["effect_size"].abs()))]
        words, unit = quantity(row["measure"])
        low, high = (rounded(row[end], precision(row)) for end in ("ci_low", "ci_high"))
        if self.model.predictor:
            kind, unit = "slope", f"{unit} per unit of {self.model.predictor}"
        else:
            kind = f"difference ({self.name(row['second'])} minus {self.name(row['first'])})"
        level = row.get("mean_first", row.get("mean"))
        level = "" if self.model.within else f", on a level of {rounded(level, precision(row))}"
        unit = f" {unit.strip()}".rstrip()
        if not (family in WHOLE_HEAD and FAMILY[family].quantities):
            words = f"mean {words}"
        if self.model.within:
            words = f"the change in {words}"
        yield (
            f"That does not show that there is none: for {words} in {row['band']}, the "
            f"uncorrected 95 % interval allows a {kind} from {low} to {high}{unit}{level}."
        )

    def caveats(self) -> Iterator[str]:
        result = self.result
        if self.model.covariates:
            yield f"All is adjusted for {series(self.model.covariates)}."
        if result.excluded:
            yield f"Excluded: {series(result.excluded)}."
        if len(self.found) and result.tests["p"].count() > 1:
            yield "The intervals are not corrected."
        if self.found["cluster"].notna().any():
            yield "The test chose the clusters, so their sizes and intervals are optimistic."
        rule = next(iter(result.pooled.values())).settings
        has_own_thresholds = rule.density and rule.shared_threshold is None
        if has_own_thresholds and set(having(Reads.MAPS)) & set(self.families):
            yield "FUs were found at a fixed density, which hides differences in overall coherence."
        yield from self._robustness()

    def _robustness(self) -> Iterator[str]:
        table = self.result.robustness
        if table is None or "difference" not in table:
            return
        for (family, band), own in table.groupby(["family", "band"], sort=False):
            if not ((self.found["family"] == family) & (self.found["band"] == band)).any():
                continue
            way = np.sign(own["difference"][own["used"]].iloc[0])
            others = own[~own["used"] & (own["p"] <= self.alpha)]
            same, turned = ((np.sign(others["difference"]) == sign).sum() for sign in (way, -way))
            reversal = f", and reversed under {turned}" if turned else ""
            yield (
                f"The finding on {self.result.family_name(family)} in {band} held under {same} of "
                f"{own['p'].count() - 1} other rules and methods that allow the test{reversal}."
            )


def _estimate(row: pd.Series, unit: str = "", *, is_turned: bool = False) -> str:
    """A difference with its interval, if it has one. Turned, it is the first minus the second."""
    numbers = [row["difference"], row["ci_low"], row["ci_high"]]
    if is_turned:
        numbers = [-row["difference"], -row["ci_high"], -row["ci_low"]]
    size, low, high = (rounded(number, precision(row)) for number in numbers)
    return f"{size}{unit}, 95 % CI {low} to {high}" if pd.notna(row["ci_low"]) else size + unit


def _joined(mark: str, *parts: str) -> str:
    return mark.join(filter(None, parts))
