"""The two ways to solve: one model from arguments, and any configuration from files or text."""

from __future__ import annotations

import itertools
import os
from typing import Any, Callable, Mapping, Sequence

from ._encode import encode
from ._errors import exception, warn
from ._result import Origin, Result, Results
from ._server import Reply, call


def solve(
    next: str | Sequence[str] | None = None,
    *,
    variables: Mapping[str, Any] | None = None,
    timeout: float | None = None,
    check: bool = True,
    **arguments: Any,
) -> Result:
    """Solve one model.

    `next` is the law of the next state as a formula in x, or a list of them for a vector. It reads the `variables`
    by their bare names. `density` and `state_space` go to the formula kernel too, and `tolerance` to the method.
    Any other argument is one of `report`, as quantiles=[0.99]; or of the model; or a block, with a dict for each
    label, as forecast={"soon": {"start": 0, "steps": 4}}. Every string among them is an expression.

    A model that is not ok raises an `Error`, or with check=False draws a warning. `timeout` is in seconds.
    """
    if "sweep" in arguments:
        raise TypeError("solve gives one result. Pass the text of a model with a sweep to ergodic.run")
    model = _given({"next": next, **arguments})
    for block, label, names in _SHORTCUTS:
        moved = {name: model.pop(name) for name in names if name in model}
        if moved and block in model:
            raise TypeError(f"{block} is given, so write {' and '.join(moved)} within it")
        if moved:
            model = {block: {label: moved}, **model}
    return _results({"model": model, "variables": variables, "timeout": timeout}, check, None)[0]


_SHORTCUTS = [("method", "adaptive", ["tolerance"]), ("kernel", "formula", ["next", "density", "state_space"])]


def run(
    *configuration: str | os.PathLike[str],
    variables: Mapping[str, Any] | None = None,
    expressions: Mapping[str, str] | None = None,
    only: str | Sequence[str] | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    max_memory: float | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], object] | None = None,
    check: bool = True,
) -> Results:
    """Solve the models in HCL files, folders or text. A string with a line break is text.

    `variables` are values, and `expressions` set variables as --var does, to a distribution for one. `only` picks
    models by name. `jobs`, `timeout` in seconds, `max_memory` in bytes and `out` are as for `ergodic run`.
    `progress` is called five times a second, and at the end, with the points done and their total.

    A model that is not ok raises an `Error`, or with check=False draws a warning. A point of a sweep only warns.
    """
    texts = [part for part in configuration if isinstance(part, str) and "\n" in part]
    request = {
        "paths": [os.fspath(part) for part in configuration if part not in texts], "source": "\n".join(texts) or None,
        "variables": variables, "expressions": expressions, "only": [only] if isinstance(only, str) else only,
        "jobs": jobs, "timeout": timeout, "max_memory": max_memory, "out": out,
    }
    return Results(_results(request, check, progress))


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


def _results(request: Mapping[str, Any], check: bool, progress: Callable[[int, int], object] | None) -> list[Result]:
    body = encode({"folder": os.getcwd(), **_given(request)}, "")
    results: list[Result] = []
    problems: list[tuple[Reply, Result]] = []

    def use(reply: Reply) -> None:
        if "entry" in reply:
            results.append(Result(reply["entry"], Origin(body, reply["key"])))
            if "problem" in reply and "point" not in reply["entry"]:
                problems.append((reply["problem"], results[-1]))
        elif progress is not None and "progress" in reply:
            progress(reply["progress"]["done"], reply["progress"]["total"])

    call("run", body, use)
    if progress is not None:
        progress(len(results), len(results))
    if check and problems:
        raise exception(*problems[0])
    for name, entries in itertools.groupby((result._data for result in results), lambda entry: str(entry["name"])):
        _warn_of(list(entries), "" if "model" in request else name + ": ")
    return results


def _warn_of(entries: list[Reply], prefix: str) -> None:
    """Give each message of a model. Of a sweep, give the first error and the first warning, with their counts."""
    errors = [(entry, [entry["error"]]) for entry in entries if entry["status"] != "ok"]
    remarks = [(entry, entry["warnings"]) for entry in entries if entry["warnings"]]
    for kind, found in ("not ok", errors), ("warnings", remarks):
        for entry, messages in found[:1]:
            if "point" in entry:
                where = ", ".join(f"{name} = {value}" for name, value in entry["point"].items())
                messages = [f"{kind} at {len(found)} of {len(entries)} points, first at {where}: {messages[0]}"]
            for message in messages:
                warn(prefix + message)
