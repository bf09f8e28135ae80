"""From a matrix and its sample sheet to a table of t-tests, and to the draws behind it."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from closedtesting import resampling
from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import counted, harmless, quoted
from closedtesting.tables import Evidence
from closedtesting.tables.columns import look_up
from closedtesting.tables.design.held import header_names
from closedtesting.tables.design.matrix import Matrix, read_matrix
from closedtesting.tables.design.sheet import Contrast, read_sheet
from closedtesting.tables.names import normalised
from closedtesting.tables.options import Request
from closedtesting.tables.parts import open_parts
from closedtesting.tables.reading import options_of, read_parts

DIFFERENCE, PVALUE = "difference", "pvalue"
DEFAULT_DRAWS = 999
_SIDES = {
    "two-sided": "two-sided",
    "greater": "for a positive difference",
    "less": "for a negative difference",
}


@attrs.frozen(kw_only=True)
class TwoGroups:
    """Which samples of a matrix are compared, and how. None is an option that was not given."""

    sheet: str
    contrast: Contrast
    strata: str | None = None
    draws: int | None = None
    alternative: str = "two-sided"
    welch: bool = False
    #: Columns of numbers that are no samples.
    annotations: tuple[str, ...] = ()

    @property
    def test(self) -> str:
        """The name of the test."""
        return "Welch's t-test" if self.welch else "Student's t-test"


class Samples:
    """The measurements of a contrast, and every row's test.

    A row with a missing or infinite value has no p-value. `nan_policy` says whether it is in K.
    """

    def __init__(self, groups: TwoGroups, matrix: Matrix, seed: int | None, nan_policy: str):
        self.groups, self.matrix, self._seed, self._nan_policy = groups, matrix, seed, nan_policy
        lacking = ~np.isfinite(matrix.values)
        if lacking.any(axis=1).all():
            raise InputError(
                "every row has a missing or infinite value, most often in the sample "
                f"{quoted(matrix.samples[int(lacking.sum(axis=0).argmax())])}: fill them in, or "
                "leave that sample out by giving it the group NA"
            )
        self.all_rows = self._draws(matrix.values)

    def _draws(self, values: FloatArray) -> resampling.Draws:
        groups, first = self.groups, self.matrix.sizes[0]
        options: dict[str, Any] = {
            "equal_var": not groups.welch,
            "strata": self.matrix.strata,
            "alternative": groups.alternative,
            "draws": DEFAULT_DRAWS if groups.draws is None else groups.draws,
            "rng": self._seed,
            "nan_policy": self._nan_policy,
        }
        return resampling.two_sample(values[:, :first].T, values[:, first:].T, **options)

    def draws(self, family: Evidence) -> resampling.Draws:
        """The draws for the rows of one family, which alone set its calibration."""
        is_whole = len(family) == len(self.matrix.values)
        return self.all_rows if is_whole else self._draws(self.matrix.values[family.rows])

    def check_complete(self, reading: Evidence) -> None:
        """Refuse a missing or infinite value among the rows of `reading`."""
        rows = np.flatnonzero(np.isnan(reading.values))
        for row in rows[:1].tolist():
            values = self.matrix.values[reading.rows[row]]
            sample = int(np.isfinite(values).argmin())
            raise InputError(
                f"the value of {quoted(reading.ids[row])} in the sample "
                f"{quoted(self.matrix.samples[sample])} is "
                f"{'missing' if np.isnan(values[sample]) else 'infinite'} "
                f"({counted(rows.size, 'such row')}): fill it in without using the groups, or "
                "leave such rows untested, with --missing omit or --missing count"
            )

    def steps(self, resampled: bool) -> list[str]:
        """What was computed, in sentences."""
        groups, (first, second) = self.groups, self.matrix.sizes
        column, names = harmless(groups.contrast.column), attrs.astuple(groups.contrast)[1:]
        unused = f", and leaves out {self.matrix.unused:,}" if self.matrix.unused else ""
        sentences = [
            f"Each row's difference is the mean of the {first:,} samples with {column} "
            f"{quoted(names[0])} minus that of the {second:,} with {quoted(names[1])}{unused}. Its "
            f"p-value is from {groups.test}, {_SIDES[groups.alternative]}."
        ]
        if resampled:
            strata = "" if groups.strata is None else f" within each {quoted(groups.strata)}"
            sentences.append(f"The groups were permuted{strata}: {self.all_rows.description}.")
        return sentences


@contextlib.contextmanager
def opened_matrix(
    paths: Sequence[str], groups: TwoGroups, seed: int | None, nan_policy: str, **options: Any
) -> Iterator[tuple[Evidence, Samples]]:
    """As `tables.opened`, for a table with a difference and a p-value in place of the samples."""
    hints, request = options_of(**options)
    _check_family(request)
    sheet = read_sheet(groups.sheet, groups.contrast, groups.strata, hints.encoding)
    hints = attrs.evolve(hints, names=header_names(sheet.possible_names))
    with contextlib.ExitStack() as stack:
        parts = open_parts(paths, hints, stack)
        header = parts[0].table.header
        # By its number, a column would be another one once the samples are gone.
        ids = [name for name in hints.id if name != "none" or name in header]
        id_places = [look_up(header, name, "--id") for name in ids]
        used = [*(test.column for test in request.where + request.within), *request.numbers]
        declared = [*groups.annotations, *ids, *filter(header.__contains__, [*used, request.by])]
        matrix = read_matrix(parts, sheet, map(str, declared), hints.decimal)
        samples = Samples(groups, matrix, seed, nan_policy)
        # The reader would take a 0 for a p-value that was rounded.
        pvalues = np.maximum(samples.all_rows.pvalues, sys.float_info.min)
        parts = matrix.beside_annotations({DIFFERENCE: samples.all_rows.effects, PVALUE: pvalues})
        chosen = tuple(matrix.number_of(place, "--id") for place in id_places) or hints.id
        hints = attrs.evolve(hints, column=PVALUE, kind="p", id=chosen, decimal=matrix.decimal)
        reading = read_parts(parts, hints, attrs.evolve(request, every_row=True))
        reading.notices[:0] = sheet.notices + _without_spread(reading)
        yield reading, samples


def _without_spread(reading: Evidence) -> list[str]:
    rows = np.flatnonzero(reading.values <= sys.float_info.min)
    return [
        f"found next to no spread within the groups in {counted(rows.size, 'row')}, such as "
        f"{quoted(reading.ids[row])}; check that it is a measurement, and not the groups' code"
        for row in rows[:1].tolist()
    ]


def _check_family(request: Request) -> None:
    named = [*(test.column for test in request.where), request.by or "", *request.fixed]
    for name in named:
        if normalised(name) in (DIFFERENCE, PVALUE):
            raise InputError(
                f"{quoted(name)} is computed from the groups, so to choose the family by it voids "
                "the guarantee: use --within, which may depend on the results"
            )
