"""`explore`, from a script of its own."""

import signal
import subprocess
import sys
import urllib.request
from urllib.parse import parse_qs, urlsplit

import psutil
import pytest

import levycore as lv

fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
SCRIPT = """
import signal, webbrowser, levycore as lv
signal.signal(signal.SIGINT, signal.default_int_handler)
webbrowser.open = lambda url: print(url, flush=True)
lv.explore(lv.Model(lv.Poisson(), lv.Kernel(half_width=0.3, depth=7)))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("end", [signal.SIGINT, pytest.param(9, marks=pytest.mark.slow)])
def test_a_script_serves_its_model_on_loopback_until_it_is_ended(end, tmp_path):
    (tmp_path / "panel.py").write_text("raise SystemExit('A file of the user was imported')")
    command = [sys.executable, "-P", "-c", SCRIPT]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as script:
        try:
            said, url, advice = (script.stdout.readline().strip() for _ in range(3))
            assert url in said
            assert "Ctrl-C" in advice
            scenario, _ = lv.links.decode(parse_qs(urlsplit(url).query)["s"][0])
            assert scenario.model == lv.Model(lv.Poisson(), lv.Kernel(half_width=0.3, depth=7))
            assert b"<title>levycore</title>" in fetch(url, timeout=120).read()
            (server,) = psutil.Process(script.pid).children()
            listening = [each for each in server.net_connections() if each.status == "LISTEN"]
            assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
            script.send_signal(end)
            assert script.wait(60) == (0 if end == signal.SIGINT else -9)
            server.wait(60)
        finally:
            script.kill()


def test_a_python_function_cannot_go_to_the_page():
    with pytest.raises(lv.InputError, match=r"depth.*function"):
        lv.explore(lv.Model(lv.Gaussian(), lv.Kernel(0.3, depth=lambda t: t / 2)))
