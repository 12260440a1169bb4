"""A Griffe extension that shows what `help()` shows.

`@explaining` and `@declared` add the help of options to a docstring at import. The source lacks it.
"""

import inspect
from typing import Any

import griffe

from scalpgraph.options import options_of


class DeclaredOptions(griffe.Extension):
    """Takes the docstrings of the decorated objects from the running code."""

    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        _redescribed(func, "explaining")

    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        if running := _redescribed(cls, "declared"):
            for name, option in options_of(running).items():
                cls[name].value = repr(option.default)

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = _with_examples(obj.docstring.value)


def _with_examples(docstring: str) -> str:
    """Only under this heading are the lines of a session shown as code."""
    return docstring.replace("\nExample:\n", "\nExamples:\n")


def _redescribed(found: griffe.Function | griffe.Class, decorator: str) -> Any:
    """The running object, if it has that decorator. `found` then gets its docstring."""
    if not any(one.callable_path.endswith(f".{decorator}") for one in found.decorators):
        return None
    running = griffe.dynamic_import(found.path)
    found.docstring.value = _with_examples(inspect.getdoc(running))
    return running
