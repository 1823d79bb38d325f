import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.servers import program

expect.set_options(timeout=60_000)


# For one module only: while Playwright is open, its event loop would get in the way of asyncio tests.
@pytest.fixture(scope="module")
def chromium():
    path = program("chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as browser:
        yield browser


@pytest.fixture
def visit(chromium):
    """Opens an address in a new tab. The test fails if a script errs or anything loads from elsewhere."""
    contexts, faults = [], []

    def open_tab(address, **options):
        home = address if address.startswith("file:") else "/".join(address.split("/")[:3]) + "/"
        contexts.append(chromium.new_context(**{"viewport": {"width": 1280, "height": 800}, **options}))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(60_000)
        tab.on("request", lambda request: request.url.startswith(home) or faults.append(request.url))
        tab.on("pageerror", faults.append)
        tab.on("console", lambda note: "Content Security Policy" in note.text and faults.append(note.text))
        tab.goto(address)
        return tab

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []
