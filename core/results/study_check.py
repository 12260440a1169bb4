"""What a study's check found: its problems, and the balance of its groups."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scalpgraph.recording import Recording, RecordingId
from scalpgraph.results.result import Result
from scalpgraph.wording import for_caller

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A quantity is out of balance up to this corrected p.
BALANCE_LEVEL = 0.05


@dataclass(frozen=True)
class Quantity:
    """A number per recording in which groups should not differ.

    Attributes:
        key: Its column in the table of quantities.
        name: What the table of balance and a sentence call it.
        log: Whether it is a positive number whose ratios matter.
        band: For a power, its limits in Hz.
        signal: Whether it describes the signal, so that a finding can be adjusted for it.
    """

    key: str
    name: str
    unit: str = ""
    log: bool = False
    band: tuple[float, float] | None = None
    signal: bool = True


MAINS = Quantity("mains_noise", "mains noise", "dB")
SLOW = Quantity("slow_power", "slow power", "µV², 1-4 Hz", log=True, band=(1.0, 4.0))
FAST = Quantity("fast_power", "fast power", "µV², 31-45 Hz", log=True, band=(31.0, 45.0))
EYES = Quantity("eye_activity", "eye activity", "forehead over median", log=True)
RANK = Quantity("lost_rank", "lost rank")
COMPONENTS = Quantity("removed_components", "removed components")
EYES_REMOVED = Quantity("removed_eye_activity", "removed eye activity", "% of the variance")
CHANNELS = Quantity("dropped_channels", "dropped channels")
SEGMENTS = Quantity("dropped_segments", "dropped segments", "%")
DAY = Quantity("year", "day of recording", "year", signal=False)
QUANTITIES = (MAINS, SLOW, FAST, EYES, EYES_REMOVED, RANK, COMPONENTS, CHANNELS, SEGMENTS, DAY)


@dataclass(frozen=True)
class StudyProblem:
    """One fault, in all the recordings that have it.

    Attributes:
        kind: Such as "filter".
        sentence: What is wrong, and in which recordings.
        remedy: What to do about it.
        texts: By a recording's `sgid`, a sentence on that recording.
        undermines: Whether a comparison of the groups cannot be trusted while it lasts.
        explains: The quantities that it puts out of balance by itself.
    """

    kind: str
    sentence: str
    remedy: str
    texts: Mapping[str, str]
    undermines: bool
    explains: tuple[Quantity, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class StudyCheck(Result):
    """The problems of a study, and the balance of its groups. `Study.check` makes one.

    Attributes:
        name: What a figure's title calls it.
        by: The column that forms the groups, if any does.
        paired: Whether the groups were compared within subjects.
        recordings: Those that were checked, in the order of the table of quantities.
        problems: Those that undermine a comparison first, and then the gravest first.
        copies: The `sgid` of each exact copy that is not to count, with that of the one that does.
        balance: A row per quantity: each group's median, p and p_corrected.
        quantities: A row per recording: whose it is, its group, and its quantities.
        not_run: A sentence for each check that could not be made on all recordings.
    """

    name: str
    by: str | None
    paired: bool
    recordings: tuple[Recording, ...]
    problems: tuple[StudyProblem, ...]
    copies: Mapping[str, str]
    balance: pd.DataFrame
    quantities: pd.DataFrame
    not_run: tuple[str, ...]

    def __repr__(self) -> str:
        kinds = ", ".join(dict.fromkeys(problem.kind for problem in self.problems))
        return f"<StudyCheck: {len(self.recordings)} recordings, problems: {kinds or 'none'}>"

    @property
    def answer(self) -> str:
        """A few lines. What undermines a comparison comes first, with its remedy."""
        from scalpgraph.report.check_text import answer

        return for_caller(answer(self))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`balance` and `quantities`, after "problems" with a row per recording and problem."""
        ids = {one.sgid: vars(one.id) for one in self.recordings}
        rows = [
            {"kind": problem.kind, **ids[sgid], "text": text}
            for problem in self.problems
            for sgid, text in problem.texts.items()
        ]
        columns = ["kind", *(field.name for field in fields(RecordingId)), "text"]
        problems = pd.DataFrame(rows, columns=columns)
        return {"problems": problems, "balance": self.balance, "quantities": self.quantities}

    @property
    def undermining(self) -> tuple[StudyProblem, ...]:
        """The problems that undermine a comparison of the groups, the gravest first."""
        return tuple(problem for problem in self.problems if problem.undermines)

    @property
    def confounding_columns(self) -> list[str]:
        """The participants' columns of days or sites that the groups cannot be told apart from."""
        confounds = (problem for problem in self.problems if problem.kind == "confound")
        return [batch.key for problem in confounds for batch in problem.explains if batch.key]

    def is_mended(self, problem: StudyProblem) -> bool:
        """Whether it is of exact copies, which `analyze` leaves out of its tests."""
        counted_once = {*self.copies, *self.copies.values()}
        return problem.kind == "copy" and set(problem.texts) <= counted_once

    @property
    def is_undermined(self) -> bool:
        """Whether `analyze` can let no finding hold."""
        return not all(map(self.is_mended, self.undermining))

    @property
    def outlying(self) -> frozenset[str]:
        """The `sgid` of each recording whose coherence is far above that of the others."""
        found = (problem for problem in self.problems if problem.kind == "outlying")
        return frozenset(sgid for problem in found for sgid in problem.texts)

    @property
    def unbalanced(self) -> tuple[Quantity, ...]:
        """The quantities of the signal in which the groups differ."""
        names = out_of_balance(self.balance)
        return tuple(one for one in QUANTITIES if one.signal and one.name in names)

    def values(self, quantity: Quantity) -> "pd.Series":
        """By `sgid`, a quantity as a linear model should take it: in logarithms if it is `log`.

        It is NaN for a recording of which it is not known.
        """
        values = self.quantities[quantity.key].to_numpy(float)
        sgids = [recording.sgid for recording in self.recordings]
        return pd.Series(np.log(values) if quantity.log else values, sgids, name=quantity.name)

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw every recording as a dot on each quantity, by group, and name the outlying ones.

        Args:
            width: In mm; 180 by default.
            title: In place of the usual title; "" for none.
        """
        from scalpgraph.figures.study_check import plot_check

        return plot_check(self, width, title)


def out_of_balance(balance: pd.DataFrame) -> list[str]:
    """The names of the quantities in which the groups differ, the clearest first."""
    rows = balance[balance["p_corrected"] <= BALANCE_LEVEL]
    return list(rows.sort_values("p", kind="stable")["quantity"])


def balance_column(group: str) -> str:
    """A group's column in the table of balance."""
    return f"group {group}" if group in ("quantity", "p", "p_corrected") else group
