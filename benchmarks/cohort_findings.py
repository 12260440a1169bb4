"""The figures on cohorts in the docs: `python -m benchmarks.cohort_findings [STUDIES]`.

STUDIES is the number of simulated null studies per design, 500 by default. The real recordings go
into studies of their own in the current store, which are deleted afterwards.
"""

import sys
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from scipy import stats

from benchmarks.measure import SHARED
from benchmarks.simulated_cohorts import false_positives, planted_found, simulate
from scalpgraph import ScalpgraphWarning, Study
from scalpgraph.results.contrast import GroupComparison

BASELINES = sorted((SHARED / "data" / "eegmmidb").glob("*R0[12].edf"))
BY_RUN = "{subject}R{condition}.edf"
EEGMAT = SHARED / "data" / "eegmat"
UCI = SHARED / "data" / "uci"


@contextmanager
def ingested(files: list[Path], **options: object) -> Iterator[Study]:
    study = Study(f"findings-{uuid.uuid4().hex[:8]}")
    report = study.ingest(files, clean="none", **options)
    try:
        if report.errors:
            raise SystemExit("\n".join(report.errors))
        yield study
    finally:
        study.delete()


def show(heading: str, table: pd.DataFrame) -> None:
    print(f"\n{heading}\n{table.to_string(index=False, float_format='{:.4g}'.format)}", flush=True)


def show_tests(name: str, result: GroupComparison) -> None:
    show(f"{name}. {result.design}", result.summaries.query("measure == 'mean_coherence'"))
    show(result.summary, result.tables["families"])


def real_recordings() -> None:
    files, names = sorted(EEGMAT.glob("*.edf")), {"1": "rest", "2": "arithmetic"}
    with ingested(files, pattern="{subject}_{condition}.edf", max_segments=60) as study:
        families = ["mean_coherence", "edges"]
        show_tests("eegmat", study.compare_groups(families=families, labels=names))
    with ingested(BASELINES, pattern=BY_RUN) as study:
        show_tests("eegmmidb", study.compare_groups("condition"))
    with ingested(BASELINES, pattern=BY_RUN, max_segments=20) as study:
        show("eegmmidb, L = 20", study.compare_methods(p=0.01).summary)
    files, table = sorted(UCI.glob("*-epo.fif")), UCI / "participants.tsv"
    with ingested(files, pattern="{subject}-epo.fif", participants=table) as study:
        show_tests("UCI", study.compare_groups("cohort", ["control", "alcoholic"]))


def simulations(n_studies: int) -> None:
    for design, paired in (("paired", True), ("unpaired", False)):
        rows = [
            (family, count / n_studies, *stats.binomtest(count, n_studies).proportion_ci())
            for family, count in false_positives(n_studies, paired=paired).items()
        ]
        rates = pd.DataFrame(rows, columns=["family", "rate", "ci_low", "ci_high"])
        show(f"False positives in {n_studies} {design} null studies", rates)
        found = (planted_found(simulate(seed, paired=paired, boost=2.5)) for seed in range(100))
        show(f"Found where planted, of 100 {design} studies", pd.DataFrame(found).agg(["sum"]))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ScalpgraphWarning)
    real_recordings()
    simulations(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
