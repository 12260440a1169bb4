"""A study as the pages see it. What they ask is remembered until the study changes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from threading import Lock
from typing import Any, ParamSpec, TypeVar, cast

import streamlit as st
from matplotlib.figure import Figure

from scalpgraph.app import repeat, selection, show
from scalpgraph.errors import collecting
from scalpgraph.fumap import FUMap
from scalpgraph.options import value_name
from scalpgraph.recording import Recording
from scalpgraph.results.evidence import MapEvidence
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.parallel import Workers
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.study import Study
from scalpgraph.workflows.units.maps import sheet_of

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class OpenStudy:
    """A study at one revision."""

    study: Study
    revision: str | None
    simulated: bool

    @property
    def stored(self) -> StoredStudy:
        """The study as the workflows take it, for what a page needs beyond `Study`."""
        return StoredStudy(self.study.name, Workers(1))

    def sheet(
        self, recordings: Sequence[Recording], bands: Sequence[str], rule: UnitSettings
    ) -> dict[tuple[str, str], FUMap | MapEvidence]:
        """Return the maps of these recordings, each with its stored evidence if it has any."""
        return sheet_of(self.stored, recordings, bands, rule)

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
        repeat.note(self.study, method.__name__, args, options)
        return cast("_Result", result)

    def picture(
        self,
        draw: Callable[[], Figure],
        name: str,
        *choices: object,
        among: tuple[str | None, Mapping[str, Any]] = (None, {}),
    ) -> None:
        """Show a figure. It is drawn again when its `name` or one of `choices` changes.

        A click on a dot opens its recording. `among` gives the column that formed the dots' groups,
        and the keywords that chose their recordings.
        """
        key = repr((self.study.name, self.revision, name, choices))
        dot = show.picture(_remembered(key, lambda: show.Picture(draw))[0], self.title(name))
        if dot is None:
            return
        by, where = among
        own = self.study.select(**{**where, "subject": dot.subject})
        own = [one for one in own if dot.recording in (None, str(one.id))]
        in_group = (one for one in own if by and value_name(one.value(by)) == dot.group)
        selection.go("recording", recording_view="traces", **selection.of(next(in_group, own[0])))

    def offer_to_save(self, method: Callable[..., object], /, **options: Any) -> None:
        """A button that calls a method of the study again, with ``save=True``."""
        if st.button("Save to the store", help="Cypher and exports then see this result."):
            with st.spinner("Saving"), collecting():  # Its warnings are on the page already.
                method(save=True, **options)
            show.note("The store has this result.", "done")


@dataclass
class _Memory:
    """One result with its warnings. A second browser that wants it waits for the first."""

    lock: Lock = field(default_factory=Lock)
    kept: tuple[Any, list[str]] | None = None


# Streamlit's own caches replay what was drawn during the work, and fail on its progress bar.
@lru_cache(maxsize=64)
def _memory(key: str) -> _Memory:
    return _Memory()


def _remembered(key: str, work: Callable[[], Any]) -> tuple[Any, list[str]]:
    memory = _memory(key)
    with memory.lock:
        if memory.kept is None:
            with collecting() as heard:
                memory.kept = work(), heard
        return memory.kept
