"""Exceptions and warnings."""

from __future__ import annotations

import sys
import warnings
from typing import TYPE_CHECKING, Any, Mapping

if TYPE_CHECKING:
    from ._result import Result


class Error(Exception):
    """Any failure. The message shows the source line, where there is one."""

    cause: str = "unsolved"
    """A fixed word, such as "timeout"."""
    file: str | None = None
    line: int | None = None
    result: Result | None = None
    """The model's result, if it came as far as to be solved."""


class ModelError(Error, ValueError):
    """The model, a variable or an argument is at fault."""


class NoStationaryLaw(Error):
    """An argument shows that the chain has no stationary law."""


class Inaccurate(Error):
    """The tolerance was missed. `result` has the best figures that were reached, with their errors."""


class ServerError(Error):
    """The ergodic command was not found, or it ended. The next call starts it again."""

    cause = "server_failure"


class ModelWarning(UserWarning):
    """A remark on a result, such as that a moment does not exist."""


_CLASSES = {"invalid_model": ModelError, "bad_request": ModelError, "no_stationary_law": NoStationaryLaw}


def exception(problem: Mapping[str, Any], result: Result | None = None) -> Error:
    inaccurate = result is not None and result.status == "inaccurate"
    error = (Inaccurate if inaccurate else _CLASSES.get(problem["cause"], Error))(problem["message"])
    error.cause, error.file, error.line = problem["cause"], problem.get("file"), problem.get("line")
    error.result = result
    return error


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)
