"""The tests across subjects, as sentences for a paper's methods, and the works that they cite."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from scalpgraph.families import FAMILY, MEASURE, PER_PAIR, TELLING, Kind, capital
from scalpgraph.report.words import counted, series

if TYPE_CHECKING:
    from scalpgraph.results.contrast import GroupComparison

_WORKS = {
    "Bell and McCaffrey 2002": "Bell RM, McCaffrey DF (2002). Bias reduction in standard errors "
    "for linear regression with multi-stage samples. Survey Methodology 28, 169-181.",
    "Freedman and Lane 1983": "Freedman D, Lane D (1983). A nonstochastic interpretation of "
    "reported significance levels. Journal of Business & Economic Statistics 1, 292-298.",
    "MacKinnon and White 1985": "MacKinnon JG, White H (1985). Some heteroskedasticity-consistent "
    "covariance matrix estimators with improved finite sample properties. Journal of Econometrics "
    "29, 305-325.",
    "Maris and Oostenveld 2007": "Maris E, Oostenveld R (2007). Nonparametric statistical testing "
    "of EEG- and MEG-data. Journal of Neuroscience Methods 164, 177-190.",
    "Rubinov and Sporns 2010": "Rubinov M, Sporns O (2010). Complex network measures of brain "
    "connectivity: uses and interpretations. NeuroImage 52, 1059-1069.",
    "Vinck et al. 2010": "Vinck M, van Wingerden M, Womelsdorf T, Fries P, Pennartz CMA (2010). "
    "The pairwise phase consistency: a bias-free measure of rhythmic neuronal synchronization. "
    "NeuroImage 51, 112-122.",
    "Vinck et al. 2011": "Vinck M, Oostenveld R, van Wingerden M, Battaglia F, Pennartz CMA "
    "(2011). An improved index of phase-synchronization for electrophysiological data in the "
    "presence of volume-conduction, noise and sample-size bias. NeuroImage 55, 1548-1565.",
    "Westfall and Young 1993": "Westfall PH, Young SS (1993). Resampling-based multiple testing: "
    "examples and methods for p-value adjustment. Wiley.",
    "Winkler et al. 2014": "Winkler AM, Ridgway GR, Webster MA, Smith SM, Nichols TE (2014). "
    "Permutation inference for the general linear model. NeuroImage 92, 381-397.",
    "Zalesky et al. 2010": "Zalesky A, Fornito A, Bullmore ET (2010). Network-based statistic: "
    "identifying differences in brain networks. NeuroImage 53, 1197-1207.",
}


def cited(text: str) -> list[str]:
    """The references of the works on statistics that `text` names."""
    return [reference for citation, reference in _WORKS.items() if citation in text]


def design(result: "GroupComparison") -> str:
    """A sentence that says what was compared, and how."""
    model, paired = result.model, result.settings.paired
    names = [result.label(name) for name in result.groups]
    if not paired and not model.predictor:
        names = [f"{name} (n = {n})" for name, n in zip(names, result.sizes, strict=True)]
    kind = "Paired" if paired else "Unpaired"
    subjects = f" in {result.sizes[0]} subjects" if paired or model.predictor else ""
    if model.predictor:
        who = f"Test of the slope on {model.predictor}{subjects}"
    elif len(names) > 2:
        who = f"{kind} F test of {series(names)}{subjects}"
    else:
        who = f"{kind} test of {names[1]} minus {names[0]}{subjects}"
    if model.within:
        before, after = map(result.label, model.conditions)
        who += f", on the change from {model.within} {before} to {after}"
    if model.covariates:
        who += f", adjusted for {series(model.covariates)}"
    ways = "sign flips" if result.flipped else "relabelings"
    how = (
        f"all {result.n_permutations:,} {ways}"
        if result.exact
        else f"{result.n_permutations:,} random {ways} (seed {result.settings.seed})"
    )
    sides = "" if model.omnibus else ", two-sided"
    return f"{who}{sides}, over {how}; the smallest possible p is {result.smallest_p:.2g}."


def sentences(result: "GroupComparison") -> Iterator[str]:
    """The whole paragraph."""
    settings = result.settings
    yield design(result)
    if result.by:
        yield f"Groups were formed by {result.by}."
    if result.where:
        chosen = (f"{column} {series(values, 'or')}" for column, values in result.where.items())
        yield f"Only recordings with {series(chosen)} were used."
    yield from result.left_out
    if result.excluded:
        yield f"Left out on request: {series(result.excluded)}."
    yield from _model(result)
    if settings.measure != "coherence":
        measure = MEASURE[settings.measure].methods
        yield f"Connectivity was {measure}; FUs were found from coherence."
    yield from filter(None, (FAMILY[name].remark for name in settings.families))
    yield (
        "If a subject lacked some of the pairs or electrodes of a mean, that mean was the cohort's "
        "plus the subject's mean deviation over the others, fitted without regard to the groups."
    )
    yield from _families(result)
    bands = result.tests["band"].unique()
    yield (
        f"The family-wise error was held at {settings.alpha:g} within each family, over "
        f"{counted(len(bands), 'band')} ({', '.join(bands)})."
    )
    if len(settings.families) > 1:
        yield (
            f"The p-values in the text are also corrected over the {len(settings.families)} "
            "families, by the smallest of their p-values under the same relabelings."
        )
    yield from _unequal_spread(result)
    if result.pairwise is not None:
        yield (
            "Every two groups were then tested in the same way, with Bonferroni's correction for "
            "the number of such pairs."
        )
    if result.robustness is not None and len(result.robustness):
        yield (
            f"Findings on FUs were tested again, without correction, by four FU methods under "
            f"{series(result.robustness['rule'].unique())}."
        )


def _model(result: "GroupComparison") -> Iterator[str]:
    model, paired = result.model, result.settings.paired
    effect = "Cohen's dz" if paired else "Hedges' g"
    if len(result.groups) == 2 and not model.covariates:
        statistic = "the paired" if paired else "Welch's"
        yield f"The statistic was {statistic} t, and the effect size {effect}."
        return
    effect = (
        "partial η²"
        if model.omnibus
        else "the partial correlation"
        if model.predictor
        else f"{effect} on the residual spread"
    )
    kinds = (
        f"{c} ({'categorical' if c in model.categorical else 'linear'})" for c in model.covariates
    )
    terms = ["an intercept per subject", *kinds] if paired else list(kinds)
    held = f" with {series(terms)}" if terms else ""
    yield (
        f"The statistic was {'F' if model.omnibus else 't'} of a linear model{held}, and the "
        f"effect size {effect}."
    )
    how = "permuted within subjects" if paired else "permuted"
    if result.flipped:
        how = "flipped in sign, since the groups differ in size and may differ in variance"
    yield (
        f"The residuals of the model without the tested effect were {how} (Freedman and Lane 1983; "
        "Winkler et al. 2014)."
    )
    if model.covariates or model.predictor:
        yield (
            "Intervals rest on HC2 standard errors (MacKinnon and White 1985), with adjusted "
            "degrees of freedom (Bell and McCaffrey 2002)."
        )


def _unequal_spread(result: "GroupComparison") -> Iterator[str]:
    weight = " (2k for electrode pairs)" if set(PER_PAIR) & set(result.settings.families) else ""
    statistic, factor = "t", "that factor"
    if result.model.omnibus:
        statistic, factor = "F", "the square of that factor for its contrast of the groups"
    yield (
        "A result counted as a finding, with a direction, only if it also passed a second test "
        "that allows for unequal spread. The variance and skewness of the effect were estimated "
        "from the standardised residuals of all tests of a family and band. They gave a factor of "
        "at least 1: the ratio of the spread of t to its spread under relabeling, times 1 + k"
        f"{weight}, where k is the excess skewness that favours the observed sign. Each observed "
        f"{statistic} was divided by {factor}, and judged against the same relabelings with the "
        "same corrections."
    )


def _families(result: "GroupComparison") -> Iterator[str]:
    settings, measure = result.settings, MEASURE[result.settings.measure].words

    def tested(*kinds: Kind) -> list[str]:
        chosen = (FAMILY[name] for name in TELLING if name in settings.families)
        return [one.methods.format(measure=measure) for one in chosen if one.kind in kinds]

    mass = "F of connected pairs" if result.model.omnibus else "t of connected pairs of one sign"
    if single := tested(Kind.HEAD, Kind.REGION):
        each = "in a family each" if len(single) > 1 else "as one family"
        yield (
            f"The step-down maximum statistic (Westfall and Young 1993) corrected, {each}: "
            f"{'; '.join(single)}."
        )
    for pairs in tested(Kind.PAIR):
        yield (
            f"{capital(pairs)} was tested with the network-based statistic (Zalesky et al. 2010), "
            f"by the summed {mass} at p < {settings.edge_p:g}."
        )
    if local := tested(Kind.ELECTRODE):
        yield (
            f"Per electrode, {series(local)} {'was' if len(local) == 1 else 'were each'} tested by "
            f"the mass of clusters of Voronoi neighbours, formed at p < {settings.cluster_p:g} "
            "(Maris and Oostenveld 2007)."
        )
