"""Drives a headless Chromium through its debugging pipe, with real mouse and key events."""

import base64
import json
import os
import subprocess

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --mute-audio"
    " --disable-component-update --disable-sync --remote-debugging-pipe --window-size=1280,900"
)


class Browser:
    def __init__(self, profile):
        flags = [*FLAGS.split(), f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        # Chromium reads its orders from descriptor 3, and answers on 4.
        command = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 >/dev/null 2>&1 </dev/null', "sh", *flags]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.unread, self.session, self.errors = b"", {}, []
        page = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **page)
        self.call("Page.enable")
        self.call("Runtime.enable")

    def close(self):
        self.process.stdin.close()
        self.process.wait()

    def receive(self):
        while b"\0" not in self.unread:
            more = self.process.stdout.read1()
            assert more, "the browser ended"
            self.unread += more
        message, _, self.unread = self.unread.partition(b"\0")
        message = json.loads(message)
        if message.get("method") == "Runtime.exceptionThrown":
            self.errors.append(message["params"])
        return message

    def send(self, method, **params):
        self.process.stdin.write(json.dumps({"id": 1, "method": method, "params": params, **self.session}).encode())
        self.process.stdin.write(b"\0")
        self.process.stdin.flush()

    def call(self, method, **params):
        self.send(method, **params)
        return next(message for message in iter(self.receive, None) if "id" in message)["result"]

    def value(self, script):
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait_for(self, condition):
        """The limit only keeps a failure from hanging."""
        poll = f"setInterval(() => ({condition}) && done(true), 20); setTimeout(done, 120000)"
        assert self.value(f"new Promise((done) => {{ {poll} }})"), condition

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll({json.dumps(selector)})].map((one) => one.textContent)")

    def await_load(self, answers):
        loaded = False
        while answers or not loaded:
            message = self.receive()
            answers -= "id" in message
            loaded |= message.get("method") == "Page.loadEventFired"

    def open(self, path):
        self.send("Page.navigate", url=path.as_uri())
        self.await_load(answers=1)

    def go_back(self):
        """The page may be gone before it answers, so only the load counts."""
        self.send("Runtime.evaluate", expression="history.back()")
        self.await_load(answers=1)

    def click(self, selector, index=0, across=0.5, follows_link=False):
        x, y = self.value(f"""{{
            const target = document.querySelectorAll({json.dumps(selector)})[{index}];
            target.scrollIntoView({{ block: "center", inline: "nearest" }});
            const box = target.getBoundingClientRect();
            [box.left + {across} * box.width, box.top + box.height / 2] }}""")
        press = {"x": x, "y": y, "button": "left", "clickCount": 1}
        self.call("Input.dispatchMouseEvent", type="mousePressed", **press)
        (self.send if follows_link else self.call)("Input.dispatchMouseEvent", type="mouseReleased", **press)
        if follows_link:
            self.await_load(answers=1)

    def type(self, selector, text):
        self.click(selector, across=0.1)
        self.value("document.activeElement.select()")
        self.call("Input.insertText", text=text)

    def press_space(self):
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, code="Space", key=" ", windowsVirtualKeyCode=32)

    def choose_file(self, selector, path):
        field = self.call("Runtime.evaluate", expression=f"document.querySelector({json.dumps(selector)})")
        self.call("DOM.setFileInputFiles", files=[str(path)], objectId=field["result"]["objectId"])

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))
