"""A study whose groups have equal means, and in which unequal spread misleads the permutations."""

from benchmarks.simulated_designs import GRID, NULL_STUDIES, simulate
from scalpgraph import Network
from tests.report.planted import design

_SEED = 53


def spread_alone():
    """The design, 12 against 12, and each subject's alpha network."""
    _, matrices = simulate(NULL_STUDIES["Welch, 12 and 12, twice as spread"], _SEED)
    matrices[:, range(len(GRID)), range(len(GRID))] = 0
    # This keeps the widened values between 0 and 1.
    matrices = 0.3 + 0.3 * matrices
    return design(x=12, y=12), [Network(GRID, matrix, 20, "alpha") for matrix in matrices]
