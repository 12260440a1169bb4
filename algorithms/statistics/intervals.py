"""The variance of a coefficient when each subject may have a variance of their own."""

import numpy as np

from scalpgraph.arrays import Floats

# A subject with less than this share of their variance left in the residual is fitted exactly.
_FITTED_EXACTLY = 1e-9


def robust_variance(influence: Floats, basis: Floats, residuals: Floats) -> tuple[Floats, float]:
    """The HC2 variance of a coefficient for each feature, and its degrees of freedom.

    HC2 is that of MacKinnon and White (1985, J. Econometrics 29, 305-325). The degrees of freedom
    are those of Bell and McCaffrey (2002, Survey Methodology 28, 169-181). They are few if few
    subjects carry the coefficient, however many there are in all.

    Args:
        influence: (subjects,), the weights whose sum with the values is the coefficient.
        basis: (subjects, columns), an orthonormal basis of the whole model.
        residuals: (subjects, features).
    """
    leverage = (basis**2).sum(axis=1)
    free = 1 - leverage
    exact = free < _FITTED_EXACTLY
    weights = np.zeros(len(influence))
    weights[~exact] = influence[~exact] ** 2 / free[~exact]
    # A subject such as the only one of a category shows no variance, and is given the pooled one.
    weights[~exact] += (influence[exact] ** 2).sum() / free.sum()

    # With W = diag(weights) and M = I − basis basisᵀ, these are tr(WM) and tr(WMWM).
    trace = weights @ free
    projected = basis.T @ (weights[:, None] * basis)
    trace_of_square = weights**2 @ (1 - 2 * leverage) + (projected**2).sum()
    return weights @ residuals**2, float(trace**2 / trace_of_square)
