"""What a report holds, and in which order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from scalpgraph.families import PER_PAIR
from scalpgraph.figures.maps import plot_sheet
from scalpgraph.figures.style import without_study
from scalpgraph.recording import Recording
from scalpgraph.report import check_text, cleaning_text, findings, methods_text, tests_text
from scalpgraph.report.answer import answer
from scalpgraph.report.check_methods import checks_methods
from scalpgraph.report.page import Page, Plate, Section
from scalpgraph.report.reading_order import for_reading
from scalpgraph.report.remarks import summed_up
from scalpgraph.report.words import series
from scalpgraph.results.analysis import LAG_MEASURE, Analysis
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.evidence import LAG_LEVEL, N_FLIPS, N_RESAMPLES, STABLE
from scalpgraph.results.groups import GroupMaps
from scalpgraph.results.study_check import StudyCheck

Tables = Mapping[str, pd.DataFrame]

_MAIN_DPI = 300
_MAIN_TABLE = (
    "The table has every test of the whole head, and whatever else is significant within its "
    "family. Rows in bold are the findings: they pass the correction over all families, also "
    "when p allows for unequal spread. The intervals are not corrected."
)
_CHECKS = {
    "outliers": "Without outliers",
    "imbalance": "Allowing for imbalance",
    "lag": "In lagged activity",
}
_TABLES = {
    "findings": "Findings",
    "families": "Families of tests",
    "pairwise": "Every two groups",
    "components": "Components of electrode pairs",
    "clusters": "Clusters of electrodes",
    "graph": "Graph measures",
    "rois": "Within and between FUs",
    "robustness": "Robustness",
}
# Columns that the files of tables have, and a page has no room for.
_UNREAD = ["source", "target", "cluster", "component", "n_electrodes", "t"]
_EVIDENCE = (
    f"The stability of an FU was the mean of its best Jaccard overlap in {N_RESAMPLES} maps of "
    f"resampled segments; it counted as stable from {STABLE:g}. Links were tested for a lag by "
    f"flipping the sign of each segment's imaginary cross-spectrum ({N_FLIPS:,} flips), with the "
    f"error held at {LAG_LEVEL:g} over the pairs of FUs of a map."
)


def analysis_page(
    analysis: Analysis, simulated: bool, date: str, tables: Tables | None = None
) -> Page:
    """The report of an analysis. Give its `tables` if they are at hand."""
    comparison, recordings, tables = (
        analysis.comparison,
        analysis.recordings,
        tables or analysis.tables,
    )
    plates = _plates(comparison, "")
    main, others = replace(plates[0], dpi=_MAIN_DPI) if plates else None, plates[1:]
    told = [plate for plate in others if _has_finding(comparison, plate.name)]
    untold = [plate for plate in others if plate not in told and _has_marks(comparison, plate.name)]
    shown = _tables(comparison, tables, "")
    if len(tables.get("regions", ())):
        shown["The FUs of all subjects pooled"] = _pooled_units(tables["regions"])
    sections = [
        Section("Findings", [_MAIN_TABLE], table=shown.pop("Findings"), plates=told, tables=shown),
        quality_section(recordings, analysis.left_out, analysis.notes, analysis.excluded),
    ]
    answers, qualifiers, checks = findings.answers(analysis), findings.qualifiers(analysis), None
    if analysis.check:
        in_full = [*answers, " ".join(qualifiers[1:])]
        sections.insert(1, _checks_section(comparison, analysis.check, tables))
        sections.append(Section("The findings of each family, in words", in_full, folded=True))
        answers, qualifiers = answer(analysis).splitlines(), qualifiers[:1]
        checks = _verdicts(analysis, tables["checks"]) if analysis.findings else None
    if untold:
        sections.append(Section("Families without a finding", plates=untold, folded=True))
    rule = next(iter(comparison.pooled.values())).settings
    methods = [" ".join(methods_text.networks(recordings, list(comparison.pooled), rule))]
    if analysis.groups:
        sections.append(groups_section(analysis.groups))
        methods[0] += f" {methods_text.group_maps(analysis.groups)}"
    if analysis.evidence:
        sections.append(_evidence_section(analysis))
        methods.append(_EVIDENCE)
    methods.append(comparison.methods)
    if lagged := analysis.lagged:
        prefix = f"{LAG_MEASURE}_"
        plates = [p for p in _plates(lagged, prefix) if _has_marks(lagged, p.name[len(prefix) :])]
        shown = _tables(lagged, tables, prefix)
        sections.append(Section("Tests in dwPLI", plates=plates, tables=shown, folded=True))
        methods[-1] += (
            " The tests of the mean, of every pair and of each electrode's mean were repeated, and "
            "corrected by themselves, in the debiased weighted phase lag index (dwPLI; Vinck et "
            "al. 2011)."
        )
    if analysis.check:
        methods.append(checks_methods(analysis.check))
    return Page(
        title=f"{comparison.title}: {comparison.question}",
        simulated=simulated,
        date=date,
        answers=answers,
        qualifiers=qualifiers,
        main=main,
        sections=sections,
        methods=methods,
        references=cited(methods, recordings),
        alpha=comparison.settings.alpha,
        checks=checks,
    )


def cited(methods: Sequence[str], recordings: Sequence[Recording]) -> list[str]:
    """The works that these paragraphs name, in the order of their authors."""
    text = " ".join(methods)
    units = (
        work
        for work in methods_text.REFERENCES
        if f"{work.split(',')[0].rsplit(' ', 1)[0]} et al" in text
    )
    works = {*units, *tests_text.cited(text), *cleaning_text.references(recordings)}
    return sorted(works, key=str.casefold)


def quality_section(
    recordings: Sequence[Recording],
    left_out: Mapping[str, str],
    notes: Iterable[str],
    excluded: Mapping[str, str] | None = None,
) -> Section:
    """What was left out, what was done to the rest, and what deserves a look."""
    problems = summed_up({str(one.id): one.quality.problems for one in recordings})
    done = summed_up({str(one.id): one.quality.notes for one in recordings})
    points = [
        f"Excluded: {name}. {f'Reason: {why}' if why else 'No reason was given.'}"
        for name, why in (excluded or {}).items()
    ]
    points += [
        f"Left out: {text}" for text in summed_up({k: [v] for k, v in left_out.items()}, named=True)
    ]
    return Section(
        "Data quality and exclusions",
        paragraphs=[findings.quality_sentence(recordings)],
        points=[*points, *notes, *problems],
        tables={
            "Recordings": findings.quality_table(recordings),
            "Left out": pd.DataFrame(left_out.items(), columns=["input", "reason"]),
            "What was done or assumed": pd.DataFrame({"remark": done}),
        },
    )


def groups_section(groups: GroupMaps) -> Section:
    """Each group's mean map."""
    caption = (
        "The FU map of each group's mean coherence, nose up. A grey patch is an FU, and the shades "
        "only tell neighbours apart. Circles show the coherence within FUs, and lines are links. "
        "Below a map, each FU is named by its most typical electrode."
    )
    tables = groups.tables
    return Section(
        "Each group's maps",
        plates=[Plate("group_maps", partial(groups.plot, "mean"), caption)],
        tables={"Groups": tables["summary"].replace({"group": dict(groups.labels)})},
        folded=True,
    )


