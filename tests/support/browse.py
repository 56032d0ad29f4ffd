#!/usr/bin/python3
"""Usage: browse.py PAGE < STEPS

Opens a report in Chromium, offline, and uses it with real key presses and mouse clicks. Each line of
the input is one step, named after a method of Page, such as "press ArrowRight Enter". A step that
reads the page prints one line. An error in the page's scripts, or a dialog, fails the run.
"""

import base64
import fcntl
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

FLAGS = [
    "--headless", "--remote-debugging-pipe", "--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND", "--hide-scrollbars",
]
COMPLAINTS = ("Runtime.exceptionThrown", "Page.javascriptDialogOpening", "Log.entryAdded")
KEY_CODES = {"Tab": 9, "Enter": 13, "End": 35, "Home": 36, "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40}
SHIFT = 8
MOST_SECONDS = 180

# The page has settled when nothing is being unpacked and every image has loaded or failed.
SETTLED = """new Promise(function check(done) {
    const busy = document.readyState !== "complete" || [...document.images].some((image) => !image.complete) ||
        document.querySelector("[aria-busy=true], details[open] > script, details > .charts:empty");
    requestAnimationFrame(() => (busy ? check(done) : done()));
})"""


class Browser:
    """Speaks the DevTools protocol with Chromium, which reads descriptor 3 and writes descriptor 4."""

    def __init__(self, profile: str) -> None:
        (its_input, self.requests), (self.replies, its_output) = os.pipe(), os.pipe()
        ends = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 10) for end in (its_input, its_output)]
        sandbox = ["--no-sandbox"] if os.getuid() == 0 else []
        # Chromium makes a socket in TMPDIR, and a test's folder is too long a path for that.
        self.process = subprocess.Popen(
            ["bash", "-c", f'exec chromium "$@" 3<&{ends[0]} 4>&{ends[1]}', "-", *FLAGS, *sandbox, f"--user-data-dir={profile}"],
            pass_fds=ends, env={**os.environ, "TMPDIR": "/tmp"},
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        for end in (its_input, its_output, *ends):
            os.close(end)
        self.unread = b""
        self.last_id = 0
        self.session: dict[str, str] = {}

    def receive(self) -> dict[str, Any]:
        while b"\0" not in self.unread:
            more = os.read(self.replies, 1 << 20)
            if not more:
                sys.exit("Chromium has ended")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message: dict[str, Any] = json.loads(text)
        if "error" in message or message.get("method") in COMPLAINTS:
            sys.exit(f"the browser complains: {message}")
        return message

    def call(self, method: str, **params: Any) -> Any:
        self.last_id += 1
        os.write(self.requests, json.dumps({"id": self.last_id, "method": method, "params": params, **self.session}).encode() + b"\0")
        while (message := self.receive()).get("id") != self.last_id:
            pass
        return message["result"]

    def close(self) -> None:
        """Chromium quits when its input ends."""
        os.close(self.requests)
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()


class Page:
    def __init__(self, browser: Browser, path: str) -> None:
        self.call = browser.call
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        browser.session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Runtime", "Log"):
            self.call(f"{domain}.enable")
        self.window("1280 900")
        self.call("Page.navigate", url=Path(path).resolve().as_uri())
        self.value_of(SETTLED)

    def value_of(self, expression: str) -> Any:
        reply = self.call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        if "exceptionDetails" in reply:
            sys.exit(f"{expression}: {reply['exceptionDetails']}")
        return reply["result"].get("value")

    def of_element(self, selector: str, body: str) -> Any:
        return self.value_of(f"((element) => {{ {body} }})(document.querySelector({json.dumps(selector)}))")

    def mouse(self, place: str, clicks: int) -> None:
        """A place is a selector. It may end in "@ X Y", as shares of the element's width and height."""
        selector, _, shares = place.partition(" @ ")
        across, down = map(float, (shares or "0.5 0.5").split())
        box = self.of_element(selector, "element.scrollIntoView({block: 'center'}); return element.getBoundingClientRect().toJSON()")
        point = {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}
        self.call("Input.dispatchMouseEvent", type="mouseMoved", **point)
        for click in range(clicks):
            for kind in ("mousePressed", "mouseReleased"):
                self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=click + 1, **point)

    # The methods below are the steps.

    def window(self, size: str) -> None:
        width, height = map(int, size.split())
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def focus(self, selector: str) -> None:
        self.of_element(selector, "element.focus()")

    def press(self, keys: str) -> None:
        for chord in keys.split():
            key = chord.removeprefix("Shift+")
            event = {"key": key, "windowsVirtualKeyCode": KEY_CODES.get(key, 0), "modifiers": SHIFT * (key != chord)}
            self.call("Input.dispatchKeyEvent", type="keyDown", text="\r" if key == "Enter" else "", **event)
            self.call("Input.dispatchKeyEvent", type="keyUp", **event)

    def point(self, place: str) -> None:
        self.mouse(place, 0)

    def click(self, place: str) -> None:
        self.mouse(place, 1)

    def double_click(self, place: str) -> None:
        self.mouse(place, 2)

    def read(self, selector: str) -> None:
        """Prints the visible text of each match, with "|" between them."""
        texts = self.value_of(f"[...document.querySelectorAll({json.dumps(selector)})].filter((e) => e.checkVisibility()).map((e) => e.innerText)")
        print("|".join(" ".join(text.split()) for text in texts))

    def evaluate(self, expression: str) -> None:
        print(json.dumps(self.value_of(expression), separators=(",", ":"), ensure_ascii=False))

    def screenshot(self, path: str) -> None:
        Path(path).write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))


def main() -> None:
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(f"the steps took over {MOST_SECONDS} seconds"))
    signal.alarm(MOST_SECONDS)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = Browser(profile)
        try:
            page = Page(browser, sys.argv[1])
            for line in sys.stdin:
                step, _, rest = line.strip().partition(" ")
                getattr(page, step)(rest)
                page.value_of(SETTLED)
        finally:
            browser.close()


main()
