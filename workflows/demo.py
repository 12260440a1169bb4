"""The demo studies: a simulated cohort, and a few real subjects."""

from pathlib import Path

import numpy as np
import pandas as pd

from scalpgraph.algorithms import simulation
from scalpgraph.errors import ScalpgraphError
from scalpgraph.queries.graph.subjects import describe_study, has_contents, read_study
from scalpgraph.queries.server.process import default_home
from scalpgraph.queries.store import Transaction
from scalpgraph.report.tables import replacing
from scalpgraph.workflows.storing.batch import IngestReport, OnOutcome
from scalpgraph.workflows.study import Study

SIMULATED, REAL = "demo", "eegmmidb"
COHORTS = {"young": (20, 35), "old": (60, 80)}
PER_COHORT = 8
FAULTY = "sim-old5"
REAL_SUBJECTS = (1, 2, 3, 4)


_ROWS = {
    "Fp": "1 z 2",
    "AFp": "3h 4h",
    "AF": "7 3 z 4 8",
    "AFF": "5h 1h 2h 6h",
    "F": "7 5 3 1 z 2 4 6 8",
    "FFT": "7h 8h",
    "FFC": "5h 3h 1h 2h 4h 6h",
    "FT": "9 7 8 10",
    "FC": "5 3 1 z 2 4 6",
    "FTT": "7h 8h",
    "FCC": "5h 3h 1h 2h 4h 6h",
    "T": "7 8",
    "C": "5 3 1 z 2 4 6",
    "TTP": "7h 8h",
    "CCP": "5h 3h 1h 2h 4h 6h",
    "TP": "9 7 8 10",
    "CP": "5 3 1 z 2 4 6",
    "TPP": "7h 8h",
    "CPP": "5h 3h 1h 2h 4h 6h",
    "P": "9 7 5 3 1 z 2 4 6 8 10",
    "PPO": "5h 1h 2h 6h",
    "PO": "9 7 3 z 4 8 10",
    "POO": "3h 4h",
    "O": "1 z 2",
    "OI": "1h 2h",
    "I": "1 z 2",
}
CAP = tuple(row + place for row, places in _ROWS.items() for place in places.split())


def build_demo(on_outcome: OnOutcome | None = None) -> Study:
    """Simulate two cohorts, and put them through the real pipeline as the study "demo".

    In the young cohort, frontal and parietal alpha are coupled with a lag, and their FUs are
    larger. One recording, `FAULTY`, has a slow artefact. In every trial, bursts at POz come again
    at Cz 0.4 s later, and at AFz 0.9 s later.
    """
    study = Study(SIMULATED)
    _claim(study)
    # Files that are there are used again, so other signals need another folder.
    folder = default_home() / "simulated" / "2"
    rng = np.random.default_rng(0)
    rows = [
        {"participant_id": f"sim-{cohort}{i + 1}", "cohort": cohort, "age": rng.integers(*ages)}
        for cohort, ages in COHORTS.items()
        for i in range(PER_COHORT)
    ]
    files = [folder / f"{row['participant_id']}_raw.fif" for row in rows]
    for i, (row, file) in enumerate(zip(rows, files, strict=True)):
        if not file.exists():
            young = row["cohort"] == "young"
            seed = i % PER_COHORT + (0 if young else 100)
            _write_subject(file, linked=young, seed=seed, faulty=row["participant_id"] == FAULTY)
    _insist(
        study.ingest(
            files,
            participants=pd.DataFrame(rows),
            max_segments=simulation.REST_SECONDS,
            clean="none",
            replace=True,
            on_outcome=on_outcome or _ignore,
        )
    )
    tmin, tmax = simulation.WINDOW
    study.bursts("cue", tmin=tmin, tmax=tmax, subject=rows[0]["participant_id"])
    study.bursts("cue", tmin=tmin, tmax=tmax, channels=list(simulation.BURST_DELAYS))
    return study


def build_real_demo(on_outcome: OnOutcome | None = None) -> Study:
    """Fetch eyes-open and eyes-closed baselines with MNE, and store them as the study "eegmmidb".

    The data is PhysioNet's EEG Motor Movement/Imagery Dataset (Schalk et al. 2004; Goldberger et
    al. 2000; doi:10.13026/C28G6P; ODC-By 1.0).
    """
    from mne.datasets import eegbci

    study = Study(REAL)
    for run, condition in ((1, "open"), (2, "closed")):
        try:
            files = eegbci.load_data(REAL_SUBJECTS, [run], update_path=False, verbose="error")
        except (OSError, ValueError, RuntimeError) as error:
            raise ScalpgraphError(
                f"MNE could not fetch the recordings from PhysioNet ({str(error)[:150]}). "
                "Check the network, or run `scalpgraph demo` without --real."
            ) from error
        _insist(
            study.ingest(
                files,
                pattern=f"{{subject}}R{run:02}.edf",
                condition=condition,
                max_segments=20,
                on_outcome=on_outcome or _ignore,
            )
        )
    return study


def _claim(study: Study) -> None:
    def work(tx: Transaction) -> None:
        if has_contents(tx, study.name) and "simulated" not in (read_study(tx, study.name) or {}):
            raise ScalpgraphError(
                f"You have a study of your own named {study.name!r}, so the demo was not added. "
                "Set SCALPGRAPH_HOME to another folder to run it apart."
            )
        describe_study(tx, study.name, {"simulated": True})

    study.store.change(study.name, work, create=True)


def _write_subject(path: Path, *, linked: bool, seed: int, faulty: bool) -> None:
    import mne

    from scalpgraph.ingest.electrodes.positions import template_layout

    directions = simulation.directions_of(template_layout(CAP).positions)
    signals, cues = simulation.simulate_subject(
        CAP, directions, linked=linked, seed=seed, faulty=faulty
    )
    info = mne.create_info(list(CAP), simulation.SFREQ, "eeg")
    info["description"] = "Simulated by scalpgraph. Not a real person."
    raw = mne.io.RawArray(signals, info, verbose="error")
    raw.set_annotations(mne.Annotations(cues, 0, "cue"))
    with replacing(path) as draft:
        raw.save(draft, overwrite=True, verbose="error")


def _insist(report: IngestReport) -> None:
    if report.errors:
        raise ScalpgraphError("\n".join(report.errors))


def _ignore(*_: object) -> None:
    """The demo's recordings are known, so their remarks are no news."""
