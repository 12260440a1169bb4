"""Stored recordings, measured again from their signals. The store is not changed."""

import os
import pickle
import weakref
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from tempfile import TemporaryFile
from threading import Lock

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError
from scalpgraph.recording import MeasuredRecording, Recording
from scalpgraph.workflows.parallel import run_tasks
from scalpgraph.workflows.signals import TrialReader
from scalpgraph.workflows.study_data import StudyData, StudyInMemory

# Once a shelf is so large, the next question starts a new one.
_SHELF_BYTES = 2**30


class _Shelf:
    """Measurements in a file without a name, so that they take no memory and leave nothing behind.

    It outlasts a question, since the app asks many of the same recordings.
    """

    def __init__(self) -> None:
        self._file = TemporaryFile()  # noqa: SIM115  It is closed with the shelf.
        weakref.finalize(self, self._file.close)
        self._lock = Lock()
        self._offsets: dict[Hashable, int] = {}
        self.size = 0

    def __contains__(self, key: Hashable) -> bool:
        return key in self._offsets

    def put(self, key: Hashable, measured: MeasuredRecording) -> None:
        with self._lock:
            offset = self._file.seek(0, os.SEEK_END)
            pickle.dump(measured, self._file)
            self._offsets[key], self.size = offset, self._file.tell()

    def get(self, key: Hashable) -> MeasuredRecording:
        with self._lock:
            self._file.seek(self._offsets[key])
            measured: MeasuredRecording = pickle.load(self._file)
        return measured


class _OnShelf(Mapping[str, MeasuredRecording]):
    """Some of a shelf's measurements, by the `sgid` of their recordings."""

    def __init__(self, shelf: _Shelf, keys: Mapping[str, Hashable]) -> None:
        self._shelf, self._keys = shelf, keys

    def __getitem__(self, sgid: str) -> MeasuredRecording:
        return self._shelf.get(self._keys[sgid])

    def __contains__(self, sgid: object) -> bool:
        return sgid in self._keys

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


def remeasured(data: StudyData, recordings: Sequence[Recording], length: int) -> StudyData:
    """Return a study in which these recordings have `length` segments. None is cleaned again."""
    study = data.stored
    if _shelf().size > _SHELF_BYTES:
        _shelf.cache_clear()
    shelf = _shelf()
    keys = {r.sgid: (r.sgid, r.created, length) for r in recordings}
    lacking = [recording for recording in recordings if keys[recording.sgid] not in shelf]
    readers = (TrialReader(replace(r, n_segments=length), study.layout_of(r)) for r in lacking)
    results = run_tasks(TrialReader.measure, readers, len(lacking), study.workers)
    for reader, measured in progress(results, "Equalling the lengths", len(lacking)):
        if isinstance(measured, ScalpgraphError):
            raise measured
        shelf.put(keys[reader.recording.sgid], measured)
    measurements = _OnShelf(shelf, keys)
    every = [
        _as_measured(recording, measurements[recording.sgid])
        if recording.sgid in keys
        else recording
        for recording in data.recordings
    ]
    return StudyInMemory(every, measurements, study)


def _as_measured(recording: Recording, measured: MeasuredRecording) -> Recording:
    return replace(recording, n_segments=measured.n_segments, n_independent=measured.n_independent)


@cache
def _shelf() -> _Shelf:
    return _Shelf()
