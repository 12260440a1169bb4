"""How often `analyze` states a finding that only the recording or the cleaning made.

Run `python -m benchmarks nulls`. eegmat's recordings are dealt at random into two groups, of which
one has a single nuisance. An unpaired study deals the 40 recordings into 20 and 20. A paired study
takes the two halves of the 20 resting recordings, and picks at random which half gets the nuisance.

An answer is wrong if it states a finding on coherence, and does not name the true cause.

Each recording is cleaned and stored once per nuisance, and the studies deal what is stored. They
use the defaults of `analyze`, but for the number of permutations.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from unittest.mock import patch

import mne
import numpy as np
from joblib import Parallel, delayed

import scalpgraph as sg
from benchmarks import artefacts
from benchmarks.artefacts import DATA, as_raw
from scalpgraph.defaults import ANALYZE
from scalpgraph.ingest.pipeline import examine, read_recording
from scalpgraph.queries.graph.new_recording import prepare_recording, recording_id
from scalpgraph.queries.graph.recordings import store_recording
from scalpgraph.recording import Examined, Recording, RecordingId, Source
from scalpgraph.report.answer import stories_of
from scalpgraph.results.analysis import Analysis
from scalpgraph.results.findings import HOLDS
from scalpgraph.workflows.analyze.from_files import _common_length
from scalpgraph.workflows.choice import narrowed

STUDIES, PERMUTATIONS = 200, 1000
SETTINGS = sg.IngestSettings(clean=ANALYZE["clean"])
PLAIN, ALTERED = "plain", "altered"

Change = Callable[[mne.io.RawArray, int], Any]


@dataclass(frozen=True)
class Nuisance:
    """What is done to the recordings of one group.

    Attributes:
        change: From a recording and a seed to the altered recording.
        causes: An answer with any of these words names it.
        other: What is done to the other group, if anything.
    """

    name: str
    change: Change
    causes: tuple[str, ...] = ()
    other: Change | None = None


def shortened(raw: mne.io.RawArray, _: int) -> mne.io.RawArray:
    return raw.copy().crop(0, 0.7 * raw.times[-1])


def at_another_rate(raw: mne.io.RawArray, _: int) -> mne.io.RawArray:
    return as_raw(raw.copy().resample(128, verbose="error").get_data(), raw.ch_names, 127.97)


def in_epochs(raw: mne.io.RawArray, _: int, seconds: float) -> mne.Epochs:
    """As MNE cuts them: with the samples at both ends."""
    events = mne.make_fixed_length_events(raw, duration=seconds)
    return mne.Epochs(raw, events, tmin=0, tmax=seconds, baseline=None, verbose="error")


def with_flat_channel(raw: mne.io.RawArray, _: int) -> mne.io.RawArray:
    return raw.copy().apply_function(lambda samples: 0 * samples, picks="O1")


NUISANCES = (
    Nuisance("None", lambda raw, _: raw),
    Nuisance("Length: 30 % shorter", shortened),
    Nuisance("Rate: 127.97 Hz, against 500", at_another_rate),
    Nuisance("Epochs of 1 s and a sample, against continuous", partial(in_epochs, seconds=1)),
    Nuisance(
        "Epochs of 2 s, against segments of 1 s", partial(in_epochs, seconds=2), ("segment length",)
    ),
    Nuisance("Simulated blinks", artefacts.with_blinks, ("eye activity",)),
    Nuisance("Real eye components", artefacts.with_real_eyes, ("eye activity",)),
    Nuisance("Drift", artefacts.with_drift),
    Nuisance("O1 is flat", with_flat_channel, ("dropped channels",)),
    Nuisance(
        "O1 is not in the file", lambda raw, _: raw.copy().drop_channels("O1"), ("Another cap",)
    ),
    Nuisance("Mains noise", artefacts.with_mains, ("mains noise",)),
    Nuisance("Gain: twice as large", lambda raw, _: artefacts.plus(raw, raw.get_data())),
)
COUPLING = Nuisance(
    "Two alpha sources couple at 25 ms",
    partial(artefacts.with_two_sources, coupled=True),
    other=partial(artefacts.with_two_sources, coupled=False),
)


class _Answered(Exception):
    """Ends an analysis at its answer."""


class DealtStudy(sg.Study):
    """A study that shows only the recordings in `dealt`, and reads each from the store once."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.every = super().select()
        self.dealt = self.every
        self._known: dict[tuple[Any, ...], Any] = {}

    def select(self, **where: Any) -> list[Recording]:
        return narrowed(self.dealt, where)

    def layout_of(self, recording: Recording) -> sg.Layout:
        return next(self.networks_of([recording], "alpha")).layout

    def networks_of(self, recordings: Sequence[Recording], *how: Any) -> Iterator[Any]:
        return self._once(super().networks_of, recordings, how)

    def maps_of(self, recordings: Sequence[Recording], *how: Any) -> Iterator[Any]:
        return self._once(super().maps_of, recordings, how)

    def _decibels(self, recordings: list[Recording], band: str) -> Iterator[Any]:
        return self._once(super()._decibels, recordings, (band,))

    def _once(self, read: Any, recordings: Sequence[Recording], how: Any) -> Iterator[Any]:
        key = (read.__name__, *how)
        if key not in self._known:
            sgids = (recording.sgid for recording in self.every)
            self._known[key] = dict(zip(sgids, read(self.every, *how), strict=True))
        return (self._known[key][recording.sgid] for recording in recordings)

    def analysis(self, paired: bool, seed: int) -> Analysis | None:
        """That of `analyze`, up to its answer. None without a finding on coherence."""
        question = {"by": "condition", "groups": [PLAIN, ALTERED], "paired": paired}
        question |= {"n_permutations": PERMUTATIONS, "seed": seed}
        usual = {key: ANALYZE[key] for key in ("families", "preset")}
        comparison = self.compare_groups(**question, **usual, save=False)
        if not comparison.tests.query("family != 'power'")["is_finding"].any():
            return None

        def stop(analysis: Analysis) -> None:
            raise _Answered(analysis)

        with (
            patch.object(self, "_compare", return_value=comparison),
            patch.object(self, "_lagged", return_value=None),
            patch.object(self, "_comparison_graph"),
            patch("scalpgraph.workflows.analyze.run.add_answer"),
            patch("scalpgraph.workflows.analyze.run.save_results"),
            patch("scalpgraph.workflows.checks.study.save_results"),
        ):
            try:
                self.analyze(**question, jobs=1, on_answer=stop)
            except _Answered as answered:
                return answered.args[0]
        raise AssertionError("The analysis gave no answer.")


