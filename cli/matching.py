"""`scalpgraph match`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from scalpgraph.cli import common
from scalpgraph.cli.recording_batch import choosers, for_each, with_events
from scalpgraph.console import say
from scalpgraph.errors import ScalpgraphError

if TYPE_CHECKING:
    import pandas as pd

    from scalpgraph.results.burst_match import Match
    from scalpgraph.results.delays import Delays

_MAIN = (
    *("subject", "condition", "session", "run", "cohort", "source", "target", "n_trials"),
    *("n_subjects", "delay", "ci_low", "ci_high", "p_sign", "p_holm", "finding", "envelope_delay"),
    *("source_unit", "target_unit", "events"),
)


def _second(text: str) -> Any:
    return Option(help=text, rich_help_panel="The second graph, with --trial")


def _other(
    to_trial: Annotated[int | None, _second("Another trial.")] = None,
    to_subject: Annotated[str | None, _second("Another subject.")] = None,
    to_condition: Annotated[str | None, _second("Another condition.")] = None,
    to_session: Annotated[str | None, _second("Another session.")] = None,
    to_run: Annotated[str | None, _second("Another run.")] = None,
    to_analysis: Annotated[str | None, _second("Another burst analysis.")] = None,
) -> common.Options:
    return {"to": {key[3:]: value for key, value in locals().items() if value is not None}}


@common.with_options(_other, common.choosing, common.rule)
def match(
    options: common.Options,
    study: common.StudyName = None,
    electrode: Annotated[str | None, Option("--from", help="The first electrode.")] = None,
    targets: Annotated[
        list[str] | None, Option("--to", help="Other electrodes; across trials, all by default.")
    ] = None,
    max_lag: Annotated[
        float | None,
        Option(help="The longest delay to look for, in s: 1, or a third of a window under 3 s."),
    ] = None,
    paper: Annotated[
        bool, Option("--paper", help="Use the paper's matching, which has no largest lag.")
    ] = False,
    trial: Annotated[int | None, Option(help="Match two graphs only, from this trial.")] = None,
    units: Annotated[bool, Option("--units", help="Delays along an FU map's links.")] = False,
    all_pairs: Annotated[bool, Option("--all-pairs", help="With --units: every two FUs.")] = False,
    across_subjects: Annotated[
        bool, Option("--across-subjects", help="Test the delays across the subjects.")
    ] = False,
    band: Annotated[str | None, Option(help="That map's band; alpha by default.")] = None,
    method: Annotated[str | None, Option(help="That map's method; mcb by default.")] = None,
    analysis: Annotated[str | None, Option(help="As `bursts --list` names it.")] = None,
    budget: Annotated[int | None, Option(help="The work of A* per match; implies --paper.")] = None,
    source: Annotated[
        Path | None, Option(help="A moved file or its new folder, for the envelopes.")
    ] = None,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    output: common.FigureFile = None,
    table: common.TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
) -> None:
    """Match burst graphs: delays between electrodes or FUs across trials, or two graphs alone."""
    common.check_names(output, table)
    to, where = options.pop("to"), choosers(options)
    given = options | {"band": band, "method": method, "all_pairs": all_pairs or None}
    of_map = {key: value for key, value in given.items() if key not in where and value is not None}
    _check_mode(units, electrode, targets, trial, to, of_map)
    if across_subjects and (paper or trial is not None or budget is not None):
        raise ScalpgraphError(
            "--across-subjects uses all trials and a largest lag. Leave out --trial, --paper and "
            "--budget."
        )
    opened = common.open_study(study)
    way = {"analysis": analysis, "budget": budget, "max_lag": max_lag, "paper": paper or None}
    shared: common.Options = {key: value for key, value in way.items() if value is not None}
    if electrode and trial is not None:
        to |= {"channel": targets[0]} if targets else {}
        where["subject"] = opened.select_one(**where).id.subject
        one = opened.match(channel=electrode, trial=trial, to=to, **shared, **where)
        _show_match(one, kind, table, output)
        return
    shared |= {"source": source, "jobs": jobs, "scheduler": scheduler}
    shared |= {"electrode": electrode, "targets": targets} if electrode else of_map
    if across_subjects:
        cohort = opened.group_delays(**shared, **where)
        say(cohort.summary)
        if output:
            common.write_figure(cohort.plot(), output)
        _show_delays(_tabulate(cohort), kind, table)
        return
    measure: Any = opened.delays if electrode else opened.unit_delays
    found = for_each(opened, where, partial(measure, **shared), _tabulate, output)
    _show_delays(found, kind, table)


def _tabulate(delays: "Delays") -> "pd.DataFrame":
    return with_events(delays.table, delays.events)


def _check_mode(
    units: bool,
    electrode: str | None,
    targets: list[str] | None,
    trial: int | None,
    to: common.Options,
    of_map: common.Options,
) -> None:
    if units == bool(electrode) or (units and (targets or trial is not None)):
        raise ScalpgraphError(
            "Give --from ELECTRODE, or else --units without --from, --to and --trial."
        )
    if of_map and not units:
        raise ScalpgraphError(
            f"--{next(iter(of_map)).replace('_', '-')} chooses an FU map, so it needs --units. "
            "To choose among stored burst graphs, give --analysis."
        )
    if to and trial is None:
        raise ScalpgraphError(f"--to-{next(iter(to))} matches two single graphs. Give --trial too.")
    if trial is not None and (len(targets or ()) > 1 or not (to or targets)):
        raise ScalpgraphError(
            "With --trial, name one second graph by --to, --to-trial, --to-subject or the like."
        )


def _show_match(
    match: "Match", kind: common.Format, table: Path | None, output: Path | None
) -> None:
    import pandas as pd

    names = {"first": match.first.name, "second": match.second.name}
    events = {"first_event": match.first.event, "second_event": match.second.event}
    common.show_table(pd.DataFrame([{**names, **match.summary, **events}]), kind, table)
    say(f"{match.answer} For a tested delay, leave --trial out." if match.pairs else match.answer)
    if output:
        common.write_figure(match.plot(), output)


def _show_delays(found: "pd.DataFrame", kind: common.Format, table: Path | None) -> None:
    """A terminal gets the main columns; a file or another format gets all."""
    from scalpgraph.report.delay_words import FINDINGS
    from scalpgraph.report.tables import write_table

    if table:
        say(f"Wrote {write_table(found, table)}")
    main = [name for name in _MAIN if name in found]
    common.show_table(found[main] if kind is common.Format.TABLE else found, kind)
    for finding in found["finding"].unique():
        say(f"{finding}: {FINDINGS[finding]}.")
