import numpy as np
import pytest


@pytest.fixture
def circle():
    def points(radius, centre=(0, 0), n=90):
        angles = np.linspace(0, 2 * np.pi, n, endpoint=False)
        return np.add(centre, radius * np.column_stack([np.cos(angles), np.sin(angles)]))

    return points


@pytest.fixture
def xy(circle):
    """A circle as Fiji saves XY coordinates."""
    return lambda *args: "".join(f"{x:.4f}\t{y:.4f}\n" for x, y in circle(*args))
