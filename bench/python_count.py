"""Times one `count` from Python in process beside infini-gram's, and checks their answers.

Both index the same records as bytes. Each pattern is the text of 8 consecutive GPT-2 tokens.
"""

import argparse
import json
import resource
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from hashlib import sha256
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter_ns
from typing import Any

from infini_gram.engine import InfiniGramEngine

import lzseek

RECORD_CHARACTERS = 2000
PATTERN_TOKENS = 8
ROUNDS = 9
# Each round has patterns of its own, so that no search finds its memory in the cache.
PATTERNS_A_ROUND = 2000


def records(text: bytes) -> Iterator[str]:
    """Whole lines. The peer takes only UTF-8, so any other byte is replaced."""
    whole, start = text.decode(errors="replace"), 0
    while start < len(whole):
        end = whole.find("\n", start + RECORD_CHARACTERS) + 1 or len(whole)
        yield whole[start:end]
        start = end


def draw(texts: list[str]) -> list[str]:
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_pretrained("openai-community/gpt2")
    rng, patterns = Random(1), list[str]()
    while len(patterns) < ROUNDS * PATTERNS_A_ROUND:
        text = rng.choice(texts)
        offsets = tokenizer.encode(text).offsets
        if len(offsets) >= PATTERN_TOKENS:
            first = rng.randrange(len(offsets) - PATTERN_TOKENS + 1)
            patterns.append(text[offsets[first][0] : offsets[first + PATTERN_TOKENS - 1][1]])
    return patterns


def prepare(texts: list[str], folder: Path) -> None:
    """Builds the peer's index and draws the patterns, unless an earlier run has."""
    if (folder / "patterns.json").exists():
        return
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "records").mkdir(parents=True)
    lines = (json.dumps({"text": it}) + "\n" for it in texts)
    (folder / "records/all.jsonl").write_text("".join(lines))
    open_files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    command = [sys.executable, "-m", "infini_gram.indexing", "--token_dtype=u8", "--mem=4"]
    command += [f"--data_dir={folder}/records", f"--save_dir={folder}/index"]
    subprocess.run([*command, f"--ulimit={open_files}"], stdout=sys.stderr, check=True)
    (folder / "patterns.json").write_text(json.dumps(draw(texts)))


def time_each(count: Callable[[Any], Any], patterns: Sequence[object]) -> tuple[float, list[Any]]:
    """The median microseconds of a call, and the answers."""
    times, answers = [], []
    for pattern in patterns:
        started = perf_counter_ns()
        answer = count(pattern)
        times.append(perf_counter_ns() - started)
        answers.append(answer)
    return median(times) / 1000, answers


def compare(peer: InfiniGramEngine, ours: dict[str, lzseek.Index], patterns: list[str]) -> None:
    """Runs them in turns. Each is given a pattern in the form that it takes, made beforehand."""
    times: dict[str, list[float]] = {name: [] for name in ["infini-gram", *ours]}
    for start in range(0, len(patterns), PATTERNS_A_ROUND):
        asked = patterns[start : start + PATTERNS_A_ROUND]
        micros, expected = time_each(peer.count, [list(it.encode()) for it in asked])
        times["infini-gram"].append(micros)
        for name, index in ours.items():
            micros, counts = time_each(index.count, asked)
            if counts != [it["count"] for it in expected] or 0 in counts:
                sys.exit(f"{name} and infini-gram gave different counts")
            times[name].append(micros)
    baseline = median(times["infini-gram"])
    print(f"| One count | Median of {ROUNDS} rounds | Range | Times as fast |\n|---|---|---|---|")
    for name, it in times.items():
        spread = f"{min(it):.1f} to {max(it):.1f} µs"
        print(f"| {name} | {median(it):.1f} µs | {spread} | {baseline / median(it):.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="a file to index, and to draw the patterns from")
    parser.add_argument(
        "--cache",
        type=Path,
        default=Path(__file__).parent / "target/infini-gram",
        help="where the peer's index and the patterns are kept between runs",
    )
    arguments = parser.parse_args()
    text = arguments.text.read_bytes()
    texts = list(records(text))
    cached = arguments.cache.resolve() / sha256(text).hexdigest()[:16]
    prepare(texts, cached)

    peer = InfiniGramEngine(
        str(cached / "index"),
        eos_token_id=0,
        vocab_size=255,
        token_dtype="u8",
        load_to_ram=True,
        ds_prefetch_depth=0,
        sa_prefetch_depth=0,
        od_prefetch_depth=0,
    )
    with TemporaryDirectory() as folder:
        documents = ((str(number), it) for number, it in enumerate(texts))
        ours: dict[str, lzseek.Index] = {
            "`fm`": lzseek.build(folder, documents, kind="fm"),
            "`fm`, `mmap=False`": lzseek.open(folder, mmap=False),
        }
        compare(peer, ours, json.loads((cached / "patterns.json").read_text()))


if __name__ == "__main__":
    main()
