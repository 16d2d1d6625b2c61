"""A desktop of the tests' own: a screen with a window manager, and a sound server with dummy devices."""

import os
import subprocess
import time
from contextlib import ExitStack, contextmanager

import numpy as np

RATE = 44_100


def wait_for(what, holds, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := holds()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)
    return found


class Desktop(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        # ALSA's default is the sound server, as on a desktop, and no real device is within reach.
        (folder / "alsa.conf").write_text("pcm.default { type pulse }")
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
            "PULSE_SERVER": f"unix:{folder}/pulse.socket",
            "JACK_DEFAULT_SERVER": f"none-{os.getpid()}",
            "DBUS_SESSION_BUS_ADDRESS": "disabled:",
            "NO_AT_BRIDGE": "1",
        }
        # By default the server resets when its last client leaves, and drops whoever is just connecting.
        screen = self.start("Xvfb", "-noreset", "-displayfd", 1, "-screen", 0, "1900x1000x24", stdout=subprocess.PIPE)
        self.environment["DISPLAY"] = f":{int(screen.stdout.readline())}"
        self.start("openbox")
        # Openbox has four desktops. Before it is there, xdotool prints another number.
        wait_for("the window manager", lambda: self.xdo("get_num_desktops") == "4")
        # The first key changes the keyboard, and Openbox misses shortcuts while it reads the new one.
        self.xdo("key shift sleep 0.2")

    def start(self, *command, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        process = self.enter_context(subprocess.Popen(list(map(str, command)), env=self.environment, **options))
        self.callback(process.terminate)
        return process

    def run(self, *command):
        return subprocess.run(list(map(str, command)), env=self.environment, capture_output=True, text=True).stdout

    def xdo(self, script):
        return self.run("xdotool", *script.split()).strip()

    def window(self, name):
        return wait_for(name, lambda: self.xdo(f"search --onlyvisible --name {name}"))

    def drag(self, start, end):
        """Each is a window, and a place in it."""
        self.xdo("mousemove --window {} {} {} sleep 0.3 mousedown 1 sleep 0.3".format(*start))
        self.xdo("mousemove_relative 15 15 sleep 0.5 mousemove_relative 15 15 sleep 0.5")
        self.xdo("mousemove --window {} {} {} sleep 0.5 mousemove_relative 3 3 sleep 0.5 mouseup 1".format(*end))

    def start_sound(self):
        modules = [
            f"module-native-protocol-unix socket={self.folder}/pulse.socket auth-anonymous=1",
            f"module-null-sink sink_name=speakers rate={RATE} norewinds=1",
            f"module-null-sink sink_name=room rate={RATE} norewinds=1",
        ]
        server = self.start("pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={module}" for module in modules))
        wait_for("the sound server", lambda: "room" in self.run("pactl", "list", "short", "sinks"))
        self.run("pactl", "set-default-sink", "speakers")
        self.run("pactl", "set-default-source", "room.monitor")
        return server

    def has_stream(self):
        return self.run("pactl", "list", "short", "sink-inputs")

    @contextmanager
    def recording(self):
        """Gives a function that returns the left channel of the speakers so far."""
        file = self.folder / "speakers.raw"
        with file.open("wb") as raw:
            flags = ["--device=speakers.monitor", "--format=float32le", f"--rate={RATE}", "--latency-msec=50"]
            recorder = self.start("parec", *flags, stdout=raw)
            wait_for("the recorder", lambda: file.stat().st_size)
            yield lambda: np.fromfile(file, "<f4")[::2]
            recorder.terminate()
