"""What needs a server of its own: starting, stopping, crashing, and reaching it by NEO4J_URI."""

import json
import os
import platform
import random
import signal
import stat
import sys
from types import SimpleNamespace
from unittest.mock import Mock, call

import psutil
import pytest

import scalpgraph as sg
from scalpgraph.queries import connection, schema
from scalpgraph.queries.server import holder, process, windows
from scalpgraph.queries.server.process import LocalServer, free_port
from scalpgraph.queries.store import Store
from tests import crashes
from tests.studies import grid_network, snapshot, store_networks


def by_uri(monkeypatch, server, **changes):
    server.start()
    settings = {"URI": server.address.uri, "PASSWORD": server.address.password} | changes
    for name, value in settings.items():
        monkeypatch.setenv(f"NEO4J_{name}", value)


def test_two_commands_that_start_together_get_one_server(second):
    _, outputs, pid = second
    assert outputs[0][0] == outputs[1][0]
    assert sum("scalpgraph db stop" in errors for _, errors in outputs) == 1
    assert str(pid) in outputs[0][0]


def test_the_server_has_one_port_on_loopback_and_a_private_password(second):
    server = second[0]
    [port] = [c for c in server.process().net_connections() if c.status == psutil.CONN_LISTEN]
    assert port.laddr.ip.removeprefix("::ffff:") == "127.0.0.1"
    assert sys.platform == "win32" or stat.S_IMODE(server.password_file.stat().st_mode) == 0o600
    assert server.address.password not in " ".join(server.process().cmdline())
    rows = Store(server.address).read("SHOW SETTINGS YIELD name, value")
    settings = {row["name"]: row["value"] for row in rows}
    assert settings["dbms.usage_report.enabled"] == "false"
    assert settings["dbms.security.allow_csv_import_from_file_urls"] == "false"


def test_another_home_neither_sees_nor_stops_the_server(second, tmp_path, monkeypatch, cli):
    (tmp_path / "neo4j").mkdir()
    monkeypatch.setenv("SCALPGRAPH_HOME", str(tmp_path))
    assert "stopped" in cli("db", "status").out
    assert "was not running" in cli("db", "stop").out
    assert second[0].process()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"PASSWORD": "neo4j"}, "refused the password"),
        ({"DATABASE": "nowhere"}, "has no database 'nowhere'"),
        ({"URI": "http://127.0.0.1"}, "NEO4J_URI looks like"),
        ({"URI": "bolt://127.0.0.1:port"}, "NEO4J_URI looks like"),
        ({"URI": "bolt://127.0.0.1:{free}"}, "does not answer"),
    ],
)
def test_a_server_that_cannot_be_used_gets_one_message(second, monkeypatch, cli, changes, message):
    by_uri(monkeypatch, second[0], **{k: v.format(free=free_port()) for k, v in changes.items()})
    ran = cli("query", "RETURN 1")
    assert (ran.code, ran.out, ran.err.count("\n")) == (1, "", 1)
    assert message in ran.err


def test_a_study_moves_to_a_server_named_by_uri_and_leaves_its_other_data_alone(
    second, study, tmp_path, monkeypatch, cli
):
    store_networks(study, "a", [grid_network()], age=30)
    before = snapshot(study)
    study.export(tmp_path / "study.zip")
    by_uri(monkeypatch, second[0])
    assert "from NEO4J_URI" in cli("db", "status").out
    foreign = "(:Study {name: $study})-[:HAS_SUBJECT]->(:Subject {id: 'a', theirs: true})"
    study.query(f"CREATE {foreign}", write=True)
    assert sg.Study.all().empty
    assert snapshot(sg.Study.from_export(tmp_path / "study.zip")) == before
    study.delete()
    left = study.query("MATCH (n) WHERE NOT n:ScalpgraphSchema RETURN labels(n)[0] AS label")
    assert sorted(left["label"]) == ["Study", "Subject"]
    study.query(f"MATCH path = {foreign} DELETE path", write=True)


def test_an_older_store_migrates_once_and_a_newer_one_is_refused(at_home):
    study = sg.Study("old")
    store_networks(study, "a", [grid_network()])
    store, newest = study.store, schema.SCHEMA_VERSION
    step = schema.Migration(data=("MATCH (s:Subject) SET s.steps = coalesce(s.steps, 0) + 1",))
    broken = schema.Migration(data=(*step.data, "RETURN 1 / 0"))
    try:
        with pytest.raises(sg.ScalpgraphError, match="by zero"):
            schema.migrate(store, (*schema.MIGRATIONS, step, broken))
        assert (schema.stored_version(store), study.subjects()["steps"][0]) == (newest + 1, 1)
        for _ in range(2):
            schema.migrate(store, (*schema.MIGRATIONS, step, step))
        assert (schema.stored_version(store), study.subjects()["steps"][0]) == (newest + 2, 2)
        with pytest.raises(sg.ScalpgraphError, match=f"version {newest + 2}.*Upgrade scalpgraph"):
            schema.migrate(store)
    finally:
        study.query("MATCH (s:ScalpgraphSchema) SET s.version = $n", write=True, n=newest)


