# SPDX-License-Identifier: GPL-3.0-or-later
"""Which numbers of a file's arrays make which basis matrix."""

from dataclasses import dataclass

import numpy as np

from ..spacetime_python import MAX_ANTENNAS, MAX_BLOCK_LENGTH, MAX_DIMENSION

_CHECKS = "parity_checks"
ASK_FOR_SHAPE = "give the shape of one matrix, as FILE:shape=2x2 or, in Python, shape=(2, 2)"


@dataclass
class Layout:
    """What the user says about a file; see `load_code`."""

    shape: tuple[int, int] | None = None
    rows: str = "antennas"
    axis: str | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        """Refuse what no file could satisfy."""
        if self.rows not in ("antennas", "time"):
            raise ValueError(f"rows must be 'antennas' or 'time', not {self.rows!r}")
        if self.axis not in (None, "first", "last"):
            raise ValueError(f"axis must be 'first' or 'last', not {self.axis!r}")
        if self.shape is not None:
            sizes = list(self.shape) if np.iterable(self.shape) else []
            if len(sizes) != 2 or not all(isinstance(n, int | np.integer) and n > 0 for n in sizes):
                raise ValueError(f"shape must be (rows, columns), both positive: {self.shape!r}")
            self.shape = (int(sizes[0]), int(sizes[1]))

    def check_shape(self, found: tuple[int, ...]) -> None:
        """Refuse matrices of another shape than the user said."""
        if self.shape not in (None, found):
            raise ValueError(
                f"the matrices are {written(found)}, not {written(self.shape or ())} as given"
            )


def written(shape: tuple[int, ...]) -> str:
    """A shape as 4x2."""
    return "x".join(map(str, shape))


def basis_from_flat(values: np.ndarray, layout: Layout) -> np.ndarray:
    """Matrices from numbers in reading order."""
    if layout.shape is None:
        raise ValueError(
            f"its {values.size} numbers are not divided into matrices; {ASK_FOR_SHAPE}"
        )
    if layout.axis == "last":
        raise ValueError("a flat list is read one matrix after another; give no axis")
    count, rest = divmod(values.size, layout.shape[0] * layout.shape[1])
    if rest:
        raise ValueError(
            f"its {values.size} numbers make {count} matrices of {written(layout.shape)} "
            f"and leave {rest} over; check the shape"
        )
    return values.reshape(count, *layout.shape)


def basis_from_arrays(
    arrays: dict[str, np.ndarray], layout: Layout
) -> tuple[np.ndarray, np.ndarray | None]:
    """The basis among a file's arrays, and the parity checks if it has them."""
    array = _choose({name: a for name, a in arrays.items() if name != _CHECKS}, layout)
    checks = arrays.get(_CHECKS)
    if checks is not None:
        checks = np.atleast_2d(checks) if checks.size else None
    if array.dtype == object:
        return _from_cells(array, layout), checks
    if array.ndim == 3:
        return _from_stack(array, layout), checks
    if array.ndim in (1, 2) and array.size == max(array.shape):
        return basis_from_flat(array.ravel(), layout), checks
    raise ValueError(
        f"the array has shape {array.shape}; expected a 3-D array or a cell array of basis "
        "matrices, or a flat list"
    )


def _choose(arrays: dict[str, np.ndarray], layout: Layout) -> np.ndarray:
    listed = ", ".join(f"{name!r} ({written(a.shape)})" for name, a in list(arrays.items())[:12])
    if layout.variable is not None:
        if layout.variable not in arrays:
            raise ValueError(f"there is no array {layout.variable!r}; it has {listed}")
        return arrays[layout.variable]
    candidates = [a for a in arrays.values() if a.ndim == 3 or a.dtype == object]
    candidates = candidates or [a for a in arrays.values() if a.size > 1]
    if len(candidates) != 1:
        raise ValueError(
            f"cannot tell which array is the basis among {listed or 'none'}; put all matrices in "
            "one array, and name it with variable=NAME if there are others"
        )
    return candidates[0]


def _from_cells(cells: np.ndarray, layout: Layout) -> np.ndarray:
    if cells.size == 0 or cells.size != max(cells.shape):
        raise ValueError(
            f"the cell array is {written(cells.shape)}, so the order of its matrices is unclear; "
            "save one row of cells"
        )
    first = cells.flat[0].shape
    for index, cell in enumerate(cells.flat, 1):
        if cell.ndim != 2 or cell.size == 0:
            raise ValueError(f"cell {index} is {written(cell.shape)}; expected one matrix")
        if cell.shape != first:
            raise ValueError(
                f"cell {index} is {written(cell.shape)}, but cell 1 is {written(first)}"
            )
    layout.check_shape(first)
    return np.stack(list(cells.flat))


def _from_stack(array: np.ndarray, layout: Layout) -> np.ndarray:
    readings = {"first": array, "last": np.moveaxis(array, 2, 0)}
    if layout.axis is not None:
        layout.check_shape(readings[layout.axis].shape[1:])
        return readings[layout.axis]
    both = " or ".join(f"{len(r)} matrices of {written(r.shape[1:])}" for r in readings.values())
    fitting = [r for r in readings.values() if layout.shape in (None, r.shape[1:])]
    if not fitting:
        raise ValueError(f"the array holds {both}, not {written(layout.shape or ())} as given")
    if len(fitting) == 2:
        # Square matrices that outnumber their rows are the usual case: (8, 4, 4) or (4, 4, 8).
        usual = [r for r in fitting if len(r) > r.shape[1] == r.shape[2]]
        fitting = usual or [r for r in fitting if _could_be_code(r, layout)]
    if not fitting:
        raise ValueError(
            f"the array holds {both}, and neither makes a code: that needs an even number of "
            f"matrices, at most {MAX_DIMENSION}, independent over the reals, with at most "
            f"{MAX_ANTENNAS} antennas and {MAX_BLOCK_LENGTH} time slots"
        )
    if len(fitting) == 2:
        raise ValueError(
            f"the array is ambiguous: it may hold {both}; say which axis counts the matrices "
            "with axis=first or axis=last"
        )
    return fitting[0]


def _could_be_code(basis: np.ndarray, layout: Layout) -> bool:
    """Judged by the shape alone, so that a mistake in the numbers cannot change the reading."""
    count, antennas, slots = basis.shape
    if layout.rows == "time":
        antennas, slots = slots, antennas
    return (
        count % 2 == 0
        and 0 < count <= min(MAX_DIMENSION, 2 * antennas * slots)
        and antennas <= MAX_ANTENNAS
        and slots <= MAX_BLOCK_LENGTH
    )
