"""What every result offers. Its sentences and its figure load only when they are asked for."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result(ABC):
    """A result: an `answer`, its `tables`, and a figure, which is what a notebook shows."""

    @property
    def answer(self) -> str:
        """What was found, in sentences."""
        from scalpgraph.report.answers import answer

        return answer(self)

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """Every table by name, the most telling first."""
        raise NotImplementedError

    @abstractmethod
    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw it, `width` mm wide. An empty `title` draws none."""

    def _repr_png_(self) -> bytes:
        png: bytes = self.plot()._repr_png_()  # type: ignore[attr-defined]
        return png


THE_ANSWER: Any = property(lambda result: result.answer, doc="The same as `answer`.")


def fitted(figure: "Figure", width: float | None, title: str | None) -> "Figure":
    """`figure` with the width in mm and the title that a user asked for, if any."""
    from scalpgraph.figures.fitting import fit

    return fit(figure, width, title)


def p_text(p: float, alpha: float) -> str:
    """Two digits of `p`, or more where those would hide its side of `alpha`."""
    texts = (f"{p:.{digits}g}" for digits in range(2, 18))
    return next(text for text in texts if (float(text) <= alpha) == (p <= alpha))
