"""What a test across subjects is asked, from the keywords of a call or a recipe."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scalpgraph import defaults
from scalpgraph.errors import ScalpgraphError, listing, require_choice
from scalpgraph.families import FAMILY_NAMES, ON_UNITS
from scalpgraph.options import as_list, declared, option, pairs, split
from scalpgraph.settings import MEASURES, UnitSettings, check_count, check_fraction

FAMILIES: tuple[str, ...] = defaults.COMPARE_GROUPS["families"]
MOST_PERMUTATIONS = 200_000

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


@declared("Design")
@dataclass(frozen=True)
class Question:
    """Who is compared with whom."""

    by: str | None = option(
        None,
        "The column that forms the groups. By default cohort, or else condition.",
        label="Group by",
        **_COLUMN,
    )
    groups: Sequence[str] | None = option(
        None, "Only these groups, in this order.", flag="group", label="Groups"
    )
    paired: bool = option(False, "Each subject is in every group.")
    drop_unpaired: bool = option(False, "Leave out the subjects who lack a group or a condition.")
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
    labels: Mapping[str, str] | None = option(
        None,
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

    def __post_init__(self) -> None:
        for name in ("covariates", "missing_codes", "true_values", "exclude", "band", "analysis"):
            object.__setattr__(self, name, tuple(as_list(getattr(self, name))))

    @property
    def columns(self) -> list[str]:
        """The columns that form its groups or enter its model."""
        return [name for name in (self.by, self.predictor, *self.covariates, self.within) if name]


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
        f"What to test: {', '.join(FAMILY_NAMES)}. p is corrected over all that are chosen.",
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
        # Another measure changes only two of the usual families.
        usual = FAMILIES if self.measure == "coherence" else ("mean_coherence", "roi")
        object.__setattr__(self, "families", _families(as_list(self.families) or usual))


@dataclass(frozen=True)
class Request:
    """All that a test across subjects is given.

    Attributes:
        rule: How FUs are found.
        where: The columns that choose recordings, with their values.
    """

    question: Question
    settings: PermutationSettings
    rule: UnitSettings
    where: Mapping[str, Any]

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Request":
        """Sort and check the keywords of `Study.compare_groups`."""
        asked, others = split(keywords, Question)
        testing, others = split(others, PermutationSettings)
        chosen, where = split(others, UnitSettings)
        question = Question(**asked)
        settings = PermutationSettings(question.paired and not question.within, **testing)
        if not set(ON_UNITS) & set(settings.families):
            chosen = defaults.with_preset(chosen, defaults.LEGIBLE_MAPS)
            if question.robustness:
                raise ScalpgraphError(
                    "Robustness is for findings that rest on FUs, and none of "
                    f"{listing(settings.families)} does. Add one of {listing(ON_UNITS)} with "
                    "--family."
                )
        return cls(question, settings, UnitSettings(**chosen), where)


TEST_OPTIONS = (Question, PermutationSettings, UnitSettings)


def _families(names: Iterable[str]) -> tuple[str, ...]:
    for name in names:
        require_choice("family", name, FAMILY_NAMES)
    return tuple(name for name in FAMILY_NAMES if name in names)
