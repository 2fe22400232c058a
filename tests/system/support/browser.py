# SPDX-License-Identifier: MIT
"""Headless Chromium, driven through WebDriver."""

import base64
import http.client
import json
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress

from modbus_mock import reserve_port
from support import wait_for

ELEMENT = "element-6066-11e4-a52e-4f735466cecf"
ENTER, TAB, LEFT = "\ue007", "\ue004", "\ue012"

# Width, height, and whether it is touched.
SIZES = {"desktop": (1440, 900, False), "panel": (800, 480, True), "phone": (390, 780, True)}

# It is to look up no name, and to speak to nothing but the tests' own servers.
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-extensions", "--disable-dev-shm-usage",
         "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--force-prefers-reduced-motion"]

# Waiting in the page is far cheaper than asking again and again.
FIND = """
const [selector, text, isWanted, patienceMs] = arguments;
const end = performance.now() + patienceMs;
return new Promise(function look(resolve) {
  const found = [...document.querySelectorAll(selector)].find((element) => element.checkVisibility() &&
      !element.disabled && element.textContent.includes(text)) ?? null;
  if (Boolean(found) === isWanted || performance.now() >= end)
    resolve(found);
  else
    setTimeout(look, 30, resolve);
});
"""

# With these WebDriver says that it has done nothing, because the page has just changed.
PASSING = "stale element", "click intercepted", "not interactable"


class WebDriverError(Exception):
    pass


def browser_program():
    """The shell has no window's controls to draw, which saves much of the work."""
    return shutil.which("chromium-headless-shell") or shutil.which("chromium")


def is_installed():
    return bool(browser_program() and shutil.which("chromedriver"))


class Browser:
    def __init__(self, port):
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        self.session = ""

    def call(self, path, body=None, method="POST"):
        self.connection.request(method, self.session + path, json.dumps(body or {}) if method == "POST" else None)
        response = self.connection.getresponse()
        value = json.load(response)["value"]
        if response.status != 200:
            raise WebDriverError(value["message"])
        return value

    def devtools(self, command, **parameters):
        return self.call("/goog/cdp/execute", {"cmd": command, "params": parameters})

    def run(self, script, *arguments):
        """A promise is waited for."""
        return self.call("/execute/sync", {"script": script, "args": arguments})

    def open(self, url):
        self.call("/url", {"url": url})

    def resize(self, size):
        width, height, is_touched = SIZES[size]
        self.devtools("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)
        self.devtools("Emulation.setTouchEmulationEnabled", enabled=is_touched)

    def has(self, selector, text=""):
        return self.run(FIND, selector, text, True, 0)

    def find(self, selector, text=""):
        """Waits for an element that is shown, can be used, and has that text."""
        try:
            return wait_for(lambda: self.run(FIND, selector, text, True, 5000), f"{selector} with '{text}'")
        except AssertionError as error:
            raise AssertionError(f"{error}; the page says: {self.run('return document.body.innerText')}") from None

    def lose(self, selector, text=""):
        wait_for(lambda: not self.run(FIND, selector, text, False, 5000), f"{selector} with '{text}' to go")

    def act(self, selector, text, action, body=None):
        def attempt():
            try:
                self.call(f"/element/{self.find(selector, text)[ELEMENT]}/{action}", body)
            except WebDriverError as error:
                if not any(words in str(error) for words in PASSING):
                    raise
                return False
            return True

        wait_for(attempt, f"{selector} with '{text}' to be within reach", pause=0.1)

    def click(self, selector, text=""):
        self.act(selector, text, "click")

    def type(self, selector, text):
        self.act(selector, "", "value", {"text": text})

    def press(self, *keys):
        """Into whatever has the focus."""
        strokes = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self.call("/actions", {"actions": [{"type": "key", "id": "keys", "actions": strokes}]})

    def stroke(self, selector, text="", *, pointer, offsets=(0,)):
        """Puts a finger or the mouse down at the first offset from the element's middle, and lifts it at the last."""
        moves = [{"type": "pointerMove", "origin": self.find(selector, text), "x": x, "y": 0} for x in offsets]
        steps = [moves[0], {"type": "pointerDown", "button": 0}, *moves[1:], {"type": "pointerUp", "button": 0}]
        self.call("/actions", {"actions": [
            {"type": "pointer", "id": pointer, "parameters": {"pointerType": pointer}, "actions": steps}]})

    def click_again(self, selector, text=""):
        """As the second half of a double click."""
        x, y = self.run("const box = arguments[0].getBoundingClientRect(); return [box.x + 9, box.y + 9]", self.find(selector, text))
        for kind in "mousePressed", "mouseReleased":
            self.devtools("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=2)

    def screenshot(self):
        return base64.b64decode(self.call("/screenshot", method="GET"))

    def complaints(self):
        """What scripts and the content security policy have logged since the last call."""
        entries = self.call("/se/log", {"type": "browser"})
        return [entry["message"] for entry in entries if entry["level"] == "SEVERE" and entry["source"] != "network"]


@contextmanager
def chromium():
    with reserve_port() as holder, tempfile.TemporaryDirectory(prefix="regel-", ignore_cleanup_errors=True) as home:
        port = holder.getsockname()[1]
        holder.close()
        environment = {**os.environ, "HOME": home, "XDG_CONFIG_HOME": home, "XDG_CACHE_HOME": home, "TMPDIR": home}
        with subprocess.Popen(["chromedriver", f"--port={port}"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                              text=True, env=environment, start_new_session=True) as driver:
            browser = Browser(port)
            try:
                assert any("successfully" in line for line in driver.stdout), "chromedriver did not start"
                # Its sandbox does not work for root, nor in a chroot.
                sandboxed = os.geteuid() != 0 and subprocess.run(["unshare", "-U", "true"], capture_output=True).returncode == 0
                options = {"binary": browser_program(), "args": FLAGS + ([] if sandboxed else ["--no-sandbox"])}
                browser.session = "/session/" + browser.call("/session", {"capabilities": {"alwaysMatch": {
                    "goog:chromeOptions": options, "timeouts": {"script": 100_000},
                    "goog:loggingPrefs": {"browser": "SEVERE"}}}})["sessionId"]
                yield browser
                browser.call("", method="DELETE")
            finally:
                browser.connection.close()
                with suppress(ProcessLookupError):
                    os.killpg(driver.pid, signal.SIGKILL)
