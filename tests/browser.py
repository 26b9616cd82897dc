"""Opens a page in headless Chromium, as a reader would."""

import re

PHONE, DESKTOP = 375, 1280


class Browser:
    """What the `browser` fixture gives."""

    def __init__(self, chromium):
        self._chromium = chromium

    def open(self, path, width=DESKTOP):
        """The Playwright page of a file. It must stand alone, run no script and fit the width."""
        page, faults = self._chromium.new_page(viewport={"width": width, "height": 800}), []
        own = (path.as_uri(), "data:")
        page.on("request", lambda x: x.url.startswith(own) or faults.append(x.url))
        page.on("console", lambda x: faults.append(x.text))
        page.on("dialog", lambda x: (faults.append(x.message), x.dismiss()))
        page.goto(path.as_uri())
        assert faults == []
        assert page.locator("script").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        return page

    def sheets(self, path, paper="A4"):
        """The number of pages that a file prints on."""
        return len(re.findall(rb"/Type\s*/Page\b", self.open(path).pdf(format=paper)))