def originals(paired: bool) -> dict[tuple[str, str], mne.io.RawArray]:
    """The recordings of a design, by subject and half."""
    if not paired:
        return {
            (path.stem, "1"): artefacts.scalp(path) for path in sorted(DATA.glob("eegmat/*.edf"))
        }
    halves = {}
    for path in sorted(DATA.glob("eegmat/*_1.edf")):
        raw = artefacts.scalp(path)
        for half, samples in zip("12", np.split(raw.get_data(), 2, axis=1), strict=True):
            halves[path.stem, half] = as_raw(samples, raw.ch_names, raw.info["sfreq"])
    return halves


def sources(paired: bool, condition: str, change: Change | None) -> list[Source]:
    return [
        Source(change(raw, seed) if change else raw, RecordingId(subject, condition, run=half))
        for seed, ((subject, half), raw) in enumerate(originals(paired).items())
    ]


def cleanings(recordings: Sequence[Source]) -> list[Examined]:
    return [examine(source, SETTINGS) for source in recordings]


def stored_study(nuisance: Nuisance, paired: bool, plain: list[Examined]) -> sg.Study:
    """Every recording with and without the nuisance, at the length that `analyze` gives them."""
    first = sources(paired, PLAIN, nuisance.other)
    second = sources(paired, ALTERED, nuisance.change)
    examined = [*(cleanings(first) if nuisance.other else plain), *cleanings(second)]
    every = [replace(s, examined=e) for s, e in zip([*first, *second], examined, strict=True)]
    settings = replace(SETTINGS, max_segments=_common_length(every))
    study = sg.Study(f"{nuisance.name}, {'paired' if paired else 'unpaired'}")
    for source in every:
        recording = read_recording(source, settings)
        if recording.n_segments == settings.max_segments:  # `analyze` leaves out a far shorter one.
            sgid = recording_id(study.name, source.id, "", settings)
            new = prepare_recording(study.name, sgid, source, "", recording, [])
            store_recording(study.store, study.name, new, replace=True)
    return study


