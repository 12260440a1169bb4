"""Exporting, importing, renaming and deleting studies."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Self

from scalpgraph.console import progress, say
from scalpgraph.errors import ScalpgraphError, require_choice
from scalpgraph.queries.graph import removal
from scalpgraph.queries.graph.export_blocks import (
    BlockReader,
    BlockWriter,
    list_roots,
    study_block,
    write_blocks,
)
from scalpgraph.queries.graph.renaming import rename_study
from scalpgraph.queries.graph.results import name_results, removal_remark
from scalpgraph.queries.graph.subjects import (
    describe_study,
    has_contents,
    read_study,
    read_subjects,
)
from scalpgraph.queries.schema import Block
from scalpgraph.queries.store import Transaction
from scalpgraph.report.tables import replacing
from scalpgraph.workflows.base import StudyBase
from scalpgraph.workflows.storing.archive import Archive, write_archive
from scalpgraph.workflows.storing.kept_uploads import copy_uploads, discard_uploads, upload_folder


class Keeping(StudyBase):
    """A study as one file, and its removal. Memory holds a few recordings at a time."""

    def export(self, path: str | Path) -> Path:
        """Write the study, with all its results, to one file."""
        self.require_stored()
        path = Path(path)
        with replacing(path) as draft:
            write_archive(draft, self.name, self._blocks())
        return path

    @classmethod
    def from_export(cls, path: str | Path, name: str | None = None) -> Self:
        """Restore an exported study, under its own name or `name`.

        The whole file is checked first. An import that was interrupted goes on where it stopped.
        """
        archive = Archive(Path(path))
        study = cls(archive.study if name is None else name)
        store, blocks = study.store, archive.blocks()
        properties = next(blocks)["properties"] | {"sgid": study.name, "name": study.name}

        def begin(tx: Transaction) -> None:
            resumed = (read_study(tx, study.name) or {}).get("importing") == archive.sha256
            if has_contents(tx, study.name) and not resumed:
                raise ScalpgraphError(
                    f"The store already has a study {study.name!r}. Import under another name "
                    "with --study, or `scalpgraph delete` that study first."
                )
            describe_study(tx, study.name, properties | {"importing": archive.sha256})

        def finish(tx: Transaction) -> None:
            describe_study(tx, study.name, {"importing": None})
            for step in archive.upgrades:
                if step.work:
                    step.work(tx)

        store.change(study.name, begin, create=True)
        ready = filter(None, map(BlockWriter(study.name).prepare, blocks))
        for _ in progress(write_blocks(store, study.name, ready), "Import", archive.size - 1):
            pass
        store.change(study.name, finish)
        return study

    def rename(self, name: str) -> Self:
        """Give the study another name, in one transaction. Returns it under that name."""
        renamed = type(self)(name)
        self.require_stored()
        before, after = upload_folder(self.name), upload_folder(name)

        def work(tx: Transaction) -> None:
            rename_study(tx, self.name, name, (str(before), str(after)))
            copy_uploads(self.name, name)  # Before the commit, so that no source is ever missing.

        self.store.change(self.name, work)
        discard_uploads(self.name, set(), set())
        return renamed

    def delete(self, *, subject: str | None = None) -> None:
        """Delete the study, or one subject with every result that includes it. Nothing asks.

        Source files stay, but for the copies that the app made of uploads.
        """
        recordings, results = self._doomed(subject)
        names = [] if subject is None else list(name_results(self.store, results).values())
        steps = removal.steps(recordings, results)
        sources = set(self.recordings()["source"].dropna())
        for step in progress(steps, "Delete", len(steps)):
            self.store.change(self.name, step)
        self.store.change(self.name, partial(removal.delete_rest, self.name, subject))
        if names:
            say(removal_remark(names, f"rested on subject {subject}"))
        discard_uploads(self.name, sources, set(self.recordings()["source"].dropna()))

    def what_delete_removes(self, *, subject: str | None = None) -> tuple[int, int]:
        """The numbers of recordings and results that `delete` would remove."""
        recordings, results = self._doomed(subject)
        return len(recordings), len(results)

    def _doomed(self, subject: str | None) -> tuple[list[str], list[str]]:
        self.require_stored(whole=False)
        if subject is not None:
            require_choice("subject", subject, read_subjects(self.store, self.name))
        return removal.doomed(self.store, self.name, subject)

    def _blocks(self) -> Iterator[Block]:
        revision, reader = self.revision, BlockReader(self.store, self.name)
        yield study_block(self.store, self.name)
        roots = list_roots(self.store, self.name)
        for root in progress(roots, "Export", len(roots)):
            yield from reader.blocks(**root)
        if self.revision != revision:
            raise ScalpgraphError(
                f"Study {self.name!r} changed during the export, so no file was written. "
                "Export it again when the other command has finished."
            )
        reader.finish()
