"""Follows the tutorial as written, on free ports. A `text` block holds what the command before it prints."""

import os
import re
import subprocess
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

from tests.support.manual import Block, blocks
from tests.support.product import SAFEMON
from tests.support.servers import free_port, is_listening, program, wait_until


class Reader:
    def __init__(self, folder, stack):
        self.folder = folder
        self.stack = stack
        self.ports = {port: str(free_port()) for port in ("6150", "1883", "9090")}
        self.env = os.environ | {
            "PATH": os.pathsep.join([str(Path(SAFEMON).parent), os.environ["PATH"]]),
            "SAFEMON_LISTEN": f"127.0.0.1:{self.ports['6150']}",
            "SAFEMON_MQTT_LISTEN": f"127.0.0.1:{self.ports['1883']}",
            "no_proxy": "127.0.0.1",
        }

    def follow(self, block, expected):
        text = re.sub("|".join(self.ports), lambda port: self.ports[port[0]], block.text)
        if block.file:
            (self.folder / block.file).write_text(text)
        elif text.endswith("&\n"):
            self.start(text.removesuffix("&\n"), self.ports["6150" if "safemon" in text else "9090"])
        elif "127.0.0.1" in text and expected:
            wait_until(lambda: not self.missing(text, expected), f"{expected} from {text}")
        else:
            assert self.missing(text, expected) == []

    def start(self, command, port):
        process = subprocess.Popen(["bash", "-c", f"exec {command}"], cwd=self.folder, env=self.env)
        self.stack.callback(process.wait)
        self.stack.callback(process.terminate)
        wait_until(lambda: is_listening(int(port)) and is_listening(int(self.ports["1883"])), command)

    def missing(self, script, expected):
        """Runs the script, and returns the expected lines that it did not print."""
        shell = ["bash", "-ec", f"trap 'echo; pwd' EXIT\n{script}"]
        done = subprocess.run(
            shell, cwd=self.folder, env=self.env, capture_output=True, text=True, check=False
        )
        assert done.returncode == ("BROKEN" in done.stdout), (script, done.stdout, done.stderr)
        self.folder = Path(done.stdout.splitlines()[-1])
        return [line for line in expected if line not in done.stdout]


def test_the_tutorial_leads_from_init_to_an_alert(tmp_path):
    for name in ("mosquitto_pub", "prometheus", "curl"):
        program(name)
    with ExitStack() as stack:
        reader = Reader(tmp_path, stack)
        for block, after in pairwise([*blocks("docs/tutorial.md"), Block("", "", "")]):
            if block.language != "text":
                reader.follow(block, after.text.splitlines() if after.language == "text" else [])
    assert "quarterly tests until then" in (tmp_path / "boilers" / "report.html").read_text()
