"""Censored sales made ready for fitting: checked, standardised, and sorted by what sold out."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from rmlib import _checks as checks
from rmlib._checks import Bools, Floats, Ints
from rmlib.estimation._censored import identification

#: More than this is a mistake, such as a dummy for every row, and would take minutes to fit.
MAX_REGRESSORS = 1000
MAX_CLASSES = 12
#: Rows are worked on this many at a time, which fit in the processor's cache.
BLOCK = 15_000


@dataclass(frozen=True, eq=False)
class Sample:
    """Sales in units of their own spread, and an orthogonal basis for the regressors.

    Nothing fitted to these can depend on the units of a column. Rows run through the regions of McGill's
    Figure 5.1: nothing sold out, only the first class, only the second, both. With more than two classes
    they run by how many sold out.
    """

    sales: Floats  # (classes, n); the lower bound on demand where sold out
    sold_out: Bools  # (classes, n)
    basis: Floats  # (1 + r, n); the first row is all ones, and without a penalty each has mean square 1
    ends: list[int]  # where each region's rows end
    order: Ints  # each row's place in the input
    centre: Floats  # (classes,)
    scale: Floats  # (classes,)
    to_coefficients: Floats  # from weights on the basis to coefficients of the intercept and regressors
    given: Floats  # (n, classes), the sales as given
    regressors: Floats  # (n, r), as given
    class_names: tuple[str, ...]
    regressor_names: tuple[str, ...]
    named_classes: bool  # whether those names are the user's
    named_regressors: bool
    ridge: Floats | None  # a class's penalty is half of weights @ ridge @ weights, times its scale squared

    @property
    def parameter_names(self) -> pd.Index:
        """The term of each of ``parameters`` and, for several classes, its class."""
        classes, terms = self.class_names, ("intercept", *self.regressor_names)
        if len(classes) == 1:
            return pd.Index([*terms, "sd"], name=classes[0])
        pairs = [(name, term) for name in classes for term in terms] + [(name, "sd") for name in classes]
        couples = ["both"] if len(classes) == 2 else [" & ".join(two) for two in combinations(classes, 2)]
        pairs += [(couple, "correlation") for couple in couples]
        return pd.MultiIndex.from_tuples(pairs, names=["class", "term"])

    def coefficients(self, weights: Floats) -> Floats:
        """A row for each class, in the user's units."""
        coefficients = weights @ self.to_coefficients.T * self.scale[:, None]
        coefficients[:, 0] += self.centre
        return coefficients

    def weights(self, coefficients: Floats) -> Floats:
        """The inverse of ``coefficients``."""
        centred = coefficients.astype(float)
        centred[:, 0] -= self.centre
        weights: Any = np.linalg.solve(self.to_coefficients, centred.T / self.scale).T
        return weights

    def standardised(self, row: Floats) -> tuple[Floats, Floats, float]:
        """The inverse of ``parameters``: weights on the basis, deviations and the correlation."""
        classes, p = len(self.sales), len(self.basis)
        weights = self.weights(row[: classes * p].reshape(classes, p))
        return weights, row[classes * p :][:classes] / self.scale, float(row[-1]) if classes == 2 else 0.0

    @property
    def log_jacobian(self) -> float:
        """What the log-likelihood gains on going back to the user's units."""
        return -float((~self.sold_out).sum(axis=1) @ np.log(self.scale))


def parameters(
    weights: Floats, sd: Floats, rho: Floats, centre: Floats, scale: Floats, to_coefficients: Floats
) -> Floats:
    """Each class's coefficients, the deviations and the correlation, in the user's units."""
    coefficients = weights @ to_coefficients.mT * scale[..., None]
    coefficients[..., 0] += centre
    parts = coefficients.reshape(*rho.shape, -1), sd * scale, rho[..., None]
    return np.concatenate(parts[: 1 + sd.shape[-1]], axis=-1)


