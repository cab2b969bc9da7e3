"""Results. They know the shapes of the JSON and not its keys, so every figure is there, whichever block gave it."""

from __future__ import annotations

import copy
import json
import math
from typing import TYPE_CHECKING, Any, Iterable, Iterator, NamedTuple, Protocol, Sequence, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _plot
from ._encode import encode
from ._errors import Error
from ._server import Reply, call

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

# These keys hold indices or counts. All other arrays are of floats, however round their numbers.
_WHOLE = {"regimes", "coordinates", "moments_matched", "lag"}
_NO_ATOMS = np.dtype([("x", float), ("mass", float), ("error", float)])


class Origin(NamedTuple):
    """Where a part comes from: the request as it was sent, the key of its entry, and the path within that."""

    request: str
    key: str
    path: tuple[str, ...] = ()

    def within(self, step: str | int) -> Origin:
        return Origin(self.request, self.key, (*self.path, str(step)))

    def evaluate(self, function: str, at: ArrayLike = ()) -> Reply:
        question = encode({"key": self.key, "part": self.path, "function": function, "at": at}, "")
        return call("evaluate", f'{{"run":{self.request},{question[1:]}')


class _Array(Protocol):
    def __len__(self) -> int: ...


class LawFunction:
    """The pdf, cdf or ppf of a law."""

    def __init__(self, origin: Origin, function: str, dimension: int) -> None:
        self._origin, self._function, self._dimension = origin, function, dimension

    @overload
    def __call__(self, at: float) -> float: ...

    @overload
    def __call__(self, at: _Array) -> NDArray[np.float64]: ...

    def __call__(self, at: float | _Array) -> Any:
        """Return the value at each point. For a vector state, the last axis holds the coordinates."""
        return self._evaluate(at, "values")

    @overload
    def error(self, at: float) -> float: ...

    @overload
    def error(self, at: _Array) -> NDArray[np.float64]: ...

    def error(self, at: float | _Array) -> Any:
        """Return the absolute error of the value at each point."""
        return self._evaluate(at, "errors")

    def _evaluate(self, at: float | _Array, answer: str) -> Any:
        points = np.asarray(at, dtype=float)
        coordinates = int(self._dimension > 1 and points.ndim > 0)
        shape = points.shape[:points.ndim - coordinates]
        reply = self._origin.evaluate(self._function, points.reshape((math.prod(shape), *points.shape[len(shape):])))
        return np.array(reply[answer], dtype=float).reshape(shape)[()]


class Result:
    """The result of a model or of a sweep's point, or any part of one, such as a forecast.

    Each key of the JSON is an attribute, and an item: `law.variance`, `law.errors.variance`, `law.expect["level"]`.
    Lists of numbers are arrays, lists such as `quantiles` are record arrays, and a figure that is absent is NaN.
    """

    name: str
    status: str
    mean: Any
    """A float, or an array for a vector state."""
    variance: float
    skewness: float
    kurtosis: float
    error_estimate: float
    errors: Result

    def __init__(self, data: Reply, origin: Origin) -> None:
        self._data, self._origin = data, origin
        self._converted: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._data, *self._origin)

    def __getitem__(self, key: str) -> Any:
        if key not in self._converted:
            data = self._data
            if key not in data and key in ("grid", "joints") and "atoms" in data:
                data = self._origin.evaluate("grid")
            self._converted[key] = _convert(data[key], key, self._origin)
        return self._converted[key]

    def __getattribute__(self, key: str) -> Any:
        # A key hides a method of its name, as `grid.cdf` must.
        return self[key] if not key.startswith("_") and key in self._data else super().__getattribute__(key)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        try:
            return self[key]
        except KeyError:
            failed = self._data.get("status") == "failed"
            why = f"The model failed: {self.error}" if failed else f"There are: {', '.join(self)}"
            raise AttributeError(f"the result has no {key}. {why}") from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __dir__(self) -> Iterable[str]:
        return [*super().__dir__(), *self._data]

    def keys(self) -> list[str]:
        """Return the keys, so that `dict(part)` works."""
        return list(self._data)

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON, as `ergodic run --json` prints it."""
        return copy.deepcopy(self._data)

    def _function(self, name: str) -> LawFunction:
        return LawFunction(self._origin, name, len(self._data.get("marginals", ())))

    @property
    def pdf(self) -> LawFunction:
        """The density, which leaves out the atoms. `pdf.error(x)` is the error of `pdf(x)`."""
        return self._function("density")

    @property
    def cdf(self) -> LawFunction:
        """P(X ≤ x), atoms included. `cdf.error(x)` is the error of `cdf(x)`."""
        return self._function("cdf")

    @property
    def ppf(self) -> LawFunction:
        """The least x with cdf(x) ≥ p, for 0 < p < 1. `ppf.error(p)` is the error of `ppf(p)`."""
        return self._function("quantile")

    @overload
    def rvs(self, size: None = None, random_state: _Seed = None) -> float: ...

    @overload
    def rvs(self, size: int | tuple[int, ...], random_state: _Seed = None) -> NDArray[np.float64]: ...

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: _Seed = None) -> Any:
        """Draw independently from the computed law, which is within `error_estimate` of the true one."""
        source: Any = np.random if random_state is None else random_state
        if not hasattr(source, "random"):
            source = np.random.default_rng(source)
        return self._function("draw")(np.maximum(source.random(size), np.finfo(float).tiny))

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the law with matplotlib: its density and atoms, or for a vector the first pair's contours."""
        return _plot.law(self, ax, style)

    def __repr__(self) -> str:
        text = None if self._origin.path else _show([self], "text")
        return text or "Result(" + ", ".join(f"{key}={_brief(value)}" for key, value in self._data.items()) + ")"

    def _repr_html_(self) -> str | None:
        return None if self._origin.path else _show([self], "html")


