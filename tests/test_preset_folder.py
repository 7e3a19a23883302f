import pytest

from levycore import presets
from levycore.errors import InputError
from tests.fixtures import FIXTURES, SCENARIO


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "FOLDER", tmp_path)
    presets.presets.cache_clear()
    yield tmp_path
    presets.presets.cache_clear()


def test_a_new_file_is_a_new_preset_in_its_groups_place(folder):
    for name, group, order in [("a", "Late", 2), ("b", "Early", 3), ("c", "Early", 1)]:
        SCENARIO.replace(group=group, order=order).save(folder / f"{name}.toml")
    assert list(presets.presets()) == ["c", "b", "a"]
    assert presets.preset("b").order == presets.find_scenario("b").order == 3


def test_a_name_is_never_taken_as_a_path(folder):
    SCENARIO.save(folder / "rings.toml")
    with pytest.raises(InputError, match="did you mean 'rings'"):
        presets.preset("ring")
    with pytest.raises(InputError, match="unknown"):
        presets.preset(str(FIXTURES / "scenario-1"))


def test_a_broken_preset_is_named(folder):
    (folder / "broken.toml").write_text("titel = 'x'")
    with pytest.raises(InputError, match=r"broken\.toml: titel"):
        presets.presets()
