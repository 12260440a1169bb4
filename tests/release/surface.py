"""The calls whose numbers were pinned for releases 0.1.0 and 0.2.0, and what they stored."""

import dataclasses
import inspect
from collections import defaultdict

import mne
import numpy as np
import pandas as pd
import typer

from scalpgraph.cli import cli

NAMES = ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]
RULE = {"min_size": 3, "density": 0.3, "link_threshold": 0.02}
# Up to 0.3.0, `compare_groups` had these by default.
FAMILIES = ["counts", "mean_coherence", "roi", "fu_size"]
ARGUMENTS = {
    "subject": "sim0",
    "electrode_a": "F3",
    "electrode_b": "P4",
    "rule": "density=0.3, min_size=3, link_threshold=0.02",
}


def members(kind):
    """The names of a class's public attributes."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("scalpgraph")]
    names = {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}
    return sorted(name for name in names if not name.startswith("_"))


def commands(command=None, path="scalpgraph"):
    """Each command's flags and arguments, with their defaults."""
    command = command or typer.main.get_command(cli)
    flags = {
        flag: None if one.default is None else str(one.default)
        for one in command.params
        for flag in [*one.opts, *one.secondary_opts]
    }
    found = {path: flags}
    for name, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{path} {name}")
    return found


def fill(study, folder):
    """Store every kind of result for six simulated subjects, and return the results."""
    for i in range(6):
        rng = np.random.default_rng(i)
        signals = np.repeat(rng.standard_normal((3, 2000)), 3, axis=0)
        signals += 0.6 * rng.standard_normal(2000) + (0.4 + i / 9) * rng.standard_normal((9, 2000))
        raw = mne.io.RawArray(1e-5 * signals, mne.create_info(NAMES, 100, "eeg"), verbose="error")
        raw.set_annotations(mne.Annotations([3, 9, 15], 0, "go"))
        raw.save(folder / f"sim{i}_raw.fif", verbose="error")
        report = study.ingest(
            folder / f"sim{i}_raw.fif", subject=f"sim{i}", condition="rest", session="1", run="1",
            cohort="xy"[i % 2], bands={"alpha": (8, 12)}, measures="wpli", max_segments=19,
            clean="none",
        )  # fmt: skip
    study.add_participants(pd.DataFrame({"id": [f"sim{i}" for i in range(6)], "age": range(6)}))
    study.units(p=0.01)
    return {
        "ingest": report,
        "units": study.units(**RULE),
        "map_tables": study.map_tables(**RULE),
        "groups": study.groups("cohort", **RULE),
        "compare_subjects": study.compare_subjects(**RULE),
        "compare_methods": study.compare_methods(**RULE),
        "compare_groups": study.compare_groups("cohort", families=FAMILIES, **RULE),
        "bursts": study.bursts("go", subject=["sim0", "sim1"]),
        "match": study.match("sim0", "F3", 0, {"channel": "Fz"}, paper=True),
        "delays": study.delays("sim0", "F3", ["Fz"], paper=True),
        "unit_delays": study.unit_delays("sim0", paper=True, **RULE),
        "erd": study.erd("sim0", "go", channels=["C3", "C4"], scale="linear"),
        "subjects": study.subjects(),
        "recordings": study.recordings(),
    }


def write_samples(folder):
    """Eight subjects in two conditions, as tables of samples that are the same byte for byte."""
    folder.mkdir()
    for i in range(16):
        rng, task = np.random.default_rng([2, i]), i % 2
        signals = np.repeat(rng.standard_normal((3, 1200)), 3, axis=0)
        signals += (0.9 - 0.4 * task) * rng.standard_normal((9, 1200))
        rows = (",".join(f"{10 * x:.2f}" for x in row) for row in signals.T)
        text = "\n".join([",".join(NAMES), *rows, ""])
        (folder / f"p{i // 2}_{('rest', 'task')[task]}.csv").write_bytes(text.encode())
    return folder


