"""`Problem`: what a user is told about a recording or a file, with a code for its kind."""

import re
from typing import Self


class Problem(str):
    """A sentence or two, with the flag that mends the problem if there is one.

    It is text, so that tables and the store hold it as it is. `wording` turns its flags into
    Python's keywords or the app's controls.

    Attributes:
        code: Its kind, such as "dropped_channels". Problems of one kind are told together.
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        problem = super().__new__(cls, text)
        problem.code = code
        return problem

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    @classmethod
    def of(cls, text: str) -> "Problem":
        """Return `text` as a problem. If it was kept without a code, its opening words are that."""
        if isinstance(text, Problem):
            return text
        opening = re.split(r"[:(]|\.\s", text, maxsplit=1)[0]
        return cls(re.sub(r"\d+([.,]\d+)*", "#", opening), text)

    def about(self, name: str) -> "Problem":
        """Return it with the name of its file or recording in front."""
        return self if self.startswith(name) else Problem(self.code, f"{name}: {self}")

    def without(self, name: str) -> "Problem":
        """Return it without that name in front."""
        return Problem(self.code, self.removeprefix(f"{name}: "))
