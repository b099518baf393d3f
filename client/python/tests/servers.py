"""Real servers on loopback."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[3]
PROGRAM = Path(os.environ.get("LZSEEK_SERVER_BIN", REPOSITORY / "target/debug/lzseek-server"))
PATIENCE_SECONDS = 60


@dataclass
class Server:
    address: str
    process: subprocess.Popen[bytes]
    log: Path

    def events(self, message: str) -> list[dict[str, str]]:
        whole_lines = self.log.read_text().split("\n")[:-1]
        return [json.loads(line) for line in whole_lines if f'"{message}"' in line]

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()


@contextmanager
def serve(
    folder: Path, *options: str | Path, address: str = "127.0.0.1:0", program: Path = PROGRAM
) -> Iterator[Server]:
    """Serves the indexes in `folder`/data."""
    data, log = folder / "data", folder / "server.log"
    data.mkdir(exist_ok=True)
    command = [program, "serve", data, "--listen", address, "--log-format=json", *options]
    with log.open("wb") as out:
        # An empty environment, so that no LZSEEK_ variable changes the server.
        server = Server(address, subprocess.Popen(command, stderr=out, env={}), log)
    try:
        wait_until(lambda: server.process.poll() is not None or server.events("serving"))
        assert server.process.poll() is None, log.read_text()
        server.address = server.events("listening")[0]["address"]
        yield server
    finally:
        server.stop()


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
