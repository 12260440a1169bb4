"""The formats of electrode positions."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.electrodes.cap import Cap, from_angles
from scalpgraph.ingest.electrodes.coordinate_systems import with_coordinate_system
from scalpgraph.ingest.electrodes.position_tables import (
    is_comment,
    numbers,
    read_position_table,
    topographic,
)
from scalpgraph.ingest.file_errors import require_content
from scalpgraph.ingest.readers.inheritance import coordinate_files, merged_json
from scalpgraph.ingest.tables.cells import number
from scalpgraph.ingest.text import decode

Entries = Iterator[tuple[str, ArrayLike]]

_EGI_LANDMARKS = {"nasion": "nasion", "left": "lpa", "right": "rpa"}


def read_cap(path: Path) -> Cap:
    """Read a file of positions, with its BIDS coordinate system if it has one."""
    return with_coordinate_system(read_points(path), merged_json(coordinate_files(path)))


def read_points(path: Path) -> Cap:
    """Read this file alone. An unknown extension is taken for a plain table."""
    require_content(path)
    return _READERS.get(path.suffix.lower(), read_position_table)(path)


def coordinate_file(path: Path) -> Path | None:
    """The BIDS coordsystem.json that lies beside an electrodes.tsv, under the same name."""
    other = path.with_name(re.sub(r"electrodes\.tsv$", "coordsystem.json", path.name))
    return other if other != path and other.is_file() else None


def _lines(path: Path) -> list[tuple[int, list[str]]]:
    """Each line's number and words, without blank lines and comments."""
    numbered = enumerate(decode(path.read_bytes())[0].split("\n"), 1)
    lines = [
        (n, words) for n, line in numbered if (words := line.split()) and not is_comment(words)
    ]
    if not lines:
        raise ScalpgraphError("It holds no positions. Export them again.")
    return lines


def _locs(path: Path) -> Entries:
    for line, words in _lines(path):
        angles = numbers(line, words[1:3], 2, "number, angle, radius, name")
        yield " ".join(words[3:]) or words[0], topographic(*angles)


def _sfp(path: Path) -> Entries:
    for line, words in _lines(path):
        if len(words) != 3 and words[0].lower() != "headshape":
            yield " ".join(words[:-3]), numbers(line, words[1:][-3:], 3, "name, x, y, z")
        elif len(words) == 3:
            numbers(line, words, 3, "name, x, y, z")


def _xyz(path: Path) -> Entries:
    """EEGLAB has number, x, y, z, name. Cartool has a count, then x, y, z, name, then any text."""
    lines = _lines(path)
    if len(lines[0][1]) > 2:
        for line, words in lines:
            point = numbers(line, words[1:4], 3, "number, x, y, z, name")
            yield " ".join(words[4:]) or words[0], point
        return
    (count,) = numbers(lines[0][0], lines[0][1][:1], 1, "x, y, z, name, below their count")
    rows = lines[1 : int(count) + 1]
    _require_count(int(count), len(rows), "positions")
    for line, words in rows:
        yield " ".join(words[3:4]), numbers(line, words[:3], 3, "x, y, z, name")


def _elp(path: Path) -> Cap:
    """BESA has [type] name, theta, phi [radius]. Polhemus has tagged blocks."""
    text = decode(path.read_bytes())[0]
    return Cap.of(_polhemus(text), "ALS") if "%N" in text else Cap.of(_besa(path))


def _besa(path: Path) -> Entries:
    for line, words in _lines(path):
        if len(words) == 1:
            continue
        kind = words.pop(0).upper() if len(words) > 3 and number(words[1]) is None else "EEG"
        if len(words) > 3 and words[0].upper() == "EEG":
            words = words[1:]
        if kind in ("EEG", "REF", "SCP", "FID"):
            yield words[0], from_angles(*numbers(line, words[1:3], 2, "EEG, name, theta, phi"))


def _polhemus(text: str) -> Entries:
    triple = r"\s+(\S+)\s+(\S+)\s+(\S+)"
    text = re.sub(r"(?m)^//.*$", "", text)
    landmarks = zip(("nasion", "lpa", "rpa"), re.findall("%F" + triple, text), strict=False)
    sensors = ((name, rest) for name, *rest in re.findall(r"%N[ \t]+(\S+)" + triple, text))
    for name, cells in (*landmarks, *sensors):
        if None not in (point := [number(cell) for cell in cells]):
            yield name, [value for value in point if value is not None]


