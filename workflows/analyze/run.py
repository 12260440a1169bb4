"""The whole job in one call: from a lab's files to a stated result."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from scalpgraph.console import stage
from scalpgraph.defaults import ANALYZE, with_preset
from scalpgraph.errors import ScalpgraphError, StoreError, collecting, listing, warn
from scalpgraph.families import Reads, having
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.job_bar import job_bar
from scalpgraph.options import options_of
from scalpgraph.queries.graph.cohorts import add_answer
from scalpgraph.queries.graph.exclusions import keep_left_out
from scalpgraph.queries.graph.labels import read_labels
from scalpgraph.queries.graph.results import save_results
from scalpgraph.question import TEST_OPTIONS, PermutationSettings, Request
from scalpgraph.recording import Source, StoredRecording, value_name
from scalpgraph.report.answer import answer
from scalpgraph.report.remarks import summed_up
from scalpgraph.report.verdicts import checks_table
from scalpgraph.results.analysis import LAG_FAMILIES, LAG_MEASURE, Analysis
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.study_check import StudyCheck
from scalpgraph.settings import IngestSettings, UnitSettings
from scalpgraph.workflows.analyze.folder import RECIPE, check_folder, write_folder
from scalpgraph.workflows.analyze.from_files import Intake, stored_recordings, take_in
from scalpgraph.workflows.analyze.from_recipe import take_in_again
from scalpgraph.workflows.analyze.maps import with_maps
from scalpgraph.workflows.analyze.recipe import Ingredient, Recipe, is_recipe, plain
from scalpgraph.workflows.analyze.steps import expected_seconds
from scalpgraph.workflows.base import as_list, columns_of, exclusions_of
from scalpgraph.workflows.checks.study import check_study
from scalpgraph.workflows.exclusions import kept_left_out, names_of
from scalpgraph.workflows.groups.comparison import GroupTesting
from scalpgraph.workflows.groups.designs import Plan, plan_for
from scalpgraph.workflows.groups.group_maps import GroupMapping
from scalpgraph.workflows.groups.grouping import Grouping, checked_labels, form_groups
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.parallel import Workers, started_for
from scalpgraph.workflows.storing.batch import Ingestion, split_ingest_options
from scalpgraph.workflows.storing.kept_settings import differing_settings, kept_remark, with_kept
from scalpgraph.workflows.units.evidence import Evidence

if TYPE_CHECKING:
    from scalpgraph.workflows.analyze.file_names import Files

# Starts the job's bar, given how many recordings there are, the new ones, and who examines those.
_Begin = Callable[[int, int, str | None], None]


def _new_columns(paths: Any = None, participants: Any = None, **_: Any) -> set[str]:
    from scalpgraph.ingest.tables.participants import read_participants

    folders = [Path(one).expanduser() for one in _inputs(paths) if isinstance(one, str | PathLike)]
    tables = [path for one in folders for path in one.glob("participants.[tcx][sl][vs]*")]
    if participants is not None:
        tables.append(participants)
    return {name for one in tables for row in read_participants(one).values() for name in row}


class WholeJob(Ingestion, GroupMapping, GroupTesting, Evidence):
    """`analyze`."""

    @takes(*TEST_OPTIONS, IngestSettings, defaults=ANALYZE, new_columns=_new_columns)
    def analyze(
        self,
        paths: Any = None,
        *,
        by: str | None = None,
        output: str | Path | None = None,
        pattern: str | None = None,
        participants: str | Path | pd.DataFrame | None = None,
        paired: bool | None = None,
        replace: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_answer: Callable[[Analysis], None] | None = None,
        **options: Any,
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
            paired: By default, whether subjects are in several groups.
            replace: Replace what is stored with other content or settings. Stored settings that are
                not given again are kept.
            jobs: Local processes; by default, all cores.
            scheduler: The address of a Dask scheduler.
            on_answer: Called with the analysis as soon as it has its answer. That is before it
                has maps and evidence, and before the folder is written.

        Example:
            >>> print(Study("rest").analyze("data/", by="condition", output="results/").answer)
        """
        folder, workers = check_folder(output), Workers(jobs, scheduler)
        inputs, given = _inputs(paths), options | {"by": by, "paired": paired, "pattern": pattern}
        asked = {key: value for key, value in given.items() if not _is_unsaid(value)}
        # The exclusions become part of what is asked, so that its recipe repeats them.
        study = self._without_exclusions()
        with ExitStack() as bar:

            def begin(n_recordings: int, n_new: int, examining: str | None) -> None:
                steps = expected_seconds(n_recordings, n_new, examining, drawing=bool(folder))
                bar.enter_context(job_bar(steps))

            with collecting() as heard:
                if inputs and is_recipe(inputs[0]):
                    recipe = _recipe(Path(inputs[0]), asked, participants)
                    asked, reasons = dict(recipe.options), recipe.reasons
                    begin(*_counted(recipe.ingredients, stored_recordings(self)), None)
                    intake = take_in_again(self, recipe, inputs[1:], workers, overwrite=replace)
                    _warn_of_other_exclusions(self.select(), recipe)
                    asked = study._settled(asked, intake, keep_labels=False)
                else:
                    intake = self._take_in(inputs, asked, participants, replace, workers, begin)
                    reasons = self._excluding(asked, intake)
                    asked = study._settled(asked, intake, keep_labels=True)
                workers = intake.workers or workers
                analysis, request, grouping = study._tested(asked, intake, reasons, workers)
            analysis, told = _completed(analysis, heard, folder), []
            if on_answer:
                for remark in (told := remarks(analysis)):
                    warn(remark)
                on_answer(analysis)
            drawers = workers
            if folder and workers == Workers():  # Every family has a figure.
                drawers = started_for(len(request.settings.families), "scalpgraph.report.contents")
            with collecting() as later:
                analysis = with_maps(study, analysis, request, grouping, workers)
            analysis = _completed(analysis, [*heard, *later], folder)
            if folder:
                recipe = self._recipe_of(asked, intake, reasons, analysis)
                write_folder(folder, analysis, recipe, self.simulated, drawers.jobs)
        for remark in remarks(analysis)[len(told) :]:
            warn(remark)
        return analysis

    def _take_in(
        self,
        inputs: list[Any],
        asked: dict[str, Any],
        participants: Any,
        overwrite: bool,
        workers: Workers,
        begin: _Begin,
    ) -> Intake:
        """Store the inputs. The options that say how are taken out of `asked`."""
        reading = {"pattern", *options_of(IngestSettings)} - set(options_of(*TEST_OPTIONS))
        ingesting = {key: asked.pop(key) for key in reading & set(asked)}
        request = _request(asked)  # A bad setting is refused before the files are read.
        if not inputs:
            if ingesting:
                raise ScalpgraphError(
                    f"{listing(ingesting)} says how files are read, and no file was given. Name "
                    "the files, or leave it out to analyse the recordings as they are stored."
                )
            for remark in [] if participants is None else self.add_participants(participants):
                warn(remark)
            ids = tuple(one.id for one in self.select())
            begin(len(ids), 0, None)
            return Intake(ids, kept_left_out(self))
        from scalpgraph.workflows.analyze.file_names import Files  # Loads the readers.
        from scalpgraph.workflows.analyze.first_look import first_look

        measures = [*as_list(ingesting.get("measures")), *as_list(asked.get("measure"))]
        naming, settings = split_ingest_options(
            {"clean": ANALYZE["clean"], **ingesting, "measures": [*measures, *ANALYZE["measures"]]}
        )
        files = Files.among(inputs, participants, stored_recordings(self))
        if overwrite:
            settings = _keeping_stored(settings, ingesting, files)
        found = first_look(files, naming, settings, request, workers, paired=asked.get("paired"))
        # The first look may ask a question at the terminal, so the bar starts after it.
        counts = _counted(found.sources, () if overwrite else files.stored)
        begin(*counts, "Cleaning" if settings.clean else "Reading")
        intake = take_in(
            self, found, settings, workers, participants=participants, overwrite=overwrite
        )
        keep_left_out(self.store, self.name, intake.left_out)
        return intake

    def _excluding(self, asked: dict[str, Any], intake: Intake) -> dict[str, str]:
        """Add the study's exclusions among the inputs to `asked`, and give their reasons."""
        there = {name for one in intake.stored for name in (one.subject, str(one))}
        reasons = {name: why for name, why in exclusions_of(self.select()).items() if name in there}
        if reasons:
            asked["exclude"] = list(dict.fromkeys([*as_list(asked.get("exclude")), *reasons]))
        return reasons

    def _settled(
        self, asked: dict[str, Any], intake: Intake, *, keep_labels: bool
    ) -> dict[str, Any]:
        """`asked` with every default written out, as the recipe keeps it.

        Without `keep_labels`, the study takes the names of groups only if it has none yet.
        """
        request = _request(self._only(intake, asked))
        question, where = request.question, request.where
        usual: dict[str, Any] = asdict(PermutationSettings()) | {"method": UnitSettings.method}
        if question.predictor:
            recordings = self.select(**where)
        else:
            grouping = form_groups(self, question.by, question.groups, where, question.exclude)
            recordings = grouping.recordings
            usual |= {"by": grouping.by, "paired": grouping.is_paired and not question.within}
        signals = all("sfreq" in one.properties for one in recordings)
        lacking = () if signals else having(Reads.SPECTRA)
        usual["families"] = [name for name in ANALYZE["families"] if name not in lacking]
        usual["drop_unpaired"] = bool((usual | asked)["paired"] or question.within)
        # The recipe repeats the names that the study keeps.
        columns = usual.get("by"), question.within
        keep = keep_labels or not read_labels(self.store, self.name)
        labels = checked_labels(self, question.labels, *columns, keep=keep)
        there = {value_name(one.value(name)) for one in recordings for name in columns if name}
        labels = {value: name for value, name in labels.items() if value in there}
        return usual | with_preset(asked, ANALYZE) | ({"labels": labels} if labels else {})

    def _only(self, intake: Intake, asked: dict[str, Any]) -> dict[str, Any]:
        """`asked`, with the study's other recordings excluded."""
        given = set(intake.stored)
        others = [str(one.id) for one in self.select() if one.id not in given]
        return asked | {"exclude": [*as_list(asked.get("exclude")), *others]}

    def _tested(
        self, asked: dict[str, Any], intake: Intake, reasons: Mapping[str, str], workers: Workers
    ) -> tuple[Analysis, Request, Grouping]:
        """All that the answer rests on, stored; and who was tested, without the copies."""
        from scalpgraph.workflows.checks.findings import checked_findings  # Loads numba.

        request = Request.of(self._only(intake, asked))
        question, plan = request.question, plan_for(self, request.question, request.where)
        labels = checked_labels(self, question.labels, plan.grouping.by, question.within)
        with stage("Checking and testing"):
            check = check_study(
                self,
                plan.grouping,
                question.band,
                labels=labels,
                covariates=list(plan.design.covariates),
                workers=workers,
            )
            if check.copies:
                request, plan = self._without_copies(request, check)
            comparison = self._compare(request, save=False)
            excluded = map(str, as_list(asked.get("exclude")))
            analysis = Analysis(
                comparison,
                tuple(plan.grouping.recordings),
                self._lagged(request, plan),
                left_out=intake.left_out,
                check=check,
                findings=checked_findings(self, plan, comparison, check, workers),
                excluded={name: reasons.get(name, "") for name in excluded},
            )
            graph = self._comparison_graph(plan, request, comparison)
            record = {"options": asked, "left_out": intake.left_out, "excluded": analysis.excluded}
            checks = checks_table(comparison, analysis.findings)
            add_answer(graph, answer(analysis), checks, plain(record))
            save_results(self.store, graph)
        return analysis, request, plan.grouping

    def _without_copies(self, request: Request, check: StudyCheck) -> tuple[Request, Plan]:
        spare = [str(one.id) for one in check.recordings if one.sgid in check.copies]
        remark = f"Exact copies count once, so these were left out: {listing(spare)}."
        question = replace(request.question, exclude=(*request.question.exclude, *spare))
        try:
            plan = plan_for(self, question, request.where)
        except StoreError:
            raise
        except ScalpgraphError as error:
            raise ScalpgraphError(f"{remark} {error.args[0]}") from error
        warn(remark)
        return replace(request, question=question), plan

    def _lagged(self, request: Request, plan: Plan) -> GroupComparison | None:
        recordings = plan.grouping.recordings
        families = tuple(name for name in request.settings.families if name in LAG_FAMILIES)
        if request.settings.measure != "coherence" or not families:
            return None
        if not all(LAG_MEASURE in one.properties["measures"] for one in recordings):
            warn(f"No lag measure was tested. For one, ingest with --measure {LAG_MEASURE}.")
            return None
        question = replace(request.question, robustness=False)
        settings = replace(request.settings, measure=LAG_MEASURE, families=families)
        lagged = self._compare(replace(request, question=question, settings=settings), save=False)
        save_results(self.store, self._comparison_graph(plan, request, lagged))
        return lagged

    def _recipe_of(
        self, asked: dict[str, Any], intake: Intake, reasons: Mapping[str, str], analysis: Analysis
    ) -> Recipe:
        given = set(intake.stored)
        recordings = [one for one in self.select() if one.id in given]
        request = _request(asked)
        # Without a column that confounds the groups, the recipe would give another answer.
        confounds = analysis.check.confounding_columns if analysis.check else ()
        titles = [*request.question.columns, *request.where, *confounds]
        used = {column_named(title, columns_of(recordings)) for title in titles}
        subjects = {
            one.id.subject: {name: value for name, value in one.attributes.items() if name in used}
            for one in recordings
            if used & one.attributes.keys()
        }
        ingredients = [Ingredient.of(one) for one in recordings]
        return Recipe(self.name, asked, ingredients, subjects, intake.left_out, reasons=reasons)


