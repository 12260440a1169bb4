"""`Study`: everything that can be done with a set of recordings in the store.

Each method states what it takes, and hands the work to one function. Where a method has many
options, it passes ``locals()``, from which `among` picks the fields of the dataclass that holds
them.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from scalpgraph.algorithms.units.similarity import match_maps
from scalpgraph.defaults import rule_among
from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.fumap import FUMap
from scalpgraph.network import Network
from scalpgraph.options import among, as_list, split
from scalpgraph.queries.catalogue.library import CatalogueQuery, catalogue
from scalpgraph.queries.connection import open_store
from scalpgraph.queries.cypher import Answer, Limits
from scalpgraph.queries.graph.export_blocks import read_shape
from scalpgraph.queries.graph.recordings import read_recordings
from scalpgraph.queries.graph.results import list_results
from scalpgraph.queries.graph.subjects import list_studies, read_study, read_subjects
from scalpgraph.queries.store import Store
from scalpgraph.question import TEST_OPTIONS, PermutationSettings, Question
from scalpgraph.recording import Recording
from scalpgraph.report.cleaning_text import quality_row
from scalpgraph.results.analysis import Analysis
from scalpgraph.results.burst_match import Match
from scalpgraph.results.bursts import BurstGraph, BurstSettings, BurstSteps
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.delays import Delays
from scalpgraph.results.erd import ERD, ERDSettings
from scalpgraph.results.erd_overlay import ERDOverlay
from scalpgraph.results.evidence import MapEvidence
from scalpgraph.results.group_delays import GroupDelays
from scalpgraph.results.groups import GroupMaps
from scalpgraph.results.inspection import RecordingView
from scalpgraph.results.pair_spectrum import PairSpectrum
from scalpgraph.results.similarity import (
    MapMatch,
    MethodComparison,
    MethodMaps,
    NearestMaps,
    SubjectComparison,
)
from scalpgraph.results.study_check import StudyCheck
from scalpgraph.results.subjects import Repeats, SingleCase
from scalpgraph.results.tracks import Tracks
from scalpgraph.settings import Bands, IngestSettings, Naming
from scalpgraph.workflows import exclusions, inspection, querying
from scalpgraph.workflows.analyze import run
from scalpgraph.workflows.checks.study import check_study
from scalpgraph.workflows.choice import describe, exclusions_of
from scalpgraph.workflows.events import bursts, erd, matching
from scalpgraph.workflows.events.group_delays import measure_group_delays
from scalpgraph.workflows.events.pair_delays import DelayQuestion, measure_delays
from scalpgraph.workflows.groups import comparison, group_maps, repeats, similarity, single_case
from scalpgraph.workflows.keywords import accepting_flags, explaining
from scalpgraph.workflows.parallel import Workers
from scalpgraph.workflows.signals import trials_around
from scalpgraph.workflows.stored_results import (
    StoredAnalysis,
    StoredResult,
    stored_analyses,
    stored_result,
)
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.storing import batch, export_and_delete
from scalpgraph.workflows.storing.archive import Archive
from scalpgraph.workflows.storing.batch import IngestReport, Outcome
from scalpgraph.workflows.storing.participants import add_participants
from scalpgraph.workflows.units import evidence, maps, tracking

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from py2neo import Graph

Names = str | Sequence[str] | None


class Study:
    """A named set of subjects and recordings in Neo4j, with the results derived from them.

    Example:
        >>> study = Study("rest")
        >>> print(study.analyze("data/", by="condition", output="results/").answer)
        >>> study.fu_map("S001", "alpha", condition="01").plot()
        >>> study.query("mean_coherence", band="alpha")

    The study comes into being with its first recording. The database is the one in `NEO4J_URI`,
    or else a local one that starts on first use.

    Many methods share these keywords:

    - ``**where`` chooses recordings by subject, condition, session, run, cohort or any other column
      of the subjects. Each takes one value or a list.
    - `method`, `preset`, `p`, `threshold`, `density`, `min_size`, `ceiling`, `link_measure`,
      `link_threshold` and `link_density` say how FUs are found. `UnitSettings` explains them.
    - `source` stands in for the recorded path of a signal. It is the moved file, a folder that
      holds it, or the MNE object that was ingested. Its hash is checked.
    - `jobs` is the number of local processes; by default all cores, when the work is long.
      `scheduler` is the address of a Dask scheduler, to compute there.
    - ``save=False`` writes nothing. Otherwise a result replaces that of the same question.
    """

    def __init__(self, name: str) -> None:
        if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= 100):
            raise ScalpgraphError(f"{name!r} cannot name a study. Use 1 to 100 characters of text.")
        self.name = name

    def __repr__(self) -> str:
        return f"Study({self.name!r})"

    def _open(self, jobs: int | None = None, scheduler: str | None = None) -> StoredStudy:
        return StoredStudy(self.name, Workers(jobs, scheduler))

    # The whole job

    @accepting_flags
    @explaining(*TEST_OPTIONS, IngestSettings)
    def analyze(
        self,
        paths: Any = None,
        *,
        by: str | None = None,
        groups: Sequence[str] | None = None,
        output: str | Path | None = None,
        pattern: str | None = None,
        participants: str | Path | pd.DataFrame | None = None,
        paired: bool | None = None,
        drop_unpaired: bool | None = None,
        predictor: str | None = None,
        covariates: Names = None,
        missing_codes: Names = None,
        true_values: Names = None,
        within: str | None = None,
        exclude: Names = None,
        band: Names = None,
        labels: Mapping[str, str] | None = None,
        families: Names = None,
        measure: str = "coherence",
        n_permutations: int = PermutationSettings.n_permutations,
        seed: int = PermutationSettings.seed,
        alpha: float = PermutationSettings.alpha,
        cluster_p: float = PermutationSettings.cluster_p,
        edge_p: float = PermutationSettings.edge_p,
        robustness: bool = False,
        analysis: Names = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        bands: Bands | Names = None,
        measures: Names = None,
        segment_length: float | None = None,
        events: Names = None,
        tmin: float | None = None,
        tmax: float | None = None,
        during: Names = None,
        max_segments: int | None = None,
        window: str | None = None,
        clean: str | None = None,
        reference: Names = None,
        montage: str | Path | None = None,
        nose: str | None = None,
        drop: Names = None,
        keep: Names = None,
        reject: float | None = None,
        notch: float | None = None,
        highpass: float | None = None,
        lowpass: float | None = None,
        subtract_evoked: bool | None = None,
        n_segments: int | None = None,
        sfreq: float | None = None,
        channel_names: Names = None,
        trigger_channel: str | None = None,
        trigger_mask: int | None = None,
        replace: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_answer: Callable[[Analysis], None] | None = None,
        **where: Any,
    ) -> Analysis:
        """Clean and store recordings, test where groups differ, and state the result.

        Every recording gets the same number of segments, and each map gets its evidence. dwPLI is
        tested beside coherence. The study is checked as by `check`, and so is each finding. A bad
        or short recording is left out and named, and exact copies count once. What is stored
        already is used again.

        Args:
            paths: Files, folders or a BIDS root; or a recipe.toml, and after it any folder to
                which its recordings have moved. By default the recordings that are stored.
            output: A folder for report.html, recipe.toml, figures/ and tables/.
            pattern: Take subject, condition and so on from the path: "{subject}R{condition}".
            participants: A table of subjects' columns. A folder's participants.tsv, .csv or .xlsx
                is read in any case.
            replace: Replace what is stored with other content or settings. Stored settings that are
                not given again are kept.
            jobs: Local processes; by default, all cores.
            scheduler: The address of a Dask scheduler.
            on_answer: Called with the analysis as soon as it has its answer. That is before it
                has maps and evidence, and before the folder is written.

        Example:
            >>> print(Study("rest").analyze("data/", by="condition", output="results/").answer)
        """
        question = Question.of(among(locals(), *TEST_OPTIONS) | where)
        reading = among(locals(), Naming, IngestSettings)
        reading.pop("ceiling", None)  # Here it belongs to the question's rule.
        files = [paths] if hasattr(paths, "info") else as_list(paths)
        inputs = run.Inputs(files, reading, participants, replace)
        return run.analyze(self._open(jobs, scheduler), inputs, question, output, on_answer)

    # Recordings and subjects

    @accepting_flags
    @explaining(Naming, IngestSettings)
    def ingest(
        self,
        inputs: Any,
        *,
        subject: str | None = None,
        condition: str | None = None,
        session: str | None = None,
        run: str | None = None,
        cohort: str | None = None,
        pattern: str | None = None,
        participants: str | Path | pd.DataFrame | None = None,
        bands: Bands | Names = None,
        measures: Names = None,
        segment_length: float | None = None,
        events: Names = None,
        tmin: float | None = None,
        tmax: float | None = None,
        during: Names = None,
        max_segments: int | None = None,
        window: str | None = None,
        clean: str | None = None,
        reference: Names = None,
        montage: str | Path | None = None,
        nose: str | None = None,
        drop: Names = None,
        keep: Names = None,
        reject: float | None = None,
        notch: float | None = None,
        highpass: float | None = None,
        lowpass: float | None = None,
        subtract_evoked: bool | None = None,
        n_segments: int | None = None,
        sfreq: float | None = None,
        channel_names: Names = None,
        trigger_channel: str | None = None,
        trigger_mask: int | None = None,
        ceiling: float | None = None,
        replace: bool = False,
        dry_run: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_outcome: Callable[[Outcome, int, int], None] | None = None,
    ) -> IngestReport:
        """Clean and store recordings, each whole or not at all, and then their FU maps.

        A batch is stored at one number of segments, and later recordings get the same number. A
        recording that is stored already keeps the settings that are not given again.

        Args:
            inputs: A file, a folder, a BIDS root, an MNE or MNE-Connectivity object, or a list.
            participants: A table of subjects' columns.
            replace: Replace a recording that is stored with other content or settings, or that
                an earlier release read wrongly.
            dry_run: Only report. This needs no database.
            jobs: Local processes; by default, all cores when the batch is long.
            scheduler: The address of a Dask scheduler.
            on_outcome: Called with each outcome, its number and the total. It takes over the
                reporting: nothing is then warned of, and a failed input raises no error.

        Raises:
            ScalpgraphError: If any input failed, once all the others are stored.
        """
        return batch.ingest(
            self._open(jobs, scheduler),
            inputs,
            among(locals(), Naming, IngestSettings),
            participants=participants,
            replace=replace,
            dry_run=dry_run,
            on_outcome=on_outcome,
        )

    def add_participants(self, table: str | Path | pd.DataFrame) -> list[str]:
        """Set the columns of stored subjects from a table. Returns what there is to remark."""
        return add_participants(self._open(), table)

    def subjects(self) -> pd.DataFrame:
        """One row per subject, with its columns."""
        subjects = read_subjects(self.store, self.name)
        rows = [{"subject": name, **attributes} for name, attributes in subjects.items()]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["subject"])

    def recordings(self, **where: Any) -> pd.DataFrame:
        """One row per recording: whose it is, how it was cut, and what was left out."""
        chosen = self.select(**where) if where else read_recordings(self.store, self.name)
        return inspection.recordings_table(chosen)

    def select(self, **where: Any) -> list[Recording]:
        """The chosen recordings, the excluded ones too."""
        return self._open().select(where)

    def select_one(self, **where: Any) -> Recording:
        """The one recording that is chosen, or else the one that has no more to its id."""
        return self._open().select_one(where)

    def quality(self, **where: Any) -> pd.DataFrame:
        """One row per recording: what is used, what was dropped or removed, and the alpha peak."""
        return pd.DataFrame(describe(one) | quality_row(one) for one in self.select(**where))

    def inspect(self, subject: Any = None, *, source: Any = None, **where: Any) -> RecordingView:
        """One recording's traces, spectra and cleaning. `.plot()` draws them.

        If its file is gone, it warns and gives what is stored: all but the traces.
        """
        return inspection.inspect(self._open(), self.select_one(subject=subject, **where), source)

    def exclude(self, name: str, reason: str) -> None:
        """Leave a subject's recordings, or one recording, out of all that spans several.

        Nothing is deleted, and the report gives the reason. Stored results that include the
        recording become outdated. The exclusion ends when the recording is deleted, or replaced by
        another signal. A recipe keeps its own exclusions.

        Args:
            name: A subject, or a recording such as "S004 02".
            reason: What is wrong with it. Judge by the signal, and not by what happens to p.
        """
        exclusions.exclude(self._open(), name, reason)

    def include(self, name: str) -> None:
        """Take back the exclusion of a subject or a recording."""
        exclusions.include(self._open(), name)

    def exclusions(self) -> pd.DataFrame:
        """One row per excluded subject or recording, with the reason."""
        reasons = exclusions_of(read_recordings(self.store, self.name))
        return pd.DataFrame(reasons.items(), columns=["name", "reason"])

    # Groups and subjects, compared

    def check(
        self,
        by: str | None = None,
        *,
        save: bool = True,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> StudyCheck:
        """Look for what could pass for a difference between groups, and store what is found.

        That is groups that were recorded on other days or at other sites, wrong positions, copies,
        other caps or settings, filters, interpolated channels, wrong units, outlying recordings,
        and groups that differ in their noise or their participants. No recording is changed or
        dropped.

        Args:
            by: The column that forms the groups; by default cohort or condition, whichever varies.

        Example:
            >>> check = study.check(by="cohort")
            >>> print(check.answer)
            >>> check.plot()
        """
        return check_study(self._open(jobs, scheduler), Question(by, where=where), save=save)

    @accepting_flags
    @explaining(*TEST_OPTIONS)
    def compare_groups(
        self,
        by: str | None = None,
        groups: Sequence[str] | None = None,
        *,
        paired: bool | None = None,
        drop_unpaired: bool | None = None,
        predictor: str | None = None,
        covariates: Names = None,
        missing_codes: Names = None,
        true_values: Names = None,
        within: str | None = None,
        exclude: Names = None,
        band: Names = None,
        labels: Mapping[str, str] | None = None,
        families: Names = None,
        measure: str = "coherence",
        n_permutations: int = PermutationSettings.n_permutations,
        seed: int = PermutationSettings.seed,
        alpha: float = PermutationSettings.alpha,
        cluster_p: float = PermutationSettings.cluster_p,
        edge_p: float = PermutationSettings.edge_p,
        robustness: bool = False,
        analysis: Names = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        **where: Any,
    ) -> GroupComparison:
        """Test whether, and where, groups differ. This is one step of `analyze`.

        Over two groups get an F test, and then tests of every two.

        Args:
            save: Store the result, in place of an earlier one of the same question.

        Example:
            >>> study.compare_groups("cohort", covariates=["age"], families=["edges"]).answer
        """
        question = Question.of(among(locals(), *TEST_OPTIONS) | where)
        return comparison.compare_groups(self._open(), question, save=save)

    @accepting_flags
    def groups(
        self,
        by: str | None = None,
        groups: Sequence[str] | None = None,
        *,
        band: Names = None,
        exclude: Names = None,
        labels: Mapping[str, str] | None = None,
        method: str | Sequence[str] = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        **where: Any,
    ) -> GroupMaps:
        """Each group's mean coherence map, FU size map and consensus, per band and method.

        Args:
            by: cohort, condition, session, run or a subject column. By default cohort, or else
                condition, if it varies; without either, all subjects form one group.
            groups: Only these values of that column, in this order.
            band: By default all.
            exclude: Subjects or recordings to leave out.
            labels: What figures call the groups, by their stored values.
            method: One, several or "all".
            save: Store each group, in place of an earlier one of the same name, choice and rule.
                The other bands and methods of that one are renewed with it.
        """
        methods = maps.method_names(method)
        question = _question(locals() | {"method": methods[0]})
        return group_maps.map_groups(self._open(), question, methods, save=save)

    def compare_one(
        self,
        subject: str,
        against: Mapping[str, Any] | None = None,
        *,
        band: Names = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        **where: Any,
    ) -> SingleCase:
        """Does one subject's strength, at any electrode and in any band, stand out from a group?

        The p is exact, and needs 19 members to reach 0.05. ``**where`` chooses among the recordings
        of both the subject and the group.

        Args:
            subject: Who is compared. They never count as a member of the group.
            against: The group, such as ``{"cohort": "control"}``; by default all other subjects.
                Each member gives one recording, in the subject's condition unless this names one.
            band: By default all that the recordings share.
        """
        question = _question(locals())
        return single_case.compare_one(self._open(), subject, against, question, save=save)

    def compare_repeats(
        self,
        by: str | None = None,
        *,
        band: Names = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        **where: Any,
    ) -> Repeats:
        """How reliable coherence and power are, and whether subjects are known by their networks.

        Subjects who lack a repeat are left out. Choose the repeats as in ``session=["1", "2"]``.

        Args:
            by: What tells a subject's recordings apart: session, run or condition. By default
                the first of these that does.
            band: By default all that the recordings share.
        """
        return repeats.compare_repeats(self._open(), _question(locals()), save=save)

    def compare_subjects(
        self,
        *,
        band: Names = None,
        nearest: int = 5,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        **where: Any,
    ) -> SubjectComparison:
        """Per band: the similarity matrix of the recordings, each one's `nearest`, and outliers.

        `save` stores the nearest maps as NEAREST relationships, in place of all earlier ones of
        that band, method and rule, so that no map ever has two sets.
        """
        return similarity.compare_subjects(self._open(), _question(locals()), nearest, save=save)

    def nearest_maps(
        self,
        subject: str,
        band: str = "alpha",
        *,
        nearest: int = 5,
        among: Mapping[str, Any] | None = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        **where: Any,
    ) -> NearestMaps:
        """The maps that are most like one recording's. Nothing is written.

        ``**where`` chooses that recording, and `among` the candidates, as in
        ``{"cohort": "control"}``; by default all.
        """
        candidates = Question(where=among or {}, rule=rule_among(locals()))
        own = self.select_one(subject=subject, **where)
        return similarity.nearest_maps(self._open(), own, band, candidates, nearest)

    @staticmethod
    def compare_maps(first: FUMap, second: FUMap) -> MapMatch:
        """Any two maps' adjusted Rand index, and the best matching of their units."""
        return match_maps(first, second)

    def compare_methods(
        self,
        *,
        band: Names = None,
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        **where: Any,
    ) -> MethodComparison:
        """The four methods on the same networks, each measured and set against MCB."""
        return similarity.compare_methods(self._open(), _question(locals()), save=save)

    def method_maps(
        self,
        subject: str,
        band: str = "alpha",
        *,
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        **where: Any,
    ) -> MethodMaps:
        """The four methods on one network, and where each differs from MCB. Nothing is written."""
        recording = self.select_one(subject=subject, **where)
        return similarity.method_maps(self._open(), recording, band, rule_among(locals()))

    # Networks and maps

    def network(
        self, subject: str, band: str = "alpha", *, measure: str = "coherence", **where: Any
    ) -> Network:
        """One stored network."""
        recording = self.select_one(subject=subject, **where)
        return next(self._open().networks_of([recording], band, measure))

    def fu_map(
        self,
        subject: str,
        band: str = "alpha",
        *,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = False,
        **where: Any,
    ) -> FUMap:
        """One FU map: the stored one, or else one from the stored network, kept if `save`."""
        recording = self.select_one(subject=subject, **where)
        return self._open().stored_map(recording, band, rule_among(locals()), save=save)

    def units(
        self,
        method: str | Sequence[str] = "all",
        *,
        band: Names = None,
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> pd.DataFrame:
        """Find FUs in the stored networks, and store the maps beside the others.

        The source files are not needed. Returns one row per map.
        """
        question = _question(locals() | {"method": None})
        return maps.find_maps(self._open(jobs, scheduler), question, maps.method_names(method))

    def map_tables(
        self,
        method: str | Sequence[str] = "mcb",
        *,
        band: Names = None,
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        **where: Any,
    ) -> dict[str, pd.DataFrame]:
        """Tidy tables with one row per map, unit, link and electrode, under those names."""
        question = _question(locals() | {"method": None})
        return maps.map_tables(self._open(), question, maps.method_names(method))

    def plot(
        self,
        *,
        band: Names = None,
        names: bool = False,
        title: str | None = None,
        weak_links: bool = False,
        width: float | None = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        **where: Any,
    ) -> "Figure":
        """Draw one map, or a sheet of recordings × bands with one colour bar.

        A map that has been assessed shows its evidence. `title` and `weak_links` are as for
        `scalpgraph.plot_map`, and so are `names` and `width`, which apply to a single map.
        """
        question = _question(locals())
        return maps.plot_maps(
            self._open(), question, names=names, title=title, weak_links=weak_links, width=width
        )

    def assess(
        self,
        subject: str,
        band: str = "alpha",
        *,
        seed: int = 0,
        source: Any = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        **where: Any,
    ) -> MapEvidence:
        """Which FUs of one map are stable, and which links are more than volume conduction.

        The recording's signal is read again, unless the evidence is stored already. The same `seed`
        gives the same numbers. `scalpgraph.assess_map` describes the methods.
        """
        recording, rule = self.select_one(subject=subject, **where), rule_among(locals())
        study = self._open(jobs=1)
        return evidence.assess(study, recording, band, rule, seed=seed, source=source, save=save)

    def assess_all(
        self,
        *,
        band: Names = None,
        seed: int = 0,
        source: Any = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> dict[str, pd.DataFrame]:
        """`assess` and store the map of every chosen recording and band; by default all.

        Returns tidy tables under the names maps, units, links and electrodes.

        Raises:
            ScalpgraphError: If any recording failed, once all the others are stored.
        """
        question, study = _question(locals()), self._open(jobs, scheduler)
        tables, failures = evidence.assess_all(study, question, seed=seed, source=source)
        failures.raise_any()
        return tables

    def pair_spectrum(
        self,
        subject: str,
        first: str | int,
        second: str | int,
        band: str | None = None,
        *,
        source: Any = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        **where: Any,
    ) -> PairSpectrum:
        """Coherence and phase by frequency, from the recording's signal. Nothing is stored.

        Args:
            subject: Whose recording.
            first: An electrode's name, or the number of an FU.
            second: Likewise.
            band: The band whose map numbers the FUs, and which the figure shades. By default
                alpha, or else the first that is stored.
        """
        recording, rule = self.select_one(subject=subject, **where), rule_among(locals())
        ends = first, second
        return evidence.spectrum_of_pair(self._open(), recording, ends, band, rule, source)

    # FUs over time

    @accepting_flags
    def track(
        self,
        subject: str,
        band: str = "alpha",
        *,
        window: float | None = None,
        step: float | None = None,
        events: Names = None,
        tmin: float | None = None,
        tmax: float | None = None,
        source: Any = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        stored: bool = False,
        **where: Any,
    ) -> Tracks:
        """Follow one recording's FUs through time, and test whether its coherence changes.

        Windows run through all of its good segments. With `events`, `tmin` or `tmax`, one
        window slides across the trials instead.

        Args:
            band: One of the recording's bands.
            window: Seconds: 15 by default, rounded to whole segments; across trials 0.5.
            step: Seconds from one window to the next: the window; across trials half of it.
            events: With only `tmin` or `tmax`, those that it was ingested with, or all epochs.
            tmin: A trial's start in seconds from its event; by default −2, or that of the epochs.
            tmax: Its end; by default 4, or that of the epochs.
            stored: Read the stored tracks with these settings. That needs no source.
        """
        settings = tracking.track_settings(locals())
        recording = self.select_one(subject=subject, **where)
        return tracking.track(
            self._open(), recording, settings, source=source, save=save, stored=stored
        )

    @accepting_flags
    def track_each(
        self,
        band: str = "alpha",
        *,
        window: float | None = None,
        step: float | None = None,
        events: Names = None,
        tmin: float | None = None,
        tmax: float | None = None,
        source: Any = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> pd.DataFrame:
        """`track` every chosen recording, store the tracks, and return one row for each.

        Each p stands alone: none is corrected for the others.

        Raises:
            ScalpgraphError: If any recording failed, once all the others are stored.
        """
        settings, study = tracking.track_settings(locals()), self._open(jobs, scheduler)
        return tracking.track_each(study, Question(where=where), settings, source)

    @accepting_flags
    def track_group(
        self,
        band: str = "alpha",
        *,
        window: float | None = None,
        step: float | None = None,
        events: Names = None,
        tmin: float | None = None,
        tmax: float | None = None,
        source: Any = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        save: bool = True,
        stored: bool = False,
        **where: Any,
    ) -> Tracks:
        """Follow the FUs of the chosen subjects' mean coherence, as a window slides across trials.

        A subject counts once. The arguments are those of `track`.

        Raises:
            ScalpgraphError: Naming every recording that failed. No mean is taken without them.
        """
        settings, study = tracking.track_settings(locals()), self._open(jobs, scheduler)
        return tracking.track_group(
            study, Question(where=where), settings, source=source, save=save, stored=stored
        )

    # Bursts, delays and ERD/ERS

    def events(self, subject: str, *, source: Any = None, **where: Any) -> pd.DataFrame:
        """The events that one recording's trials can be cut around: `event` and `count`."""
        return bursts.list_events(self._open(), self.select_one(subject=subject, **where), source)

    @accepting_flags
    @explaining(BurstSettings)
    def bursts(
        self,
        events: Names = None,
        *,
        tmin: float | None = None,
        tmax: float | None = None,
        channels: Names = None,
        band: tuple[float, float] | str | None = None,
        wavenumber: float | None = None,
        scale: str | None = None,
        max_gap: float | None = None,
        source: Any = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> pd.DataFrame:
        """Store a burst graph per trial and channel, and return one row per recording.

        A recording's graphs for one set of settings are an *analysis*. Channels that it already has
        are not computed again. The column `trial_events` names the events of the trials, with the
        count of each.

        Args:
            events: By default those that a recording was ingested with, or all its epochs.
            tmin: Seconds from the event; by default −2, or the start of the epochs.
            tmax: By default 4, or the end of the epochs.
            channels: By default all.

        Raises:
            ScalpgraphError: If any recording failed, once all the others are stored.
        """
        return bursts.find_bursts(
            self._open(jobs, scheduler),
            Question(where=where),
            trials_around(events, tmin, tmax),
            BurstSettings(**among(locals(), BurstSettings)),
            channels=channels,
            source=source,
        )

    def burst_analyses(self, **where: Any) -> pd.DataFrame:
        """One row per stored analysis, with its settings and its lists of channels and trials.

        Where a recording has several, other methods take its name or its label as `analysis`.
        """
        return bursts.list_analyses(self._open(), self.select(**where))

    def burst_graph(
        self, subject: str, channel: str, trial: int, *, analysis: str | None = None, **where: Any
    ) -> BurstGraph:
        """One stored graph. Trials count from 0."""
        study = self._open()
        stored = bursts.analysis_named(study, self.select_one(subject=subject, **where), analysis)
        return bursts.graph_at(study, bursts.place_of(study, stored, channel, trial))

    @accepting_flags
    def burst_steps(
        self,
        subject: str,
        channel: str,
        trial: int,
        *,
        analysis: str | None = None,
        events: Names = None,
        tmin: float | None = None,
        tmax: float | None = None,
        band: tuple[float, float] | str | None = None,
        wavenumber: float | None = None,
        scale: str | None = None,
        max_gap: float | None = None,
        source: Any = None,
        **where: Any,
    ) -> BurstSteps:
        """Signal, scalogram, threshold, bursts and graph of one trial. Nothing is stored.

        The settings are those given, as for `bursts`; without any, those of the stored analysis.
        """
        return bursts.burst_steps(
            self._open(),
            self.select_one(subject=subject, **where),
            channel,
            trial,
            analysis=analysis,
            cut=trials_around(events, tmin, tmax),
            options=among(locals(), BurstSettings),
            source=source,
        )

    def match(
        self,
        subject: str,
        channel: str,
        trial: int,
        to: Mapping[str, Any],
        *,
        analysis: str | None = None,
        max_lag: float | None = None,
        paper: bool = False,
        budget: int | None = None,
        save: bool = True,
        **where: Any,
    ) -> Match:
        """Match two stored graphs.

        `to` says in what the second differs from the first, by channel, trial, subject, condition,
        session, run or analysis: ``study.match("S001", "C3", 0, to={"channel": "C4"})``.
        `max_lag`, `paper` and `budget` are as for `scalpgraph.match_graphs`.
        """
        study = self._open()
        stored = bursts.analysis_named(study, self.select_one(subject=subject, **where), analysis)
        first = bursts.place_of(study, stored, channel, trial)
        second = matching.other_place(study, first, where, to)
        return matching.match(
            study, first, second, max_lag=max_lag, paper=paper, budget=budget, save=save
        )

    @accepting_flags
    def delays(
        self,
        subject: str,
        electrode: str,
        targets: Names = None,
        *,
        analysis: str | None = None,
        max_lag: float | None = None,
        paper: bool = False,
        budget: int | None = None,
        source: Any = None,
        save: bool = True,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> Delays:
        """The delay from `electrode` to each of `targets` (by default all), across trials.

        Delays that are already stored are read, not computed. The cross-correlation of the
        envelopes stands beside them, except with `paper`. It needs the signal, and without that it
        is left out with a warning.

        Args:
            max_lag: The longest delay to look for, in seconds. By default it is 1, or about a
                third of a window that is shorter than 3 s.
            paper: Use the paper's matching, which has no largest lag.
            budget: The work that A* may do per match: 300,000 by default. It implies `paper`.
        """
        asked, recording = DelayQuestion.of(locals()), self.select_one(subject=subject, **where)
        return measure_delays(self._open(jobs, scheduler), recording, asked, save=save)

    def unit_delays(
        self,
        subject: str,
        band: str = "alpha",
        *,
        all_pairs: bool = False,
        analysis: str | None = None,
        max_lag: float | None = None,
        paper: bool = False,
        budget: int | None = None,
        source: Any = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> Delays:
        """The delay along each link of an FU map, between its units' representative electrodes.

        The map is chosen as for `fu_map`. `all_pairs` takes every two FUs, linked or not. The rest
        is as for `delays`.
        """
        asked, recording = DelayQuestion.of(locals()), self.select_one(subject=subject, **where)
        return measure_delays(self._open(jobs, scheduler), recording, asked, save=save)

    @accepting_flags
    def group_delays(
        self,
        electrode: str | None = None,
        targets: Names = None,
        *,
        band: str = "alpha",
        all_pairs: bool = False,
        analysis: str | None = None,
        max_lag: float | None = None,
        source: Any = None,
        method: str = "mcb",
        preset: str | None = None,
        p: float | None = None,
        threshold: float | None = None,
        density: float | None = None,
        min_size: int | None = None,
        ceiling: float | None = None,
        link_measure: str | None = None,
        link_threshold: float | None = None,
        link_density: float | None = None,
        save: bool = True,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> GroupDelays:
        """The median of the subjects' delays, tested across subjects and corrected over the pairs.

        Each recording's delays are measured as by `delays`, and are not stored. A subject with
        several recordings counts once.

        Args:
            electrode: Measure from here to `targets` (by default all). Without it, measure between
                the FUs of the subjects' mean map, as `unit_delays` does for one map.
            targets: Other electrodes.
            band: The band of that map.
            all_pairs: Take every two FUs, not only the linked ones.
            analysis: Needed if the recordings share several.
            max_lag: As for `delays`. Its default follows the shortest window of the recordings.
        """
        asked = DelayQuestion.of(locals())
        return measure_group_delays(self._open(jobs, scheduler), where, asked, save=save)

    @accepting_flags
    def erd(
        self,
        subject: str,
        events: Names = None,
        *,
        tmin: float | None = None,
        tmax: float | None = None,
        baseline: tuple[float, float] | None = None,
        active: tuple[float, float] | None = None,
        smoothing: float = ERDSettings.smoothing,
        channels: Names = None,
        band: tuple[float, float] | str | None = None,
        wavenumber: float | None = None,
        scale: str | None = None,
        max_gap: float | None = None,
        source: Any = None,
        save: bool = True,
        **where: Any,
    ) -> ERD:
        """ERD/ERS of one recording in three ways. Stored curves are read, not computed.

        No burst graphs need to be stored. The trials and the bursts are as for `bursts`, but the
        default band is 8-12 Hz and the default `scale` is "log". The paper's way is
        ``scale="linear"``, which overstates ERD from bursts.

        Args:
            baseline: The reference interval in seconds; by default, the window before the event.
            active: The interval that `ERD.summary` sums up; by default, the window after it.
            smoothing: Seconds in the curves' moving average.
        """
        study = self._open()
        return erd.measure(study, erd.ERDQuestion.of(study, locals()), save=save)

    @accepting_flags
    def erd_overlay(
        self,
        subject: str,
        events: Names = None,
        *,
        channels: Names = None,
        pooled: bool = False,
        tmin: float | None = None,
        tmax: float | None = None,
        baseline: tuple[float, float] | None = None,
        active: tuple[float, float] | None = None,
        smoothing: float = ERDSettings.smoothing,
        band: tuple[float, float] | str | None = None,
        wavenumber: float | None = None,
        scale: str | None = None,
        max_gap: float | None = None,
        source: Any = None,
        **where: Any,
    ) -> ERDOverlay:
        """Band-pass ERD/ERS of a few electrodes, event by event, with time-frequency maps.

        Every two events are compared at each electrode. `pooled` takes all events as one instead.
        Give one to four `channels`; the rest is as for `erd`. Nothing is stored.
        """
        study = self._open()
        return erd.overlay(study, erd.ERDQuestion.of(study, locals()), pooled=pooled)

    # Stored results, and Cypher

    def results(self) -> pd.DataFrame:
        """One row per stored result, with its parameters. `outdated` is a reason, or missing."""
        columns = ["kind", "parameters", "n_recordings", "version", "created", "outdated"]
        return pd.DataFrame(list_results(self.store, self.name), columns=columns)

    def result(self, row: int) -> StoredResult:
        """The result in this row of `results()`. Nothing is computed again."""
        return stored_result(self._open(), row)

    def analyses(self) -> list[StoredAnalysis]:
        """The stored answers of `analyze`, the newest first."""
        return stored_analyses(self._open())

    def query(self, query: str, /, *, write: bool = False, **parameters: Any) -> pd.DataFrame:
        """Run Cypher, or a catalogue query by its name. It may only read, unless `write` is set.

        ``$study`` is this study's name, and a query that does not use it sees all studies. The plan
        of EXPLAIN or PROFILE is printed.
        """
        answer = self.ask(query, parameters, write=write)
        for hint in answer.hints:
            warn(hint)
        if answer.plan:
            print(answer.plan)
        return querying.answer_table(answer)

    def ask(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        write: bool = False,
        timeout: float | None = None,
        max_rows: int | None = None,
    ) -> Answer:
        """Prefer `query`. This adds limits, and gives the answer's nodes and relationships."""
        given = dict(parameters or {})
        if querying.needs_study(query):
            given.setdefault("study", self.name)
        return querying.ask(query, given, Limits(timeout, max_rows), write=write)

    @staticmethod
    def catalogue() -> dict[str, CatalogueQuery]:
        """The ready-made queries, by name."""
        return dict(catalogue())

    def schema(self) -> pd.DataFrame:
        """The study's labels and relationships, in the columns start, relationship and end."""
        rows = read_shape(self.store, self.name)
        return pd.DataFrame(rows, columns=["start", "relationship", "end"])

    def py2neo_graph(self) -> "Graph":
        """The store as a `py2neo.Graph`, for notebooks that use one. Needs the py2neo extra."""
        return querying.py2neo_graph()

    # The study as a whole

    @classmethod
    def all(cls) -> pd.DataFrame:
        """Every study in the store, with its numbers of subjects, recordings and results."""
        columns = ["study", "subjects", "recordings", "results", "simulated"]
        return pd.DataFrame(list_studies(open_store()), columns=columns)

    @property
    def store(self) -> Store:
        """The database. The local one starts on first use."""
        return open_store()

    @property
    def revision(self) -> str | None:
        """Text that changes whenever the study does; None while nothing is stored."""
        return (read_study(self.store, self.name) or {}).get("revision")

    @property
    def simulated(self) -> bool:
        """Whether the study holds simulated signals. Every figure of it should say so."""
        return self._open().simulated

    def export(self, path: str | Path) -> Path:
        """Write the study, with all its results, to one file."""
        return export_and_delete.export_study(self._open(), Path(path))

    @classmethod
    def from_export(cls, path: str | Path, name: str | None = None) -> Self:
        """Restore an exported study, under its own name or `name`.

        The whole file is checked first. An import that was interrupted goes on where it stopped.
        """
        archive = Archive(Path(path))
        study = cls(archive.study if name is None else name)
        export_and_delete.import_study(study._open(), archive)
        return study

    def rename(self, name: str) -> Self:
        """Give the study another name, in one transaction. Returns it under that name."""
        renamed = type(self)(name)
        export_and_delete.rename(self._open(), name)
        return renamed

    def delete(self, *, subject: str | None = None) -> None:
        """Delete the study, or one subject with every result that includes it. Nothing asks.

        Source files stay, but for the copies that the app made of uploads.
        """
        export_and_delete.delete(self._open(), subject)


def _question(arguments: Mapping[str, Any]) -> Question:
    """The question among the arguments of a method that tests nothing."""
    design, _ = split(arguments, Question)
    return Question(**design, where=arguments["where"], rule=rule_among(arguments))