def _elc(path: Path) -> Entries:
    """ASA: a Positions section, whose lines may start with "name :", then one of Labels."""
    section, count, labels = "", None, []
    points: list[tuple[str, list[float]]] = []
    for line, words in _lines(path):
        first = words[0].lower()
        if first.startswith("numberpositions") and count is None:
            count = int(re.sub(r"\D", "", "".join(words)))
        elif re.match(r"positions|labels|number|unit|polygons|type|headshape", first):
            section = first
        elif section == "positions":
            name, _, rest = " ".join(words).rpartition(":")
            points.append((name.strip(), numbers(line, rest.split(), 3, "x, y, z")))
        elif section == "labels":
            labels += words
    _require_count(count or len(points), len(points), "positions")
    names = [name for name, _ in points if name] or labels
    _require_count(len(points), len(names), "labels")
    yield from zip(names, (point for _, point in points), strict=True)


def _hpts(path: Path) -> Entries:
    cardinal = {"1": "lpa", "2": "nasion", "3": "rpa"}
    for line, words in _lines(path):
        point = numbers(line, words[2:], 3, "eeg, name, x, y, z")
        if words[0].lower() == "eeg":
            yield words[1], point
        elif words[0].lower() == "cardinal":
            yield cardinal.get(words[1].lstrip("0"), words[1]), point


def _xml(path: Path) -> Any:
    from defusedxml import ElementTree

    return ElementTree.parse(path)


def _xml_numbers(node: Any, *tags: str) -> list[float]:
    values = (number(node.findtext(f"{{*}}{tag}", "").strip()) for tag in tags)
    return [math.nan if value is None else value for value in values]


def _bvef(path: Path) -> Entries:
    for node in _xml(path).iter("Electrode"):
        angles = _xml_numbers(node, "Theta", "Phi", "Radius")
        yield node.findtext("Name", "").strip(), from_angles(*angles)


def _captrak(path: Path) -> Entries:
    """The electrodes are listed as they were scanned, and again in the order of the channels."""
    tree = _xml(path)
    order = [node.findtext("Name") for node in tree.iterfind("ElectrodeLayout/*")]
    nodes = {node.findtext("Name", ""): node for node in tree.iterfind("CapTrakElectrodeList/*")}
    for name in dict.fromkeys([*(name for name in order if name in nodes), *nodes]):
        yield name.strip(), _xml_numbers(nodes[name], "X", "Y", "Z")


def _egi(path: Path) -> Entries:
    """coordinates.xml. A sensor's type is 0 for an electrode, 1 the reference, 2 a fiducial."""
    tree = _xml(path)
    if not tree.getroot().tag.endswith("coordinates"):
        raise ScalpgraphError(
            "Of XML files, only EGI's coordinates.xml gives positions. Name that file."
        )
    for node in tree.iterfind(".//{*}sensor"):
        name = node.findtext("{*}name", "").strip()
        index, kind = _xml_numbers(node, "number", "type")
        side = _EGI_LANDMARKS.get(name.lower().partition(" ")[0])
        if kind in (0, 1):
            yield (name if kind == 0 and name else f"E{index:.0f}"), _xml_numbers(node, *"xyz")
        elif kind == 2 and side:
            yield side, _xml_numbers(node, *"xyz")


def _require_count(claimed: int, found: int, what: str) -> None:
    if claimed != found:
        raise ScalpgraphError(
            f"It should hold {claimed:,} {what}, and holds {found:,}. Copy or export it again."
        )


def _in(axes: str | None, entries: Callable[[Path], Entries]) -> Callable[[Path], Cap]:
    return lambda path: Cap.of(entries(path), axes)


# Programs write .elc, .hpts, .sfp and .xyz in whatever axes they hold, so those state none.
_READERS: dict[str, Callable[[Path], Cap]] = {
    ".bvct": _in("RAS", _captrak),
    ".bvef": _in("RAS", _bvef),
    ".elc": _in(None, _elc),
    ".eloc": _in("RAS", _locs),
    ".elp": _elp,
    ".hpts": _in(None, _hpts),
    ".loc": _in("RAS", _locs),
    ".locs": _in("RAS", _locs),
    ".sfp": _in(None, _sfp),
    ".xml": _in("RAS", _egi),
    ".xyz": _in(None, _xyz),
}
