"""Turn a cloud of electrodes nose up and left ear left."""

import itertools
from collections.abc import Mapping

import numpy as np

from scalpgraph.arrays import Floats

# A cap that is tilted by less than this many degrees is left as it was measured.
_TILT = 25.0
_DIRECTIONS = ("x", "y", "z")


def to_head_frame(points: Floats, fiducials: Mapping[str, Floats]) -> Floats:
    """Turn (n, 3) points so that x runs from ear to ear, y to the nasion and z up."""
    across = fiducials["right"] - fiducials["left"]
    up = np.cross(across, fiducials["nasion"] - fiducials["left"])
    if not up.any():
        return points
    axes = np.array([across, np.cross(up, across), up])
    turned = points @ (axes / np.linalg.norm(axes, axis=1, keepdims=True)).T
    # With left-handed axes the cap would hang below its fiducials, or open upward.
    if _opens_upward(turned):
        turned[:, 2] *= -1
    return np.asarray(turned)


def best_turn(points: Floats, reference: Floats) -> Floats | None:
    """The rotation or mirroring that lays `points` on `reference`; None if they lie so already.

    Both are (n, d), row for row. A mere exchange of axes is preferred, since it adds no tilt.
    """
    given, wanted = _normalised(points), _normalised(reference)
    spread = np.linalg.svd(wanted, compute_uv=False)
    if len(points) <= points.shape[1] or spread[-1] < 0.05 * spread[0]:
        return None
    left, _, right = np.linalg.svd(given.T @ wanted)
    turn: Floats = left @ right
    if np.linalg.norm(given @ turn - wanted) > 0.6 * np.linalg.norm(given - wanted):
        return None
    nearest = max(_exchanges(len(turn)), key=lambda exchange: float(np.sum(exchange * turn)))
    if np.linalg.norm(turn - nearest, 2) > 2 * np.sin(np.radians(_TILT) / 2):
        return turn
    return None if np.array_equal(nearest, np.eye(len(turn))) else nearest


def describe(turn: Floats) -> str:
    """Where the nose and the right ear pointed before `turn`: "nose at +x, right ear at −y"."""
    right, nose = (turn[:, axis] for axis in (0, 1))
    return f"nose at {_direction(nose)}, right ear at {_direction(right)}"


def misfit(points: Floats, reference: Floats) -> Floats:
    """Per row, the distance between the two clouds, in units of their root mean square radius."""
    return np.asarray(np.linalg.norm(_normalised(points) - _normalised(reference), axis=1))


def _opens_upward(points: Floats) -> bool:
    """A cap is wide at its rim and narrow at its top."""
    centred = points - points.mean(axis=0)
    return bool(np.sum(centred[:, 2] * np.sum(centred[:, :2] ** 2, axis=1)) > 0)


def _direction(vector: Floats) -> str:
    axis = int(np.argmax(np.abs(vector)))
    return ("+" if vector[axis] > 0 else "−") + _DIRECTIONS[axis]


def _exchanges(d: int) -> list[Floats]:
    orders, signs = itertools.permutations(range(d)), itertools.product((1, -1), repeat=d)
    return [np.eye(d)[list(order)] * sign for order, sign in itertools.product(orders, signs)]


def _normalised(points: Floats) -> Floats:
    centred = points - points.mean(axis=0)
    return np.asarray(centred / (np.sqrt(np.mean(np.sum(centred**2, axis=1))) or 1.0))