def test_after_kills_each_recording_is_whole_or_absent_and_a_rerun_completes(at_home, tmp_path):
    batch, rng = crashes.Batch("crashes", tmp_path / "files"), random.Random(7)
    for victim, moment in [("client", "commit"), ("server", "commit"), ("client", "any")]:
        code, _ = crashes.kill_during_ingest(batch, victim, moment, rng)
        assert code or moment == "any"
    assert batch.finish(crashes.Forked("ingest", batch.folder, "--study", "crashes"))[0] == 0
    assert len(batch.check()) == len(list(batch.folder.iterdir()))


def test_two_ingests_of_the_same_files_at_once_leave_no_duplicates(at_home, baselines, tmp_path):
    folder = crashes.copies(baselines, tmp_path, 5)
    command = "ingest", folder, "--study", "twice", "--jobs", 1, "--clean", "none"
    runs = [crashes.spawn(*command) for _ in range(2)]
    outputs = [run.communicate()[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0]
    assert sum(output.count(": stored as") for output in outputs) == 5
    assert crashes.whole_recordings(sg.Study("twice")) == 5
    assert len(sg.Study("twice").query("MATCH (l:Layout) RETURN l.sgid")) == 1


@pytest.fixture
def out_of_sight(at_home, monkeypatch):
    """The server runs, but this process cannot see it, as from another container."""
    at_home.start()
    settings = (at_home.folder / "conf" / "neo4j.conf").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(LocalServer, "process", lambda _: None)
        patch.setattr(connection, "_stores", {})
        yield at_home
    assert (at_home.folder / "conf" / "neo4j.conf").read_bytes() == settings


def test_a_server_in_another_container_is_used_where_it_can_be_reached(out_of_sight, cli):
    assert cli("query", "RETURN 7 AS n").out.split() == ["n", "7"]
    assert "is running" in cli("db", "status").out
    assert "Run `scalpgraph db stop` there" in cli("db", "stop").err


def test_a_store_that_another_host_holds_is_refused_by_name(out_of_sight, monkeypatch, cli):
    monkeypatch.setattr(holder, "_boot", lambda: "another kernel")
    monkeypatch.setattr("socket.gethostname", lambda: "here")
    for command in (["list"], ["db", "repair"], ["db", "status"]):
        ran = cli(*command)
        assert f"is held by a Neo4j on {platform.node()} (its process" in ran.out + ran.err


@pytest.mark.parametrize(("host", "held"), [("elsewhere", True), (platform.node(), False)])
def test_without_a_lock_only_another_hosts_record_is_believed(tmp_path, host, held):
    (tmp_path / "holder.json").write_text(json.dumps({"host": host, "boot": "past", "pid": 1}))
    assert bool(holder.find_holder(tmp_path)) is held


@pytest.mark.parametrize(("hardware", "held"), [("0A-1B", False), ("2C-3D", True)])
def test_a_mac_knows_its_own_store_on_another_network(tmp_path, monkeypatch, hardware, held):
    def be(name, uuid):
        listed = f'  "IOPlatformSerialNumber" = "X"\n  "IOPlatformUUID" = "{uuid}"\n'
        monkeypatch.setattr("subprocess.check_output", lambda *_, **__: listed.encode())
        monkeypatch.setattr("socket.gethostname", lambda: name)

    monkeypatch.setattr(holder, "sys", SimpleNamespace(platform="darwin"))
    be("laptop.local", "0A-1B")
    holder.record_holder(tmp_path, 1)
    be("dhcp-17.lab.example", hardware)
    assert bool(holder.find_holder(tmp_path)) is held


def test_on_windows_the_server_is_stopped_by_ctrl_c_and_ends_cleanly(at_home, monkeypatch):
    """SIGTERM stands in for the Ctrl-C, and `terminate` kills, as it does there."""
    at_home.start()
    monkeypatch.setattr(process, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(psutil.Process, "terminate", psutil.Process.kill)
    monkeypatch.setattr(windows, "interrupt", lambda pid: not os.kill(pid, signal.SIGTERM))
    assert at_home.stop()
    assert (at_home.logs / "neo4j.log").read_text().rstrip().endswith("Stopped.")


@pytest.mark.parametrize(
    ("attached", "sharing", "sent"), [(1, 2, True), (1, 3, False), (0, 2, False)]
)
def test_ctrl_c_goes_only_to_a_console_that_holds_the_server_alone(attached, sharing, sent):
    kernel = Mock()
    kernel.AttachConsole.return_value = attached
    kernel.GetConsoleProcessList.return_value = sharing
    assert windows._press_ctrl_c(kernel, 7) is sent
    assert kernel.GenerateConsoleCtrlEvent.called is sent
    assert kernel.mock_calls[:2] == [call.FreeConsole(), call.AttachConsole(7)]
