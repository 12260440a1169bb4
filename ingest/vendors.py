"""GDF, EGI and Neuroscan. MNE reads them, once their headers are known to be true."""

import shutil
import struct
import tempfile
import weakref
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.frames import binary_frames
from scalpgraph.ingest.guard import not_a, require_size
from scalpgraph.ingest.mne_objects import open_object
from scalpgraph.ingest.placement import check_channel_count
from scalpgraph.ingest.signal import Signal

_GDF_WIDTHS = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}
_GDF_BREAK = str(0x7FFE)
_CNT_HEADER, _CNT_CHANNEL = 900, 75


def open_gdf(path: Path) -> Signal:
    """Open GDF 1 or 2."""
    head = _head(path, 256)
    if not head.startswith(b"GDF "):
        raise not_a("a GDF file")
    (n_records,), (n,) = struct.unpack_from("<q", head, 236), struct.unpack_from("<H", head, 252)
    check_channel_count(n)
    require_size(path, 256 * (n + 1))
    counts, kinds = np.fromfile(path, "<i4", 2 * n, offset=256 + 216 * n).reshape(2, n).tolist()
    record = sum(
        count * _GDF_WIDTHS.get(kind, 1) for count, kind in zip(counts, kinds, strict=True)
    )
    require_size(path, 256 * (n + 1) + n_records * record)
    # MNE would resample the slower channels in every block.
    labels = [
        label.decode("latin-1").strip(" \0") for label in np.fromfile(path, "S16", n, offset=256)
    ]
    bad = {
        x: "sampled at a lower rate" for x, c in zip(labels, counts, strict=True) if c < max(counts)
    }
    signal = open_object(mne.io.read_raw_gdf(path, verbose="error"))
    marks = (m._replace(name="boundary") if m.name == _GDF_BREAK else m for m in signal.marks)
    return replace(signal, channels=replace(signal.channels, bad=bad), marks=tuple(marks))


def open_egi(path: Path) -> Signal:
    """Open EGI's simple binary format."""
    version, n, n_times, n_events = struct.unpack(">i18xh6xih", _head(path, 36))
    if version in (3, 5, 7):
        raise ScalpgraphError("It is a segmented EGI file. Export the continuous recording.")
    if version not in (2, 4, 6) or min(n, n_times, n_events + 1) < 1:
        raise not_a("an EGI simple binary file")
    check_channel_count(n)
    require_size(path, 36 + 4 * n_events + n_times * (n + n_events) * {2: 2, 4: 4, 6: 8}[version])
    return _without_triggers(open_object(mne.io.read_raw_egi(path, verbose="error")))


def open_mff(path: Path) -> Signal:
    """Open an MFF folder."""
    if not (path / "signal1.bin").is_file():
        raise ScalpgraphError("An MFF recording is a folder with signal1.bin. Copy all of it.")
    if (path / "categories.xml").is_file():
        raise ScalpgraphError("It is a segmented or averaged MFF. Give the continuous recording.")
    link, folder = path.with_suffix(".mff"), None
    if not (link.exists() and link.samefile(path)):
        # The reader needs a lower-case extension. The folder lasts as long as the recording does.
        folder = tempfile.mkdtemp()
        link = Path(folder, link.name)
        link.symlink_to(path, target_is_directory=True)
    with redirect_stdout(None):
        raw = mne.io.read_raw_egi(link, verbose="error")
    if folder:
        weakref.finalize(raw, shutil.rmtree, folder)
    signal = _without_triggers(open_object(raw))

    def read(rows: Sequence[int], start: int, stop: int) -> Floats:
        # mffpy prints a remark each time that it opens the folder.
        with redirect_stdout(None):
            return signal.read(rows, start, stop)

    return replace(signal, read=read)


def open_cnt(path: Path) -> Signal:
    """Open Neuroscan's continuous format, whose header does not say how wide a sample is."""
    head = _head(path, _CNT_HEADER)
    if head.startswith((b"RIFF", b"RF64")):
        raise ScalpgraphError("It is an ANT Neuro file, not Neuroscan. Export it as BrainVision.")
    (n,), (claimed,), (end,) = (
        struct.unpack_from(form, head, at) for form, at in (("<H", 370), ("<i", 864), ("<I", 886))
    )
    start = _CNT_HEADER + _CNT_CHANNEL * n
    if not head.startswith(b"Version") or not n or end <= start:
        raise not_a("a Neuroscan file")
    check_channel_count(n)
    require_size(path, end + 9)
    stated = next((width for width in (2, 4) if claimed * n * width == end - start), None)
    # A header may count 16-bit words, so only its claim of 32 bits is taken on trust.
    width = 4 if stated == 4 else _cnt_width(path, start, end, n) or stated
    if width is None:
        raise ScalpgraphError(
            "Neither its header nor its signal shows whether it has 16 or 32 bits per sample. "
            "Read it with mne.io.read_raw_cnt(data_format=...), and ingest that or save it as FIF."
        )
    raw = mne.io.read_raw_cnt(
        path,
        data_format=f"int{8 * width}",
        recompute_n_samples=width != stated or None,
        verbose="error",
    )
    signal = open_object(raw)
    if struct.unpack_from("<i", head, 894)[0] <= 1:
        signal = replace(signal, read=_cnt_reader(path, raw, width))
    note = f"Its header does not settle the sample size. The signal shows {8 * width} bits."
    # The positions in the header are places on the recorder's screen.
    channels = replace(signal.channels, cap=None)
    return replace(signal, channels=channels, notes=() if width == stated else (note,))


def _cnt_reader(path: Path, raw: Any, width: int) -> Callable[[Sequence[int], int, int], Floats]:
    """Read multiplexed samples at once, where MNE takes them one by one."""
    n = len(raw.ch_names)
    frames = binary_frames(path, _CNT_HEADER + _CNT_CHANNEL * n, f"<i{width}", n, raw.n_times)
    gains = np.array([[channel["cal"]] for channel in raw.info["chs"]])
    baselines = frames(0, 1).T * gains - raw.get_data(stop=1, verbose="error")

    def read(rows: Sequence[int], start: int, stop: int) -> Floats:
        at = list(rows)
        return np.ascontiguousarray(frames(start, stop).T[at] * gains[at] - baselines[at])

    return read


def _cnt_width(path: Path, start: int, end: int, n: int) -> int | None:
    """Bytes per sample, if the samples show it.

    Read as pairs of 16 bits, 32-bit samples have upper halves that barely move. In 16-bit data the
    two halves are neighbouring channels, which move alike.
    """
    size = min(end - start, 1 << 20) // 4
    middle = start + (end - start - 4 * size) // (8 * n) * 4 * n
    halves = np.fromfile(path, "<i2", 2 * size, offset=middle).reshape(-1, 2).astype(np.float64)
    frames = halves[: len(halves) // n * n].reshape(-1, n, 2)
    if len(frames) < 16:
        return None
    lower, upper = np.median(np.abs(np.diff(frames, axis=0)).mean(axis=0), axis=0)
    if lower > 8 * upper:
        return 4
    return 2 if 1 < lower / 3 < upper else None


def _head(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size).ljust(size, b"\0")


def _without_triggers(signal: Signal) -> Signal:
    """EGI's event channels repeat its annotations."""
    return replace(signal, triggers=())