def dealt(recordings: list[Recording], paired: bool, seed: int) -> list[Recording]:
    """One version of each recording. Half of them are altered: if paired, one of each subject."""
    random = np.random.default_rng(seed)
    subjects = random.permutation(sorted({recording.id.subject for recording in recordings}))
    if paired:
        altered = {(subject, random.choice(["1", "2"])) for subject in subjects}
    else:
        altered = {(subject, "1") for subject in subjects[::2]}
    chosen = [
        recording
        for recording in recordings
        if ((recording.id.subject, recording.id.run) in altered)
        == (recording.id.condition == ALTERED)
    ]
    counts = Counter(recording.id.subject for recording in chosen)
    return [recording for recording in chosen if counts[recording.id.subject] == 1 + paired]


def outcomes(study: sg.Study, nuisance: Nuisance, paired: bool, n_studies: int) -> Counter[str]:
    """In how many studies the tests have a finding, and what the answer then makes of it."""
    warnings.simplefilter("ignore", sg.ScalpgraphWarning)
    study, counts = DealtStudy(study.name), Counter[str]()
    for seed in range(n_studies):
        study.dealt = dealt(study.every, paired, seed)
        if not (analysis := study.analysis(paired, seed)):
            continue
        stories = stories_of(analysis.findings)
        stated = [s.lead for s in stories if s.lead.stands and s.lead.test["family"] != "power"]
        named = any(cause in analysis.answer for cause in nuisance.causes)
        counts["found"] += 1
        counts["stated"] += bool(stated)
        counts["wrong"] += bool(stated) and not named
        counts["holds"] += any(
            finding.test["band"] == "alpha"
            and all(check.verdict == HOLDS for check in finding.checks.values())
            for finding in stated
        )
    return counts


def report(
    n_studies: int = STUDIES, nuisances: Sequence[Nuisance] = (*NUISANCES, COUPLING)
) -> None:
    sg.Study.all()  # Starts the database, before the workers need it.
    parallel = Parallel(-1, return_as="generator")
    plain = list(parallel(delayed(cleanings)(sources(p, PLAIN, None)) for p in (False, True)))
    rows = [(nuisance, paired) for nuisance in nuisances for paired in (False, True)]
    studies = list(parallel(delayed(stored_study)(n, paired, plain[paired]) for n, paired in rows))
    tasks = zip(studies, rows, strict=True)
    results = parallel(delayed(outcomes)(study, *row, n_studies) for study, row in tasks)
    print(f"| One group has, in % of {n_studies} studies | Design | Found | Stated | Wrong |")
    print("| --- " * 5 + "|")
    for (nuisance, paired), counts in zip(rows, results, strict=True):
        found, stated, wrong, holds = (
            f"{100 * counts[key] / n_studies:g}" for key in ("found", "stated", "wrong", "holds")
        )
        verdict = f"All checks hold in {holds}" if nuisance is COUPLING else wrong
        cells = nuisance.name, "paired" if paired else "unpaired", found, stated, verdict
        print(f"| {' | '.join(cells)} |", flush=True)