def _verdicts(analysis: Analysis, checks: pd.DataFrame) -> pd.DataFrame:
    """A row per finding, and a column per check."""
    first = _family_in_words(analysis.comparison, checks[checks["check"] == next(iter(_CHECKS))])
    told = {"Finding": first["finding"], "Family": first["family"]}
    told["p"] = [one.test["p_overall"] for one in analysis.findings]
    verdicts = {head: checks["verdict"][checks["check"] == name] for name, head in _CHECKS.items()}
    return pd.DataFrame({head: list(column) for head, column in (told | verdicts).items()})


def _checks_section(comparison: GroupComparison, check: StudyCheck, tables: Tables) -> Section:
    checks = _family_in_words(comparison, tables["checks"])
    caption = "Each recording is a dot on each quantity, by group. Outlying recordings are named."
    return Section(
        "Checks",
        paragraphs=check_text.answer(check).splitlines(),
        plates=[Plate("check", check.plot, caption)],
        tables={
            "Checks of each finding": checks[["finding", "family", "verdict", "text"]],
            "Problems": tables["problems"],
            "Balance: each group's median": check.balance,
        },
    )


def _evidence_section(analysis: Analysis) -> Section:
    table = findings.evidence_by_band(analysis)
    total = table.sum(numeric_only=True)
    text = (
        f"In the {total['n_maps']:,} maps of single recordings, {total['n_stable']:,} of "
        f"{total['n_units']:,} FUs were stable, and {total['n_lagged']:,} of {total['n_links']:,} "
        "links had a lag. A link without one may be volume conduction alone."
    )
    bands = series({one.fu_map.network.band for one in analysis.examples.values()})
    caption = (
        f"The {bands} maps of each group's first subjects. The darker an FU's blue, the more "
        "stable it is. A link without a proven lag is dashed."
    )
    sheet = partial(plot_sheet, analysis.examples, without_study("", analysis.comparison.title))
    return Section(
        "Evidence for the maps",
        paragraphs=[text],
        plates=[Plate("evidence", sheet, caption)],
        tables={"By band": table},
        folded=True,
    )


def _plates(comparison: GroupComparison, prefix: str) -> list[Plate]:
    return [
        Plate(prefix + name, partial(comparison.plot, name), caption)
        for name, caption in comparison.captions.items()
    ]


def _has_finding(comparison: GroupComparison, family: str) -> bool:
    tests = comparison.tests
    return family == "robustness" or bool(tests["is_finding"][tests["family"] == family].any())


def _has_marks(comparison: GroupComparison, family: str) -> bool:
    """Without a significant component, the figure of the pairs has only empty heads."""
    tests = comparison.tests
    return family not in PER_PAIR or bool(tests["significant"][tests["family"] == family].any())


def _tables(comparison: GroupComparison, tables: Tables, prefix: str) -> dict[str, pd.DataFrame]:
    found = {}
    for name, words in _TABLES.items():
        if (table := tables.get(prefix + name)) is not None:
            table = for_reading(_family_in_words(comparison, table), comparison.group_names)
            # The measure tells the family too.
            unread = [*_UNREAD, "family"] if "measure" in table else _UNREAD
            found[words] = table.drop(columns=unread, errors="ignore")
    return found


def _family_in_words(comparison: GroupComparison, table: pd.DataFrame) -> pd.DataFrame:
    if "family" not in table:
        return table
    return table.assign(family=table["family"].map(comparison.family_name))


def _pooled_units(regions: pd.DataFrame) -> pd.DataFrame:
    """A row per band, with each FU's name and its electrodes."""
    units = regions["site"] + " (" + regions["members"] + ")"
    return units.groupby(regions["band"], sort=False).agg(", ".join).reset_index(name="units")
