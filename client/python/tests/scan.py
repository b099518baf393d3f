"""Seeded corpora, and the plain scan that answers are compared with."""

from random import Random

Corpus = dict[str, bytes]


def corpus(rng: Random) -> Corpus:
    words = [rng.randbytes(rng.randint(1, 6)) for _ in range(30)] + [b"\n"]
    return {
        "empty": b"",
        "bin/every-byte": bytes(range(256)) + rng.randbytes(1000),
        "dna/one.fa": bytes(rng.choices(b"ACGT", k=3000)),
        "dna/two.fa": bytes(rng.choices(b"ACGT", k=1000)),
        "period": b"abc" * 700,
        "words.txt": b"".join(rng.choices(words, k=1000)),
        "été.txt": "un\ndeux cafés\ntrois\nquatre\n".encode(),
    }


def patterns(rng: Random, documents: Corpus, count: int) -> list[bytes]:
    """Substrings, of which a third have one byte changed. Their lengths straddle each border."""
    texts = [text for text in documents.values() if text]
    drawn = []
    for text in rng.choices(texts, k=count):
        start = rng.randrange(len(text))
        length = rng.choice([1, 2, 3, 5, 20, 125, 126, 127, 128, 255, 256, 900])
        pattern = bytearray(text[start : start + length])
        if rng.random() < 1 / 3:
            pattern[rng.randrange(len(pattern))] = rng.randrange(256)
        drawn.append(bytes(pattern))
    return drawn


def offsets(text: bytes, pattern: bytes) -> list[int]:
    found = [text.find(pattern)]
    while found[-1] >= 0:
        found.append(text.find(pattern, found[-1] + 1))
    return found[:-1]


def places(documents: Corpus, pattern: bytes) -> list[tuple[str, int]]:
    return [(name, at) for name in sorted(documents) for at in offsets(documents[name], pattern)]


def count(documents: Corpus, pattern: bytes) -> int:
    return len(places(documents, pattern))


def prefix_length(documents: Corpus, pattern: bytes) -> int:
    length = 0
    while length < len(pattern) and any(pattern[: length + 1] in it for it in documents.values()):
        length += 1
    return length