def fill_designs(study, folder, draw=True):
    """Analyse a folder in one call, and test the other designs. Returns the results."""
    people = {"id": [f"p{i}" for i in range(8)], "age": [20, 31, 25, 47, 52, 38, 29, 60]}
    people |= {"cohort": list("xyxyxyyy"), "site": list("abcabcab")}
    analysis = study.analyze(
        write_samples(folder / "recordings"), by="condition",
        output=folder / "results" if draw else None,
        pattern="{subject}_{condition}.csv", sfreq=100, bands={"alpha": (8, 12)}, clean="none",
        participants=pd.DataFrame(people), labels={"task": "counting"}, n_permutations=200, jobs=1,
        preset="own",
    )  # fmt: skip
    usual = {"families": ["mean_coherence", "edges", "power", "graph"], "n_permutations": 200}
    usual["preset"] = "own"
    rest = usual | {"condition": "rest"}
    return {
        "analyze": analysis,
        "covariate": study.compare_groups("cohort", covariates="age", **rest),
        "three groups": study.compare_groups("site", **rest),
        "predictor": study.compare_groups(predictor="age", **rest),
        "within": study.compare_groups("cohort", within="condition", **usual),
        "quality": study.quality(),
    }


def fill_more(study):
    """Add to `fill` the kinds of result that came with release 0.2.0."""
    return {
        "assess": study.assess("sim0", **RULE),
        "assess_all": study.assess_all(jobs=1, **RULE),
        "pair_spectrum": study.pair_spectrum("sim0", "F3", "P4"),
        "track": study.track("sim0", window=5, **RULE),
        "track_group": study.track_group(events="go", tmin=-1, tmax=1, jobs=1, **RULE),
        "group_delays": study.group_delays("F3", ["Fz"], subject=["sim0", "sim1"], jobs=1),
        "erd_overlay": study.erd_overlay("sim0", "go", channels=["C3"], scale="linear"),
    }


def fill_cleaned(study, folder):
    """One cleaned recording, for the properties that it has. ICA's numbers are not pinned."""
    study.ingest(folder / "sim0_raw.fif", subject="cleaned", clean="auto", jobs=1)


def tables(results):
    """Every table of the results, by its path: each column's numbers, or None for text."""
    found = {}
    for path, value in results.items():
        if isinstance(value, pd.DataFrame):
            found[path] = {
                name: [None if pd.isna(x) else float(f"{x:.7g}") for x in column.head(12)]
                if pd.api.types.is_numeric_dtype(column)
                else None
                for name, column in value.items()
            }
            found[path]["number of rows"] = [len(value)]
        elif isinstance(value, dict):
            found |= tables({f"{path}[{key}]": inner for key, inner in value.items()})
        elif dataclasses.is_dataclass(value) and "." not in path:
            names = members(type(value))
            found |= tables({f"{path}.{name}": getattr(value, name) for name in names})
    return found


def catalogue(study, names=None):
    """The answers of the catalogue's queries, and their parameters."""
    answers, taken = {}, {}
    for name, entry in study.catalogue().items():
        if names is None or name in names:
            taken[name] = {one.name: one.default for one in entry.parameters}
            answers[name] = study.query(
                name, **{k: v for k, v in ARGUMENTS.items() if k in taken[name]}
            )
    return answers, taken


def graph(*studies):
    """The properties of each label, and of each relationship between two labels."""
    rows = studies[0].store.read(
        """UNWIND $studies AS study
           MATCH (:Study {sgid: study})(()-[e]->() WHERE type(e) =~ 'HAS_.*|USES')*(n)
           WITH DISTINCT n
           RETURN DISTINCT labels(n) AS labels, keys(n) AS keys,
                  [(n)-[e]->(m) | [type(e), labels(m), keys(e)]] AS edges""",
        studies=[study.name for study in studies],
    )
    found = defaultdict(set)
    for row in rows:
        for label in row["labels"]:
            found[f"(:{label})"].update(row["keys"])
            for kind, ends, keys in row["edges"]:
                for end in ends:
                    found[f"(:{label})-[:{kind}]->(:{end})"].update(keys)
    return {pattern: sorted(keys) for pattern, keys in sorted(found.items())}
