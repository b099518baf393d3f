"""The answers, as plain values."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Literal, TypeVar

from google.protobuf.message import Message

from . import _v1 as v1

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Flat = TypeVar("Flat", bound="DataclassInstance")
Strand = Literal["+", "-"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Lines:
    """The lines around a hit: one stretch of its document, with the hit and the line ends in it."""

    text: bytes
    offset: int
    """Where `text` starts in the document."""
    first_line: int
    """The line on which `text` starts, from 1."""
    cut_start: bool
    """Whether `max_line_bytes` left out the start of the lines that were asked for."""
    cut_end: bool
    """Whether it left out their end."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Hit:
    """One occurrence of a pattern."""

    document: str
    offset: int
    """Where it starts in the document, in bytes from 0."""
    before: bytes
    """The text before it, if context was asked for."""
    after: bytes
    """The text after it, if context was asked for."""
    line: int | None
    """The line on which it starts, from 1, if asked for."""
    column: int | None
    """Where it starts in that line, in bytes from 1, if asked for."""
    lines: Lines | None
    strand: Strand
    """`-` if the document holds the pattern's reverse complement here."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Span:
    """A stretch of a text that occurs, and lies within no longer one that does."""

    start: int
    """Where it starts in the text, in bytes from 0."""
    length: int
    count: int
    """How often it occurs in the index."""
    hits: tuple[Hit, ...]
    """Some of those occurrences."""


@dataclass(frozen=True, slots=True, kw_only=True)
class PrefixMatch:
    """The longest prefix of a pattern that occurs. Both fields are 0 if none does."""

    length: int
    count: int


@dataclass(frozen=True, slots=True, kw_only=True)
class SearchStats:
    """The work that one search did, summed over the index's segments."""

    decompressed: bool
    """Whether the server expanded the pattern before searching."""
    trie_steps: int
    slice_probes: int
    lce_queries: int
    suffix_array_steps: int
    blocks_searched: int


@dataclass(frozen=True, slots=True, kw_only=True)
class DocumentInfo:
    """One of an index's documents, with its length in bytes."""

    name: str
    size: int


@dataclass(frozen=True, slots=True, kw_only=True)
class DocumentMatch:
    """A document that meets a query."""

    name: str
    size: int
    counts: tuple[int, ...]
    """The occurrences in it of each pattern of `all_of`, and then of each of `any_of`."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Shard:
    """Which part of a corpus an index holds. The numbers start from 0."""

    number: int
    count: int


@dataclass(frozen=True, slots=True, kw_only=True)
class IndexInfo:
    """What a server says about one of its indexes."""

    name: str
    kind: str
    documents: int
    text_bytes: int
    index_bytes: int
    segments: int
    fold_case: bool
    shard: Shard | None
    store_text: str | None = None
    """The form in which it keeps a copy of its text, such as `"plain"`, if it does."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Added:
    """What `Index.add` did."""

    documents: int
    """A name that came twice counts once."""
    replaced: int
    """How many of those took the place of one that the index had."""


def flat(result: type[Flat], message: Message) -> Flat:
    """A result whose fields are copied, by name, from the message."""
    return result(**{field.name: getattr(message, field.name) for field in fields(result)})


def index_info(message: v1.IndexInfo) -> IndexInfo:
    shard = flat(Shard, message.shard) if message.HasField("shard") else None
    return replace(flat(IndexInfo, message), shard=shard, store_text=message.store_text or None)


def hit(message: v1.Hit, strand: Strand = "+") -> Hit:
    return Hit(
        document=message.document,
        offset=message.offset,
        before=message.before,
        after=message.after,
        line=message.line or None,
        column=message.column or None,
        lines=flat(Lines, message.lines) if message.HasField("lines") else None,
        strand=strand,
    )


def span(message: v1.Span) -> Span:
    hits = tuple(map(hit, message.hits))
    return Span(start=message.start, length=message.length, count=message.count, hits=hits)


def document_match(message: v1.DocumentMatch) -> DocumentMatch:
    return DocumentMatch(name=message.name, size=message.size, counts=tuple(message.counts))
