"""Weigh all that tells where a cap's nose is: the user, names, fiducials and the file."""

from dataclasses import dataclass, replace

import numpy as np

from scalpgraph import geometry
from scalpgraph.arrays import Floats
from scalpgraph.ingest.electrodes import orientation
from scalpgraph.ingest.electrodes.cap import Cap, nose_axes
from scalpgraph.ingest.electrodes.templates import (
    TEN_TWENTY,
    template_cap,
    ten_twenty_rows,
    vendor_rows,
)
from scalpgraph.problems import Problem

# The misfit up to which a cap is a template's, in units of its radius.
_ALIKE = 0.35
# A maker's other layouts, such as EGI's first nets, misfit by about 0.6, and unrelated ones by 0.9.
_AKIN = 0.7
_BEARINGS = {"nasion": (0.0, 1.0), "left": (-1.0, 0.0), "right": (1.0, 0.0)}
_UNSETTLED = Problem(
    "unknown_nose",
    "Nothing says where the nose of the positions is, so it is taken to be at +y, with the right "
    "ear at +x. Look at a map, and give the nose's axis with --nose +y, +x, -y or -x.",
)


@dataclass(frozen=True, eq=False)
class Upright:
    """A cap's points with x right, y nose and z up, and what the user should know about that."""

    points: Floats
    problems: tuple[Problem, ...] = ()


@dataclass(frozen=True, eq=False)
class _Finding:
    """`turn` is None where the cap lies right already."""

    witness: str
    turn: Floats | None
    sure: bool = True


def upright(cap: Cap, nose: str | None) -> Upright:
    """Names outweigh fiducials, and those the file's word. `nose` outweighs them all."""
    stated = cap.in_axes(nose_axes(nose)) if nose else cap
    given = _spanned(stated.points)
    framed = given.shape[1] == 3 and len(stated.fiducials) == 3
    points = orientation.to_head_frame(given, stated.fiducials) if framed else given
    found = _by_ten_twenty(cap.names, points) or _by_vendor(cap.names, points)
    if not (found and found.sure):
        found = _Finding("fiducials", None) if framed else _by_bearings(stated, points) or found
    if found is None:
        return Upright(points, () if stated.axes else (_UNSETTLED,))
    problems: tuple[Problem, ...] = ()
    if found.turn is not None:
        lay = orientation.describe(found.turn if framed else stated.turn_from_file(found.turn))
        if stated.axes and not found.sure:
            doubt = Problem(
                "doubtful_axes",
                f"By their {found.witness}, the positions {lay}, but the file says otherwise and "
                "is followed. Look at a map, and give the nose's axis with --nose.",
            )
            return Upright(points, () if nose else (doubt,))
        points = points @ found.turn
        problems = (
            Problem(
                "turned_positions",
                f"By their {found.witness}, the positions {lay}. "
                "They were turned nose up, left ear left.",
            ),
        )
    if nose and not orientation.faces_alike(given, points):
        objection = Problem(
            "doubtful_nose",
            f"By their {found.witness}, the positions do not have the nose at {nose}, but --nose "
            "is followed. Look at a map, or leave the option out.",
        )
        return Upright(given, (objection,))
    return Upright(points, problems)


def reference_points(template: str, rows: list[int], like: Floats) -> Floats:
    """These rows of a template, in as many dimensions as `like`."""
    points = template_cap(template).points
    return (points if like.shape[1] == 3 else geometry.project(points))[rows]


def _spanned(points: Floats) -> Floats:
    return points[:, :2].copy() if not np.ptp(points[:, 2:], axis=0).any() else points


def _by_ten_twenty(names: tuple[str, ...], points: Floats) -> _Finding | None:
    rows, known = ten_twenty_rows(names)
    if not rows:
        return None
    reference = reference_points(TEN_TWENTY, known, points)
    turn = orientation.best_turn(points[rows], reference)
    # Names with which the cap agrees as it lies settle its axes too.
    agrees = len(rows) >= 3 and orientation.misfit(points[rows], reference).mean() < _ALIKE
    return _Finding("10-20 names", turn) if turn is not None or agrees else None


def _by_vendor(names: tuple[str, ...], points: Floats) -> _Finding | None:
    fits = []
    for name, (rows, known) in vendor_rows(names):
        misfit, turn = orientation.fit(points[rows], reference_points(name, known, points))
        whole = len(rows) >= max(30, 0.75 * len(template_cap(name).names))
        if misfit <= (_AKIN if whole else _ALIKE):
            fits.append((misfit, name, turn))
    if not fits:
        return None
    misfit, name, turn = min(fits, key=lambda fit: fit[0])
    how = "are those of" if misfit <= _ALIKE else "lie roughly as in"
    return _Finding(f"names, which {how} {name}", orientation.without_tilt(turn), misfit <= _ALIKE)


def _by_bearings(cap: Cap, points: Floats) -> _Finding | None:
    """A lone nasion, or a few names such as Fz and Oz, cannot tilt a cap but show its front."""
    seen = [(point[:2], np.array(_BEARINGS[name])) for name, point in cap.fiducials.items()]
    centre = (points.min(axis=0) + points.max(axis=0))[:2] / 2
    if points.shape[1] == 3 and not geometry.is_planar(points):
        centre = geometry.fit_sphere(points)[:2]
        rows, known = ten_twenty_rows(cap.names)
        places = reference_points(TEN_TWENTY, known, points[:, :2])
        # Near the top of the head, a small shift changes the bearing much.
        seen += [
            (points[row, :2], place)
            for row, place in zip(rows, places, strict=True)
            if np.linalg.norm(place) > 0.5
        ]
    if not seen:
        return None
    given, wanted = (np.array(side) for side in zip(*seen, strict=True))
    flat = orientation.quarter_turn(given - centre, wanted)
    if flat is None:
        return None
    turn = np.eye(points.shape[1])
    turn[:2, :2] = flat
    found = _Finding("fiducials" if cap.fiducials else "10-20 names", turn)
    return replace(found, turn=None) if np.array_equal(flat, np.eye(2)) else found
