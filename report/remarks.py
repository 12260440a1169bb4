"""Many recordings' remarks, summed up so that each kind stands once, and in a reader's words."""

import re
from collections.abc import Iterable, Mapping

from scalpgraph.errors import listing
from scalpgraph.problems import Problem
from scalpgraph.wording import for_app

_NAMED = 3
_COMMAND = re.compile(r"`scalpgraph ([a-z ]*[a-z])[^`]*`")
_FLAG = re.compile(r"(?<![\w/.-])--([a-z][a-z-]*)")


def without_flags(message: str) -> str:
    """`message` for a reader with no terminal: a flag becomes the name of its setting."""
    message = _COMMAND.sub(r"scalpgraph's command “\1”", message)
    return _FLAG.sub(lambda flag: f"“{flag[1].replace('-', ' ').capitalize()}”", for_app(message))


def summed_up(remarks: Mapping[str, Iterable[str]], *, named: bool = False) -> list[str]:
    """One line per kind of remark, from each recording's own. The commonest comes first.

    With `named`, a line names its recordings, and does not count them out of all.
    """
    if len(remarks) == 1 and not named:
        return [text for texts in remarks.values() for text in texts]
    kinds: dict[str, dict[str, str]] = {}
    for name, texts in remarks.items():
        for text in texts:
            own = kinds.setdefault(Problem.of(text).code, {})
            own[name] = f"{own[name]} {text}" if name in own else text
    ordered = sorted(kinds.values(), key=len, reverse=True)
    return [_named(texts) if named else _line(texts, len(remarks)) for texts in ordered]


def _named(texts: dict[str, str]) -> str:
    name, first = next(iter(texts.items()))
    example = f"For example, {name}: " if len(set(texts.values())) > 1 else ""
    return f"{listing(texts)}. {example}{first}"


def _line(texts: dict[str, str], total: int) -> str:
    name, first = next(iter(texts.items()))
    if len(texts) == 1:
        return f"{name}: {first}"
    count = f"All {total}" if len(texts) == total else f"{len(texts)} of {total}"
    if len(set(texts.values())) > 1:
        return f"{count} recordings, such as {name}: {first}"
    named = "" if len(texts) == total else f" ({listing(texts, _NAMED)})"
    return f"{count} recordings{named}: {first}"
