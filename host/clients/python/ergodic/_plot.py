"""Plots. matplotlib is imported only when one is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._result import Result, Results

# A plot leaves out TAIL on each side, and reaches at most REACH times the middle 80% beyond that. As in the report.
TAIL, REACH = 5e-4, 1.5
# A pole is cut off at PEAK times the height that the density exceeds in a twentieth of the view.
PEAK, RARE = 4, 0.05
# Contours enclose these shares of the mass.
SHARES = [0.99, 0.9, 0.5]
MOST_LABELS = 10


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.gca()


def law(result: Result, ax: Axes | None, style: dict[str, Any]) -> Axes:
    if "atoms" not in result:
        raise ValueError("this result is no law, so it has no plot. Plot a part of it, such as a forecast")
    if "marginals" in result:
        return _contours(result.joints[0], _axes(ax), style)
    grid, atoms, ax = result.grid, result.atoms, _axes(ax)
    least, low, high, most = grid.x[np.searchsorted(grid.cdf, [TAIL, 0.1, 0.9, 1 - TAIL]).clip(max=len(grid.x) - 1)]
    if high > low:
        least, most = max(least, low - REACH * (high - low)), min(most, high + REACH * (high - low))
    shown = (grid.x >= least) & (grid.x <= most)
    ax.set_xlabel("x")
    if result.metric != "l1":  # the law has no density to speak of
        ax.plot(grid.x[shown], grid.cdf[shown], **{"drawstyle": "steps-post", **style})
        ax.set_ylabel("cumulative probability")
        return ax
    x, density = grid.x[shown], grid.density[shown]
    ceiling = PEAK * np.quantile(np.interp(np.linspace(least, most, len(x)), x, density), 1 - RARE)
    (line,) = ax.plot(x, np.where(density > 0, density, np.nan) if ceiling == 0 else density, **style)
    atoms = atoms[(atoms.mass > TAIL) | ((atoms.x >= least) & (atoms.x <= most))]
    if len(atoms):
        ax.vlines(atoms.x, 0, atoms.mass, colors=line.get_color())
        ax.plot(atoms.x, atoms.mass, "o", color=line.get_color(), markersize=4)
        ax.set_ylabel("density; probability of a point" if ceiling else "probability")
    elif not ax.get_ylabel():
        ax.set_ylabel("density")
    height = max(min(density.max(), ceiling), atoms.mass.max(initial=0)) * (1 + ax.margins()[1])
    # Limits that were set for an earlier law on these axes are only widened.
    ax.set_ylim(0, height if ax.get_autoscaley_on() else max(height, ax.get_ylim()[1]))
    return ax


def _contours(joint: Result, ax: Axes, style: dict[str, Any]) -> Axes:
    order = np.argsort(-joint.density, axis=None)
    masses = np.cumsum((joint.density * np.outer(np.gradient(joint.x), np.gradient(joint.y))).ravel()[order])
    heights = joint.density.ravel()[order][np.searchsorted(masses / masses[-1], SHARES)]
    labels = {height: f"{share:.0%}" for height, share in zip(heights, SHARES)}
    ax.clabel(ax.contour(joint.x, joint.y, joint.density.T, sorted(labels), **{"colors": "C0", **style}), fmt=labels)
    ax.set(xlabel=f"x[{joint.coordinates[0]}]", ylabel=f"x[{joint.coordinates[1]}]")
    return ax


def results(entries: Results, figure: str, ax: Axes | None, style: dict[str, Any]) -> Axes:
    ax, points = _axes(ax), [entry._data.get("point", {}) for entry in entries]
    if not any(points):
        if len(entries) == 1:
            return entries[0].plot(ax, **style)
        for entry in entries:
            if "atoms" in entry and "marginals" not in entry:
                entry.plot(ax, **{"label": entry.name, **style})
        ax.legend()
        return ax
    columns = entries._columns()
    if figure not in columns:
        raise KeyError(f"there is no figure {figure}, only {', '.join(columns)}")
    # The parameter with the most values runs along the axis, and the others make a curve each.
    names = dict.fromkeys(name for point in points for name in point)
    along = max(names, key=lambda name: len({str(point.get(name)) for point in points}))
    several = len(set(columns["name"])) > 1
    curves: dict[str, list[tuple[Any, float]]] = {}
    for point, model, value in zip(points, columns["name"], columns[figure]):
        if along in point:
            others = [model] if several else []
            others += [f"{name} = {_short(v)}" for name, v in point.items() if name != along]
            curves.setdefault(", ".join(others), []).append((point[along], value))
    for label, pairs in curves.items():
        if all(isinstance(x, (int, float)) for x, _ in pairs):
            pairs.sort()
        else:
            pairs = [(_short(x), y) for x, y in pairs]
        ax.plot(*zip(*pairs), **{"label": label, "marker": ".", **style})
    ax.set(xlabel=along, ylabel=figure)
    if 1 < len(curves) <= MOST_LABELS:
        ax.legend()
    return ax


def _short(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
