"""Times `count_batch` from Python beside `lzseek count --file`, and checks their answers."""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "client/python/tests"))

import scan
from servers import serve

import lzseek

PATTERNS = 100_000
PATTERN_BYTES = 20
SCANNED_PATTERNS = 100
ROUNDS = 9

WHOLE_PROGRAM = """
import sys, lzseek
patterns = open(sys.argv[2], "rb").read().splitlines()
print("\\n".join(map(str, lzseek.Client(sys.argv[1]).count_batch(patterns))))
"""


def draw(text: bytes) -> list[bytes]:
    """The same substrings in every run. Each can be a line of a file of patterns."""
    rng, patterns = Random(1), []
    for _ in range(100 * PATTERNS):
        start = rng.randrange(len(text))
        pattern = text[start : start + PATTERN_BYTES]
        is_a_line = pattern.isascii() and pattern.decode().isprintable() and not pattern.isspace()
        if len(pattern) == PATTERN_BYTES and is_a_line:
            patterns.append(pattern)
            if len(patterns) == PATTERNS:
                return patterns
    sys.exit(f"the text has too few lines of {PATTERN_BYTES} printable bytes")


def time_call(address: str, file: Path) -> tuple[float, list[int]]:
    """Like the command line, it reads the file and connects."""
    started = time.perf_counter()
    with lzseek.Client(address) as client:
        counts = client.count_batch(file.read_bytes().splitlines())
    return time.perf_counter() - started, counts


def time_program(*command: str | Path) -> tuple[float, list[int]]:
    """Each line that it prints ends with a count."""
    started = time.perf_counter()
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return time.perf_counter() - started, [int(it.split()[-1]) for it in output.splitlines()]


def compare(ways: dict[str, Callable[[], tuple[float, list[int]]]], scanned: list[int]) -> None:
    """Runs them in turns, and gives each as a multiple of the first."""
    _, expected = next(iter(ways.values()))()
    if len(expected) != PATTERNS or expected[: len(scanned)] != scanned:
        sys.exit("the counts differ from those of a plain scan")
    times: dict[str, list[float]] = {name: [] for name in ways}
    for _ in range(ROUNDS):
        for name, run in ways.items():
            seconds, counts = run()
            if counts != expected:
                sys.exit(f"{name} gave other counts")
            times[name].append(1000 * seconds)
    baseline = median(next(iter(times.values())))
    print(f"| {PATTERNS:,} patterns | Median of {ROUNDS} | Range | Ratio |\n|---|---|---|---|")
    for name, it in times.items():
        spread = f"{min(it):.0f} to {max(it):.0f} ms"
        print(f"| {name} | {median(it):.0f} ms | {spread} | {median(it) / baseline:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder of lzseek and lzseek-server")
    parser.add_argument("text", type=Path, help="a file to index, and to draw the patterns from")
    arguments = parser.parse_args()
    rust, program = (arguments.binaries.resolve() / it for it in ["lzseek", "lzseek-server"])
    text = arguments.text.read_bytes()
    patterns = draw(text)
    scanned = [len(scan.offsets(text, it)) for it in patterns[:SCANNED_PATTERNS]]

    with TemporaryDirectory() as scratch:
        folder, file = Path(scratch), Path(scratch, "patterns")
        file.write_bytes(b"\n".join(patterns))
        build = [program, "build", folder / "data/text", arguments.text, "--format=bytes"]
        subprocess.run(build, stdout=sys.stderr, check=True)
        with serve(folder, program=program) as server:
            count = [rust, "count", "--server", server.address, "--format=text", "--file", file]
            python: list[str | Path] = [sys.executable, "-c", WHOLE_PROGRAM, server.address, file]
            ways = {
                "`lzseek count --file`": lambda: time_program(*count),
                "`count_batch`": lambda: time_call(server.address, file),
                "A whole Python program": lambda: time_program(*python),
            }
            compare(ways, scanned)


if __name__ == "__main__":
    main()
