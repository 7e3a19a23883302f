"""Where `levycore serve` listens, and what it says of that."""

import re
import subprocess
import sys

import psutil
import pytest

import start
from levycore.cli import main


def handed_to_panel(monkeypatch, *options):
    seen = []
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr("runpy.run_module", lambda name, **_: seen.extend(sys.argv[3:]))
    assert main(["serve", *options]) == 0
    assert seen[: len(options)] == list(options)
    return seen[len(options) :]


@pytest.mark.parametrize(
    ("options", "address", "said"),
    [
        ([], "localhost", "Only this computer"),
        (["--allow-websocket-origin", "192.0.2.7:5006"], "localhost", "Only this computer"),
        (["--address=::1"], "::1", "Only this computer"),
        (["--addr", "192.0.2.7"], "192.0.2.7", "Anyone who can reach 192.0.2.7"),
        (["--address", "0.0.0.0"], "0.0.0.0", "any network"),
        (["--address", ""], "0.0.0.0", "any network"),
    ],
)
def test_the_address_is_loopback_unless_one_is_given(monkeypatch, capsys, options, address, said):
    assert handed_to_panel(monkeypatch, *options)[:2] == ["--address", address]
    assert said in capsys.readouterr().out


def test_the_page_works_at_the_given_address_unless_origins_are_named(monkeypatch):
    classroom = "--address", "192.0.2.7", "--port", "8000"
    assert "--allow-websocket-origin=192.0.2.7:8000" in handed_to_panel(monkeypatch, *classroom)
    named = handed_to_panel(monkeypatch, *classroom, "--allow-websocket-origin", "example.org")
    assert named == ["--address", "192.0.2.7"]
    assert handed_to_panel(monkeypatch, "--unix-socket", "levycore.sock") == []


def test_the_command_of_start_py_listens_on_loopback_alone():
    command = [sys.executable, "-m", *start.COMMANDS["serve"][1:], "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **pipes) as server:
        try:
            printed = next(line for line in server.stdout if "running at" in line)
            lines = psutil.Process(server.pid).net_connections()
        finally:
            server.kill()
    port = int(re.search(r"http://localhost:(\d+)/app", printed)[1])
    listening = {tuple(line.laddr) for line in lines if line.status == "LISTEN"}
    assert {("127.0.0.1", port)} <= listening <= {("127.0.0.1", port), ("::1", port)}
