"""One Neo4j database: transactions, the study lock, and errors in plain words."""

import atexit
import logging
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any, TypeVar
from urllib.parse import urlparse

import neo4j
import psutil
from neo4j import exceptions

from scalpgraph import __version__
from scalpgraph.errors import ScalpgraphError, StoreError
from scalpgraph.queries import drafts, failures
from scalpgraph.queries.server import disk
from scalpgraph.queries.server.health import SILENT
from scalpgraph.queries.server.process import Address, LocalServer, halt, is_alive

Row = dict[str, Any]
_Value = TypeVar("_Value")

_ATTEMPTS = 8
_RECONNECTS = 3
# For so long, a server that has answered before is waited for. It is the driver's own default.
_OUTAGE_SECONDS = 30.0

# With no handler at all, Python would print the driver's raw warnings beside our own messages.
logging.getLogger("neo4j").addHandler(logging.NullHandler())

# Setting a property takes the node's write lock until the transaction ends.
_LOCK_STUDY = """
MATCH (study:Study {sgid: $study})
SET study.name = study.name
WITH study, study.revision AS before
SET study.revision = coalesce($revision, before)
WITH before
OPTIONAL MATCH (draft:ScalpgraphDraft) WHERE draft.study = $study OR draft.token IS NULL
FOREACH (_ IN CASE WHEN draft.token IS NULL THEN [] ELSE [1] END | REMOVE draft.token)
RETURN before, count(draft) AS drafts
"""
_CREATE_STUDY = """
MERGE (study:Study {sgid: $study})
ON CREATE SET study.name = $study, study.version = $version
"""


class _Bulk(list[Any]):
    """The driver formats every parameter for its log, even one that is off. That is slow."""

    def __repr__(self) -> str:
        return f"<{len(self)} items>"


def _terse(parameters: Row) -> Row:
    return {
        k: _Bulk(value) if isinstance(value, list) else value for k, value in parameters.items()
    }


def _rows(result: neo4j.Result) -> list[Row]:
    keys = result.keys()
    return [dict(zip(keys, record, strict=True)) for record in result]


class Transaction:
    """A unit of work. It is committed whole, or not at all.

    Attributes:
        store: Where it runs.
        study: The study whose lock it holds, if any.
        n_values: How many properties it has written in bulk.
        n_deleted: How many nodes and relationships it has deleted in bulk.
        left_drafts: Whether it has left something to be deleted after it.
    """

    def __init__(self, native: neo4j.Transaction, store: "Store | None" = None) -> None:
        self._native = native
        self.store = store
        self.study: str | None = None
        self.n_values = self.n_deleted = 0
        self.left_drafts = False

    def read(self, cypher: str, /, **parameters: Any) -> list[Row]:
        """Run one statement and return its rows."""
        return _rows(self._native.run(cypher, _terse(parameters)))

    def run(self, cypher: str, /, **parameters: Any) -> None:
        """Run one statement for its effect."""
        self._native.run(cypher, _terse(parameters)).consume()


@dataclass
class _Change:
    """How far one try at changing a study has come."""

    revision: str
    before: str | None = None
    done: bool = False
    value: Any = None
    left_drafts: bool = False


