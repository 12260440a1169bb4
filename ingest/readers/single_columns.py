"""Samples in tables of one column: a file with one channel after the other, or a file for each."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes.names import bare, looks_ten_twenty
from scalpgraph.ingest.file_errors import reading, require_content
from scalpgraph.ingest.readers.alignment import FEWEST_VALUES, are_simultaneous
from scalpgraph.ingest.readers.interleaved import Spool
from scalpgraph.ingest.readers.samples import Samples, from_samples
from scalpgraph.ingest.readers.table_columns import Column
from scalpgraph.ingest.readers.table_outline import single_column, stated_rate
from scalpgraph.ingest.signal import Signal
from scalpgraph.problems import Problem
from scalpgraph.settings import IngestSettings

_ENDING = re.compile(r"\.(txt|csv|tsv|eea)(\.gz)?$", re.I)
# A shorter column that lies in a folder is taken for a log.
_FEWEST_STACKED = 3000
_BLOCK, _HEAD = 1 << 14, 300
_MOST_CHANNELS = 257


def is_column(path: Path, fewest: int = _FEWEST_STACKED) -> bool:
    """Whether a table is one column or row of at least so many values."""
    with suppress(ScalpgraphError), reading(path.name):
        found = single_column(path)
        return found is not None and len(list(islice(found[1], fewest))) == fewest
    return False


def open_stacked(path: Path, settings: IngestSettings) -> Signal | None:
    """All samples of the first channel, then all of the next. None for another kind of table."""
    if (found := single_column(path)) is None:
        return None
    if not (n := len(settings.channel_names or ())):
        raise ScalpgraphError(
            "It is a single column or row of numbers. If it holds one channel after the other, "
            "give --channel-names and --sfreq. If each electrode has its own file, name the files "
            "as in Fp1.txt, and give their folder."
        )
    spool = Spool()
    for values in _blocks(found[1]):
        spool.add(values)
    if spool.size % n:
        raise ScalpgraphError(
            f"Its {spool.size:,} values cannot be {n} channels of equal length. Name each channel "
            "in --channel-names. Check that the file is whole, with NaN for a missing value."
        )
    samples = Samples(spool.planar_frames(n), spool.size // n, ("",) * n, stated_rate(found[0]))
    signal = from_samples(samples, settings)
    if spool.size >= FEWEST_VALUES:
        _require_stacked(spool, n, signal.sfreq)
    return signal.with_notes(
        Problem("stacked_channels", f"Its values are read as {n} channels, one after the other.")
    )


def electrode_files(folder: Path) -> list[Path]:
    """The files of a folder that is one recording, with a table per electrode. Else none."""
    if not folder.is_dir():
        return []
    tables = sorted(f for f in folder.glob("[!.]*") if _ENDING.search(f.name) and not f.is_dir())
    named = [file for file in tables if looks_ten_twenty(_label(file))]
    # C1, C2, P1 and P2 may as well be controls and patients.
    regions = {re.sub(r"\d", "", bare(_label(file))).lower() for file in named}
    plain = len(regions) < 3 and all(len(region) == 1 for region in regions)
    if plain or sum(is_column(file, 2) for file in named) < 3:
        return []
    return [file for file in tables if file in named or is_column(file, 2)]


def open_electrode_files(folder: Path, settings: IngestSettings) -> Signal:
    """A file that is not named after an electrode counts only if it is as long as those."""
    if settings.channel_names:
        raise ScalpgraphError(
            "Its files are named after electrodes, so each is taken for one channel. Leave out "
            "--channel-names. If each is a whole recording, give the files instead of the folder."
        )
    spool, labels, lengths, titles = Spool(), list[str](), dict[str, int](), ""
    files = electrode_files(folder)
    for file in sorted(files, key=lambda file: not looks_ten_twenty(_label(file))):
        with reading(file.name):
            require_content(file)
            if (found := single_column(file)) is None:
                raise ScalpgraphError("It is not a single column of numbers, as the others are.")
            values = np.concatenate(list(_blocks(found[1])))
        lengths[file.name] = len(values)
        first, n_times = next(iter(lengths.items()))
        if len(values) == n_times:
            spool.add(values)
            labels.append(_label(file))
            titles = titles or found[0]
        elif looks_ten_twenty(_label(file)):
            raise ScalpgraphError(
                f"{file.name} has {len(values):,} samples, and {first} has {n_times:,}. Give all "
                "channels the same length, or move the odd file out of the folder."
            )
    samples = Samples(spool.planar_frames(len(labels)), n_times, (*labels,), stated_rate(titles))
    signal = from_samples(samples, settings)
    if odd := [name for name, length in lengths.items() if length != n_times]:
        return signal.with_problems(
            Problem("other_length", f"Files of another length are left out: {listing(odd)}.")
        )
    return signal


def _label(file: Path) -> str:
    return _ENDING.sub("", file.name)


def _blocks(cells: Iterator[tuple[int, str]]) -> Iterator[Floats]:
    column = None
    while block := list(islice(cells, _BLOCK)):
        lines, texts = zip(*block, strict=True)
        column = column or Column("", texts[:_HEAD])
        yield column.values(texts, 0, lines)


def _require_stacked(spool: Spool, n: int, sfreq: float) -> None:
    """Refuse values that are not `n` whole channels. Only the signal can show that."""

    def fits(count: int) -> bool:
        n_times, rest = divmod(spool.size, count)
        return not rest and are_simultaneous(spool.planar_frames(count), n_times, sfreq)

    head = spool.frames(1)(0, FEWEST_VALUES)[:, 0]
    if 2 * np.nanvar(head[n:] - head[:-n]) < np.nanvar(np.diff(head)):
        raise ScalpgraphError(
            f"Its values are more alike {n} apart than side by side, so the channels may take "
            "turns instead of following one another. Save it with a column per channel."
        )
    related = fits(n)
    # Read as half their number, channels are related too, since each part holds two of them.
    counts = range(2 * n, _MOST_CHANNELS + 1, n) if related else range(3, _MOST_CHANNELS + 1)
    fitting = [count for count in counts if spool.size // count >= _HEAD and fits(count)]
    if_whole = "If the file is whole and the names are right, save it with a column per channel."
    if fitting:
        raise ScalpgraphError(
            f"Its values fit {fitting[-1]} channels, and {n} are named. Check --channel-names, "
            f"and that the file is not cut. {if_whole}"
        )
    if not related:
        raise ScalpgraphError(
            f"Read as {n} channels, one after the other, the channels are unrelated, as if from "
            "different times. So the file may be cut: copy it again, and check the number of "
            f"--channel-names. {if_whole}"
        )
