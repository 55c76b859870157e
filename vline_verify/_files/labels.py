"""Recognise rows and columns of numbers that are probably not data."""

import numpy as np


def looks_like_labels(values: np.ndarray) -> bool:
    """Whether the values are an index or coordinates, perhaps after a corner cell."""
    if values.size > 1 and np.isnan(values[0]):
        values = values[1:]
    if values.size < 3:
        return values.tolist() == [0, 1]
    return _is_axis(values) or (values.size > 4 and _is_axis(values[1:]))


def _is_axis(values: np.ndarray) -> bool:
    if _evenly_spaced(values) or are_vertex_angles(values):
        return True
    # The columns of data belong to the opening angles arcsin(q/Q), or twice those, in radians or degrees.
    return any(
        values[0] == 0
        and 0.5 < values[-1] / right_angle < 1.01
        and _evenly_spaced(np.sin(values.clip(-180, 180) / right_angle * np.pi / 2))
        for right_angle in (np.pi / 2, 90, np.pi, 180)
    )


def are_vertex_angles(values: np.ndarray) -> bool:
    """Whether the values go once round the circle, in radians or degrees, wherever they wrap."""
    count = values.size
    return count > 4 and any(
        np.abs(values).max() <= turn
        and np.abs((values / turn - np.arange(count) / count + 0.5) % 1 - 0.5).max() < 0.1 / count
        for turn in (2 * np.pi, 360)
    )


def lists_entries(table: np.ndarray) -> bool:
    """Whether each row is two coordinates and a value, as a full grid or a sparse matrix is listed."""
    if table.shape[1] != 3 or len(table) < 6:
        return False
    first, second = (np.unique(column).size for column in table.T[:2])
    fills_grid = min(first, second) > 1 and first * second == len(table) == len(
        np.unique(table[:, :2], axis=0)
    )
    return fills_grid or _lists_sparse_entries(table)


def _lists_sparse_entries(table: np.ndarray) -> bool:
    indices = table[:, :2]
    if not ((indices >= 0) & (indices == indices.round())).all() or not table[1:, 2].all():
        return False
    has_sizes = table[0, 2] == len(table) - 1 and (indices <= indices[0]).all()
    steps = np.diff(indices, axis=0).T
    is_sorted = any(
        ((major > 0) | ((major == 0) & (minor > 0))).all() and not major.all()
        for major, minor in (steps, steps[::-1])
    )
    return bool(has_sizes or is_sorted)


def _evenly_spaced(values: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        steps = values.size - 1
        fractions = (values - values[0]) / (values[-1] - values[0])
        # Labels are often rounded. Few values fall near a line by chance, so they get less room.
        tolerance = max(min(0.004 * 3.0 ** min(steps - 2, 4), 0.3) / steps, 0.002)
        return bool(np.abs(fractions - np.linspace(0, 1, values.size)).max() <= tolerance)


def ends_in_totals(table: np.ndarray) -> bool:
    """Whether the last row is the sum or the mean of the others."""
    body, last = table[:-1], table[-1]
    if np.count_nonzero(body.any(axis=1)) < 3 or np.count_nonzero(last) < 2:
        return False
    with np.errstate(all="ignore"):
        sums = body.sum(axis=0)
        # The rows of a rotationally symmetric object are all equal to their mean.
        varies = np.ptp(body, axis=0).max() > 0.1 * np.abs(body).max()
        is_mean = varies and np.allclose(last, sums / len(body), rtol=1e-5, atol=0)
        return bool(is_mean or np.allclose(last, sums, rtol=1e-3, atol=0))


def looks_like_plain_data(table: np.ndarray) -> bool:
    """Whether nothing about the table would be questioned."""
    return not lists_entries(table) and not any(
        looks_like_labels(each[0]) or ends_in_totals(each) for each in (table, table.T)
    )


def declaration(shape: tuple[int, ...]) -> str:
    """The first line by which a table of this shape says that all of it is data."""
    return f"# {shape[0]} rows, {shape[1]} columns, no labels"
