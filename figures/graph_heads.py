"""Where the nodes of a query's answer stand: on a head per owner, nose up, none on another."""

import math
from collections.abc import Mapping

import numpy as np

from scalpgraph.arrays import Floats

Place = tuple[float, float]
# A key, and a name to show.
Owner = tuple[str, str]

# In pixels of the drawing: a letter's width, a line's height, and the space around a label.
_LETTER, _LINE, _MARGIN = 11, 20, 9
_STEPS = np.mgrid[-30:31, -30:31].reshape(2, -1).T * 6.0
_STEPS = _STEPS[np.argsort(np.hypot(*_STEPS.T), kind="stable")]


def arrange(
    labels: Mapping[str, str], placed: Mapping[str, Place], owners: Mapping[str, Owner]
) -> tuple[dict[str, Place], list[tuple[str, Place]]]:
    """Each node's place in the drawing, and each head's title with its place.

    A node that would cover an earlier one of `labels` takes the nearest free place. Nodes that
    have no place on a head stand above it.
    """
    heads: dict[Owner, list[str]] = {}
    for key in labels:
        heads.setdefault(owners.get(key, ("", "")), []).append(key)
    points = np.array(list(placed.values()))
    # Many heads are drawn tighter, or their names would be too small to read.
    size = 85 * max(min(30, 60 / len(heads)), *map(len, heads.values())) ** 0.5
    scale = size / (np.ptp(points, axis=0).max() or 1) * np.array([1, -1])
    middle = (points.max(axis=0) + points.min(axis=0)) / 2
    across = math.ceil((2 * len(heads)) ** 0.5)
    at, titles = dict[str, Place](), []
    for i, owner in enumerate(sorted(heads, key=lambda owner: owner[::-1])):
        keys, centre = heads[owner], size * np.array([1.25 * (i % across), 1.35 * (i // across)])
        wanted = [(placed[k] - middle) * scale if k in placed else (0, -0.6 * size) for k in keys]
        spots = centre + _apart(np.array(wanted), [labels[key] for key in keys])
        at |= {key: (x, y) for key, (x, y) in zip(keys, spots.tolist(), strict=True)}
        if owner[1]:
            top = min(spots[:, 1].min(), centre[1] + ((points - middle) * scale)[:, 1].min())
            titles.append((owner[1], (float(centre[0]), float(top - 45))))
    return at, titles


def _apart(wanted: Floats, labels: list[str]) -> Floats:
    lines = [label.split("\n") for label in labels]
    boxes = np.array([(_LETTER * max(map(len, own)), _LINE * len(own)) for own in lines]) + _MARGIN
    spots = wanted.astype(float)
    for i in range(1, len(spots)):
        for steps in np.split(_STEPS, [1, 200]):  # Most nodes can stay, or move only a little.
            gaps = np.abs(spots[i] + steps[:, None] - spots[:i]) - (boxes[i] + boxes[:i]) / 2
            if (free := (gaps >= 0).any(axis=2).all(axis=1)).any():
                spots[i] += steps[free.argmax()]
                break
    return spots
