"""Python's values as the server's JSON, in which infinity is 1e999 and a missing number is null."""

from __future__ import annotations

import json
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def encode(value: Any, name: str) -> str:
    """Write a value. The name is for the message if that cannot be done."""
    if value is None or isinstance(value, (str, bool)):
        return json.dumps(value)
    if isinstance(value, Mapping):
        return _members(value.items(), name)
    if isinstance(value, float):
        return _numbers(value)
    if isinstance(value, numbers.Real):
        return str(int(value)) if isinstance(value, numbers.Integral) else _numbers(float(value))
    if isinstance(value, (list, tuple, range)):
        return "[" + ",".join([encode(item, name) for item in value]) + "]"
    if isinstance(value, os.PathLike):
        return json.dumps(os.fsdecode(value))
    if hasattr(value, "columns"):  # a data frame
        return _members(value.items() if hasattr(value, "items") else [(c, value[c]) for c in value.columns], name)
    if hasattr(value, "__array__"):
        array = np.asanyarray(value)  # a masked element becomes None
        if array.dtype.names:
            return _members([(field, array[field]) for field in array.dtype.names], name)
        if array.dtype.kind in "fiu":
            return _numbers(array.astype(float).tolist())
        if array.dtype.kind in "bUO":
            return encode(array.tolist(), name)
    kind = getattr(value, "dtype", type(value).__name__)
    raise TypeError(f"{name} holds {kind}, but a model takes numbers, strings, bools, arrays, dicts and data frames")


def _numbers(value: object) -> str:
    return json.dumps(value).replace("Infinity", "1e999").replace("NaN", "null")


def _members(items: Iterable[tuple[object, object]], name: str) -> str:
    members = [f"{json.dumps(str(key))}:{encode(item, f'{name}.{key}' if name else str(key))}" for key, item in items]
    return "{" + ",".join(members) + "}"
