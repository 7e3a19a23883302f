"""Draw the paper's figures and the tutorials' pictures: python docs/render_figures.py [FOLDER]."""

import contextlib
import re
import shutil
import sys
import tempfile
from pathlib import Path

import levycore as lv
from levycore.drawing.axes import label, new_figure
from levycore.drawing.rings import draw_outlines
from levycore.drawing.shapes import extent
from levycore.figures import render

DOCS = Path(__file__).resolve().parent
# For each figure, its rows: a preset and a caption.
FIGURES = {
    5: {"example-3": "Poisson"},
    6: {"example-4-narrow": "Θ = π/100", "example-4-wide": "Θ = π/5"},
    7: {"example-5-narrow": "Θ = π/100", "example-5-wide": "Θ = π/5"},
    8: {"example-6-narrow": "Θ = π/100", "example-6-wide": "Θ = π/5"},
    12: {"tumour-gaussian": "Gaussian"},
    13: {"tumour-inverse-gaussian-316": "η = 316", "tumour-inverse-gaussian-5": "η = 5"},
}


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for number, rows in FIGURES.items():
        figure = new_figure(8.4, 2.8 * len(rows))
        grid = figure.subplots(len(rows), 3, squeeze=False)
        for row, (name, caption) in zip(grid, rows.items(), strict=True):
            scenario = lv.preset(name)
            run = scenario.replace(times=scenario.figure_times).simulate()
            for i, axes in enumerate(row):
                draw_outlines(axes, run.times[[i]], run.radius[[i]], extent(run.radius))
                label(axes, f"{caption}, t = {run.times[i]:g}")
        (folder / f"figure-{number}.png").write_bytes(render(figure, dpi=110))


def run_tutorials(folder: Path) -> None:
    for page in DOCS.glob("tutorial-*.md"):
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            exec("\n".join(blocks), {})
            for picture in Path().glob("*.png"):
                shutil.copy(picture, folder)


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else DOCS / "pictures"
    main(target)
    run_tutorials(target)
