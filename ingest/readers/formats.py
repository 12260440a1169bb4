"""Which reader opens which file. A reader's libraries load only when it is needed."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.file_errors import require_content, sibling
from scalpgraph.ingest.readers import ant, arrays, bids, matrices, single_columns
from scalpgraph.ingest.readers.matrices import Matrices
from scalpgraph.ingest.readers.sample_tables import open_table
from scalpgraph.ingest.signal import Signal
from scalpgraph.ingest.tables.cells import SPREADSHEETS
from scalpgraph.ingest.tables.matrix import read_matrix
from scalpgraph.ingest.triggers import with_trigger_settings
from scalpgraph.problems import Problem
from scalpgraph.settings import IngestSettings

FIF = (".fif", ".fif.gz")
XDF = (".xdf", ".xdfz", ".xdf.gz")
# The formats that others are converted to.
_COMMON = (".edf", ".bdf", ".gdf", ".vhdr", ".set", *FIF, ".raw", ".mff", ".cnt")
RECORDINGS = (*_COMMON, *XDF, ".cdt", ".dap")
# With these extensions, only the content tells a recording from a file of another kind.
_BY_CONTENT = (".eeg", ".lay", ".head")
_TEXT = (".csv", ".tsv", ".txt", ".eea")
_PACKED = tuple(f"{ending}.gz" for ending in _TEXT)
TABLES = (*_TEXT, *_PACKED, *SPREADSHEETS)
ARRAYS = (".mat", ".npy")

# By extension, a module and its functions: to open, to list the companions, and to tell the format
# from others that use the extension.
_READERS = {
    **dict.fromkeys((".edf", ".bdf"), ("edf", "open_edf")),
    **dict.fromkeys(FIF, ("fif", "open_fif", "fif_parts")),
    **dict.fromkeys((".cdt", ".dap"), ("curry", "open_curry", "curry_files")),
    ".gdf": ("gdf", "open_gdf"),
    ".vhdr": ("brainvision", "open_brainvision", "brainvision_files"),
    ".set": ("eeglab", "open_eeglab", "eeglab_files"),
    ".raw": ("egi", "open_egi"),
    ".mff": ("egi", "open_mff", "mff_files"),
    ".cnt": ("neuroscan", "open_cnt"),
    ".lay": ("persyst", "open_persyst", "persyst_files", "is_persyst"),
    ".head": ("nicolet", "open_nicolet", "nicolet_files", "is_nicolet"),
    ".eeg": ("nihon_kohden", "open_nihon_kohden", "nihon_kohden_files", "is_nihon_kohden"),
}
# A companion's extension, and those of the files by which its recording may be opened.
_HEADERS = {
    **dict.fromkeys((".eeg", ".vmrk"), (".vhdr",)),
    **dict.fromkeys((".evt", ".trg"), (".cnt",)),
    **dict.fromkeys((".dpa", ".dpo"), ("",)),
    **dict.fromkeys((".cef", ".ceo"), (".dap", "")),
    **dict.fromkeys((".21e", ".pnt", ".log"), (".eeg",)),
    ".dat": (".vhdr", ".dap", ".lay", ".set"),
    ".seg": (".vhdr", ".cnt"),
    ".fdt": (".set",),
    ".rs3": (".dap",),
    ".data": (".head",),
}


def extension(path: Path) -> str:
    """The extension in lower case, ".fif.gz" as one. A folder of electrodes' files has none."""
    name = path.name.lower()
    if not path.suffix or single_columns.electrode_files(path):
        return ""
    return name[-7:] if name.endswith((".fif.gz", ".xdf.gz", *_PACKED)) else path.suffix.lower()


def is_recording(path: Path) -> bool:
    """Whether a search of its folder should take this file for a recording in a format of its own.

    A recorder's own file gives way to an export of the same name.
    """
    kind = extension(path)
    if kind in _COMMON or kind not in RECORDINGS + _BY_CONTENT:
        return kind in _COMMON
    if any(sibling(path, path.name[: -len(kind)] + ending) for ending in _COMMON):
        return False
    # A file that cannot be read gets its message when it is opened.
    unreadable = not (path.is_file() and os.access(path, os.R_OK))
    return kind in RECORDINGS or unreadable or bool(_functions(path)[2](path))


def main_file(path: Path) -> Path:
    """The file by which the recording is opened that `path` is a part of; else `path` itself."""
    found = (sibling(path, path.stem + ending) for ending in _HEADERS.get(extension(path), ()))
    return next((file for file in found if file and extension(file) in _READERS), path)


