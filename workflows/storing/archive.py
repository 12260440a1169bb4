"""The export file: a ZIP archive with a manifest and one block per line."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

from scalpgraph import __version__
from scalpgraph.errors import ScalpgraphError
from scalpgraph.limits import most_unpacked_bytes
from scalpgraph.queries.graph.export_blocks import BlockWriter
from scalpgraph.queries.graph.results import now
from scalpgraph.queries.schema import MIGRATIONS, Block, Migration
from scalpgraph.workflows.storing.memory import available_memory

FORMAT = "scalpgraph-export"
FORMAT_VERSION = 1

_MANIFEST, _BLOCKS = "manifest.json", "blocks.jsonl"
_MANIFEST_BYTES = 10**6
# The memory that reading a block takes: per byte, per value, and per list or map.
_PER_BYTE, _PER_VALUE, _PER_CONTAINER = 4, 90, 100
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, ValueError, OverflowError, TypeError, AttributeError, ScalpgraphError),
)


def write_archive(path: Path, study: str, blocks: Iterable[Block]) -> None:
    """Write the blocks of `study`, one at a time."""
    checksum, count = hashlib.sha256(), 0
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        with archive.open(_BLOCKS, "w", force_zip64=True) as stream:
            for block in blocks:
                line = json.dumps(block, separators=(",", ":"), default=str).encode() + b"\n"
                stream.write(line)
                checksum.update(line)
                count += 1
        manifest = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "schema_version": len(MIGRATIONS),
            "study": study,
            "written_by": f"scalpgraph {__version__}",
            "created": now(),
            "blocks": count,
            "sha256": checksum.hexdigest(),
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=2))


class _TooLarge(Exception):
    """The file may be sound, but is not unpacked."""


class Archive:
    """An export file. Opening it checks all of it, so a damaged one is refused before any write.

    Attributes:
        study: The name that the study had.
        sha256: The checksum of the blocks.
        size: Their number.
        upgrades: The steps from its schema to the present one.
    """

    def __init__(self, path: Path, migrations: Sequence[Migration] = MIGRATIONS) -> None:
        self.path = path
        self._memory = available_memory()
        if not path.is_file():
            raise ScalpgraphError(f"{path}: there is no such file. Check the name and the folder.")
        with self._blaming_the_file(), zipfile.ZipFile(path) as archive:
            _check_sizes(archive)
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] != FORMAT or manifest["schema_version"] < 1:
                raise ValueError("its manifest names another format")
            self.study, self.sha256 = str(manifest["study"]), str(manifest["sha256"])
            self.size = int(manifest["blocks"])
            schema = int(manifest["schema_version"])
            newer = manifest["format_version"] > FORMAT_VERSION or schema > len(migrations)
        if newer:
            raise ScalpgraphError(
                f"{path.name} was written by {manifest.get('written_by')}, in a newer format than "
                f"scalpgraph {__version__} reads. Nothing was imported. Upgrade scalpgraph."
            )
        self.upgrades = migrations[schema:]
        with self._blaming_the_file():
            self._check()

    def blocks(self) -> Iterator[Block]:
        """Each block, brought up to the present schema. The first is the study's."""
        for line in self._lines():
            block = json.loads(line)
            for step in self.upgrades:
                block = step.upgrade(block)
            yield block

    def _lines(self) -> Iterator[bytes]:
        with zipfile.ZipFile(self.path) as archive, archive.open(_BLOCKS) as member:
            stream = io.BufferedReader(cast(Any, member), 1 << 20)
            while line := stream.readline(self._memory // _PER_BYTE + 1):
                needed = _PER_BYTE * len(line) + _PER_VALUE * (line.count(b",") + line.count(b":"))
                needed += _PER_CONTAINER * (line.count(b"[") + line.count(b"{"))
                if needed > self._memory:
                    raise _TooLarge(
                        f"one block of it needs more than the {self._memory / 1e9:.1f} GB of free "
                        "memory. If it is a real export, import it with more memory"
                    )
                yield line

    def _check(self) -> None:
        checksum = hashlib.sha256()
        for line in self._lines():
            checksum.update(line)
        if checksum.hexdigest() != self.sha256:
            raise ValueError("its contents do not match their checksum")
        blocks, writer = self.blocks(), BlockWriter(self.study)
        if not isinstance(next(blocks, {})["properties"], dict):
            raise ValueError("it does not start with a study")
        for block in blocks:
            writer.prepare(block)

    @contextmanager
    def _blaming_the_file(self) -> Iterator[None]:
        try:
            yield
        except (_TooLarge, MemoryError) as error:
            cause = str(error) if isinstance(error, _TooLarge) else "it does not fit into memory"
            raise ScalpgraphError(f"{self.path.name} was not imported: {cause}.") from error
        except _DAMAGE as error:
            raise ScalpgraphError(
                f"{self.path.name} is damaged, or is no scalpgraph export ({error}). "
                "Nothing was imported. Copy the file again, or export the study again."
            ) from error


def _check_sizes(archive: zipfile.ZipFile) -> None:
    """Judge by the sizes that the archive states. Python never unpacks more than those."""
    manifest, blocks = archive.getinfo(_MANIFEST), archive.getinfo(_BLOCKS)
    # The other methods unpack a whole chunk at once, whatever it grows to.
    if {manifest.compress_type, blocks.compress_type} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise _TooLarge("it was packed again by another method than Deflate. Use the original")
    packed = Path(str(archive.filename)).stat().st_size
    unpacked = manifest.file_size + blocks.file_size
    if unpacked > (most := most_unpacked_bytes(packed)):
        raise _TooLarge(
            f"its {packed / 1e6:.1f} MB unpack to {unpacked / 1e9:.1f} GB, and the limit is "
            f"{most / 1e6:,.0f} MB. No real export does that. Export the study again"
        )
    if manifest.file_size > _MANIFEST_BYTES:
        raise ValueError(f"its manifest has {manifest.file_size:,} bytes")
