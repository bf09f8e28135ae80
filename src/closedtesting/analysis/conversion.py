"""E-values from a column of p-values, z statistics or t statistics."""

from typing import Any

import attrs
import numpy as np

from closedtesting import evalues
from closedtesting.analysis.columns import checked_column
from closedtesting.errors import InputError
from closedtesting.evalues.arguments import LARGEST_SHIFT
from closedtesting.evalues.statistics import DEFAULT_SHIFT
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import quoted
from closedtesting.tables import Evidence

NOUNS = {"e": "e-value", "p": "p-value", "z": "z statistic", "t": "t statistic"}
#: For each alternative, what the e-values are called and the null hypothesis that they test.
ALTERNATIVES = {
    "two-sided": ("two-sided e-values", "0"),
    "greater": ("e-values for a positive effect", "at most 0"),
    "less": ("e-values for a negative effect", "at least 0"),
}


@attrs.frozen(kw_only=True)
class Conversion:
    """How e-values are to be made. None is an option that was not given."""

    calibrate: bool = False
    shift: float | None = attrs.field(default=None)
    alternative: str | None = None
    #: A number, or the name of a column.
    df: float | str | None = attrs.field(default=None)

    @shift.validator
    def _check_shift(self, _: object, shift: float | None) -> None:
        if shift is not None and not 0 < shift <= LARGEST_SHIFT:
            raise InputError(
                f"--shift is {shift:g}: give the size of z that a real effect should have, such as "
                f"3, above 0 and at most {LARGEST_SHIFT:g}; --alternative gives its direction"
            )

    @df.validator
    def _check_df(self, _: object, df: float | str | None) -> None:
        if isinstance(df, float) and not df >= 1:
            raise InputError(f"--df is {df:g}: give degrees of freedom of at least 1, or a column")

    def applies_to(self, kind: str) -> bool:
        """Whether values of this kind are turned into e-values."""
        return self.calibrate or kind in ("z", "t")

    def check(self, kind: str) -> None:
        """Refuse an option that values of this kind have no use for, and a missing one."""
        uses = {
            "--calibrate": (self.calibrate, kind == "p", "p-values"),
            "--df": (self.df is not None, kind == "t", "--kind t"),
            "--alternative": (self.alternative, kind in ("z", "t"), "--kind z and --kind t"),
            "--shift": (self.shift, self.applies_to(kind), "--calibrate, --kind z and --kind t"),
        }
        for option, (given, fits, owners) in uses.items():
            if given and not fits:
                raise InputError(
                    f"{option} is for {owners}, and the column is read as {NOUNS[kind]}s: drop "
                    f"{option}, or choose what is read with --column and --kind"
                )
        if kind == "t" and self.df is None:
            raise InputError("t statistics need their degrees of freedom: give --df N or COLUMN")

    def settings(self, kind: str) -> dict[str, Any]:
        """The keywords of the function that makes the e-values, with its defaults filled in."""
        settings: dict[str, Any] = {"shift": self.shift or float(DEFAULT_SHIFT)}
        if kind != "p":
            settings["alternative"] = self.alternative or "two-sided"
        return settings

    def log_evalues(self, reading: Evidence) -> FloatArray:
        """The natural log of each row's e-value."""
        options: dict[str, Any] = self.settings(reading.kind) | {"log": True}
        if reading.kind == "z":
            logs = evalues.from_z(reading.values, **options)
        elif reading.kind == "t":
            logs = evalues.from_t(reading.values, self._degrees(reading), **options)
        elif reading.logs is None:
            logs = evalues.from_pvalues(reading.values, **options)
        else:
            logs = evalues.from_log_pvalues(reading.logs, **options)
        return np.asarray(logs)

    def _degrees(self, reading: Evidence) -> Any:
        if not isinstance(self.df, str):
            return self.df
        rule = "--df needs a number of at least 1 for every t statistic"
        return checked_column(reading, self.df, ~np.isnan(reading.values), lambda df: df >= 1, rule)

    def description(self, kind: str) -> str:
        """What was done, in a sentence."""
        settings, source = self.settings(kind), f"{NOUNS[kind]}s"
        made = "e-values" if kind == "p" else ALTERNATIVES[settings["alternative"]][0]
        if isinstance(self.df, str):
            source += f", with degrees of freedom from column {quoted(self.df)},"
        elif self.df is not None:
            source += f", with {self.df:g} degree{'s' * (self.df != 1)} of freedom,"
        return f"The {source} were turned into {made}, with a shift of {settings['shift']:g}."

    def conditions(self, kind: str) -> list[str]:
        """What makes the e-values valid, each to follow "provided that"."""
        settings = self.settings(kind)
        shift = f"the shift of {settings['shift']:g}"
        if kind == "p":
            return [
                "the p-values behind the e-values are valid",
                f"{shift} was chosen before seeing the data",
            ]
        law = {"z": "is normal with variance 1 and mean", "t": "has a t law with noncentrality"}
        return [
            f"each null {NOUNS[kind]} {law[kind]} {ALTERNATIVES[settings['alternative']][1]}",
            f"{shift} and the alternative were chosen before seeing the data",
        ]

    def notices(self, reading: Evidence, needed: float) -> list[str]:
        """A warning if no t statistic, however large, could give the `needed` e-value."""
        if reading.kind != "t" or np.isnan(reading.values).all():
            return []
        df = float(np.nanmax(self._degrees(reading)))
        extremes = evalues.from_t([-np.inf, np.inf], df, **self.settings("t"))
        if (most := float(extremes.max())) >= needed:
            return []
        return [
            f"at df = {df:g} no t statistic gives an e-value above {most:.3g}, and a lone "
            f"discovery may need {needed:.3g}; p-values with --calibrate have no such ceiling"
        ]
