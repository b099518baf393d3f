"""Every public name and signature of the latest release still works."""

import inspect
from pathlib import Path

import pytest

import lzseek

RELEASED = Path(__file__).with_name("released_api.txt").read_text().splitlines()


def find(name: str) -> object:
    first, *rest = name.split(".")
    assert first in lzseek.__all__
    found = getattr(lzseek, first)
    for attribute in rest:
        found = getattr(found, attribute)
    return found


@pytest.mark.parametrize("line", [it for it in RELEASED if "(" in it])
def test_a_signature_has_only_gained_optional_keywords(line: str) -> None:
    name, released = line[: line.index("(")], line[line.index("(") :]
    released_names = {it.split("=")[0] for it in released.strip("()").split(", ")}
    kept = []
    for parameter in inspect.signature(find(name)).parameters.values():
        is_optional = parameter.kind is parameter.KEYWORD_ONLY
        is_optional &= parameter.default is not parameter.empty
        if parameter.name in released_names or not is_optional:
            kept.append(parameter.replace(annotation=parameter.empty))
    assert str(inspect.Signature(kept)) == released


@pytest.mark.parametrize("line", [it for it in RELEASED if "(" not in it])
def test_a_name_is_still_there_with_its_base_classes(line: str) -> None:
    name, *bases = line.split()
    found = find(name)
    assert set(bases) <= {it.__name__ for it in getattr(found, "__mro__", ())}


def test_importing_everything_does_not_hide_the_built_in_open() -> None:
    assert "open" not in lzseek.__all__
