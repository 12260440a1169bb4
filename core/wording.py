"""A remedy in its reader's terms: flags in the terminal, keywords in Python, controls in the app.

Every message is written for the terminal. This is the one place that rewords it.
"""

import os
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from scalpgraph.kinds import KINDS

# Each flag's control in the app, if it has one. Declared options add theirs through `introduce`.
CONTROLS = {
    "active": "",
    "all-pairs": "",
    "baseline": "Baseline",
    "channel": "Electrodes",
    "jobs": "",
    "max-lag": "Largest lag",
    "output": "",
    "paper": "The paper's matching",
    "param": "Parameters",
    "participants": "Add a participants table",
    "permutations": "Permutations",
    "pooled": "Take the events as one",
    "replace": "Replace",
    "scheduler": "",
    "source": "",
    "step": "Step",
    "timeout": "",
    "to": "To electrodes",
}
# Keywords that are not simply the flag's name.
KEYWORDS = {
    "channel": "channels",
    "to": "targets",
}
# Each command's method of `Study`, and its place in the app.
COMMANDS = {kind.command: (kind.method, f"the {kind.page} page") for kind in KINDS if kind.page} | {
    "check": ("check", "the Study page"),
    "delete": ("delete", "“Rename or delete” on the Study page"),
    "ingest": ("ingest", ""),
    "match": ("delays", "the Bursts page"),
    "participants": ("add_participants", "“Add data” on the Study page"),
}

# Commands that do what the app cannot.
_ONLY_IN_PYTHON = {
    "inspect --source FOLDER": "Python's study.inspect(source=FOLDER)",
    "query --write": "Python's study.query(write=True)",
}
_SWITCHES = {"all-pairs", "paper", "pooled", "replace"}
# Ingest takes several measures and bands, and the analyses take one.
_BOTH_WAYS = ("measure", "band")
_CHOICES = (
    r"auto|own|none|average|laplacian|imcoh|d?wpli|plv|ppc|condition|cohort|biosemi\d+|[+-][xy]"
)
_PLACEHOLDER = r"\d+(?:\.\d+)?|'[^']*'|\"[^\"]*\"|[A-Z]{3,}"
# What stands in backticks is a whole command, to be typed as it is.
_PHRASE = re.compile(
    r"`scalpgraph (?P<command>[^`]*)`|(?<![\w/.-])--(?P<flag>[a-z-]+)(?![\w-])"
    rf"(?: (?:(?P<word>{_CHOICES})|(?P<value>{_PLACEHOLDER}))(?![\w=-]))?"
)

_BARE = re.compile(r"[\w./+][\w./+:=-]*|--?[\w-]+|-[\d.]+")
# What sh, PowerShell or cmd.exe does not take literally between double quotes.
_EXPANDED = re.compile(r'["“”„`\n]|\$(?![ )|]|\Z)|!(?![ =])|%.*%|\\([\\$]|\Z)')

_as_written: ContextVar[bool] = ContextVar("as_written", default=False)


@contextmanager
def terminal_words() -> Iterator[None]:
    """Leave errors and warnings as they are written: for the terminal, or to reword them later."""
    before = _as_written.set(True)
    try:
        yield
    finally:
        _as_written.reset(before)


def for_caller(message: str) -> str:
    """`message` with Python's keywords, unless `terminal_words` is in force."""
    return message if _as_written.get() else _PHRASE.sub(_in_python, message)


def for_app(message: str) -> str:
    """`message` with the app's controls, or with Python's keywords where the app has none."""
    return _PHRASE.sub(_in_app, message)


def introduce(flag: str, name: str, label: str, *, switch: bool) -> None:
    """Make a declared option known by its keyword and its control."""
    CONTROLS[flag] = label or CONTROLS.get(flag, "")
    if name != flag.replace("-", "_") and flag not in _BOTH_WAYS:
        KEYWORDS[flag] = name
    if switch:
        _SWITCHES.add(flag)


def keyword(flag: str) -> str:
    """The keyword that stands for ``--flag``."""
    return KEYWORDS.get(flag, flag.replace("-", "_"))


def quoted(text: str) -> str:
    """`text` as one argument of a command that can be pasted in sh, PowerShell and cmd.exe.

    Some text, such as ``$name``, has no form that all three read alike. It is then quoted for this
    machine: for sh, or on Windows for PowerShell, and for cmd.exe too if it has no ``$``.
    """
    if _BARE.fullmatch(text):
        return text
    if not _EXPANDED.search(text):
        return f'"{text}"'
    if os.name != "nt":
        return shlex.quote(text)
    if re.search("[$`“”„]", text):
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"
    # A Windows program reads backslashes in pairs where a quote follows them.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'


def _in_python(found: re.Match[str]) -> str:
    if (flag := found["flag"]) is None:
        method, _ = COMMANDS.get(found["command"], ("", ""))
        return f"`study.{method}()`" if method else found[0]
    if flag not in CONTROLS:
        return found[0]
    if flag == "param":
        return "the keyword" + found[0].removeprefix("--param")
    if flag in _SWITCHES:
        return f"{keyword(flag)}=True" + found[0].removeprefix(f"--{flag}")
    plural = "s" if flag in _BOTH_WAYS and "ingest" in found.string.lower() else ""
    value = f'"{found["word"]}"' if found["word"] else found["value"] or ""
    return f"{keyword(flag)}{plural}={value}"


def _in_app(found: re.Match[str]) -> str:
    if (flag := found["flag"]) is None:
        command = found["command"]
        place = COMMANDS.get(command, ("", ""))[1] or _ONLY_IN_PYTHON.get(command, found[0])
        starts = found.start() == 0 or found.string[: found.start()].endswith(". ")
        return place[0].upper() + place[1:] if starts else place
    if not CONTROLS.get(flag):
        return f"Python's {_in_python(found)}" if flag in CONTROLS else found[0]
    value = found["word"] or found["value"]
    told = value and (value != "auto" or flag == "preset") and not value.isupper()
    return f"“{CONTROLS[flag]}”" + (f": {value}" if told else "")
