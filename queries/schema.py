"""The store's schema: identifiers, ownership, versions and the steps between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from scalpgraph.errors import StoreError
from scalpgraph.queries.migrations import from_0_3_0
from scalpgraph.queries.store import Store, Transaction

# Nodes with these labels have a unique `sgid`. Any other node is found from one of them, by its
# `index`. No other program uses that key, which keeps us to our own nodes on a shared server.
IDENTIFIED = ("Study", "Subject", "Recording", "Layout", "Network", "FUMap", "Result", "BurstGraph")

# A recording, result or layout owns all that these lead to: they are deleted and exported together.
OWNS = "HAS_CHANNEL|HAS_NETWORK|HAS_MAP|HAS_UNIT|HAS_PART|HAS_WHOLE|HAS_BURST|HAS_ELECTRODE"

# A result draws these between nodes that it does not own, and marks them with `result`.
RESULT_EDGES = ("NEAREST", "MATCHES")

Block = dict[str, Any]


@dataclass(frozen=True)
class Migration:
    """The step from the version before to this one.

    Attributes:
        indexes: Schema statements. Neo4j runs each alone, so they must be safe to repeat.
        data: Statements that run in one transaction with the change of version.
        upgrade: The same change, made to one block of an export file.
        work: A change that is no single statement. It runs for each study after `data`, and at the
            end of the import of an older export.
    """

    indexes: tuple[str, ...] = ()
    data: tuple[str, ...] = ()
    upgrade: Callable[[Block], Block] = dict
    work: Callable[[Transaction, str], None] | None = None


# Version n is reached by the first n steps. A released step never changes.
MIGRATIONS: tuple[Migration, ...] = (
    Migration(
        indexes=(
            *(
                f"CREATE CONSTRAINT scalpgraph_{label} IF NOT EXISTS "
                f"FOR (n:{label}) REQUIRE n.sgid IS UNIQUE"
                for label in ("ScalpgraphSchema", *IDENTIFIED)
            ),
            "CREATE INDEX scalpgraph_study_name IF NOT EXISTS FOR (n:Study) ON (n.name)",
            *(
                f"CREATE INDEX scalpgraph_{kind} IF NOT EXISTS FOR ()-[e:{kind}]-() ON (e.result)"
                for kind in RESULT_EDGES
            ),
        )
    ),
    Migration(work=from_0_3_0),
)
SCHEMA_VERSION = len(MIGRATIONS)

_VERSION = "MATCH (schema:ScalpgraphSchema) RETURN schema.version AS version"
_LOCK_VERSION = """
MERGE (schema:ScalpgraphSchema {sgid: 'schema'})
SET schema.sgid = 'schema'
RETURN coalesce(schema.version, 0) AS version
"""
# A study whose import did not finish gets its changes when it does.
_STUDIES = """
MATCH (study:Study) WHERE study.sgid IS NOT NULL AND study.importing IS NULL
RETURN study.sgid AS study
"""
_SET_VERSION = "MATCH (schema:ScalpgraphSchema) SET schema.version = $version"


def stored_version(store: Store) -> int:
    """The store's schema version; 0 for a database that scalpgraph has not used."""
    return max((int(row["version"]) for row in store.read(_VERSION)), default=0)


def migrate(store: Store, migrations: Sequence[Migration] = MIGRATIONS) -> None:
    """Bring the store to the newest version, step by step. Safe to interrupt, or to run twice."""
    found = stored_version(store)
    if found > len(migrations):
        raise StoreError(
            f"The store at {store.address.uri} has schema version {found}, and this scalpgraph "
            f"knows only {len(migrations)}. Nothing was changed. Upgrade scalpgraph."
        )
    for version, step in enumerate(migrations[found:], found + 1):
        for statement in step.indexes:
            _create_index(store, statement)
        store.transact(partial(_advance, step, version))


def _create_index(store: Store, statement: str) -> None:
    try:
        store.transact(lambda tx: tx.run(statement))
    except StoreError:
        # IF NOT EXISTS fails while another command creates the same index.
        store.transact(lambda tx: tx.run(statement))


def _advance(step: Migration, version: int, tx: Transaction) -> None:
    if tx.read(_LOCK_VERSION)[0]["version"] < version:
        for statement in step.data:
            tx.run(statement)
        if step.work:
            for row in tx.read(_STUDIES):
                step.work(tx, row["study"])
        tx.run(_SET_VERSION, version=version)
