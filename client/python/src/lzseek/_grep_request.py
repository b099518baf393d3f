"""The options of a search for regular expressions, checked and put in a request."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, TypedDict

from . import _v1 as v1
from ._arguments import document_name, several, unsigned
from ._errors import InvalidInputError

DocumentReport = Literal["counts", "with_match", "without_match"]


class GrepOptions(TypedDict, total=False):
    """The keywords of `Index.grep`, which describes them."""

    fixed_strings: bool
    case: Literal["sensitive", "insensitive", "smart"]
    word: bool
    whole_line: bool
    multiline: bool
    invert: bool
    paths: Iterable[str]
    globs: Iterable[str]
    text: bool
    before: int
    after: int
    find_matches: bool
    max_line_bytes: int | None
    max_count: int | None
    limit: int | None
    explain: bool


def grep_request(
    index: str, patterns: str | Iterable[str], report: str, options: GrepOptions
) -> v1.GrepRequest:
    fields: dict[str, Any] = {}
    for name, value in options.items():
        if name not in GrepOptions.__annotations__:
            raise TypeError(f"grep() got an unexpected keyword argument {name!r}")
        fields[name] = _CHECKS.get(name, _flag)(name, value)
    if isinstance(patterns, str | bytes):
        patterns = [patterns]
    return v1.GrepRequest(
        index=index,
        patterns=list(map(_expression, patterns)),
        report=_choice("report", report),
        **fields,
    )


def _expression(pattern: object) -> str:
    if not isinstance(pattern, str):
        kind = type(pattern).__name__
        raise TypeError(rf"a regular expression is a str, not {kind}; write a byte as (?-u:\xff)")
    try:
        pattern.encode()
    except UnicodeEncodeError:
        raise InvalidInputError(f"the pattern {pattern!r} is not valid Unicode") from None
    return pattern


def _flag(_: str, value: object) -> bool:
    return bool(value)


def _choice(field: str, value: str) -> str:
    """The value of the field's enum whose name ends with this word."""
    values = v1.GrepRequest.DESCRIPTOR.fields_by_name[field].enum_type
    assert values is not None
    names = {it.name.split("_", 2)[2].lower(): it.name for it in values.values}
    if value not in names:
        raise InvalidInputError(f"{field} must be one of {', '.join(names)}, not {value!r}")
    return str(names[value])


def _at_most(bits: int) -> Callable[[str, int | None], int]:
    """On the wire 0 means no limit, which a caller who passes 0 hardly wants."""
    return lambda name, value: 0 if value is None else unsigned(name, value, bits=bits, least=1)


_CHECKS: dict[str, Callable[[str, Any], object]] = {
    "case": _choice,
    "paths": lambda name, paths: list(map(document_name, several(name, paths))),
    "globs": several,
    "before": unsigned,
    "after": unsigned,
    "max_line_bytes": _at_most(32),
    "max_count": _at_most(64),
    "limit": _at_most(64),
}
