"""Draw the manual's pictures, and print the answers that it quotes.

    python docs/tools/pictures.py [NAME ...]

The signals are eegmat and eegmmidb from the test data, and the demo. They go into the current
store, as the studies eegmat, eyes, movement and demo, and a second run uses them again.
"""

import io
import os
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

import mne
from matplotlib.figure import Figure
from PIL import Image

import scalpgraph as sg
from scalpgraph.figures.style import figure_bytes
from scalpgraph.workflows.demo import build_demo

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("SCALPGRAPH_TEST_DATA", ROOT.parent / "shared"), "data")
# Pixels per inch of a figure, the widest picture in pixels, and the largest in bytes.
DPI, WIDEST, LARGEST = 140, 1100, 105_000

LABELS = {"1": "rest", "2": "arithmetic"}
ALPHA = {"band": "alpha"}
CLOSED = {"condition": "closed"}
OPEN = CLOSED | {"condition": "open"}
UNSAVED = {"save": False}
EVENTS = ["T1", "T2"]
INTERVALS = {"baseline": (-1.5, -0.25), "active": (0.5, 3)}


def told(result):
    print(f"\n{result.answer}\n")
    return result


@cache
def analysis():
    """That of the tutorial."""
    return told(sg.Study("eegmat").analyze(DATA / "eegmat", by="condition", labels=LABELS))


@cache
def mat() -> sg.Study:
    analysis()
    return sg.Study("eegmat")


@cache
def eyes() -> sg.Study:
    study = sg.Study("eyes")
    for run, condition in (("01", "open"), ("02", "closed")):
        files = sorted((DATA / "eegmmidb").glob(f"*R{run}.edf"))
        study.ingest(files, pattern="{subject}R*", condition=condition)
    return study


@cache
def movement() -> sg.Study:
    study = sg.Study("movement")
    study.ingest(DATA / "eegmmidb" / "S032R03.edf", subject="S032", clean="none")
    study.bursts(EVENTS, channels="C3", subject="S032")
    return study


demo = cache(build_demo)


def eyes_map(subject: str = "S001") -> sg.FUMap:
    return eyes().fu_map(subject, "alpha", **CLOSED)


def eyes_closing() -> Figure:
    runs = [mne.io.read_raw(DATA / "eegmmidb" / f"S001R0{run}.edf", preload=True) for run in "12"]
    raw = mne.concatenate_raws([run.crop(0, 60, include_tmax=False) for run in runs])
    raw.set_annotations(mne.Annotations([0, 60], 60, ["eyes open", "eyes closed"]))
    movement().ingest(raw, subject="S001", clean="none")
    return movement().track("S001", "alpha", source=raw, save=False).plot()


def demo_check() -> Figure:
    told(demo().analyze(by="cohort"))
    return told(demo().check("cohort")).plot()


def paired(**options):
    return mat().compare_groups("condition", **UNSAVED, **options)


def report() -> bytes:
    """The first screen of the tutorial's report."""
    sys.path.insert(0, str(ROOT))
    from benchmarks.browser import chromium

    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        mat().analyze(by="condition", output=folder)
        page = browser.new_page(viewport={"width": WIDEST, "height": 640})
        page.goto(Path(folder, "report.html").as_uri())
        return page.screenshot()


PICTURES: dict[str, Callable[[], Figure | bytes]] = {
    "edges": lambda: analysis().comparison.plot("edges"),
    "mean_coherence": lambda: analysis().comparison.plot("mean_coherence"),
    "strength": lambda: analysis().comparison.plot("strength"),
    "roi": lambda: analysis().comparison.plot("roi"),
    "robustness": lambda: paired(band=["alpha", "beta1"], robustness=True).plot("robustness"),
    "sheet": lambda: mat().plot(subject="Subject00"),
    "inspect": lambda: mat().inspect("Subject19", condition="2").plot(),
    "one": lambda: told(mat().compare_one("Subject07", condition="1", **UNSAVED)).plot(),
    "repeats": lambda: told(mat().compare_repeats("condition", **UNSAVED)).plot(),
    "report": report,
    "check": demo_check,
    "delays": lambda: demo().delays("sim-young1", "POz", ["Cz", "AFz"]).plot(),
    "match": lambda: demo().match("sim-young1", "POz", 0, {"channel": "Cz"}).plot(),
    "map": lambda: eyes().fu_map("S001", "alpha", **OPEN).plot(),
    "evidence": lambda: eyes().assess("S001", "alpha", save=False, **OPEN).plot(),
    "electrode": lambda: eyes_map().plot_electrode("O1"),
    "spectrum": lambda: eyes().pair_spectrum("S001", "O1", "Fz", condition="closed").plot(),
    "groups": lambda: eyes().groups("condition", save=False, **ALPHA).plot(),
    "similarity": lambda: eyes().compare_subjects(save=False, **ALPHA).plot(),
    "matched": lambda: eyes().compare_maps(eyes_map(), eyes_map("S002")).plot(),
    "nearest": lambda: eyes().nearest_maps("S001", "alpha", **CLOSED).plot(),
    "methods": lambda: eyes().compare_methods(save=False, **ALPHA).plot(),
    "method_maps": lambda: eyes().method_maps("S001", "alpha", **CLOSED).plot(),
    "tracks": eyes_closing,
    "steps": lambda: movement().burst_steps("S032", "C3", 3).plot(),
    "erd": lambda: movement().erd("S032", EVENTS, **INTERVALS).plot("C3"),
    "overlay": lambda: movement().erd_overlay("S032", EVENTS, channels=["C3", "C4"]).plot(),
}


def write(name: str) -> None:
    drawn = PICTURES[name]()
    if isinstance(drawn, Figure):
        drawn = figure_bytes(drawn, dpi=min(DPI, WIDEST / drawn.get_figwidth()))
    path = ROOT / "docs" / "images" / f"{name}.png"
    picture = Image.open(io.BytesIO(drawn)).convert("RGB")
    for colours in (256, 128, 64):
        picture.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=3).save(path, optimize=True)
        if path.stat().st_size <= LARGEST:
            break
    print(f"{path.name}: {path.stat().st_size // 1000} kB", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sg.ScalpgraphWarning)
    mne.set_log_level("error")
    for name in sys.argv[1:] or PICTURES:
        write(name)
