"""The name of a flag works as its keyword, such as ``covariate="age"`` for `covariates`."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Any, TypeVar, cast

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.options import described, nearest, options_of
from scalpgraph.wording import KEYWORDS

_Method = TypeVar("_Method", bound=Callable[..., Any])


def accepting_flags(method: _Method) -> _Method:
    """Let a method of `Study` take the names of its flags too. A subjects' column comes first."""
    parameters = signature(method).parameters
    chooses = any(parameter.kind is Parameter.VAR_KEYWORD for parameter in parameters.values())
    flags = {flag.replace("-", "_"): name for flag, name in KEYWORDS.items()}
    flags |= {"band": "bands", "measure": "measures"}

    @wraps(method)
    def call(study: Any, /, *args: Any, **given: Any) -> Any:
        for flag in [name for name in given if name not in parameters]:
            name = flags.get(flag, flag)
            if name in parameters and not (chooses and flag in study.subjects()):
                if given.get(name) is not None:
                    raise ScalpgraphError(f"{flag} and {name} are the same option. Give only one.")
                given[name] = given.pop(flag)
            elif not chooses:
                raise _unknown_option(flag, list(parameters)[1:])
        return method(study, *args, **given)

    return cast(_Method, call)


def explaining(*kinds: type) -> Callable[[_Method], _Method]:
    """Add to a method's docstring the help of those parameters that are options of `kinds`."""

    def explain(method: _Method) -> _Method:
        parameters, docstring = signature(method).parameters, method.__doc__ or ""
        options = (
            option
            for name, option in options_of(*kinds).items()
            if name in parameters and f"  {name}: " not in docstring
        )
        method.__doc__ = described(docstring, "Other Parameters", options)
        return method

    return explain


def _unknown_option(name: str, options: list[str]) -> ScalpgraphError:
    meant = nearest(name, options)
    remedy = f"Did you mean {meant!r}?" if meant else f"Choose from: {listing(options, 50)}."
    return ScalpgraphError(f"There is no option {name!r}. {remedy}")
