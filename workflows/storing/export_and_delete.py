"""Exporting, importing, renaming and deleting studies."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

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
from scalpgraph.queries.graph.recordings import read_recordings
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
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.storing.archive import Archive, write_archive
from scalpgraph.workflows.storing.kept_uploads import copy_uploads, discard_uploads, upload_folder


def export_study(study: StoredStudy, path: Path) -> Path:
    """Write a study to one file. Memory holds a few recordings at a time."""
    study.require_stored()
    with replacing(path) as draft:
        write_archive(draft, study.name, _blocks(study))
    return path


def import_study(study: StoredStudy, archive: Archive) -> None:
    """Restore an export under the name of `study`. An interrupted import goes on."""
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
                step.work(tx, study.name)

    store.change(study.name, begin, create=True)
    ready = filter(None, map(BlockWriter(study.name).prepare, blocks))
    for _ in progress(write_blocks(store, study.name, ready), "Import", archive.size - 1):
        pass
    store.change(study.name, finish)


def rename(study: StoredStudy, name: str) -> None:
    """Give a study another name, in one transaction."""
    study.require_stored()
    before, after = upload_folder(study.name), upload_folder(name)

    def work(tx: Transaction) -> None:
        rename_study(tx, study.name, name, (str(before), str(after)))
        copy_uploads(study.name, name)  # Before the commit, so that no source is ever missing.

    study.store.change(study.name, work)
    discard_uploads(study.name, set(), set())


def delete(study: StoredStudy, subject: str | None) -> None:
    """Delete a study, or one subject with every result that includes it."""
    recordings, results = doomed(study, subject)
    names = [] if subject is None else list(name_results(study.store, results).values())
    steps = removal.steps(recordings, results)
    sources = _sources(study)
    for step in progress(steps, "Delete", len(steps)):
        study.store.change(study.name, step)
    study.store.change(study.name, partial(removal.delete_rest, study.name, subject))
    if names:
        say(removal_remark(names, f"rested on subject {subject}"))
    discard_uploads(study.name, sources, _sources(study))


def doomed(study: StoredStudy, subject: str | None) -> tuple[list[str], list[str]]:
    """Return the `sgid` of each recording and each result that `delete` would remove."""
    study.require_stored(whole=False)
    if subject is not None:
        require_choice("subject", subject, read_subjects(study.store, study.name))
    return removal.doomed(study.store, study.name, subject)


def _blocks(study: StoredStudy) -> Iterator[Block]:
    revision, reader = _revision(study), BlockReader(study.store, study.name)
    yield study_block(study.store, study.name)
    roots = list_roots(study.store, study.name)
    for root in progress(roots, "Export", len(roots)):
        yield from reader.blocks(**root)
    if _revision(study) != revision:
        raise ScalpgraphError(
            f"Study {study.name!r} changed during the export, so no file was written. "
            "Export it again when the other command has finished."
        )
    reader.finish()


def _revision(study: StoredStudy) -> str | None:
    return (read_study(study.store, study.name) or {}).get("revision")


def _sources(study: StoredStudy) -> set[str]:
    return {r.source for r in read_recordings(study.store, study.name) if r.source}