if TYPE_CHECKING:
    _Seed = int | np.random.Generator | np.random.RandomState | None


def _restore(data: Reply, request: str, key: str, path: tuple[str, ...]) -> Result:
    """Pickles name this function, so it keeps its place and its arguments."""
    return Result(data, Origin(request, key, path))


class Results(Sequence[Result]):
    """The results of a run: one for each model or point, in order. A model without a sweep is also found by name."""

    def __init__(self, results: Iterable[Result]) -> None:
        self._results = list(results)

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, which: int | str) -> Result: ...

    @overload
    def __getitem__(self, which: slice) -> Results: ...

    def __getitem__(self, which: int | str | slice) -> Result | Results:
        if isinstance(which, slice):
            return Results(self._results[which])
        if not isinstance(which, str):
            return self._results[which]
        named = [result for result in self._results if result.name == which]
        if not named:
            raise KeyError(f"there is no model {which}, only {', '.join(dict.fromkeys(r.name for r in self))}")
        if "point" in named[0]:
            raise KeyError(f"{which} is a sweep. Take a point by its number, or all of them with to_frame()")
        return named[0]

    def to_frame(self) -> DataFrame:
        """Return a pandas data frame, with a row for each result: its parameters, status, figures and errors."""
        import pandas

        return pandas.DataFrame(self._columns())

    def _columns(self) -> dict[str, list[Any]]:
        columns = call("show", _entries(self, "table"))["columns"]
        return {c["name"]: [math.nan if v is None else v for v in c["values"]] for c in columns}

    def plot(self, figure: str = "mean", ax: Axes | None = None, **style: Any) -> Axes:
        """Draw a column of a sweep's data frame against its parameters. Without a sweep, draw each scalar law."""
        return _plot.results(self, figure, ax, style)

    def __repr__(self) -> str:
        return _show(self, "text") or f"<{len(self)} results>"

    def _repr_html_(self) -> str | None:
        return _show(self, "html")


def _entries(results: Iterable[Result], form: str) -> str:
    return json.dumps({"as": form, "replies": [{"entry": result._data} for result in results]})


def _show(results: Iterable[Result], form: str) -> str | None:
    try:
        return str(call("show", _entries(results, form)).get("text", "")).rstrip()
    except Error:  # a result must be printable where the command is missing
        return None


def _brief(value: object) -> str:
    if isinstance(value, (list, dict)) and value:
        return "[…]" if isinstance(value, list) else "{" + ", ".join(value) + "}"
    return "nan" if value is None else repr(value)


def _convert(value: Any, key: str, parent: Origin) -> Any:
    if isinstance(value, dict):
        return Result(value, parent.within(key))
    if not isinstance(value, list):
        return math.nan if value is None else value
    if not value:
        return np.recarray(0, _NO_ATOMS) if key == "atoms" else []
    array = _array(value, key)
    if array is not None:
        return array
    if all(isinstance(item, dict) and item.keys() == value[0].keys() for item in value) and key != "joints":
        columns = {field: _array([item[field] for item in value], field) for field in value[0]}
        arrays = {field: column for field, column in columns.items() if column is not None}
        if len(arrays) == len(columns):
            layout = [(field, column.dtype, column.shape[1:]) for field, column in arrays.items()]
            return np.rec.fromarrays(list(arrays.values()), dtype=np.dtype(layout))
    return [_convert(item, str(i), parent.within(key)) for i, item in enumerate(value)]


def _array(values: list[Any], key: str) -> NDArray[Any] | None:
    """Return the array of a list that holds numbers, or equal lists of them."""
    level: list[Any] = values
    while level and all(isinstance(item, list) and len(item) == len(level[0]) for item in level):
        level = [inner for item in level for inner in item]
    if set(map(type, level)) <= {int, float, type(None)}:
        return np.array(values, dtype=int if key in _WHOLE else float)
    return None