def open_data(data: Path | Any, settings: IngestSettings) -> Signal | Matrices:
    """Open a file or view an object. As far as the format allows, no samples are read yet."""
    opened = _open_file(data, settings) if isinstance(data, Path) else _view(data, settings)
    return with_trigger_settings(opened, settings) if isinstance(opened, Signal) else opened


def companions(path: Path) -> list[Path]:
    """The other files that hold a part of this recording."""
    _, listed, *_ = _functions(path) or (None, None)
    return list(listed(path)) if listed else single_columns.electrode_files(path)


def _functions(path: Path) -> list[Any]:
    """As in `_READERS`, with None for a format without companions."""
    if extension(path) == ".cnt" and ant.is_ant(path):
        return [ant.open_ant, ant.ant_files]
    if extension(path) not in _READERS:
        return []
    module, *names = _READERS[extension(path)]
    found = [getattr(import_module(f"{__package__}.{module}"), name) for name in names]
    return found if len(found) > 1 else [*found, None]


def _view(data: Any, settings: IngestSettings) -> Signal | Matrices:
    if type(data).__name__.endswith("Connectivity"):
        return matrices.from_connectivity(data, settings)
    from scalpgraph.ingest.readers.mne_objects import open_object

    return _as_stated(open_object(data), settings)


def _open_file(path: Path, settings: IngestSettings) -> Signal | Matrices:
    require_content(path)
    opened: Signal | Matrices
    if functions := _functions(path):
        opened = _as_stated(functions[0](path), settings)
    elif extension(path) in XDF:
        from scalpgraph.ingest.readers.xdf import open_xdf

        opened = open_xdf(path, settings)
    else:
        opened = _open_other(path, settings)
    return bids.with_sidecars(opened, path) if isinstance(opened, Signal) else opened


def _as_stated(signal: Signal, settings: IngestSettings) -> Signal:
    """Tell the user where a file's own word goes before theirs."""
    idle = []
    if settings.sfreq and not np.isclose(settings.sfreq, signal.sfreq):
        idle.append(
            Problem(
                "idle_rate",
                f"--sfreq has no effect: it states its rate, which is {signal.sfreq:g} Hz.",
            )
        )
    if settings.channel_names and settings.channel_names != signal.channels.labels:
        names = listing(signal.channels.labels, 4)
        idle.append(
            Problem(
                "idle_names", f"--channel-names has no effect: it names its channels ({names})."
            )
        )
    return signal.with_problems(*idle)


def _open_other(path: Path, settings: IngestSettings) -> Signal | Matrices:
    if single_columns.electrode_files(path):
        return single_columns.open_electrode_files(path, settings)
    kind = extension(path)
    is_matrix = settings.n_segments and not settings.sfreq
    if kind in TABLES:
        signal = None if is_matrix else _open_samples(path, settings)
        band = next(iter(settings.bands))
        return signal or matrices.from_array(*read_matrix(path, band), settings)
    if kind == ".npy":
        signal = None if is_matrix else arrays.open_npy(path, settings)
        return signal or matrices.from_array(None, np.load(path, mmap_mode="r"), settings)
    if kind == ".mat":
        return _open_mat(path, settings)
    raise ScalpgraphError(
        f"Its extension is not one of {listing(RECORDINGS + _BY_CONTENT + ARRAYS + TABLES, 40)}. "
        "Export it as EDF or BrainVision. If MNE reads this format, you can also ingest its Raw in "
        "Python."
    )


def _open_samples(path: Path, settings: IngestSettings) -> Signal | None:
    return open_table(path, settings) or single_columns.open_stacked(path, settings)


def _open_mat(path: Path, settings: IngestSettings) -> Signal | Matrices:
    from scalpgraph.ingest.readers.eeglab import from_dataset
    from scalpgraph.ingest.readers.fieldtrip import fieldtrip_cap, from_fieldtrip, read_variables

    variables = read_variables(path)
    if {"trial", "time", "label"} <= set(variables):
        return _as_stated(from_fieldtrip(variables), settings)
    if "cohspctrm" in variables:
        return matrices.from_fieldtrip_coherence(variables, fieldtrip_cap(variables), settings)
    for eeg in (variables, variables.get("EEG")):
        if isinstance(eeg, dict) and {"nbchan", "pnts", "srate", "data"} <= set(eeg):
            return _as_stated(from_dataset(eeg), settings)
    signal = arrays.from_variables(variables, settings)
    return signal or matrices.from_variables(variables, settings)
