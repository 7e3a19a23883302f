"""Leaving out objects and times from the command line."""

import pytest

import levycore as lv
from levycore.cli import main


@pytest.fixture
def run(tmp_path):
    model = lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4), trend="20 + t")
    model.simulate([4, 6.5, 8, 10], 48, seed=1, size=3).save(path := tmp_path / "run.csv")
    return ["fit", str(path)]


def test_the_command_fits_what_is_left(run, monkeypatch):
    def stop(data, **_):
        raise SystemExit(data)

    monkeypatch.setattr("levycore.cli.fit.fit", stop)
    with pytest.raises(SystemExit) as stopped:
        main([*run, "--leave-out-objects", "2", "--leave-out-times", "6.5,10"])
    data = stopped.value.code
    assert data.times.tolist() == [4, 8]
    assert (data.radius == lv.load_run(run[1])[0].radius[::2, ::2]).all()
    assert data.notes[0] == "Left out: object 2, t = 6.5, t = 10."


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--leave-out-times 5", "no 5 among 4, 6.5, 8, 10"),
        ("--leave-out-objects 0", "no 0 among 1, 2, 3"),
        ("--leave-out-objects 1,2,3", "At least one object must stay"),
    ],
)
def test_what_cannot_be_left_out_is_named(run, capsys, flags, message):
    assert main([*run, *flags.split()]) == 1
    assert message in capsys.readouterr().err
