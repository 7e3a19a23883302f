import pytest


@pytest.fixture
def from_disk(browser):
    """Opens a file with the network off. The test fails on any error, or any request."""
    problems = []
    with browser.new_context(offline=True, viewport={"width": 960, "height": 560}) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("console", lambda said: said.type == "error" and problems.append(said.text))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))

        def open_file(path):
            page.goto(path.as_uri())
            page.wait_for_selector("body:not([data-loading])")
            return page

        yield open_file
    assert problems == []
