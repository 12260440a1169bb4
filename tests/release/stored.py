"""What users stored with a release: an export, a recipe, and the ids of what is stored.

`python -m tests.release.stored FILE FOLDER` writes the three. Run it once, on that release. The
export and the recipe name FOLDER, which holds the simulated files.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np

import scalpgraph as sg
from scalpgraph.queries.graph.new_recording import recording_id
from scalpgraph.recording import RecordingId
from tests.release import surface
from tests.scalp_signals import CAP, RATE, scalp_eeg

# Every option of an ingest, away from its default.
SETTINGS = {
    "bands": {"mu": (8, 13)},
    "measures": ("wpli",),
    "segment_length": 2,
    "events": ("go",),
    "tmin": -0.5,
    "tmax": 1.5,
    "max_segments": 20,
    "reference": "A1,A2",
    "window": "boxcar",
    "ceiling": 0.95,
    "montage": "biosemi64",
    "drop": ("EOG*",),
    "reject": 150,
    "notch": 50,
    "highpass": 0.5,
    "lowpass": 40,
    "n_segments": 30,
    "clean": "auto",
    "subtract_evoked": True,
    "keep": ("F*",),
    "trigger_channel": "Status",
    "trigger_mask": 255,
    "during": ("rest",),
    "sfreq": 128,
    "channel_names": ("F3", "F4", "Cz"),
    "nose": "+x",
}


def recording_ids():
    """The id of one recording under the default settings, and under each option alone."""
    identity = RecordingId("S01", "rest", "1", "2")
    choices = {"default": {}} | {name: {name: value} for name, value in SETTINGS.items()}
    return {
        name: recording_id("pin", identity, "0" * 64, sg.IngestSettings(**options))
        for name, options in choices.items()
    }


def stored_ids(study):
    """The id of every node that has one, by label and without the study's name."""
    rows = study.store.read(
        """MATCH (:Study {sgid: $study})(()-[e]->() WHERE type(e) =~ 'HAS_.*|USES')+(n)
           WHERE n.sgid IS NOT NULL
           WITH DISTINCT n ORDER BY n.sgid
           RETURN labels(n) AS labels, collect(split(n.sgid, '/')[-1]) AS ids""",
        study=study.name,
    )
    return {":".join(sorted(row["labels"])): row["ids"] for row in rows}


def write_blinking(path):
    """A table of samples, the same byte for byte, from which cleaning removes an eye component."""
    signals = 1e6 * scalp_eeg(0, seconds=40)
    field = np.zeros(len(CAP))
    field[:7] = 1, 1, 0.4, 0.45, 0.4, 0.45, 0.4
    for onset in np.random.default_rng(0).integers(0, 39 * RATE, 14):
        signals[:, onset : onset + 45] += np.outer(field, 200 * np.hanning(45))
    rows = (",".join(f"{x:.2f}" for x in row) for row in signals.T)
    path.write_bytes("\n".join([",".join(CAP), *rows, ""]).encode())
    return path


def fill(study, folder, output=None):
    """Analyse a folder with an exclusion, and store the kinds of result that 0.3.0 added."""
    people = folder / "people.csv"
    people.write_text("id,age\n" + "".join(f"p{i},{20 + 3 * i}\n" for i in range(8)))
    options = {"pattern": "{subject}_{condition}.csv", "sfreq": 100, "bands": {"alpha": (8, 12)}}
    options |= {"clean": "none", "measures": "dwpli", "max_segments": 12, "jobs": 1}
    study.ingest(surface.write_samples(folder / "recordings"), participants=people, **options)
    study.exclude("p7 task", "loose cap")
    study.exclude("p6", "fell asleep")
    analysis = study.analyze(
        by="condition",
        labels={"task": "counting"},
        n_permutations=200,
        preset="own",
        output=output,
        jobs=1,
    )
    study.compare_one("p0", condition="rest", p=0.01)
    study.compare_repeats("condition", p=0.01)
    return analysis


def _write(path, folder):
    warnings.simplefilter("ignore", sg.ScalpgraphWarning)
    study = sg.Study("pin")
    analysis = fill(study, folder, folder / "results")
    pinned = {"recording_ids": recording_ids(), "stored_ids": stored_ids(study)}
    pinned["tables"] = surface.tables({"analyze": analysis})
    blinking = write_blinking(folder / "blinking.csv")
    study.ingest(blinking, sfreq=RATE, clean="auto", bands={"delta": (1, 3)}, jobs=1)
    assert study.select_one(subject="blinking").cleaning.components
    path.with_suffix(".toml").write_bytes((folder / "results" / "recipe.toml").read_bytes())
    study.export(path.with_suffix(".zip"))
    study.delete()
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in pinned.items()
    )
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    _write(*map(Path, sys.argv[1:]))
