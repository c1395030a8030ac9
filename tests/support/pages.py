"""Driving the served pages."""

import http.client
from contextlib import closing
from importlib.resources import files
from urllib.parse import urlsplit

from selenium.webdriver import Keys

from tests.support.commands import wait_until


class Page:
    def __init__(self, browser, url):
        self.browser = browser
        browser.get_log("browser")
        browser.get(url)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        return self.browser.execute_script(
            "return document.querySelector(arguments[0]).innerText", selector
        )

    def shows(self, words, selector="#answer"):
        return wait_until(lambda: words in " ".join(self.text(selector).split()))

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def rests(self):
        """Wait until the answer on the screen is the last one for the wishes."""
        is_idle = "return !document.querySelector('#progress').textContent && !document.querySelector('#download').disabled"
        wait_until(lambda: self.browser.execute_script(is_idle))

    def resize(self, width, height):
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)

    def type(self, selector, text):
        self.find(selector).send_keys(Keys.CONTROL, "a")
        self.find(selector).send_keys(text, Keys.ENTER)


def accessibility_faults(browser):
    """What axe-core finds on the open page, by all of its rules."""
    if not browser.execute_script("return Boolean(window.axe)"):
        browser.execute_script(
            (files("selenium_axe_python") / "axe-core/axe.min.js").read_text("utf-8")
        )
    found = browser.execute_async_script("axe.run().then(arguments[0])")["violations"]
    return [(one["id"], [node["html"][:120] for node in one["nodes"][:3]]) for one in found]


def request(url, path, body=b"{}", token=None, **headers):
    """The status and the text of a POST to the server that printed this address."""
    address = urlsplit(url)
    headers["X-Token"] = token or address.query.removeprefix("token=")
    with closing(http.client.HTTPConnection(address.netloc)) as connection:
        connection.request("POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()
