"""Which column holds the evidence, of what kind and on what scale."""

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray
from closedtesting.tables.cells import is_datum
from closedtesting.tables.columns import KINDS, column_title, look_up, titles
from closedtesting.tables.formats.table import Hints
from closedtesting.tables.names import LEAST, REVERSED, Role, is_usual, meaning, words
from closedtesting.tables.relations import (
    is_logarithm,
    mirrors,
    overstates,
    paired,
    rises,
    rises_both_ways,
)
from closedtesting.tables.roles import Roles

_TREND_ROWS, _TREND = 5, 0.8
_RESULTS_COMPARED = 8
_LEFT_TAIL = {"less", "lower", "left", "neg", "negative", "down", "under", "depleted", "depletion"}


@attrs.frozen
class ValueColumn:
    """The place of the evidence in the header, how to read it, and what to say of the choice."""

    place: int
    kind: str
    scale: str
    notices: list[str]
    caveats: list[str]

    def strength(self, roles: Roles) -> FloatArray:
        """For the leading rows, numbers that are large where the evidence is strong."""
        numbers = roles.numbers(self.place)
        if self.kind in ("z", "t"):
            return np.abs(numbers)
        return numbers if self.kind == "e" or self.scale.startswith("neg") else -numbers


def choose_values(roles: Roles, hints: Hints) -> ValueColumn:
    """Follow the options, then the roles. The numbers never decide between e and p."""
    header, is_asked = roles.header, hints.column is not None
    place = (
        _find(roles, hints) if hints.column is None else look_up(header, hints.column, "--column")
    )
    title, named = column_title(header, place), roles.of(place)
    kind, scale = _kind_and_scale(title, header[place], hints)
    if kind == "e" and not hints.kind and (source := _aligner(roles, place)):
        raise InputError(
            f"column {title} seems to hold E-values of {source}, which are small when the evidence "
            "is strong and are not e-values in this sense: if they really are, pass --kind e"
        )
    notices, caveats = [], []
    flaw = named.flaw if kind == "p" else ""
    if (kind, scale) == ("p", "linear") and not flaw and _points_away(roles, place, is_asked):
        flaw = REVERSED
    if flaw:
        fault = f"{title} seems to hold {flaw}, which is not a valid p-value"
        remedy = _remedy(roles, flaw)
        if not is_asked or (flaw == REVERSED and not hints.kind):
            insist = "; if it is one, pass --column and --kind p" * (flaw == REVERSED)
            raise InputError(f"column {fault}: {remedy}{insist}")
        caveats.append(f"Column {fault}. If so, the guarantee does not hold: {remedy}.")
    if kind in ("z", "t"):
        caveats += _doubts_on_statistics(roles, place, kind)
    if named.role is Role.ADJUSTED:
        notices.append(
            f"column {title} seems to be adjusted already; adjusting twice loses discoveries"
        )
    elif is_usual(header[place], None) and (named.kind != kind or named.scale not in (scale, None)):
        notices.append(f"column {title} was read as asked, against its name")
    if not is_asked and kind in ("e", "p"):
        others = [c for c in _raw(roles, kind) if c != place and not roles.of(c).usual]
        took = f"took column {title} for the {KINDS[kind]}, by its name"
        if others:
            notices.append(f"{took}; --column chooses another, such as {titles(header, others)}")
        elif not hints.kind and not named.usual:
            notices.append(took)
    return ValueColumn(place, kind, scale, notices, caveats)


def _kind_and_scale(title: str, name: str, hints: Hints) -> tuple[str, str]:
    kind, scale = hints.kind or meaning(name).kind, hints.scale or meaning(name).scale
    if kind is None:
        raise InputError(
            f"nothing says whether column {title} holds e-values or p-values: pass --kind e or "
            "--kind p, or for a signed statistic --kind z or --kind t"
        )
    if kind in ("z", "t"):
        if hints.scale not in (None, "linear"):
            raise InputError(f"{KINDS[kind]} have a sign, and so no logarithm: drop --scale")
        return kind, "linear"
    if scale is None:
        raise InputError(
            f"column {title} seems to hold logarithms, and does not say which: pass --scale log "
            "(natural), log10, neglog (-ln), neglog10 or linear"
        )
    if kind == "e" and scale.startswith("neg"):
        raise InputError(f"the scale {scale} is for p-values: pass --kind p, or another --scale")
    return kind, scale


def _raw(roles: Roles, kind: str) -> list[int]:
    return [column for column in roles.named(Role.RAW) if roles.of(column).kind == kind]


