"""Time and memory of `read_outlines`, on simulated masks. Each read has a process of its own.

It needs Linux, which tells a process's peak memory and can cap it.
"""

import io
import json
import re
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from benchmarks.report import Row

DAYS = 10
CAP = 2_000_000_000


def mask(side, share, phase=0.0):
    """A wavy disc across this share of the picture."""
    y, x = np.ogrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    x, y = np.float32(x), np.float32(y)
    return np.uint8(255) * (
        np.hypot(x, y) < share * (1 + 0.05 * np.sin(5 * np.arctan2(y, x) + phase))
    )


def study(folder, count, side):
    """Objects on ten days each, as uncompressed TIFFs."""
    folder.mkdir()
    days = [io.BytesIO() for _ in range(DAYS)]
    for day, file in enumerate(days):
        tifffile.imwrite(file, mask(side, 0.3 + 0.04 * day, day))
    for number in range(count):
        name = f"organoid{number // DAYS}_day{number % DAYS}.tif"
        (folder / name).write_bytes(days[number % DAYS].getvalue())
    return folder


def megabytes(key):
    return int(re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def read_here(path):
    """Print the processor time, the memory above that before the read, and what came of it."""
    import levycore as lv

    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    lv.read_outlines(mask(40, 0.5))  # so that the libraries are loaded
    before, start, kept = megabytes("VmRSS"), time.process_time(), 0
    try:
        data = lv.read_outlines(path)
        outcome, kept = repr(data), sum(a.nbytes for a in (data.radius, *data.traced)) / 1e6
    except lv.InputError as error:
        outcome = f"refused: {error.reason}"
    print(json.dumps([time.process_time() - start, megabytes("VmHWM") - before, kept, outcome]))


def read(path):
    command = [sys.executable, "-m", "benchmarks.outlines", str(path)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def studies(root):
    seconds, memory, kept, _ = read(folder := study(root / "large", 640, 588))
    size = sum(file.stat().st_size for file in folder.iterdir()) / 1e6
    detail = (
        f"{size:.0f} MB in {seconds:.1f} s; {memory:.0f} MB, of which {kept:.0f} are the result"
    )
    yield Row("Memory for 640 masks of 588²", memory / size, "× the files", "at most", 0.25, detail)
    few, many = (read(study(root / str(count), count, 128)) for count in (640, 6400))
    detail = f"masks of 128²: {few[0]:.1f} s and {many[0]:.1f} s"
    yield Row("Time for 6,400 masks", many[0] / few[0], "× that for 640", "at most", 12, detail)
    detail = f"{few[1]:.0f} MB and {many[1]:.0f} MB"
    detail += f", of which {few[2]:.0f} and {many[2]:.0f} are the result"
    growth = (many[1] - few[1]) / (many[2] - few[2])
    yield Row("Growth of memory from 640 to 6,400", growth, "× the result's", "at most", 2, detail)


def giants(root):
    disc = mask(2000, 0.9).repeat(4, 0).repeat(4, 1)
    Image.fromarray(np.dstack([disc, disc // 2, 40 - disc // 7])).save(
        root / "a.png", compress_level=1
    )
    seconds, memory, _, outcome = read(root / "a.png")
    detail = f"{seconds:.1f} s under a cap of 2 GB"
    assert outcome.startswith("<Outlines")
    yield Row("An 8000 × 8000 colour mask", memory, "MB", "at most", 1200, detail)
    circle = {"shape_type": "circle", "points": [[0, 0], [1, 1]]}
    (root / "circles.json").write_text(json.dumps({"shapes": [circle] * 19_000}))
    with zipfile.ZipFile(root / "points.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.json", '{"shapes":[{"points":[' + "[1,2]," * 15_000_000 + "[3,4]]}]}")
    for name, what in [("circles.json", "1 MB of circles"), ("points.zip", "15 million points")]:
        seconds, memory, _, outcome = read(root / name)
        assert "above the limit" in outcome
        yield Row(f"Refusing LabelMe's {what}", memory, "MB", "at most", 100, f"{seconds:.2f} s")


def readings(count=1000):
    from tests.outlines.studies import verdict

    found = Counter(verdict(seed)[0] for seed in range(1000, 1000 + count))
    detail = f"of {count} simulated studies"
    yield Row("Studies misread", found["wrong"], "", "at most", 0, detail)
    yield Row(
        "Studies that need no pattern", 100 * found["right"] / count, "%", "at least", 95, detail
    )


def measure():
    with tempfile.TemporaryDirectory() as root:
        return [*studies(Path(root)), *giants(Path(root)), *readings()]


if __name__ == "__main__":
    read_here(sys.argv[1])
