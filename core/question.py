"""A question about a study: who is compared, on what, and how it is tested."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from scalpgraph.defaults import FAMILIES, rule_among
from scalpgraph.errors import ScalpgraphError, listing, require_choice
from scalpgraph.families import FAMILY_NAMES, ON_UNITS
from scalpgraph.options import (
    as_list,
    declared,
    option,
    options_of,
    pairs,
    plain,
    split,
    value_name,
)
from scalpgraph.settings import MEASURES, UnitSettings, check_count, check_fraction

MOST_PERMUTATIONS = 200_000

_LISTS = ("groups", "covariates", "missing_codes", "true_values", "exclude", "band", "analysis")
_COLUMN = {"metavar": "COLUMN"}


@declared("Choosing recordings")
@dataclass(frozen=True)
class Choice:
    """Which recordings are used. Any other keyword chooses by that column of the subjects."""

    subject: Sequence[str] = option((), "Only these subjects.", label="Subject")
    condition: Sequence[str] = option((), "Only these conditions.", label="Condition")
    session: Sequence[str] = option((), "Only these sessions.", label="Session")
    run: Sequence[str] = option((), "Only these runs.", label="Run")
    cohort: Sequence[str] = option((), "Only these cohorts.", label="Cohort")


@declared("Tests")
@dataclass(frozen=True)
class PermutationSettings:
    """What is tested, and how. `paired` is that of the `Question`."""

    paired: bool = False
    n_permutations: int = option(
        10_000,
        "How many relabelings, the observed one included. If no more exist, all are used.",
        flag="permutations",
    )
    seed: int = option(0, "Fixes which relabelings are drawn.")
    alpha: float = option(0.05, "A corrected p-value up to this is significant.")
    cluster_p: float = option(0.05, "The two-sided level at which an electrode joins a cluster.")
    families: tuple[str, ...] = option(
        (),
        f"What to test: {', '.join(FAMILY_NAMES)}. By default {', '.join(FAMILIES)}. p is "
        "corrected over all that are chosen.",
        flag="family",
        label="Families",
    )
    measure: str = option(
        "coherence", "coherence, or another stored measure. FUs are always found from coherence."
    )
    edge_p: float = option(0.01, "The two-sided level at which a pair joins a component.")

    def __post_init__(self) -> None:
        check_count("n_permutations", self.n_permutations, 2)
        check_count("seed", self.seed, 0)
        if self.n_permutations > MOST_PERMUTATIONS:
            raise ScalpgraphError(
                f"n_permutations is {self.n_permutations:,}. Give at most {MOST_PERMUTATIONS:,}."
            )
        for name in ("alpha", "cluster_p", "edge_p"):
            check_fraction(name, getattr(self, name))
        require_choice("measure", self.measure, MEASURES)
        families = as_list(self.families) or FAMILIES
        for name in families:
            require_choice("family", name, FAMILY_NAMES)
        object.__setattr__(self, "families", tuple(f for f in FAMILY_NAMES if f in families))


@declared("Design")
@dataclass(frozen=True)
class Question:
    """Who is compared, on what, and how it is tested.

    `where` holds the columns that choose recordings, `tests` how differences are tested, and `rule`
    how FUs are found.
    """

    by: str | None = option(
        None,
        "The column that forms the groups. By default cohort, or else condition.",
        label="Group by",
        **_COLUMN,
    )
    groups: Sequence[str] = option(
        (), "Only these groups, in this order.", flag="group", label="Groups"
    )
    paired: bool | None = option(
        None, "Each subject is in every group. By default, whether subjects are in several groups."
    )
    drop_unpaired: bool | None = option(
        None, "Leave out the subjects who lack a group or a condition. That is the default."
    )
    predictor: str | None = option(
        None,
        "Test the slope on this numeric column, in place of groups.",
        label="Predictor",
        **_COLUMN,
    )
    covariates: Sequence[str] = option(
        (),
        "Columns to hold constant. Text counts as categories.",
        flag="covariate",
        label="Covariates",
        **_COLUMN,
    )
    missing_codes: Sequence[str] = option(
        (),
        "A number that stands for a missing predictor or covariate, as in score=-99. Subjects who "
        "have it are left out.",
        flag="missing-code",
        label="Missing codes",
        metavar="COLUMN=NUMBER",
    )
    true_values: Sequence[str] = option(
        (),
        "A number that looks like a code for a missing value and is none, as in age=99.",
        flag="true-value",
        label="True values",
        metavar="COLUMN=NUMBER",
    )
    within: str | None = option(
        None,
        "condition, session or run: test each subject's change between two of them.",
        label="Within",
    )
    exclude: Sequence[str] = option(
        (), "Subjects, or recordings such as 'S004 02', to leave out.", label="Exclude"
    )
    band: Sequence[str] = option((), "Only these bands.", label="Bands")
    labels: Mapping[str, str] = option(
        {},
        "What sentences and figures call the groups, by their stored values.",
        flag="label",
        metavar="VALUE=NAME",
        parse=lambda items: dict(pairs("--label", items)),
    )
    robustness: bool = option(
        False, "Test the findings on FUs under other thresholds and methods.", heading="Tests"
    )
    analysis: Sequence[str] = option(
        (), "Which stored ERD or burst analysis, if there are several.", heading="Tests"
    )
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    tests: PermutationSettings = field(default_factory=PermutationSettings)
    rule: UnitSettings = field(default_factory=lambda: rule_among({}))

    def __post_init__(self) -> None:
        for name in _LISTS:
            values = tuple(map(value_name, as_list(getattr(self, name))))
            object.__setattr__(self, name, values)
        labels = {value_name(value): str(name) for value, name in (self.labels or {}).items()}
        object.__setattr__(self, "labels", labels)
        object.__setattr__(self, "tests", replace(self.tests, paired=bool(self.paired)))
        object.__setattr__(self, "where", as_choice(self.where))
        if self.robustness and set(ON_UNITS).isdisjoint(self.tests.families):
            raise ScalpgraphError(
                "Robustness is for findings that rest on FUs, and none of "
                f"{listing(self.tests.families)} does. Add one of {listing(ON_UNITS)} with "
                "--family."
            )

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Question":
        """Read the keywords of a call or a recipe. Those that are no options choose recordings."""
        design, others = split(keywords, cls)
        tests, others = split(others, PermutationSettings)
        rule, where = split(others, UnitSettings)
        return cls(**design, where=where, tests=PermutationSettings(**tests), rule=rule_among(rule))

    @property
    def keywords(self) -> dict[str, Any]:
        """Its serialised form, which `of` reads. A recipe holds it, and so does a stored test."""
        design = {name: getattr(self, name) for name in options_of(Question)}
        tests = {name: getattr(self.tests, name) for name in options_of(PermutationSettings)}
        said = {name: value for name, value in design.items() if value not in (None, (), {})}
        keywords: dict[str, Any] = plain({**said, **self.where, **tests, **self.rule.keywords})
        return keywords

    @property
    def identity(self) -> dict[str, Any]:
        """`keywords` without what changes no number. Equal ones are the same question."""
        identity = {name: value for name, value in self.keywords.items() if name != "labels"}
        for name in identity.keys() & {"band", "exclude", "covariates", *self.where}:
            if name != self.within:  # The order of two conditions sets the sign of a change.
                identity[name] = sorted(identity[name])
        return identity

    @property
    def columns(self) -> list[str]:
        """The columns that form its groups or enter its model."""
        return [name for name in (self.by, self.predictor, *self.covariates, self.within) if name]


TEST_OPTIONS = (Question, PermutationSettings, UnitSettings)


def as_choice(where: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return keywords that choose recordings, each with a list of its values as text.

    The keyword `where` may hold more columns, whose names are then never taken for options.
    """
    columns = dict(where)
    if isinstance(columns.get("where"), Mapping):
        columns |= columns.pop("where")
    return {
        column: list(dict.fromkeys(map(value_name, as_list(values))))
        for column, values in columns.items()
        if as_list(values)
    }