def _find(roles: Roles, hints: Hints) -> int:
    header = roles.header

    def has_values(column: int) -> bool:
        return any(map(is_datum, roles.cells(column)))

    def restates(column: int, pvalues: int) -> bool:
        both = roles.numbers(column), roles.numbers(pvalues)
        is_log = roles.of(column).kind == "p" and roles.of(column).scale != "linear"
        return is_log and (not roles.sample or is_logarithm(*both) or mirrors(*both))

    found = [c for c, name in enumerate(header) if is_usual(name, hints.kind)]
    found = [column for column in found if roles.of(column).role is not Role.ADJUSTED]
    for kind in [hints.kind] if hints.kind else ["p", "e"]:
        found = found or [c for c in _raw(roles, kind) if not roles.sample or has_values(c)]
    if linear := [column for column in found if roles.of(column)[1:3] == ("p", "linear")]:
        found = [column for column in found if not restates(column, linear[0])]
    if len(found) > 1:
        raise InputError(
            f"columns {titles(header, found)} could each be the evidence: choose one with --column"
        )
    if found:
        return found[0]

    resembling = [c for c, name in enumerate(header) if meaning(name).kind]
    adjusted = [c for c, name in enumerate(header) if meaning(name).role is Role.ADJUSTED]
    adjusted = [c for c in sorted({*adjusted, *resembling}) if roles.of(c).role is Role.ADJUSTED]
    hinted = [c for c in resembling if roles.of(c).kind and c not in adjusted]
    if hints.kind in ("z", "t"):
        hinted = []
    elif adjusted and not hinted:
        logs = f", as is {titles(header, adjusted[1:])}" * (len(adjusted) > 1)
        raise InputError(
            f"column {column_title(header, adjusted[0])} is already adjusted{logs}, and no column "
            "has raw values by its name: export the raw p-values, or choose a column with --column"
        )
    if flawed := [column for column in hinted if roles.of(column).flaw == REVERSED]:
        return flawed[0]  # to be refused for what it is
    is_named = any(header)
    numeric = [
        column
        for column, name in enumerate(header)
        if has_values(column)
        and meaning(name).role not in (Role.ID, Role.GROUP)
        and name not in hints.id
        and (name or column or not is_named)  # an unnamed first column is an index
    ]
    only = [0] if len(header) == 1 else numeric
    if len(only) == 1 and (hints.kind or not is_named):
        name = header[only[0]]
        if not is_usual(name, None) and meaning(name).kind in (None, hints.kind):
            return only[0]
    wanted = KINDS[hints.kind] if hints.kind else "e-values or p-values"
    raise InputError(
        f"no column has a usual name for {wanted}: choose one of "
        f"{titles(header, hinted or range(len(header)))} with --column and --kind"
        + ("; one family's values go one to a row" if len(roles.sample) == 1 < len(numeric) else "")
    )


def _remedy(roles: Roles, flaw: str) -> str:
    if flaw != LEAST:
        return "give p-values, which are small when the evidence is strong"
    if (tool := roles.tool).corrected:
        return f"use the one that {tool.name} corrects for that, with --column {tool.corrected}"
    return "give one that is corrected for their number, or every p-value in a row of its own"


def _points_away(roles: Roles, place: int, is_asked: bool) -> bool:
    """Whether would-be p-values grow with the effect.

    Those of a left tail do so on one side. Where the name is vague, that is too much to guess.
    """
    p, said = roles.numbers(place), words(roles.header[place])
    is_vague = roles.of(place).tentative and not is_asked and _LEFT_TAIL.isdisjoint(said)
    for column in roles.named(Role.EFFECT, Role.STATISTIC)[:_RESULTS_COMPARED]:
        effect = roles.numbers(column)
        if rises_both_ways(p, effect, 0.7) or (
            is_vague
            and (effect < 0).any()
            and rises(p, effect, 0.7, 3)
            and rises(p[effect > 0], effect[effect > 0], 0.7)
        ):
            return True
    return False


def _aligner(roles: Roles, place: int) -> str | None:
    """Who wrote a column of E-values, if they are expected numbers of chance matches."""
    if roles.tool.aligns:
        return roles.tool.name
    for column, name in enumerate(roles.header):
        is_pvalue = meaning(name)[1:3] == ("p", "linear")
        if column != place and (is_pvalue or words(name)[-1:] == ["score"]):
            other, evalues = pairs = paired(roles.numbers(column), roles.numbers(place))
            # True e-values fall as the p-value rises, and rise with a score that has no sign.
            is_telling = other.size >= _TREND_ROWS and pairs.min() >= 0
            if is_telling and rises(other, evalues if is_pvalue else -evalues, _TREND):
                return "a search such as BLAST"
    return None


def _doubts_on_statistics(roles: Roles, place: int, kind: str) -> list[str]:
    """A χ² or an unscaled score is often called "stat" or "Tstat" too."""
    header, statistics = roles.header, roles.numbers(place)
    pvalues = [c for c in _raw(roles, "p") if roles.of(c).usual and roles.of(c).scale == "linear"]
    if not pvalues or not all(overstates(statistics, kind, roles.numbers(c)) for c in pvalues):
        return []
    return [
        f"Column {column_title(header, place)} is too large for {KINDS[kind]} with the p-values of "
        f"column {titles(header, pvalues)}. If it holds another statistic, the guarantee does not "
        "hold: give the p-values, with --calibrate."
    ]
