"""Controls whose values carry across pages and live in the URL.

The selection is a mapping of names to text. Each control reads its value from there, and takes its
default for a value that it cannot use, as in a link to a subject that has been deleted.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from scalpgraph.recording import Recording

_WITHIN_STUDY = ("subject", "other_subject", "subjects", "rows", "analysis", "answer_of", "start")

_Value = TypeVar("_Value")
_Number = TypeVar("_Number", int, float)


def begin(page: str) -> None:
    """Take over the URL if it is new: a link was opened, or the browser went back."""
    state, url = st.session_state, st.query_params.to_dict()
    # Any other change is stale: the browser can report a click before it hears of the latest URL.
    went_back = getattr(get_script_run_ctx(), "is_history_navigation", False)
    if "selection" not in state or (url and went_back):
        state["selection"] = url
    if state.get("page") != page:
        state.pop("unfolded", None)
    state["page"] = page


def publish() -> None:
    """Put the selection into the URL."""
    if st.query_params.to_dict() != _selection():
        st.query_params.from_dict(_selection())


def get(name: str) -> str | None:
    """What is selected, unchecked."""
    return _selection().get(name)


def select(name: str, value: str) -> None:
    """Set a value, as if its control had been used."""
    if name == "study" and get(name) not in (None, value):
        for own in _WITHIN_STUDY:
            _selection().pop(own, None)
    _selection()[name] = value


def of(recording: Recording) -> dict[str, str]:
    """The values that select a recording."""
    subject = recording.id.subject
    within = str(recording.id).removeprefix(subject).strip() or "unnamed"
    return {"subject": subject, "recording": within}


def go(page: str, **values: str) -> NoReturn:
    """Open another page, with these values selected."""
    _selection().update(values)
    st.switch_page(st.session_state["pages"][page], query_params=_selection())


def button(label: str, values: Mapping[str, str] | None, **more: Any) -> None:
    """A button that selects these values. Without any, it is disabled."""
    st.button(label, on_click=_selection().update, args=[values], disabled=not values, **more)


def choice(
    label: str, name: str, options: Sequence[str], default: str | None = None, **more: Any
) -> str:
    """A drop-down list. It shows its options as plain text, so they may be users' words."""
    value = next(value for value in (get(name), default, options[0]) if value in options)
    select(name, value or "")  # Which option is first can change, so a link has to name it.
    return str(_control(st.selectbox, label, name, value, options=options, **more))


def switch(
    label: str, name: str, options: Mapping[str, str], default: str | None = None, **more: Any
) -> str:
    """A row of buttons, from values to their labels. The labels are read as Markdown."""
    value = get(name) if get(name) in options else default or next(iter(options))
    more |= {"options": list(options), "format_func": options.get, "required": True}
    return str(_control(st.segmented_control, label, name, value, **more))


def view(name: str, options: Mapping[str, str]) -> str:
    """The parts of a page. Only the chosen one is computed."""
    return switch("View", name, options, label_visibility="collapsed")


def several(
    label: str, name: str, options: Sequence[str], default: Sequence[str], **more: Any
) -> list[str]:
    """A choice of any number of options."""
    text = get(name)
    value = [item for item in (text or "").split("\n") if item in options]
    if text != "" and not value:
        value = list(default)
    value = value[: more.get("max_selections")]
    return list(_control(st.multiselect, label, name, value, "\n".join, options=options, **more))


def slider(
    label: str, name: str, limits: tuple[_Number, _Number], default: _Number, **more: Any
) -> _Number:
    """A number within `limits`."""
    return _number(st.slider, label, name, limits, default, **more)


def number(
    label: str, name: str, limits: tuple[_Number, _Number], default: _Number, **more: Any
) -> _Number:
    """A typed number within `limits`."""
    return _number(st.number_input, label, name, limits, default, **more)


def toggle(label: str, name: str, **more: Any) -> bool:
    """On or off; off by default."""
    return bool(_control(st.toggle, label, name, get(name) == "True", **more))


def _selection() -> dict[str, str]:
    selection: dict[str, str] = st.session_state["selection"]
    return selection


def _number(
    widget: Callable[..., Any],
    label: str,
    name: str,
    limits: tuple[_Number, _Number],
    default: _Number,
    **more: Any,
) -> _Number:
    kind, (low, high) = type(default), limits
    try:
        value = kind(get(name) or default)
    except ValueError:
        value = default
    value = value if low <= value <= high else default
    more |= {"min_value": low, "max_value": high}
    return kind(_control(widget, label, name, value, "{:.10g}".format, **more))


def _control(
    widget: Callable[..., Any],
    label: str,
    name: str,
    value: _Value,
    as_text: Callable[[_Value], str] = str,
    **more: Any,
) -> Any:
    state = st.session_state
    key = f"{state['page']}-{name}"

    def changed() -> None:
        select(name, as_text(state[key]))

    if key not in state or state[key] != value:
        state[key] = value
    return widget(label, key=key, on_change=changed, **more)
