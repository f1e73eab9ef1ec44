"""A page as a real browser shows it."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def in_chromium(html):
    """The open page, which must fit a phone and a desk, fetch nothing, and log no complaint."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    Path("brief.html").write_text(html, encoding="utf-8")
    address, fetched, complaints = Path("brief.html").resolve().as_uri(), [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_context(offline=True).new_page()
        page.on("request", lambda request: fetched.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(address)
        for width in (1200, 320):
            page.set_viewport_size({"width": width, "height": 700})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        yield page
    assert [url for url in fetched if not url.startswith("data:")] == [address] and not complaints
