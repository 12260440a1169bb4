"""Where the electrodes are, and which ones are neighbours."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scalpgraph import geometry
from scalpgraph.arrays import Bools, Floats, Ints, frozen
from scalpgraph.errors import ScalpgraphError, listing

MAX_ELECTRODES = 1024


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """Electrodes seen from above: nose up, left ear left. Build one with `from_positions`.

    Attributes:
        names: One per electrode.
        positions: (n, 2).
        neighbors: (n, n), true where two Voronoi cells share a boundary inside the convex hull.
        projected: Whether the positions are radians from the top of the head.
    """

    names: tuple[str, ...]
    positions: Floats
    neighbors: Bools
    projected: bool = False

    @classmethod
    def from_positions(
        cls, names: Iterable[str], positions: ArrayLike, *, projected: bool = False
    ) -> "Layout":
        """Take (n, 2) positions as given, or project (n, 3) ones (x right, y nose, z up).

        Set `projected` for (n, 2) positions that already are radians from the top of the head.
        """
        labels = tuple(str(name) for name in names)
        points = _checked_positions(labels, positions)
        if points.shape[1] == 3:
            _check_apart(labels, points)
            points, projected = geometry.project(points), True
        _check_apart(labels, points)
        _check_spread(labels, points)
        return cls(labels, frozen(points), frozen(geometry.voronoi_neighbors(points)), projected)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Layout: {len(self)} electrodes, {self.neighbors.sum() // 2} neighbour pairs>"

    @cached_property
    def neighbor_pairs(self) -> Ints:
        """(2, pairs): the rows and the columns of `neighbors`, so each pair in both directions."""
        return frozen(np.ascontiguousarray(np.nonzero(self.neighbors), dtype=np.int64))

    @cached_property
    def cells(self) -> tuple[Floats, ...]:
        """Each electrode's Voronoi cell, clipped to the convex hull, as (k, 2) corners."""
        return geometry.voronoi_cells(self.positions)

    @cached_property
    def head(self) -> tuple[float, float, float]:
        """x, y and radius of a circle that stands for the head and holds every electrode."""
        low, high = self.positions.min(axis=0), self.positions.max(axis=0)
        centre = np.zeros(2) if self.projected else (low + high) / 2
        reach = np.linalg.norm(self.positions - centre, axis=1).max()
        radius = max(reach, np.pi / 2 if self.projected else 0.0)
        return float(centre[0]), float(centre[1]), 1.04 * float(radius)

    def index(self, name: str) -> int:
        """Where `name` stands in `names`. Case does not matter unless it tells two apart."""
        if name in self.names:
            return self.names.index(name)
        found = [i for i, known in enumerate(self.names) if known.casefold() == name.casefold()]
        if len(found) != 1:
            raise ScalpgraphError(
                f"Unknown electrode {name!r}. Choose from: {listing(self.names, 70)}."
            )
        return found[0]

    def subset(self, names: Iterable[str]) -> "Layout":
        """These electrodes, in this order and in the same places, with new cells."""
        rows = [self.index(name) for name in names]
        kept = [self.names[row] for row in rows]
        return Layout.from_positions(kept, self.positions[rows], projected=self.projected)


def _checked_positions(names: tuple[str, ...], positions: ArrayLike) -> Floats:
    try:
        points = np.array(positions, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ScalpgraphError(f"Positions must be rows of 2 or 3 numbers: {error}.") from error
    n = len(names)
    if points.shape not in ((n, 2), (n, 3)):
        raise ScalpgraphError(
            f"{n} names need positions of shape ({n}, 2) or ({n}, 3), not {points.shape}."
        )
    if not 3 <= n <= MAX_ELECTRODES:
        raise ScalpgraphError(
            f"A layout needs 3 to {MAX_ELECTRODES:,} electrodes, and this one has {n:,}."
        )
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ScalpgraphError(f"Electrode names occur twice ({listing(twice)}). Rename them.")
    if lost := [names[i] for i in np.flatnonzero(~np.isfinite(points).all(axis=1))]:
        raise ScalpgraphError(
            f"Electrodes have no finite position ({listing(lost)}). Give one, or leave them out."
        )
    return points


def _check_apart(names: tuple[str, ...], points: Floats) -> None:
    distances = np.linalg.norm(points[:, None] - points[None], axis=-1)
    same = np.argwhere(np.triu(distances <= 10 * geometry.TOLERANCE * geometry.extent(points), 1))
    if len(same):
        pairs = listing((f"{names[i]} and {names[j]}" for i, j in same), 5)
        raise ScalpgraphError(
            f"Electrodes are in the same place ({pairs}). "
            "Correct the positions, or leave one of each pair out."
        )


def _check_spread(names: tuple[str, ...], points: Floats) -> None:
    long, short = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if short <= 10 * geometry.TOLERANCE * long:
        raise ScalpgraphError(
            f"The electrodes ({listing(names)}) lie on one line, so they have no Voronoi cells. "
            "Give positions that spread over the scalp."
        )
