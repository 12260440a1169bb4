"""A study as the pages see it. What they ask is remembered until the study changes."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar, cast

import streamlit as st
from matplotlib.figure import Figure

from scalpgraph.app import show
from scalpgraph.errors import ScalpgraphWarning
from scalpgraph.workflows.study import Study

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


@dataclass(frozen=True)
class OpenStudy:
    """A study at one revision."""

    study: Study
    revision: str | None
    simulated: bool

    def title(self, *parts: object) -> str:
        """A title for a figure or its file, which says so if the signals are simulated."""
        name = f"{self.study.name} (simulated)" if self.simulated else self.study.name
        return f"{name}: {', '.join(map(str, parts))}" if parts else name

    def read(
        self,
        method: Callable[_Arguments, _Result],
        /,
        *args: _Arguments.args,
        **options: _Arguments.kwargs,
    ) -> _Result:
        """Call what reads the study, and show its warnings. The result is shared: only read it."""
        key = repr((self.study.name, self.revision, method.__name__, args, options))
        result, heard = _remembered(key, lambda: method(*args, **options))
        show.warnings(heard)
        return cast("_Result", result)

    def picture(self, draw: Callable[[], Figure], name: str, *choices: object) -> None:
        """Show a figure. It is drawn again when its `name` or one of `choices` changes."""
        key = repr((self.study.name, self.revision, name, choices))
        show.picture(_remembered(key, lambda: show.Picture(draw))[0], self.title(name))

    def offer_to_save(self, method: Callable[..., object], /, **options: Any) -> None:
        """A button that calls a method of the study again, with ``save=True``."""
        if st.button("Save to the store", help="Cypher and exports then see this result."):
            with st.spinner("Saving"), hearing():  # Its warnings are on the page already.
                method(save=True, **options)
            show.note("The store has this result.", "done")


@contextmanager
def hearing() -> Iterator[list[str]]:
    """Collect this thread's warnings. `warnings.catch_warnings` would mix those of two browsers."""
    if warnings.showwarning is not _hear:
        warnings.showwarning = _hear
    warnings.simplefilter("always", ScalpgraphWarning)
    heard: list[str] = []
    before = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(before)


_print_warning = warnings.showwarning


def _hear(message: Warning | str, category: type[Warning], *more: Any, **options: Any) -> None:
    heard = _heard.get()
    if heard is not None and issubclass(category, ScalpgraphWarning):
        heard.append(str(message))
    else:
        _print_warning(message, category, *more, **options)


@st.cache_resource(max_entries=64, show_spinner=False)
def _remembered(key: str, _work: Callable[[], Any]) -> tuple[Any, list[str]]:
    with hearing() as heard:
        return _work(), heard
