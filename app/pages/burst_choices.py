"""What the views of the Bursts page share: the chosen analysis, and controls for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from scalpgraph.app import controls, selection
from scalpgraph.app.controls import Options
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import ScalpgraphError
from scalpgraph.results.lags import fitting_lag

if TYPE_CHECKING:
    from scalpgraph.recording import Recording

_FIRST_CHOICES = ("POz", "Cz", "AFz", "C3", "C4", "Fz", "Pz", "Oz")


@dataclass(frozen=True)
class Chosen:
    """A recording, one of its analyses as `Study.burst_analyses` lists it, and an electrode."""

    recording: "Recording"
    analysis: dict[str, Any]
    channel: str

    @property
    def name(self) -> str:
        return str(self.recording.id)

    @property
    def keywords(self) -> Options:
        return controls.where(self.recording) | {"analysis": self.analysis["analysis"]}

    @property
    def others(self) -> list[str]:
        others = [name for name in ranked(self.analysis["channels"]) if name != self.channel]
        if not others:
            raise ScalpgraphError("Bursts are stored for one electrode. Add more in Find bursts.")
        return others

    def trial(self, label: str, name: str, same_as: int | None = None) -> int:
        same = {} if same_as is None else {"the same": same_as}
        trials = same | {str(number): int(number) for number in self.analysis["trials"]}
        return trials[selection.choice(label, name, list(trials))]


def ranked(channels: Sequence[str], first: Sequence[str] = ()) -> list[str]:
    """Well-known electrodes first, as defaults."""
    known = [name for name in (*first, *_FIRST_CHOICES) if name in channels]
    return list(dict.fromkeys([*known, *channels]))


def way_of_matching(opened: OpenStudy, chosen: Chosen, *, offer_paper: bool = True) -> Options:
    """Return the keyword that the user chose: `max_lag`, or `paper`."""
    text = "It knows no time, so in ongoing EEG it often pairs bursts that lie seconds apart."
    if offer_paper and selection.toggle("The paper's matching", "paper", help=text):
        return {"paper": True}
    place: Options = {"channel": chosen.channel, "trial": chosen.analysis["trials"][0]}
    window = opened.read(opened.study.burst_graph, **place, **chosen.keywords).window
    text = "Only bursts that lie this near in time are paired. Choose it before you see a result."
    limits, default = (0.01, 600.0), fitting_lag(window)
    max_lag = selection.number("Largest lag (s)", "max_lag", limits, default, step=0.1, help=text)
    return {"max_lag": max_lag}
