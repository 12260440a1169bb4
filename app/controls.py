"""The controls that several pages share: which recording, band, method and thresholds."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st

from scalpgraph.app import selection, show
from scalpgraph.app.reading import OpenStudy
from scalpgraph.figures.maps import MEASURE_NAMES
from scalpgraph.recording import ID_COLUMNS
from scalpgraph.settings import DEFAULT_MIN_SIZE, DEFAULT_P, METHODS, PRESETS, UnitSettings
from scalpgraph.workflows.choice import bands_of

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

    from scalpgraph.recording import Recording

Options = dict[str, Any]
_Result = TypeVar("_Result")

AT_ONCE = 100
FU = "A functional unit (FU) is a patch of neighbouring electrodes that are all coherent."
LINK = "A link joins two FUs that are coherent with each other."
FAMILY = "A family is one kind of test, such as that of power at every electrode."

_RULES = {"auto": "Auto", "own": "Own", "p": "p", "threshold": "Threshold", "density": "Density"}
_USUAL = {"rule": "auto", "method": "mcb", "own_links": "False"}
_LEVELS = ("0.1", "0.05", "0.01", "0.001", "0.0001", "1e-06", "1e-09")
_METHOD_HELP = (
    "**MCB** takes the strongest connected clique again and again; it is the reference. "
    "**WB** grows cliques from the peaks of local coherence, and **IWB** merges them too. "
    "**CCB** raises modularity."
)
_RULE_HELP = (
    "Which pairs of electrodes are edges. **Auto** gives all maps of a band one threshold, which a "
    "fifth of their pairs reach. **Own** takes each map's strongest fifth, which hides a "
    "difference in overall coherence. **p** takes the pairs with a significant coherence, a level "
    "that falls as segments are added. **Threshold** takes those above a fixed value, and "
    "**Density** a share of your choice."
)


def recordings(opened: OpenStudy, **chosen: Any) -> "list[Recording]":
    """All recordings or the chosen ones, without their networks."""
    return opened.read(opened.study.select, **chosen)


def recording(
    opened: OpenStudy, label: str = "Subject", prefix: str = "", other_than: str | None = None
) -> "Recording":
    """A subject, and one of their recordings. By default not the subject `other_than`."""
    every = recordings(opened)
    subjects = list(dict.fromkeys(one.id.subject for one in every))
    default = next((subject for subject in subjects if subject != other_than), None)
    asked = selection.get(f"{prefix}subject")
    subject = selection.choice(label, f"{prefix}subject", subjects, default)
    if asked not in (None, subject):
        show.warnings([f"This study has no subject {asked!r}."])
    own = {selection.of(one)["recording"]: one for one in every if one.id.subject == subject}
    if len(own) == 1:
        return next(iter(own.values()))
    label = "Their recording" if prefix else "Recording"
    return own[selection.choice(label, f"{prefix}recording", list(own), selection.get("recording"))]


def where(chosen: "Recording") -> Options:
    """The keywords that choose this recording."""
    return {column: chosen.value(column) for column in ID_COLUMNS}


def narrowing(every: "Sequence[Recording]", skipped: str | None = None) -> Options:
    """A choice of one value or all, for each of condition, session, run and cohort that varies."""
    chosen = {}
    for column in ("condition", "session", "run", "cohort"):
        there = values_of(every, column)
        if len(there) > 1 and column != skipped:
            label, name = column.capitalize(), f"only_{column}"
            chosen[column] = selection.several(label, name, there, [], placeholder="All")
    return {column: values for column, values in chosen.items() if values}


def many(opened: OpenStudy, skipped: str | None = None) -> "tuple[Options, list[Recording], str]":
    """The keywords of `narrowing`, the recordings that they choose, and a band."""
    where = narrowing(recordings(opened), skipped)
    chosen = recordings(opened, **where)
    return where, chosen, band(chosen)


def compared(
    opened: OpenStudy,
    compare: "Callable[..., _Result]",
    rule: "Callable[[Sequence[Recording]], Options]",
) -> "tuple[_Result, Options, Options] | None":
    """Choose recordings, a band and a `rule`, and `compare` their maps without storing anything.

    Returns the result, the keywords that were asked, and the rule's among them; or None while
    the view waits for a click.
    """
    with st.sidebar:
        where, chosen, name = many(opened)
        options = rule(chosen)
    asked = {"band": name, **where, **options}
    if not go_ahead(len(chosen), compare.__name__, asked):
        return None
    with st.spinner("Comparing"):
        return opened.read(compare, save=False, **asked), asked, options


def values_of(every: "Sequence[Recording]", column: str) -> list[str]:
    """The different values of a column, as text."""
    values = dict.fromkeys(one.value(column) for one in every)
    return sorted(str(value) for value in values if value is not None)


def band(chosen: "Sequence[Recording]") -> str:
    """One of the recordings' bands, with its limits where they agree on them."""
    limits: dict[str, set[tuple[float, float]]] = {}
    for one in chosen:
        for name, edges in one.settings.bands.items():
            limits.setdefault(name, set()).add(edges)

    def labelled(name: str) -> str:
        (low, high), *others = limits[name]
        return name if others else f"{name} ({low:g}–{high:g} Hz)"

    return selection.choice("Band", "band", bands_of(chosen), "alpha", format_func=labelled)


