"""A headless Chromium that opens a chart's page, and what the tests do with it."""

import io
import json
import os
import shutil

import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    # The browser itself stays off the network too.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


class Browser:
    def __init__(self, size="1400,900"):
        webdriver = pytest.importorskip("selenium.webdriver")
        names = ["chromium", "chromium-browser", "google-chrome"]
        program = next(filter(None, map(shutil.which, names)), None)
        driver = shutil.which("chromedriver")  # given its path, Selenium downloads none
        if not (program and driver):
            pytest.skip("needs Chromium and chromedriver (Debian: chromium, chromium-driver)")
        options = webdriver.ChromeOptions()
        options.binary_location = program
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in [*FLAGS, f"--window-size={size}", *["--no-sandbox"] * is_root]:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"performance": "ALL", "browser": "ALL"})
        # A zone whose clocks change, which the chart must not notice.
        service = webdriver.ChromeService(driver, env={**os.environ, "TZ": "America/New_York"})
        self.driver = webdriver.Chrome(options, service)
        self._actions = lambda: webdriver.ActionChains(self.driver, duration=0)

    def open(self, path):
        self.requests()
        self.driver.get(path.as_uri())
        self.settle()

    def settle(self):
        self.driver.execute_async_script(
            "requestAnimationFrame(() => setTimeout(arguments[0], 20))"
        )

    def requests(self):
        """Return every address that was asked for since the last call."""
        events = [json.loads(e["message"])["message"] for e in self.driver.get_log("performance")]
        sent = [event for event in events if event["method"] == "Network.requestWillBeSent"]
        addresses = [event["params"]["request"]["url"] for event in sent]
        return [one for one in addresses if not one.startswith("data:")]  # those are in the page

    def complaints(self):
        """Return the errors and warnings since the last call."""
        return self.driver.get_log("browser")

    def colour(self, time, y):
        """Return the colour on the screen, a little above the middle of a row."""
        x, y = self.place(time, y - 0.3)
        return to_hex(imread(io.BytesIO(self.driver.get_screenshot_as_png()))[y, x])

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return [text.strip() for text in self.driver.execute_script(script, selector)]

    def place(self, time, y):
        """Return the pixel at which Plotly's own axes put a time and a height."""
        script = """const {xaxis, yaxis} = chart._fullLayout, box = chart.getBoundingClientRect();
            return [box.left + xaxis._offset + xaxis.l2p(arguments[0]),
                    box.top + yaxis._offset + yaxis.l2p(arguments[1])]"""
        return tuple(map(round, self.driver.execute_script(script, time, y)))

    def point(self, time, y):
        """Move the mouse there, and return the tooltip's lines."""
        self._mouse(lambda mouse: mouse.move_to_location(*self.place(time, y)))
        return self.texts("#tooltip:not([hidden]) div")

    def click(self, time, y):
        self._mouse(lambda mouse: mouse.move_to_location(*self.place(time, y)).click())

    def drag(self, start, end, y):
        here, there = self.place(start, y), self.place(end, y)
        self._mouse(
            lambda m: m.move_to_location(*here).pointer_down().move_to_location(*there).pointer_up()
        )

    def press(self, selector):
        self.driver.find_element("css selector", selector).click()
        self.settle()

    def span(self):
        return self.driver.execute_script("return chart._fullLayout.xaxis.range")

    def _mouse(self, act):
        actions = self._actions()
        act(actions.w3c_actions.pointer_action)
        actions.perform()
        self.settle()
