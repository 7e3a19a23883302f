from levycore.sweeps.spacing import round_values


def test_swept_values_are_round_and_evenly_spread():
    assert round_values(0.01, 100, 5, log=True) == [0.01, 0.1, 1, 10, 100]
    assert round_values(-0.3, 0.1, 5, log=True) == [-0.3, -0.2, -0.1, 0, 0.1]
    assert len(set(round_values(1000, 1000.001, 12, log=False))) == 12
