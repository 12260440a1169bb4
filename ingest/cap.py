"""Electrode positions as a file gives them, before they are turned and projected."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from scalpgraph.arrays import Floats
from scalpgraph.ingest.names import FIDUCIALS, key


@dataclass(frozen=True, eq=False)
class Cap:
    """Named points in any unit.

    Attributes:
        points: (n, 2) or (n, 3). As far as the format tells, x is right, y the nose and z up.
        fiducials: "nasion", "left" and "right", where the file has them.
    """

    names: tuple[str, ...]
    points: Floats
    fiducials: Mapping[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, entries: Iterable[tuple[str, ArrayLike]]) -> "Cap":
        """Set the fiducials apart, and leave out what has no position: NaN, or (0, 0, 0)."""
        names, points, fiducials = [], [], {}
        for name, given in entries:
            point = np.asarray(given, dtype=np.float64)
            if not np.isfinite(point).all() or (len(point) == 3 and not point.any()):
                continue
            if key(name) in FIDUCIALS:
                fiducials[FIDUCIALS[key(name)]] = point
            else:
                names.append(name)
                points.append(point)
        return cls(tuple(names), np.array(points), fiducials)


def from_nose_left(points: ArrayLike) -> Floats:
    """Turn points whose x is the nose and whose y is the left ear, as in EEGLAB and CTF."""
    x, y, z = np.asarray(points, dtype=np.float64).T
    return np.stack([-y, x, z], axis=-1)


def from_angles(polar: float, azimuth: float, radius: float = 1.0) -> Floats:
    """The point at degrees `polar` from the top and `azimuth` from the right ear to the nose."""
    theta, phi = np.radians([polar, azimuth])
    return radius * np.array(
        [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    )
