"""Real Chromium, noting every error and every request that leaves the file."""

from contextlib import contextmanager

from tests.tools import need_program

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def opened(file, *, width=1360, height=860):
    """The page. Leaving the block fails the test if the page complained or asked for anything."""
    program = need_program("chromium", "chromium-browser", "google-chrome")
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
        page.on(
            "console", lambda message: message.type in ("error", "warning") and faults.append(message.text)
        )
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
        page.goto(file.as_uri())
        yield page
        browser.close()
    assert not faults
