"""BIDS's inheritance principle: which metadata files apply to a file, and what they say."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.file_errors import reading, require_content
from scalpgraph.ingest.text import decode

DESCRIPTION = "dataset_description.json"


def entities_of(path: Path) -> dict[str, str]:
    """{"sub": "01", "task": "rest"} for sub-01_task-rest_eeg.edf."""
    return dict(re.findall(r"([a-z]+)-([^_]+)_", path.name))


def dataset_of(path: Path) -> Path | None:
    """The top of the dataset that a file lies in, at most as deep as sub/ses/eeg."""
    folders = path.absolute().parents[:4]
    return next((folder for folder in folders if os.path.lexists(folder / DESCRIPTION)), None)


def applicable(path: Path, kind: str, given: Mapping[str, str] | None = None) -> list[Path]:
    """The files of a kind, such as "eeg.json", that apply to `path`. The last one counts most.

    They lie at its level or above, and have no entity that it lacks. A recording's name has no
    space, so any will do unless `given`, which adds entities, names one.
    """
    own = _comparable(entities_of(path) | dict(given or {}))
    folders = path.absolute().parents
    found = []
    for folder in reversed(folders[: folders.index(dataset_of(path) or folders[0]) + 1]):
        fitting = [
            file
            for file in folder.glob(f"*{kind}")
            if file.name.rpartition("_")[2] == kind
            and not file.name.startswith(".")
            and all(
                own.get(name) == value or (name == "space" and name not in own)
                for name, value in _comparable(entities_of(file)).items()
            )
        ]
        # One per level is the rule. Of several spaces, CapTrak is the measured one.
        found += sorted(fitting, key=lambda f: ("CapTrak" in f.name, f.name.count("_"), f.name))
    return found


def coordinate_files(electrodes: Path, recording: Path | None = None) -> list[Path]:
    """The coordsystem.json files of an electrodes.tsv, which may lie above or below it."""
    if electrodes.name.rpartition("_")[2] != "electrodes.tsv":
        return []
    space = entities_of(electrodes).get("space")
    found = applicable(recording or electrodes, "coordsystem.json", {"space": space or ""})
    if found or space:
        return found
    # Some datasets name the space in only one of the two files.
    spaced = applicable(recording or electrodes, "coordsystem.json")
    alone = len({entities_of(file).get("space") for file in spaced}) == 1
    twins = (
        file.with_name(file.name.replace("coordsystem.json", "electrodes.tsv")) for file in spaced
    )
    return spaced if alone and not any(twin.exists() for twin in twins) else []


def merged_json(files: Iterable[Path]) -> dict[str, Any]:
    """The keys of all the files. A later file's value replaces an earlier one's."""
    merged: dict[str, Any] = {}
    for file in files:
        with reading(file.name):
            require_content(file)
            merged |= _keys(file)
    return merged


def _keys(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(decode(path.read_bytes())[0], strict=False)
    except json.JSONDecodeError as error:
        raise ScalpgraphError(
            f"Line {error.lineno} is not valid JSON ({error.msg}). Correct it."
        ) from error
    if content and not isinstance(content, dict):
        raise ScalpgraphError('It holds no keys. Write it as {"Key": "value"}.')
    return content or {}


def _comparable(entities: dict[str, str]) -> dict[str, str]:
    """A run is a number, so run-1 is run-01."""
    return entities | ({"run": entities["run"].lstrip("0")} if "run" in entities else {})
