"""Plain twins of the statistics, written from their definitions."""

import numpy as np
from scipy import stats


def plain_interval(model, term):
    """The 95 % interval of a statsmodels OLS: its HC2 error, with Bell and McCaffrey's degrees."""
    fit = model.fit(cov_type="HC2")
    solver = np.linalg.pinv(model.exog)
    residual_maker = np.eye(len(model.exog)) - model.exog @ solver
    influence = solver[model.exog_names.index(term)]
    free = np.maximum(np.diag(residual_maker), 1e-12)
    scaled = residual_maker * influence / np.sqrt(free)
    eigenvalues = np.linalg.eigvalsh(scaled.T @ scaled)
    degrees = eigenvalues.sum() ** 2 / (eigenvalues**2).sum()
    return stats.t.interval(0.95, degrees, fit.params[term], fit.bse[term])
