import copy
import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from levycore._support import limits
from levycore.errors import InputError, LimitError
from levycore.scenario import Scenario, Slider, TimeRange
from tests.fixtures import FIXTURES, SCENARIO

JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner),
    max_leaves=5,
)


def changed(path, value):
    contents = table = copy.deepcopy(SCENARIO.to_dict())
    *parents, last = path.split(".")
    for key in parents:
        table = table[key]
    table[last] = value
    return contents


def test_format_1_reads_as_written():
    assert SCENARIO.title == "Lévy's rings, Θ = 0.628"
    assert SCENARIO.time_grid.tolist() == [20, 40, 60, 80]
    assert (SCENARIO.n_angles, SCENARIO.seed, SCENARIO.figure_times) == (24, 1, (20, 80))
    assert SCENARIO.sliders["memory"] == Slider(0, 1, step=0.05)
    # A Gamma(1, 1) basis has variance 1 for each unit of area.
    assert SCENARIO.model.variance(20) == pytest.approx(2 * 0.628 * 4)
    assert Scenario.load(FIXTURES / "scenario-1.json") == SCENARIO


def test_only_the_model_is_required():
    scenario = Scenario.from_dict({"model": SCENARIO.model.to_dict()})
    assert (scenario.times, scenario.n_angles, scenario.seed) == (TimeRange(0, 80, 81), 1000, 0)


@pytest.mark.parametrize("name", ["a.toml", "a.JSON", "a.txt"])
def test_a_saved_file_loads_equal(tmp_path, name):
    SCENARIO.save(tmp_path / name)
    assert Scenario.load(tmp_path / name) == SCENARIO
    assert (tmp_path / name).read_bytes().startswith(b"{") == (name == "a.JSON")


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    title=st.text(),
    times=st.lists(st.floats(0, 1e300), min_size=1, max_size=4, unique=True).map(sorted),
    seed=st.integers(0, 2**128 - 1),
    syntax=st.sampled_from(["toml", "json"]),
)
def test_any_scenario_round_trips(title, times, seed, syntax):
    scenario = SCENARIO.replace(title=title, times=times, seed=seed)
    assert Scenario.loads(scenario.dumps(syntax).encode()) == scenario
    assert scenario.time_grid.tolist() == times


@pytest.mark.parametrize("syntax", ["toml", "json"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_files_read_however_an_editor_saved_them(syntax, newline, encoding):
    text = SCENARIO.dumps(syntax).replace("\n", newline)
    assert Scenario.loads(text.encode(encoding)) == SCENARIO


@pytest.mark.parametrize("title", ["∞ × √", "Lévy", "№ β — § 成長", "# coding: cp1252 é"])
def test_utf8_is_never_taken_for_a_code_page(title):
    text = f"# {title}\n{SCENARIO.replace(title=title).dumps()}"
    assert Scenario.loads(text.encode()).title == title


def test_notepad_ansi_and_typographic_quotes_read():
    scenario = SCENARIO.replace(title="Lévy", sliders={})
    assert Scenario.loads(scenario.dumps().encode("cp1252") + b"\x1a") == scenario
    pasted = scenario.dumps().replace('= "', "=\u00a0“").replace('"', "”")
    assert Scenario.loads(pasted) == scenario
    assert Scenario.loads(f"```toml\n{scenario.dumps()}```\n") == scenario
    assert Scenario.from_dict(changed("format", 1.0)) == SCENARIO
    quoting = SCENARIO.replace(title="“Quoted” – and kept")
    assert Scenario.loads(quoting.dumps()) == quoting


@pytest.mark.parametrize(
    ("path", "value", "key", "says"),
    [
        ("titel", "x", "titel", "did you mean 'title'"),
        ("run.angles", 3, "run.angles", "n_angles"),
        ("run.times.step", 1, "run.times.step", "not a known key"),
        ("run.times.stop", 5, "run.times.stop", "5"),
        ("run.times.start", -1, "run.times.start", "-1"),
        ("run.times.count", 10**9, "run.times.count", "limit"),
        ("run.times", [1, float("nan")], "run.times", "nan"),
        ("run.times", [2, 1], "run.times", "increase"),
        ("run.times", "twenty", "run.times", "numbers"),
        ("run.n_angles", 2.5, "run.n_angles", "2.5"),
        ("run.seed", True, "run.seed", "True"),
        ("run.figure_times", [-3], "run.figure_times", "-3"),
        ("model.basis.alfa", 1, "model.basis.alfa", "alpha"),
        ("sliders.widht", {"min": 0, "max": 1}, "sliders.widht", "'width'"),
        ("sliders.width.min", 0, "sliders.width.min", "log"),
        ("sliders.memory.max", -1, "sliders.memory.max", "above min"),
        ("sliders.memory", {"min": 0}, "sliders.memory.max", "required"),
        ("title", 3, "title", "text"),
        ("title", "\ud800", "title", "text"),
        ("format", "one", "format", "must be 1"),
    ],
)
def test_a_mistake_is_refused_by_name(path, value, key, says):
    with pytest.raises(InputError, match=says) as caught:
        Scenario.from_dict(changed(path, value))
    assert caught.value.key == key


def test_a_newer_format_is_named_before_its_keys_are():
    with pytest.raises(InputError, match="format 2 comes from a newer levycore"):
        Scenario.from_dict({"format": 2, "novelty": 1})


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b"", "empty"),
        (b"format = 1\ntitle = \n", "TOML.*line 2"),
        (b'{"format": 1,\n oops}', "JSON.*line 2"),
        (b'{"format": 1, "format": 1}', "twice"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ('title = "成長。"'.encode("shift_jis"), "save it as UTF-8"),
        (b'{"a":' * 50_000, "nested"),
        (b"a = " + b"[" * 50_000, "nested"),
        (b"#" * (limits.MAX_SCENARIO_BYTES + 1), "limit"),
    ],
    ids=range(9),
)
def test_a_file_that_is_no_scenario_says_why(data, says):
    with pytest.raises(InputError, match=says):
        Scenario.loads(data)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.sampled_from(
        [
            "format",
            "title",
            "order",
            "model",
            "run",
            "sliders",
            "run.times",
            "run.times.count",
            "run.times.start",
            "run.seed",
            "run.figure_times",
            "run.n_angles",
            "sliders.width",
            "sliders.width.step",
            "sliders.width.log",
        ]
    ),
    JSON,
)
def test_any_value_anywhere_gives_a_scenario_or_an_input_error(path, value):
    try:
        scenario = Scenario.from_dict(changed(path, value))
    except InputError:
        return
    assert Scenario.loads(scenario.dumps()) == scenario


def test_a_scenario_is_a_frozen_value():
    assert pickle.loads(pickle.dumps(SCENARIO)) == SCENARIO
    assert hash(SCENARIO.replace(times=np.array([1.0, 2]))) == hash(SCENARIO.replace(times=[1, 2]))
    with pytest.raises(dataclasses.FrozenInstanceError):
        SCENARIO.seed = 2
    with pytest.raises(TypeError):
        SCENARIO.sliders["width"] = None
    with pytest.raises(InputError, match="seed"):
        SCENARIO.replace(sed=2)
    with pytest.raises(LimitError):
        SCENARIO.replace(times=TimeRange(0, 1, 10_000), n_angles=100_000)


def test_a_new_model_drops_the_sliders_it_has_no_parameter_for():
    model = changed("model.parameters", {"width": 0.1})["model"]
    model["kernel"][0]["depth"] = 1
    assert list(SCENARIO.replace(model=SCENARIO.model.from_dict(model)).sliders) == ["width"]
