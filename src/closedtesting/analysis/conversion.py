"""E-values from a column of p-values, z statistics or t statistics."""

from typing import Any

import attrs
import numpy as np

from closedtesting import evalues
from closedtesting.analysis.columns import checked_column, follows
from closedtesting.errors import InputError
from closedtesting.evalues.arguments import LARGEST_SHIFT
from closedtesting.evalues.statistics import DEFAULT_SHIFT
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import quoted
from closedtesting.tables import Evidence
from closedtesting.tables.columns import look_up

NOUNS = {"e": "e-value", "p": "p-value", "z": "z statistic", "t": "t statistic"}
#: For each alternative, what the e-values are called and the null hypothesis that they test.
ALTERNATIVES = {
    "two-sided": ("two-sided e-values", "0"),
    "greater": ("e-values for a positive effect", "at most 0"),
    "less": ("e-values for a negative effect", "at least 0"),
}
_EACH_SIGN = ("an e-value for each sign", "of the same sign as its effect")
_SHIFT_RULE = (
    "the size of z that a real effect should have, such as 3, above 0 and at most "
    f"{LARGEST_SHIFT:g}"
)


@attrs.frozen(kw_only=True)
class Conversion:
    """How e-values are to be made. None is an option that was not given."""

    calibrate: bool = False
    #: Each is a number, or the name of a column.
    shift: float | str | None = attrs.field(default=None)
    df: float | str | None = attrs.field(default=None)
    alternative: str | None = None
    #: Whether both one-sided nulls are tested.
    signs: bool = attrs.field(default=False)

    @shift.validator
    def _check_shift(self, _: object, shift: float | str | None) -> None:
        if isinstance(shift, float) and not 0 < shift <= LARGEST_SHIFT:
            raise InputError(
                f"--shift is {shift:g}: give {_SHIFT_RULE}; --alternative gives its direction"
            )

    @df.validator
    def _check_df(self, _: object, df: float | str | None) -> None:
        if isinstance(df, float) and not df >= 1:
            raise InputError(f"--df is {df:g}: give degrees of freedom of at least 1, or a column")

    @signs.validator
    def _check_signs(self, _: object, signs: bool) -> None:
        if signs and self.alternative not in (None, "two-sided"):
            raise InputError(
                f"--signs tests both directions, and --alternative {self.alternative} only one: "
                "give one of the two"
            )

    @property
    def columns(self) -> list[str]:
        """The columns to read beside the evidence."""
        return [name for name in (self.shift, self.df) if isinstance(name, str)]

    def applies_to(self, kind: str) -> bool:
        """Whether values of this kind are turned into e-values."""
        return self.calibrate or kind in ("z", "t")

    def check(self, kind: str) -> None:
        """Refuse an option that values of this kind have no use for, and a missing one."""
        uses = {
            "--calibrate": (self.calibrate, kind == "p", "p-values"),
            "--df": (self.df is not None, kind == "t", "--kind t"),
            "--alternative": (self.alternative, kind in ("z", "t"), "--kind z and --kind t"),
            "--signs": (self.signs, kind in ("z", "t"), "--kind z and --kind t"),
            "--shift": (self.shift, self.applies_to(kind), "--calibrate, --kind z and --kind t"),
        }
        for option, (given, fits, owners) in uses.items():
            if given and not fits:
                raise misplaced(option, owners, kind)
        if kind == "t" and self.df is None:
            raise InputError("t statistics need their degrees of freedom: give --df N or COLUMN")

    def settings(self, kind: str) -> dict[str, Any]:
        """The shift and the alternative, with their defaults filled in."""
        settings: dict[str, Any] = {"shift": self.shift or float(DEFAULT_SHIFT)}
        if kind != "p":
            settings["alternative"] = "both" if self.signs else self.alternative or "two-sided"
        return settings

    def per_row(self, reading: Evidence) -> dict[str, Any]:
        """The `shift`, and for t the `df`: each a number, or one for each row that has a value."""
        present, shift = ~np.isnan(reading.values), self.settings(reading.kind)["shift"]
        if isinstance(shift, str):
            given = reading.numbers[shift]
            is_own = follows(given, reading.values) or follows(given, np.abs(reading.values))
            place = look_up(reading.header, shift)
            if reading.is_evidence(shift) or (
                is_own and place not in reading.origin.selection.fixed
            ):
                raise InputError(
                    f"--shift {quoted(shift)} would fit each e-value to its own data, which voids "
                    "the guarantee: name a column that was fixed before the data were seen, and "
                    "with --fixed too if it only looks like a result"
                )
            rule = f"--shift needs, beside every value, {_SHIFT_RULE}"
            shift = checked_column(
                reading, shift, present, lambda z: (z > 0) & (z <= LARGEST_SHIFT), rule
            )
        df: Any = self.df
        if isinstance(df, str):
            rule = "--df needs a number of at least 1 for every t statistic"
            df = checked_column(reading, df, present, lambda df: df >= 1, rule)
        return {"shift": shift} | ({} if df is None else {"df": df})

    def log_evalues(self, reading: Evidence, alternative: str | None = None) -> FloatArray:
        """The natural log of each row's e-value."""
        options: dict[str, Any] = self.per_row(reading) | {"log": True}
        if reading.kind != "p":
            options["alternative"] = alternative or self.alternative or "two-sided"
        if reading.kind == "z":
            logs = evalues.from_z(reading.values, **options)
        elif reading.kind == "t":
            logs = evalues.from_t(reading.values, **options)
        elif reading.logs is None:
            logs = evalues.from_pvalues(reading.values, **options)
        else:
            logs = evalues.from_log_pvalues(reading.logs, **options)
        return np.asarray(logs)

    @property
    def _tested(self) -> tuple[str, str]:
        return _EACH_SIGN if self.signs else ALTERNATIVES[self.alternative or "two-sided"]

    def _shift(self, article: str) -> str:
        if isinstance(self.shift, str):
            return f"the shift in column {quoted(self.shift)}"
        return f"{article} shift of {self.shift or DEFAULT_SHIFT:g}"

    def description(self, kind: str) -> str:
        """What was done, in a sentence."""
        source, made = f"{NOUNS[kind]}s", "e-values" if kind == "p" else self._tested[0]
        if isinstance(self.df, str):
            source += f", with degrees of freedom from column {quoted(self.df)},"
        elif self.df is not None:
            source += f", with {self.df:g} degree{'s' * (self.df != 1)} of freedom,"
        return f"The {source} were turned into {made}, with {self._shift('a')}."

    def conditions(self, kind: str) -> list[str]:
        """What makes the e-values valid, each to follow "provided that"."""
        if kind == "p":
            return [
                "the p-values behind the e-values are valid",
                f"{self._shift('the')} was chosen before seeing the data",
            ]
        law = {"z": "is normal with variance 1 and mean", "t": "has a t law with noncentrality"}
        each, chosen = ("each", "was") if self.signs else ("each null", "and the alternative were")
        return [
            f"{each} {NOUNS[kind]} {law[kind]} {self._tested[1]}",
            f"{self._shift('the')} {chosen} chosen before seeing the data",
        ]

    def notices(self, reading: Evidence, needed: float) -> list[str]:
        """A warning if no t statistic, however large, could give the `needed` e-value."""
        if reading.kind != "t" or np.isnan(reading.values).all():
            return []
        # The ceiling rises with both.
        best: dict[str, Any] = {k: float(np.nanmax(v)) for k, v in self.per_row(reading).items()}
        best["alternative"] = self.alternative or "two-sided"
        if (most := float(evalues.from_t([-np.inf, np.inf], **best).max())) >= needed:
            return []
        return [
            f"at df = {best['df']:g} no t statistic gives an e-value above {most:.3g}, and a lone "
            f"discovery may need {needed:.3g}; p-values with --calibrate have no such ceiling"
        ]


def misplaced(option: str, owners: str, kind: str) -> InputError:
    """The refusal of an `option` that values of this `kind` have no use for."""
    return InputError(
        f"{option} is for {owners}, and the column is read as {NOUNS[kind]}s: drop "
        f"{option}, or choose what is read with --column and --kind"
    )
