"""A real browser, which can reach nothing but the built site."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
expect.set_options(timeout=30_000)  # a busy machine may take long; no test is about speed


@pytest.fixture(scope="session")
def address():
    files_of_the_site = partial(SimpleHTTPRequestHandler, directory=ROOT / "build")
    with ThreadingHTTPServer(("127.0.0.1", 0), files_of_the_site) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/site/"  # a host may put it under a path too
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "google-chrome", "chromium-browser"]
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, "Install Chromium or Chrome, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def screen():
    """What the tab is shown on. A test may give its own."""
    return {"viewport": {"width": 1366, "height": 768}}


@pytest.fixture
def page(browser, address, screen):
    """A tab in which any error, missing file or call to another host fails the test."""
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    with browser.new_context(base_url=address, **screen) as context:
        context.route(lambda url: not url.startswith(address), refuse)
        tab = context.new_page()
        tab.on("pageerror", faults.append)
        tab.on("response", lambda answer: answer.status >= 400 and faults.append(answer.url))
        yield tab
    assert faults == []
