"""Finds the repeats that are worth compressing, in a fraction of the time that sending takes.

This is the Rust client's `pattern/repeats.rs`, probe for probe, which says why each is as it is.
"""

from typing import Literal, NamedTuple

from . import _v1 as v1

SHORTEST_PATTERN = 256
_SHORT_STRETCH = 4096
_EIGHTHS = (4, 2, 6, 1, 3, 5, 7)
_DRIFT = 77
_NEEDLE = 24
_MOST_COPIES = 8
_REACH = 32 << 10
_LZ4_MEMORY = 4096
_FEW_BYTES = 256


class _Repeat(NamedTuple):
    start: int
    length: int
    distance: int

    def suits_lz4(self) -> bool:
        return self.distance <= _LZ4_MEMORY and self.length >= min(max(4 * self.distance, 80), 256)


_NO_REPEATS = _Repeat(0, 0, 0), _Repeat(0, 0, 0)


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
        long, reach, hits = max(size // 8, 128), min(_REACH, size // 4), 0
        for turn, eighth in enumerate(_EIGHTHS[:1] if size < _SHORT_STRETCH else _EIGHTHS):
            at = start + size // 8 * eighth + _DRIFT * turn
            periodic, best = self._repeats_at(at, reach, start, end, long)
            if best.length >= long:
                return best
            if best.length:
                hits += periodic.suits_lz4()
            else:
                reach = max(reach // 4, min(_REACH, size // 128))
            if 2 * hits > len(_EIGHTHS):
                self.dense_bytes += size
                return None
        if size // 8 > _REACH:
            _, far = self._repeats_at(start + size // 8 * 4, size // 8, start, end, long)
            if far.length >= long:
                return far
        return self._whole_copies(start, end, long)

    def _whole_copies(self, start: int, end: int, long: int) -> _Repeat | None:
        at = end - _NEEDLE
        for copies in range(_MOST_COPIES, 1, -1):
            distance = (end - start) // copies
            if self.text.startswith(self.text[at:end], at - distance):
                repeat = self._extend(at, distance, start, end)
                if repeat.length >= long:
                    return repeat
        return None

    def _repeats_at(
        self, at: int, reach: int, start: int, end: int, long: int
    ) -> tuple[_Repeat, _Repeat]:
        needle = self.text[at : at + _NEEDLE]
        first = self.text.find(needle, max(at - reach, 0), at + _NEEDLE - 1)
        if first < 0:
            return _NO_REPEATS
        period = self.text.find(needle, first + 1, at + _NEEDLE) - first
        periodic = self._extend(at, period, start, end)
        is_best = periodic.length >= long or period == at - first
        return periodic, periodic if is_best else self._extend(at, at - first, start, end)

    def _extend(self, at: int, distance: int, start: int, end: int) -> _Repeat:
        before = _matching(self.text, at, distance, at - max(start, distance), backwards=True)
        after = _matching(self.text, at, distance, end - at, backwards=False)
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


def _matching(text: bytes, at: int, distance: int, most: int, *, backwards: bool) -> int:
    """How many of `most` bytes, on one side of `at`, are the same as those `distance` earlier."""
    done, block, has_mismatch = 0, _FEW_BYTES, False
    while done < most:
        more = min(block, most - done)
        start = at - done - more if backwards else at + done
        source = start - distance
        if more <= _FEW_BYTES:
            # In the two as numbers, the highest bit that differs is in the first byte that does.
            order: Literal["little", "big"] = "little" if backwards else "big"
            ours = int.from_bytes(text[start : start + more], order)
            if difference := ours ^ int.from_bytes(text[source : source + more], order):
                return done + more - (difference.bit_length() + 7) // 8
        # A view is compared without being copied.
        elif not text.startswith(memoryview(text)[start : start + more], source):
            block, has_mismatch = max(more // 4, _FEW_BYTES), True
            continue
        done += more
        if not has_mismatch:
            block = min(8 * block, 256 << 10)
    return done