def advanced(**more: str) -> "DeltaGenerator":
    """The fold for what few need. It starts open if a value in it is not the usual one."""
    if selection.get("rule") not in _RULES:
        selection.select("rule", "auto")
    usual = all(selection.get(name) in (None, value) for name, value in (_USUAL | more).items())
    return st.expander("Advanced", st.session_state.setdefault("unfolded", not usual))


def unit_options(chosen: "Sequence[Recording]", fold: Any = None) -> Options:
    """The fields of `UnitSettings`, in a `fold` from `advanced` or in one of their own."""
    names = {name: name.upper() for name in METHODS}
    with fold or advanced():
        method = selection.switch("Method", "method", names, help=_METHOD_HELP, width="stretch")
        return {"method": method} | _thresholds(chosen)


def thresholds(chosen: "Sequence[Recording]") -> Options:
    """The fields of `UnitSettings`, but for the method."""
    with advanced():
        return _thresholds(chosen)


def _thresholds(chosen: "Sequence[Recording]") -> Options:
    options = _edge_rule()
    text = "Otherwise a link joins two FUs whose mean coherence reaches the same threshold."
    if selection.toggle("Separate link threshold", "own_links", help=text):
        shared = [m for m in MEASURE_NAMES if all(m in r.measures for r in chosen)]
        if len(shared) > 1:
            options["link_measure"] = selection.choice(
                "Links by", "link_measure", shared, format_func=MEASURE_NAMES.get
            )
        options["link_threshold"] = selection.slider(
            "Link threshold", "link_threshold", (0.01, 0.99), 0.2, step=0.01
        )
    return options


def described(options: Options) -> str:
    """The method and thresholds, for a title: ``"MCB, p=0.01"``."""
    method = f"{options['method'].upper()}, " if "method" in options else ""
    return method + UnitSettings(**options).rule


def go_ahead(count: int, *choices: object) -> bool:
    """Whether to read `count` recordings. For many, new `choices` ask first."""
    return count <= AT_ONCE or agreed(f"It takes a while to read {count:,} recordings", *choices)


def agreed(work: str, *choices: object) -> bool:
    """Whether the user has asked for long `work` with these `choices`. If not, offer it."""
    asked = repr((selection.get("study"), choices))
    if st.session_state.get("agreed") == asked:
        return True
    show.note(f"{work}, so this view waits for you.")
    st.button("Compute", type="primary", on_click=st.session_state.update, args=[{"agreed": asked}])
    return False


def _edge_rule() -> Options:
    rule = selection.choice("Edges by", "rule", [*_RULES], format_func=_RULES.get, help=_RULE_HELP)
    if rule in PRESETS:
        return {"preset": rule}
    if rule == "p":
        value = float(selection.choice("p-value", rule, _LEVELS, str(DEFAULT_P)))
    else:
        value = selection.slider(_RULES[rule], rule, (0.01, 0.99), 0.3, step=0.01)
    size = selection.slider(
        "Smallest FU shown", "min_size", (1, 20), int(DEFAULT_MIN_SIZE), help="In electrodes."
    )
    return {rule: value, "min_size": size}