class Store:
    """One Neo4j database. `open_store` gives the one that the environment names.

    Attributes:
        server: The local server, if it is that.
        process: That server's process, if it can be seen from here.
    """

    def __init__(
        self,
        address: Address,
        process: psutil.Process | None = None,
        server: LocalServer | None = None,
    ) -> None:
        self.address = address
        self.process = process
        self.server = server
        self._met = False
        try:
            parts = urlparse(address.uri)
            if not parts.scheme.startswith(("bolt", "neo4j")) or parts.port == 0:
                raise ValueError("it is no Bolt address")
            self._driver = neo4j.GraphDatabase.driver(
                address.uri,
                auth=(address.username, address.password),
                connection_timeout=10,
                liveness_check_timeout=1,
                telemetry_disabled=True,
                notifications_min_severity="OFF",
            )
        except (exceptions.ConfigurationError, ValueError) as error:
            raise StoreError(
                f"Cannot use the address {address.uri!r}: {error}. "
                "NEO4J_URI looks like bolt://localhost:7687."
            ) from error
        atexit.register(self.close)

    def close(self) -> None:
        """Give the connections back."""
        self._driver.close()

    @contextmanager
    def session(self, *, write: bool = False, **options: Any) -> Iterator[neo4j.Session]:
        """A driver session. Unless `write` is set, the server refuses any change."""
        with (
            self._plain_errors(),
            self._driver.session(
                database=self.address.database,
                default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
                bookmark_manager=self._driver.execute_query_bookmark_manager,
                **options,
            ) as session,
        ):
            yield session

    def read(self, cypher: str, /, **parameters: Any) -> list[Row]:
        """Run one reading statement and return its rows, in one round trip."""
        return self.retrying(lambda own: _rows(own.run(cypher, _terse(parameters))), write=False)

    def transact(self, work: Callable[[Transaction], _Value], *, write: bool = True) -> _Value:
        """Run `work` in one transaction, and again after a deadlock or a dropped connection."""

        def once(session: neo4j.Session) -> _Value:
            with session.begin_transaction() as native:
                return work(Transaction(native, self))

        return self.retrying(once, write=write)

    def retrying(
        self, work: Callable[[neo4j.Session], _Value], *, write: bool, **options: Any
    ) -> _Value:
        """Run `work` in a session, and again after a failure that surely changed nothing."""
        attempt, deadline = 0, None
        while True:
            attempt, start = attempt + 1, time.monotonic()
            with self.session(write=write, **options) as session:
                try:
                    value, self._met = work(session), True
                    return value
                except (exceptions.Neo4jError, exceptions.DriverError) as error:
                    now = time.monotonic()
                    deadline = deadline or now + _OUTAGE_SECONDS
                    tries = self._tries(error, write, now - start, patient=now < deadline)
                    if attempt >= tries:
                        raise
            time.sleep(0.05 * 2 ** min(attempt, 6))

    def change(
        self, study: str, work: Callable[[Transaction], _Value], *, create: bool = False
    ) -> _Value:
        """Run `work` as the study's only writer, so that what it checks stays true."""
        self.require_room(
            disk.MEGABYTE
        )  # So little, that a disk which is nearly full can be cleared.
        losses = 0
        while True:
            change = _Change(uuid.uuid4().hex)
            try:
                self.transact(partial(_locked, study, work, create, change))
            except StoreError as error:
                losses += 1
                lost = isinstance(error.__cause__, exceptions.IncompleteCommit)
                if not lost or losses > _RECONNECTS:
                    raise
                self._settle(study, change)
            if change.done:
                break
            drafts.sweep(self)
        if change.left_drafts:
            with suppress(StoreError):  # The change stands, and the next one sweeps.
                drafts.sweep(self)
        value: _Value = change.value
        return value

    def require_room(self, needed: int) -> None:
        """Refuse if the store is local, and its disk has fewer than `needed` bytes free."""
        if self.server:
            disk.require_room(self.server.home, needed)

    def _settle(self, study: str, change: _Change) -> None:
        """Find out from the study's revision whether a commit that got no answer went through."""
        rows = self.transact(lambda tx: tx.read(_LOCK_STUDY, study=study, revision=None))
        revision = rows[0]["before"] if rows else None
        if revision == change.before:
            change.done = False
        elif change.done and revision != change.revision:
            raise StoreError(
                f"The connection to Neo4j at {self.address.uri} was lost during a commit. "
                "That change is stored whole or not at all. Run the command again."
            )

    def _tries(self, error: Exception, write: bool, seconds: float, *, patient: bool) -> float:
        """How often to try work that ended in `error` after so many `seconds`."""
        may_be_restarting = patient and self._met
        if failures.lacks_memory(error):
            return 2  # Another transaction may have held it.
        if isinstance(error, exceptions.TransientError):
            is_unavailable = "DatabaseUnavailable" in str(error.code)
            if is_unavailable and self.server:
                return 1
            return inf if is_unavailable and may_be_restarting else _ATTEMPTS
        if not isinstance(error, exceptions.ServiceUnavailable | exceptions.SessionExpired):
            return 1
        if write and isinstance(error, exceptions.IncompleteCommit):
            return 1  # It may have been stored.
        if self.process and not is_alive(self.process):
            return 1
        if not self.process and not self._met and seconds > 5:
            return 1  # Nothing answers at that address.
        return inf if may_be_restarting else 1 + _RECONNECTS

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except exceptions.ConfigurationError as error:
            raise StoreError(
                f"Neo4j at {self.address.uri} is too old ({error}). Use 5.26 or later."
            ) from error
        except (exceptions.DriverError, ConnectionError) as error:
            if not isinstance(error, exceptions.IncompleteCommit):
                self._met = False  # What cleans up after this failure does not wait again.
            raise failures.silence(self.address, self.server) from error
        except exceptions.Neo4jError as error:
            if isinstance(error, exceptions.DatabaseError | exceptions.TransientError):
                self._halt_if_failed()
            raise failures.refusal(error, self.address, local=bool(self.server)) from error
        except OverflowError as error:
            raise ScalpgraphError(
                f"Neo4j stores whole numbers up to 2^63 − 1 ({error}). Give a smaller one."
            ) from error

    def _halt_if_failed(self) -> None:
        """End a local server whose database has failed, before a clean stop can damage it."""
        if not (self.server and self.process):
            return
        if not is_alive(self.process):  # Another command was quicker.
            raise failures.silence(self.address, self.server)
        if (trouble := self.server.trouble()) and trouble.cause != SILENT:
            halt(self.process)
            raise self.server.trouble_error(trouble)


def _locked(
    study: str, work: Callable[[Transaction], Any], create: bool, change: _Change, tx: Transaction
) -> None:
    change.done = False
    if create:
        tx.run(_CREATE_STUDY, study=study, version=__version__)
    if not (rows := tx.read(_LOCK_STUDY, study=study, revision=change.revision)):
        raise ScalpgraphError(f"There is no study {study!r}. Ingest recordings first.")
    change.before, tx.study = rows[0]["before"], study
    if not rows[0]["drafts"]:  # What a killed command left is swept first.
        change.value = work(tx)
        change.done, change.left_drafts = True, tx.left_drafts
