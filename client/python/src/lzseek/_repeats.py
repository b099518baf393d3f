"""Finds the repeats that are worth compressing, in a fraction of the time that sending takes.

This is the Rust client's `pattern/repeats.rs`, step for step, which says why each is as it is.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from . import _v1 as v1

SHORTEST_PATTERN = 256
_SHORT_STRETCH = 4096
_EIGHTHS = (4, 2, 6, 1, 3, 5, 7)
_DRIFT = 77
_NEEDLE = 24
_SHORT_REPEAT = 64
_LZ4_REACH = 65_535


class _Repeat(NamedTuple):
    start: int
    length: int
    distance: int


_NO_REPEAT = _Repeat(0, 0, 0)


def find(text: bytes) -> v1.Pattern | Literal["none", "many"]:
    """The LZ77 parse of a few long repeats, unless none would pay or there are too many to list."""
    if not SHORTEST_PATTERN <= len(text) < 1 << 32:
        return "none"
    survey = _Survey(text)
    survey.cover(0, len(text))
    if survey.dense_bytes:
        literal_bytes = len(text) - sum(it.length for it in survey.long)
        if 2 * survey.dense_bytes > literal_bytes and 16 * survey.dense_bytes > len(text):
            return "many"
    return survey.parse() if survey.long else "none"


class _Survey:
    def __init__(self, text: bytes) -> None:
        self.text = text
        self.long: list[_Repeat] = []
        self.dense_bytes = 0

    def cover(self, start: int, end: int) -> None:
        if (repeat := self._probe(start, end)) is None:
            return
        shortest = max(_SHORT_STRETCH, len(self.text) // 256)
        if repeat.start - start >= shortest:
            self.cover(start, repeat.start)
        self.long.append(repeat)
        if end - (repeat.start + repeat.length) >= shortest:
            self.cover(repeat.start + repeat.length, end)

    def _probe(self, start: int, end: int) -> _Repeat | None:
        size = end - start
        long, reach, hits = max(size // 8, 128), size // 4, 0
        for turn, eighth in enumerate(_EIGHTHS[:1] if size < _SHORT_STRETCH else _EIGHTHS):
            at = start + size // 8 * eighth + _DRIFT * turn
            repeat = self._repeat_at(at, min(reach, _LZ4_REACH), start, end, long)
            if repeat.length >= long:
                return repeat
            if repeat.length >= _SHORT_REPEAT:
                hits += 1
            else:
                reach = max(reach // 4, size // 64)
        if size // 4 > _LZ4_REACH:
            far = self._repeat_at(start + size // 8 * 4, size // 4, start, end, long)
            if far.length >= long:
                return far
        if 2 * hits > len(_EIGHTHS):
            self.dense_bytes += size
        return None

    def _repeat_at(self, at: int, reach: int, start: int, end: int, long: int) -> _Repeat:
        needle = self.text[at : at + _NEEDLE]
        first = self.text.find(needle, max(at - reach, 0), at + _NEEDLE - 1)
        if first < 0:
            return _NO_REPEAT
        period = self.text.find(needle, first + 1, at + _NEEDLE) - first
        periodic = self._extend(at, period, start, end)
        is_best = periodic.length >= long or period == at - first
        return periodic if is_best else self._extend(at, at - first, start, end)

    def _extend(self, at: int, distance: int, start: int, end: int) -> _Repeat:
        # A view is compared without being copied.
        view, is_at, source = memoryview(self.text), self.text.startswith, at - distance
        before = _longest(
            at - max(start, distance),
            lambda done, more: is_at(view[at - done - more : at - done], source - done - more),
        )
        after = _longest(
            end - at, lambda done, more: is_at(view[at + done : at + done + more], source + done)
        )
        return _Repeat(at - before, before + after, distance)

    def parse(self) -> v1.Pattern:
        # Filled in place, since a constructor would copy the literals once more.
        pattern, view, done, literals = v1.Pattern(), memoryview(self.text), 0, []
        parse = pattern.lz77
        for repeat in (*self.long, _Repeat(len(self.text), 0, 0)):
            literals.append(view[done : repeat.start])
            for distance, length in (0, repeat.start - done), (repeat.distance, repeat.length):
                if length:
                    parse.distances.append(distance)
                    parse.lengths.append(length)
            done = repeat.start + repeat.length
        parse.literals = b"".join(literals)
        return pattern


def _longest(most: int, matches: Callable[[int, int], bool]) -> int:
    """How many of `most` bytes match, if `matches` says whether so many more do after those done."""
    done, block = 0, 64
    while done < most:
        more = min(block, most - done)
        if not matches(done, more):
            while more > 1:
                half = more // 2
                done, more = (done + half, more - half) if matches(done, half) else (done, half)
            break
        done, block = done + more, min(8 * block, 256 << 10)
    return done
