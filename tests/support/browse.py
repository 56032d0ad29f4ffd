#!/usr/bin/python3
"""Usage: browse.py chromium|firefox light|dark PAGE < STEPS

Opens a report in a browser, offline, and uses it with real key presses and mouse clicks. Each line of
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
import time
from pathlib import Path
from typing import Any

FLAGS = [
    "--headless", "--remote-debugging-pipe", "--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND", "--hide-scrollbars",
]
COMPLAINTS = ("Runtime.exceptionThrown", "Page.javascriptDialogOpening", "Log.entryAdded")
KEY_CODES = {"Tab": 9, "Enter": 13, "Escape": 27, "End": 35, "Home": 36, "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40}
SHIFT = 8
WEBDRIVER_KEYS = {
    "Tab": "\ue004", "Enter": "\ue006", "Shift": "\ue008", "Escape": "\ue00c", "End": "\ue010", "Home": "\ue011",
    "ArrowLeft": "\ue012", "ArrowUp": "\ue013", "ArrowRight": "\ue014", "ArrowDown": "\ue015",
}
MOST_SECONDS = 180

# The page has settled when nothing is being unpacked and every image has loaded or failed.
SETTLED = """new Promise((done) => requestAnimationFrame(() => setTimeout(done))).then(() => new Promise(function check(done) {
    const busy = document.readyState !== "complete" || [...document.images].some((image) => !image.complete) ||
        document.querySelector("[aria-busy=true], details[open] > script, details > .charts:empty");
    requestAnimationFrame(() => (busy ? check(done) : done()));
}))"""


class Chromium:
    """Speaks the DevTools protocol with Chromium, which reads descriptor 3 and writes descriptor 4."""

    def __init__(self, profile: str, theme: str) -> None:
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
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Runtime", "Log"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": theme}])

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

    def navigate(self, url: str) -> None:
        self.call("Page.navigate", url=url)

    def evaluate(self, expression: str) -> Any:
        reply = self.call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        if "exceptionDetails" in reply:
            sys.exit(f"{expression}: {reply['exceptionDetails']}")
        return reply["result"].get("value")

    def resize(self, width: int, height: int) -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def mouse(self, x: float, y: float, clicks: int) -> None:
        self.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
        for click in range(clicks):
            for kind in ("mousePressed", "mouseReleased"):
                self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=click + 1, x=x, y=y)

    def press(self, key: str, with_shift: bool) -> None:
        event = {"key": key, "windowsVirtualKeyCode": KEY_CODES.get(key, 0), "modifiers": SHIFT * with_shift}
        self.call("Input.dispatchKeyEvent", type="keyDown", text="\r" if key == "Enter" else key * (len(key) == 1), **event)
        self.call("Input.dispatchKeyEvent", type="keyUp", **event)

    def picture(self) -> str:
        return str(self.call("Page.captureScreenshot")["data"])

    def close(self) -> None:
        """Chromium quits when its input ends."""
        os.close(self.requests)
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()


class Firefox:
    """Speaks WebDriver BiDi with Firefox, which picks a port on loopback and notes it in its profile."""

    def __init__(self, profile: str, theme: str) -> None:
        import websocket

        settings = {"network.dns.disabled": True, "ui.systemUsesDarkTheme": int(theme == "dark")}
        Path(profile, "user.js").write_text("".join(f'user_pref("{key}", {json.dumps(value)});\n' for key, value in settings.items()))
        self.process = subprocess.Popen(
            ["firefox-esr", "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0"],
            env={**os.environ, "TMPDIR": profile, "HOME": profile, "XDG_CACHE_HOME": profile}, start_new_session=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        note = Path(profile, "WebDriverBiDiServer.json")
        while not (note.exists() and note.read_text().rstrip().endswith("}")):
            if self.process.poll() is not None:
                sys.exit("Firefox has ended")
            time.sleep(0.05)
        address = f"ws://127.0.0.1:{json.loads(note.read_text())['ws_port']}/session"
        self.socket = websocket.create_connection(address, suppress_origin=True, http_no_proxy=["127.0.0.1"])
        self.last_id = 0
        self.call("session.new", capabilities={})
        self.context = self.call("browsingContext.create", type="tab")["context"]
        self.call("session.subscribe", events=["log.entryAdded", "browsingContext.userPromptOpened"], contexts=[self.context])

    def call(self, method: str, **params: Any) -> Any:
        self.last_id += 1
        self.socket.send(json.dumps({"id": self.last_id, "method": method, "params": params}))
        message = json.loads(self.socket.recv())
        if message["type"] != "success":
            sys.exit(f"the browser complains: {message}")
        return message["result"]

    def navigate(self, url: str) -> None:
        self.call("browsingContext.navigate", context=self.context, url=url, wait="complete")

    def evaluate(self, expression: str) -> Any:
        as_text = f"Promise.resolve(({expression})).then((value) => JSON.stringify(value ?? null))"
        reply = self.call("script.evaluate", expression=as_text, target={"context": self.context}, awaitPromise=True)
        if reply["type"] != "success":
            sys.exit(f"{expression}: {reply['exceptionDetails']}")
        return json.loads(reply["result"]["value"])

    def resize(self, width: int, height: int) -> None:
        self.call("browsingContext.setViewport", context=self.context, viewport={"width": width, "height": height})

    def perform(self, device: str, actions: list[dict[str, Any]]) -> None:
        self.call("input.performActions", context=self.context, actions=[{"type": device, "id": device, "actions": actions}])

    def mouse(self, x: float, y: float, clicks: int) -> None:
        click = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self.perform("pointer", [{"type": "pointerMove", "x": round(x), "y": round(y)}, *click * clicks])

    def press(self, key: str, with_shift: bool) -> None:
        keys = [WEBDRIVER_KEYS.get(name, name) for name in ["Shift"] * with_shift + [key]]
        self.perform("key", [{"type": kind, "value": value} for kind in ("keyDown", "keyUp") for value in keys])

    def picture(self) -> str:
        return str(self.call("browsingContext.captureScreenshot", context=self.context)["data"])

    def close(self) -> None:
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Page:
    def __init__(self, browser: Chromium | Firefox, path: str) -> None:
        self.browser = browser
        self.value_of = browser.evaluate
        self.address = Path(path).resolve().as_uri()
        self.window("1280 900")
        self.open("")

    def of_element(self, selector: str, body: str) -> Any:
        return self.value_of(f"((element) => {{ {body} }})(document.querySelector({json.dumps(selector)}))")

    def mouse(self, place: str, clicks: int) -> None:
        """A place is a selector. It may end in "@ X Y", as shares of the element's width and height."""
        selector, _, shares = place.partition(" @ ")
        across, down = map(float, (shares or "0.5 0.5").split())
        box = self.of_element(selector, "element.scrollIntoView({block: 'center'}); return element.getClientRects()[0].toJSON()")
        self.browser.mouse(box["x"] + across * box["width"], box["y"] + down * box["height"], clicks)

    # The methods below are the steps.

    def open(self, fragment: str) -> None:
        """Loads the page afresh. Without a fragment, it keeps the one that it has."""
        fragment = fragment or self.value_of("location.hash")
        self.browser.navigate("about:blank")
        self.browser.navigate(self.address + fragment)
        self.value_of(SETTLED)

    def back(self, _: str) -> None:
        self.value_of("new Promise((done) => (addEventListener('hashchange', () => done(), {once: true}), history.back()))")

    def window(self, size: str) -> None:
        width, height = map(int, size.split())
        self.browser.resize(width, height)

    def focus(self, selector: str) -> None:
        self.of_element(selector, "element.focus()")

    def press(self, keys: str) -> None:
        for chord in keys.split():
            self.browser.press(chord.removeprefix("Shift+"), chord.startswith("Shift+"))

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
        Path(path).write_bytes(base64.b64decode(self.browser.picture()))


def main() -> None:
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(f"the steps took over {MOST_SECONDS} seconds"))
    signal.alarm(MOST_SECONDS)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = {"chromium": Chromium, "firefox": Firefox}[sys.argv[1]](profile, sys.argv[2])
        try:
            page = Page(browser, sys.argv[3])
            for line in sys.stdin:
                step, _, rest = line.strip().partition(" ")
                getattr(page, step)(rest)
                page.value_of(SETTLED)
        finally:
            browser.close()


main()
