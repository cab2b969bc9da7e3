"""Stationary distributions of continuous-state Markov chains, with the error of each figure.

>>> law = ergodic.solve(next="rho * x + normal(0, 1)", variables={"rho": 0.9})
>>> law.variance, law.errors.variance, law.cdf(0)
"""

from ._calls import run, solve
from ._errors import Error, Inaccurate, ModelError, ModelWarning, NoStationaryLaw, ServerError
from ._result import Result, Results

__all__ = [
    "solve", "run", "Result", "Results",
    "Error", "ModelError", "NoStationaryLaw", "Inaccurate", "ServerError", "ModelWarning",
]

# Tracebacks and pickles then use the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