def prepare(
    sales: Any, sold_out: Any, regressors: Any = None, whole_seats: bool = False, penalty: Any = None
) -> Sample:
    """Check the arguments of a fit, and refuse data whose likelihood has no maximum."""
    whole_seats = checks.flag("whole_seats", whole_seats)
    bounds = given = table("sales", sales)
    n, classes = bounds.shape
    if not 1 <= classes <= MAX_CLASSES:
        raise ValueError(
            f"sales must have a row for each flight and a column for each of 1 to {MAX_CLASSES} classes, "
            f"not {classes:,} columns. To fit more classes, first merge those of similar fares"
        )
    if (marks := table("sold_out", sold_out)).shape != bounds.shape:
        raise ValueError(
            f"sold_out must have the shape of sales, {np.shape(sales)}, not {np.shape(sold_out)}"
        )
    flags = checks.flags("sold_out", marks, shape=bounds.shape)
    columns = np.empty((n, 0)) if regressors is None else table("regressors", regressors)
    if len(columns) != n:
        raise ValueError(f"regressors must have a row for each of the {n} rows of sales, not {len(columns)}")
    if columns.shape[1] > (most := 2 * MAX_REGRESSORS // max(classes, 2)):
        raise ValueError(f"regressors must have at most {most:,} columns, not {columns.shape[1]:,}")
    checks.same_order("sold_out", sold_out, "sales", sales)
    for name, other in (("sales", sales), ("sold_out", sold_out)):
        checks.same_order("regressors", regressors, name, other)
    if whole_seats:
        bounds = checks.wholes("sales", bounds, ndim=2, at_least=None) - 0.5 * flags
    numbered = ("demand",) if classes == 1 else tuple(f"class {j + 1}" for j in range(classes))
    class_names = labels(sales) or numbered
    names = labels(regressors) or tuple(f"x{j + 1}" for j in range(columns.shape[1]))
    identification.check_rows(n, columns.shape[1], classes)

    region = flags.view(np.uint8) @ np.array([1, 2] if classes == 2 else [1] * classes, np.uint8)
    order = region.argsort(kind="stable")
    ends = np.bincount(region, minlength=4 if classes == 2 else classes + 1).cumsum().tolist()
    flags = flags.T.take(order, axis=1)
    # Ones, regressors and sales share one array, changed in place: copies would cost as much as the fit.
    p = 1 + columns.shape[1]
    data = np.ones((p + classes, n))
    for row, column in zip(data[1:], [*columns.T, *bounds.T], strict=True):
        row[:] = column[order]
    centres, scales = np.array([(0, 1), *map(_standardise, data[1:])]).T
    if penalty is None:
        identification.check_maximum(data.T, flags, ends[0], class_names, names)
    else:  # a penalised coefficient cannot run off
        free = np.flatnonzero(np.equal(penalty, 0))
        kept = data[[0, *(1 + free), *range(p, p + classes)]]
        identification.check_maximum(kept.T, flags, ends[0], class_names, tuple(names[j] for j in free))

    def ridge(to_coefficients: Floats) -> Any:
        return 0 if penalty is None else to_coefficients[1:].T * penalty @ to_coefficients[1:]

    to_coefficients = np.diag(1 / scales[:p])
    to_coefficients[0, 1:] = -centres[1:p] / scales[1:p]
    for _ in range(2):  # the second pass removes the rounding errors of the first
        change = np.linalg.inv(np.linalg.cholesky((data[:p] @ data[:p].T + ridge(to_coefficients)) / n))
        to_coefficients = to_coefficients @ change.T
        for start in range(0, n, BLOCK):
            data[:p, start : start + BLOCK] = change @ data[:p, start : start + BLOCK]
    return Sample(
        sales=data[p:],
        sold_out=flags,
        basis=data[:p],
        ends=ends,
        order=order,
        centre=centres[p:],
        scale=scales[p:],
        to_coefficients=to_coefficients,
        given=given,
        regressors=columns,
        class_names=class_names,
        regressor_names=names,
        named_classes=bool(labels(sales)),
        named_regressors=bool(labels(regressors)),
        ridge=None if penalty is None else ridge(to_coefficients),
    )


def table(name: str, values: Any) -> Floats:
    """Finite numbers in rows and columns. A flat list is one column."""
    # NumPy would read dates as nanoseconds and categories as their labels, and drop imaginary parts.
    kinds = values.dtypes if hasattr(values, "columns") else [getattr(values, "dtype", np.dtype(float))]
    try:
        if any(kind.kind in "mMc" or hasattr(kind, "categories") for kind in kinds):
            raise TypeError
        result = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold only numbers, {_not_numbers(name, values)}") from None
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has missing values (NaN): drop or fill those rows")
    if result.ndim not in (1, 2):
        raise ValueError(
            f"{name} must be a list or a table with a row for each flight, not {checks.shown(values)}"
        )
    if result.ndim == 1:
        result = result[:, None]
    if not np.isfinite(result).all():
        row, column = np.argwhere(~np.isfinite(result))[0]
        where = repr(labels(values)[column]) if labels(values) else column
        raise ValueError(
            f"{name} must be finite, but holds {result[row, column]} in row {row} of column {where}: "
            "drop or fill the rows with NaN or infinite values"
        )
    return result


def labels(values: Any) -> tuple[str, ...]:
    """The column names of a DataFrame or of a named Series, and none for anything else."""
    if hasattr(values, "columns"):
        return tuple(map(str, values.columns))
    return () if getattr(values, "name", None) is None else (str(values.name),)


def _not_numbers(name: str, values: Any) -> str:
    if isinstance(values, dict):
        return "in a list, an array or a DataFrame: pass a dict through pandas.DataFrame"
    if hasattr(values, "isna") and np.any(values.isna().to_numpy()):
        return "but has missing values (NaN): drop or fill those rows"
    kinds = values.dtypes.items() if hasattr(values, "columns") else ()
    text = [str(column) for column, kind in kinds if kind.kind not in "biuf"]
    found = f"the columns {checks.shown(text)}" if text else checks.shown(values)
    hint = ". Turn dates into days, and categories into columns with pandas.get_dummies(..., drop_first=True)"
    return f"not {found}{hint if name == 'regressors' else ''}"


def _standardise(row: Floats) -> tuple[float, float]:
    """Bring a row to mean 0 and mean absolute value 1, in place, and return its centre and scale."""
    centre = row.sum() / len(row)
    row -= centre
    scale = np.abs(row).sum() / len(row)
    if scale <= 1e-14 * abs(centre):  # constant, up to rounding
        row[:] = 0
        return centre, 1.0
    if not 1e-60 < scale < 1e60:
        raise ValueError("sales and regressors must vary by between 1e-60 and 1e60: use other units")
    row /= scale
    return centre, scale
