"""The size of a default interactive page, and the time that its command takes from a cold start."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.report import Row

# The opening example; the largest runs, with the most to store; and the slowest theory.
PAGES = (("welcome", "covariance"), ("example-4-narrow", "ambit"), ("tumour-gamma", "covariance"))


def measure() -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "page.html")
        for preset, view in PAGES:
            command = [sys.executable, "-m", "levycore", "page", preset, "--view", view, "-q"]
            started = time.perf_counter()
            subprocess.run([*command, "--out", out], check=True, stdout=subprocess.DEVNULL)
            what = f"A page of {preset}, with the view {view}"
            rows += [
                Row(f"{what}: time", time.perf_counter() - started, "s", "at most", 60),
                Row(f"{what}: size", out.stat().st_size / 1e6, "MB", "at most", 5),
            ]
    return rows