def remarks(analysis: Analysis) -> list[str]:
    """What a user is warned of: each kind of thing once."""
    left_out = summed_up({name: [why] for name, why in analysis.left_out.items()}, named=True)
    return [*(f"Left out: {text}" for text in left_out), *analysis.notes]


def _warn_of_other_exclusions(stored: Sequence[StoredRecording], recipe: Recipe) -> None:
    listed = {ingredient.id for ingredient in recipe.ingredients}
    left_out = set(as_list(recipe.options.get("exclude")))
    excluded = (one for one in stored if one.excluded and one.id in listed)
    if used := [one.id for one in excluded if left_out.isdisjoint(names_of(one))]:
        warn(f"The recipe is repeated as it is, with {listing(used)}, which the study excludes.")


def _keeping_stored(
    settings: IngestSettings, given: Collection[str], files: "Files"
) -> IngestSettings:
    """`settings` with the stored ones of these files. The segments are counted anew."""
    names = {path.name for path in files.paths}
    stored = [one for one in files.stored if names.intersection(names_of(one))]
    kept = [with_kept(settings, [*given, "max_segments"], one.settings) for one in stored]
    if not kept:
        return settings
    measures = tuple(measure for own in kept for measure in own.measures)
    first, *others = (replace(own, measures=measures) for own in kept)
    if differing := differing_settings(first, others):
        raise ScalpgraphError(
            f"These files are stored with different values of {listing(differing)}, so --replace "
            "cannot keep those. Give a value for all, or use a new study."
        )
    for remark in kept_remark(settings, [first]):
        warn(remark)
    return first


def _completed(analysis: Analysis, heard: list[str], folder: Path | None) -> Analysis:
    return replace(analysis, notes=tuple(dict.fromkeys(heard)), folder=folder)


def _counted(
    wanted: Sequence[Source | Ingredient], stored: Sequence[StoredRecording]
) -> tuple[int, int]:
    """How many recordings there are, and how many of them are new."""
    return len(wanted), len({one.id for one in wanted} - {one.id for one in stored})


def _is_unsaid(value: object) -> bool:
    return value is None or (isinstance(value, list | tuple | dict) and not value)


def _recipe(path: Path, asked: Mapping[str, Any], participants: Any) -> Recipe:
    if given := [*asked, *(["participants"] if participants is not None else [])]:
        raise ScalpgraphError(
            f"A recipe is repeated as it is, and takes no {listing(given)}. Leave that out, or "
            f"edit a copy of {RECIPE}."
        )
    recipe = Recipe.read(path.expanduser())
    if remark := recipe.other_versions():
        warn(remark)
    return recipe


def _inputs(paths: Any) -> list[Any]:
    return [paths] if hasattr(paths, "info") else as_list(paths)


def _request(asked: Mapping[str, Any]) -> Request:
    return Request.of({"families": ANALYZE["families"], **asked})
