"""No command fails over the encoding of its output, as that of a pipe on Windows."""

import io
import sys

import pytest

import levycore as lv
from levycore.cli import main
from tests.fixtures import FIXTURES, SCENARIO

COMMANDS = ["fit", "lesson", "presets", "simulate", "sweep"]


@pytest.fixture(params=["cp1252", "cp437", "ascii"])
def printed(request, monkeypatch, tmp_path):
    """Runs a command with a strict encoding, and gives its status and what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        stream = io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            try:
                status = main([str(word) for word in words])
            except SystemExit as exit:
                status = exit.code
        return status, stream.buffer.getvalue().decode(stream.encoding)

    return run


def test_help_and_lists_are_printed(printed):
    for words in [["lesson"], ["presets"], *([name, "--help"] for name in COMMANDS)]:
        status, text = printed(*words)
        assert (status, "\\u" in text) == (0, False), text


def test_a_preset_is_printed_as_utf_8(printed):
    _, text = printed("presets", "welcome")
    assert lv.Scenario.loads(text) == lv.preset("welcome")


def test_any_name_is_printed_in_a_result_or_a_complaint(printed):
    source = FIXTURES / "scenario-1.toml"
    assert printed("simulate", source, "--out", "λ腫.npz")[1].endswith("lambda\\u816b.npz\n")
    status, text = printed("simulate", source, "--out", "run.npz", "--set", "λ=1")
    assert status == 1
    assert "lambda" in text


@pytest.mark.parametrize("printed", ["cp1252"], indirect=True)
def test_a_fit_is_printed_and_saved(printed):
    SCENARIO.simulate(size=4).save("data.npz")
    options = ["--model", FIXTURES / "scenario-1.toml", "--free", "width", "--replicates", 0]
    status, text = printed("fit", "data.npz", *options, "--out", "Θ-fit.toml")
    assert status == 0, text
    assert "Theta-fit.toml" in text
    assert lv.Scenario.load("Θ-fit.toml").model.parameters["width"] > 0
