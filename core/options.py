"""An option is declared once, as a field of a frozen dataclass.

Its keyword in Python, its flag, its line of help, its key in a recipe and its label in the app all
follow from that field.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from difflib import get_close_matches
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin

from scalpgraph import wording
from scalpgraph.errors import ScalpgraphError

_Kind = TypeVar("_Kind", bound=type)
_Value = TypeVar("_Value")

_EXPECTED = {
    bool: "true or false, without quotation marks",
    int: "a whole number",
    float: "a number",
    str: "text in quotation marks",
    list: "a name, or a list of names",
    dict: "a table of names and values",
}


@dataclass(frozen=True)
class Option:
    """One field, with all that was declared of it.

    Attributes:
        flag: Without its dashes.
        label: Its control in the app, if it has one.
        heading: Where a command's help lists it.
        parse: Makes its value from the words of a repeated flag.
    """

    name: str
    annotation: Any
    default: Any
    help: str
    flag: str
    label: str
    heading: str
    metavar: str | None
    parse: Callable[[Sequence[str]], Any] | None

    @property
    def kind(self) -> type:
        """bool, int, float, str, list or dict."""
        union = get_args(self.annotation) if isinstance(self.annotation, UnionType) else ()
        own = next((one for one in union if one is not NoneType), self.annotation)
        if origin := get_origin(own):
            return dict if issubclass(origin, Mapping) else list
        return own  # type: ignore[no-any-return]

    def read(self, value: Any) -> Any:
        """Return a keyword's value. A table may be written as its flag is."""
        if self.kind is bool and isinstance(value, str):  # As a switch, "false" would be true.
            self.check(value)
        if self.parse and self.kind is dict and value and not isinstance(value, Mapping):
            return self.parse([str(item) for item in as_list(value)])
        return value

    def check(self, value: object) -> None:
        """Refuse a value from a file that has another type."""
        if self.kind is bool:
            fits = value in (True, False)
        elif self.kind is list:
            fits = all(isinstance(one, str | int | float) for one in as_list(value))
            fits = fits and not isinstance(value, Mapping)
        else:
            fits = isinstance(value, int | float if self.kind is float else self.kind)
            fits = fits and not isinstance(value, bool)
        if not fits:
            raise ScalpgraphError(f"{self.name} is {value!r}. Give {_EXPECTED[self.kind]}.")


def option(default: _Value, help: str, **more: Any) -> _Value:
    """A field that users set. `more` are the flag, label, heading, metavar or parse of `Option`."""
    about = {"help": help, **more}
    if isinstance(default, dict):
        return field(default_factory=default.copy, metadata=about)  # type: ignore[return-value]
    return field(default=default, metadata=about)


def declared(heading: str) -> Callable[[_Kind], _Kind]:
    """Mark a dataclass of options. Its help then lists them, and messages can name them."""

    def declare(kind: _Kind) -> _Kind:
        found = {}
        for one in fields(kind):
            if one.metadata:
                default = one.default if one.default_factory is MISSING else one.default_factory()
                usual = {"flag": one.name.replace("_", "-"), "label": "", "heading": heading}
                about: dict[str, Any] = {**usual, "metavar": None, "parse": None, **one.metadata}
                found[one.name] = Option(one.name, one.type, default, **about)
        for own in found.values():
            wording.introduce(own.flag, own.name, own.label, switch=own.kind is bool)
        _OPTIONS[kind] = found
        kind.__doc__ = described(kind.__doc__, "Attributes", found.values())
        return kind

    return declare


_OPTIONS: dict[type, dict[str, Option]] = {}


def options_of(*kinds: type) -> dict[str, Option]:
    """The options of these dataclasses, by keyword. Where two share one, the first has it."""
    found: dict[str, Option] = {}
    for kind in kinds:
        found |= {name: one for name, one in _OPTIONS[kind].items() if name not in found}
    return found


def split(given: Mapping[str, Any], kind: type) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keywords that are options of `kind`, and the others. None counts as not given."""
    own: dict[str, Any] = {}
    others: dict[str, Any] = {}
    for name, value in given.items():
        if value is None:
            continue
        if option := _OPTIONS[kind].get(name):
            own[name] = option.read(value)
        else:
            others[name] = value
    return own, others


def among(arguments: Mapping[str, Any], *kinds: type) -> dict[str, Any]:
    """Return those of a call's arguments that are options of `kinds`, and that were given."""
    return {name: arguments[name] for name in options_of(*kinds) if arguments.get(name) is not None}


def plain(value: Any) -> Any:
    """Return a value as JSON and TOML can hold it: without None, tuples and NumPy's numbers."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, str):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def described(docstring: str | None, section: str, options: Iterable[Option]) -> str:
    """A docstring, with a section that has a line per option."""
    from inspect import cleandoc

    lines = [f"    {one.name}: {one.help}" for one in options]
    return "\n".join([cleandoc(docstring or ""), "", f"{section}:", *lines])


def nearest(name: str, names: Iterable[str]) -> str | None:
    """What a misspelt `name` may have meant."""
    return next(iter(get_close_matches(name, list(names), 1, 0.75)), None)


def misspelt_option(name: str) -> str:
    """Return a sentence that names the option that a keyword may have meant, or else ""."""
    meant = nearest(name, options_of(*_OPTIONS))
    return f" Did you mean the option {meant!r}?" if meant and meant != name else ""


def as_list(value: Any) -> list[Any]:
    """None, one value or several, as a list."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def value_name(value: object) -> str:
    """A column's value as text, with 30.0 as 30."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def words(items: Sequence[str]) -> list[str]:
    """The values of a repeated flag, each of which may list several with commas."""
    return [word.strip() for item in items for word in item.split(",")]


def pairs(flag: str, items: Sequence[str] | None) -> list[tuple[str, str]]:
    """Split the values of a repeated ``--flag NAME=VALUE``."""
    parts = [item.partition("=") for item in items or ()]
    for name, equals, value in parts:
        if not (name.strip() and equals):
            raise ScalpgraphError(f"{flag} takes NAME=VALUE, not {name + equals + value!r}.")
    return [(name.strip(), value) for name, _, value in parts]
