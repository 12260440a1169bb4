"""Electrode positions as a file gives them, before they are turned and projected."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from scalpgraph.arrays import Floats
from scalpgraph.ingest.electrodes.names import FIDUCIALS, key
from scalpgraph.problems import Problem

_SIDES = {"R": (1, 0, 0), "A": (0, 1, 0), "S": (0, 0, 1)}
_SIDES |= {"L": (-1, 0, 0), "P": (0, -1, 0), "I": (0, 0, -1)}
_NOSES = {"+x": "ALS", "-x": "PRS", "+y": "RAS", "-y": "LPS"}


@dataclass(frozen=True, eq=False)
class Cap:
    """Named points in any unit.

    Attributes:
        points: (n, 2) or (n, 3). As far as the file tells, x is right, y the nose and z up.
        fiducials: "nasion", "left" and "right", where the file has them.
        axes: Where the file's own x, y and z point, each as Right, Left, Anterior, Posterior,
            Superior or Inferior. None if neither the file nor its format says.
        last_resort: Whether these may be mere places on a recorder's screen.
        doubts: One sentence for each thing in the file that may have been misread.
    """

    names: tuple[str, ...]
    points: Floats
    fiducials: Mapping[str, Floats] = field(default_factory=dict)
    axes: str | None = "RAS"
    last_resort: bool = False
    doubts: tuple[Problem, ...] = ()

    @classmethod
    def of(
        cls,
        entries: Iterable[tuple[str, ArrayLike]],
        axes: str | None = "RAS",
        *,
        last_resort: bool = False,
    ) -> "Cap":
        """From points as a file holds them, in its `axes`.

        Fiducials are set apart. What has no position is left out: NaN, or a head's centre.
        """
        given = [(name, np.asarray(point, dtype=np.float64)) for name, point in entries]
        known = [(name, point) for name, point in given if np.isfinite(point).all()]
        # In a flat layout one electrode may well stand at the origin.
        flat = sum(not p.any() for _, p in known) == 1 and not any(p[2:].any() for _, p in known)
        names, points, fiducials = [], [], {}
        for name, point in known:
            if not (flat or point.any()):
                continue
            if key(name) in FIDUCIALS:
                fiducials[FIDUCIALS[key(name)]] = point
            else:
                names.append(name)
                points.append(point)
        return cls(tuple(names), np.array(points), fiducials, None, last_resort).in_axes(axes)

    def in_axes(self, axes: str | None) -> "Cap":
        """This cap, if the file's own axes are `axes` after all."""
        turn = _to_ras(self.axes).T @ _to_ras(axes)
        if np.array_equal(turn, np.eye(3)):
            return replace(self, axes=axes)
        d = self.points.shape[-1]
        if d == 2 and not turn[2, 2]:
            return self
        fiducials = {name: p @ turn[: len(p), : len(p)] for name, p in self.fiducials.items()}
        points = self.points @ turn[:d, :d] if self.names else self.points
        return replace(self, points=points, fiducials=fiducials, axes=axes)

    def turn_from_file(self, turn: Floats) -> Floats:
        """A turn of these points, as one of the points that the file holds."""
        return _to_ras(self.axes)[: len(turn), : len(turn)] @ turn


def nose_axes(nose: str) -> str | None:
    """ALS for "+x": the right-handed axes with the nose there and z up. None for other text."""
    return _NOSES.get(nose.strip().lower())


def _to_ras(axes: str | None) -> Floats:
    return np.array([_SIDES[letter] for letter in axes or "RAS"], dtype=np.float64)


def from_angles(polar: float, azimuth: float, radius: float = 1.0) -> Floats:
    """The point at degrees `polar` from the top and `azimuth` from the right ear to the nose."""
    theta, phi = np.radians([polar, azimuth])
    reach = radius * np.sin(theta)
    return np.array([reach * np.cos(phi), reach * np.sin(phi), radius * np.cos(theta)])
