"""The fit page shows what the reader left out."""

import io

import numpy as np

import levycore as lv
from app.views.fit import left_out, work
from app.views.fit.selection import Selection


def plate():
    """A colony, a blank day, and a larger neighbour on the last one."""
    y, x = np.ogrid[:120, :200]
    masks = {f"<i>day{day}.npy": np.hypot(x - 50, y - 60) < 12 + 2 * day for day in (2, 4, 7, 11)}
    masks["<i>day4.npy"][:] = False
    masks["<i>day11.npy"] |= np.hypot(x - 145, y - 55) < 45
    for name, mask in masks.items():
        np.save(file := io.BytesIO(), mask)
        masks[name] = file.getvalue()
    return masks


def test_kept_and_left_out_outlines_share_their_coordinates():
    *shares, data = work.read(plate(), {"pixel_size": 3, "centre": "each"})
    assert shares == sorted(shares)
    content = left_out.content(Selection(data), [0, 0.5, 1], True)
    (neighbour,), colony = content["dropped"], content["kept"][-1]
    offset = neighbour.reshape(-1, 2).mean(axis=0) - colony.reshape(-1, 2).mean(axis=0)
    np.testing.assert_allclose(offset, [95, -5], atol=1)
    assert np.ptp(colony[::2]) == 67


def test_the_page_lists_and_draws_them(visit):
    app = visit(lv.Scenario(lv.Model(lv.Gaussian(), lv.Kernel(0.3, 4)), [10], 100), page="fit")
    files = [{"name": name, "mimeType": "", "buffer": data} for name, data in plate().items()]
    app.page.locator(".fit-tray input").set_input_files(files)
    block = app.page.locator(".fit-left-out")
    assert block.locator("summary").inner_text() == "2 items were left out"
    assert block.locator("p span").all_inner_texts() == ["<i>day4.npy", "<i>day11.npy"]
    assert block.locator("canvas").is_visible()
