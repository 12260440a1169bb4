"""How often `analyze` states a finding that only the recording or the cleaning made.

Run `python -m benchmarks nulls`. eegmat's recordings are dealt at random into two groups, of which
one has a single nuisance. An unpaired study deals the 40 recordings into 20 and 20. A paired study
takes the two halves of the 20 resting recordings, and picks at random which half gets the nuisance.

An answer is wrong if it states a finding on coherence, and does not name the true cause.

Each recording is cleaned and measured once per nuisance, and the studies deal those. They use the
defaults, but for the number of permutations. Only groups that are ingested apart go through the
store.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
from joblib import Parallel, delayed

import scalpgraph as sg
from benchmarks import artefacts
from benchmarks.artefacts import DATA, as_raw
from scalpgraph import defaults
from scalpgraph.ingest.pipeline import examine, read_recording
from scalpgraph.question import PermutationSettings, Question
from scalpgraph.recording import Examined, Recording, RecordingId, Source
from scalpgraph.report.answer import stories_of
from scalpgraph.results.analysis import Analysis
from scalpgraph.results.findings import HOLDS
from scalpgraph.workflows.analyze.answering import answer_question
from scalpgraph.workflows.cohort.forming import form_test
from scalpgraph.workflows.groups.comparison import run_tests
from scalpgraph.workflows.lengths import least_length
from scalpgraph.workflows.parallel import Workers
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.study_data import StudyData, StudyInMemory

STUDIES, PERMUTATIONS = 200, 1000
SETTINGS = sg.IngestSettings(clean=defaults.CLEANING)
PLAIN, ALTERED = "plain", "altered"

Change = Callable[[mne.io.RawArray, int], Any]


@dataclass(frozen=True)
class Nuisance:
    """What is done to the recordings of one group.

    Attributes:
        change: From a recording and a seed to the altered recording.
        causes: An answer with any of these words names it.
        other: What is done to the other group, if anything.
        apart: Whether the groups are ingested one after the other.
    """

    name: str
    change: Change
    causes: tuple[str, ...] = ()
    other: Change | None = None
    apart: bool = False


def shortened(raw: mne.io.RawArray, _: int, share: float = 0.7) -> mne.io.RawArray:
    return raw.copy().crop(0, share * raw.times[-1])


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
    Nuisance("Length: half, and ingested later", partial(shortened, share=0.5), apart=True),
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


def in_one_batch(nuisance: Nuisance, paired: bool, plain: list[Examined]) -> StudyInMemory:
    """Every recording with and without the nuisance, at the length that an ingest gives them."""
    first = sources(paired, PLAIN, nuisance.other)
    second = sources(paired, ALTERED, nuisance.change)
    examined = [cleanings(first) if nuisance.other else plain, cleanings(second)]
    counts = [[one.n_segments for one in group] for group in examined]
    length = min(count for group in counts for count in group if count >= least_length(counts))
    measured = {
        source.id: read_recording(replace(source, examined=known), SETTINGS, length)
        for source, known in zip([*first, *second], [*examined[0], *examined[1]], strict=True)
    }
    return StudyInMemory.of(measured)


def ingested_apart(nuisance: Nuisance, paired: bool, folder: Path) -> StoredStudy:
    """The same in the store, from one ingest for each group."""
    study = sg.Study(folder.name)
    for condition, change in ((PLAIN, nuisance.other), (ALTERED, nuisance.change)):
        (folder / condition).mkdir()
        for source in sources(paired, condition, change):
            name = f"{source.id.subject}-{source.id.run}_raw.fif"
            source.data.save(folder / condition / name, fmt="double", verbose="error")
        pattern = "{subject}-{run}_raw.fif"
        study.ingest(folder / condition, pattern=pattern, condition=condition, jobs=1)
    return StoredStudy(study.name, Workers(1))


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


def analysis_of(
    study: StudyData, every: list[Recording], paired: bool, seed: int
) -> Analysis | None:
    """That of one dealt study, up to its answer. None without a finding on coherence."""
    study.keep_to(dealt(every, paired, seed))
    tests = PermutationSettings(n_permutations=PERMUTATIONS, seed=seed)
    cohort = form_test(study, Question("condition", (PLAIN, ALTERED), paired, tests=tests))
    if not run_tests(cohort).tests.query("family != 'power'")["is_finding"].any():
        return None
    return answer_question(cohort)[0]


def outcomes(nuisance: Nuisance, paired: bool, plain: list[Examined], n: int) -> Counter[str]:
    """In how many studies the tests have a finding, and what the answer then makes of it."""
    warnings.simplefilter("ignore", sg.ScalpgraphWarning)
    if not nuisance.apart:
        return count_outcomes(in_one_batch(nuisance, paired, plain), nuisance, paired, n)
    with TemporaryDirectory() as folder:
        return count_outcomes(ingested_apart(nuisance, paired, Path(folder)), nuisance, paired, n)


def count_outcomes(study: StudyData, nuisance: Nuisance, paired: bool, n: int) -> Counter[str]:
    every, counts = list(study.recordings), Counter[str]()
    for seed in range(n):
        if not (analysis := analysis_of(study, every, paired, seed)):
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
    results = parallel(delayed(outcomes)(*row, plain[row[1]], n_studies) for row in rows)
    print(f"| One group has, in % of {n_studies} studies | Design | Found | Stated | Wrong |")
    print("| --- " * 5 + "|")
    for (nuisance, paired), counts in zip(rows, results, strict=True):
        found, stated, wrong, holds = (
            f"{100 * counts[key] / n_studies:g}" for key in ("found", "stated", "wrong", "holds")
        )
        verdict = f"All checks hold in {holds}" if nuisance is COUPLING else wrong
        cells = nuisance.name, "paired" if paired else "unpaired", found, stated, verdict
        print(f"| {' | '.join(cells)} |", flush=True)
