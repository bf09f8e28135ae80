"""From what was read to an analysis of each family in it."""

from collections.abc import Sequence

import numpy as np

from closedtesting import tables
from closedtesting.analysis.family import Analysis
from closedtesting.analysis.plan import AnalysisPlan
from closedtesting.analysis.samples import Samples
from closedtesting.errors import InputError
from closedtesting.methods.table import Method
from closedtesting.metrics import FDP
from closedtesting.numerics.arrays import as_mask
from closedtesting.phrases import counted, quoted
from closedtesting.tables import Evidence, Members
from closedtesting.tables.design.graph import Graph, read_graphs


def analyse(
    plan: AnalysisPlan,
    reading: Evidence,
    listed: list[str] | None = None,
    samples: Samples | None = None,
    encoding: str | None = None,
) -> tuple[dict[str | None, Analysis], list[str]]:
    """An analysis of each group, or under None of the one family; and notices on them all.

    `listed` are the ids of `plan.within_file`, and `encoding` is that of `plan.graph`.
    """
    method = plan.method_for(reading.kind)
    if samples is not None and plan.missing in (None, "error"):
        samples.check_complete(reading)
    notices = [*reading.notices, *_missing_values(plan, reading, method), *_misfits(plan)]
    within = reading.within
    if listed is not None:
        found = match_ids(listed, reading, "--within-file")
        if found.absent:
            notices.append(
                f"--within-file has {counted(len(found.absent), 'id')} with no value in the "
                f"family, such as {quoted(found.absent[0])}"
            )
        within = as_mask(found.rows, len(reading)) & (True if within is None else within)

    families: dict[str | None, Evidence] = {None: reading}
    if plan.by is not None:
        families = dict(reading.groups.items())
    graphs: Sequence[Graph | None] = [None] * len(families)
    if plan.graph is not None:
        graphs, said = read_graphs(plan.graph, [each.ids for each in families.values()], encoding)
        notices += said
    analyses = {}
    for (name, family), graph in zip(families.items(), graphs, strict=True):
        if plan.n is not None and plan.n < len(family):
            holder = "the table" if name is None else f"the group {quoted(name)}"
            raise InputError(
                f"--n is {plan.n:,}, but {holder} has {counted(len(family), 'row')}: give the size "
                "of the whole family, with the rows whose value is missing"
            )
        own = within if within is None or name is None else within[family.positions]
        analyses[name] = Analysis(plan, family, own, samples, graph)
    largest = plan.n or max(map(len, families.values()), default=0)
    return analyses, notices + plan.conversion.notices(reading, largest / plan.alpha)


def match_ids(ids: list[str], reading: Evidence, option: str) -> Members:
    """The rows of `ids`, refused if there are none: those ids are of another sort."""
    found = tables.match_sets({"": ids}, reading)[""]
    if found.absent and not found.rows.size and len(reading):
        raise InputError(
            f"no id of {option}, such as {quoted(found.absent[0])}, has a value in the family, "
            f"whose first id is {quoted(reading.ids[0])}: choose the column of such ids with --id"
        )
    return found


def _misfits(plan: AnalysisPlan) -> list[str]:
    """Valid questions to which a method has next to nothing to say."""
    chooses = plan.about_sets or plan.filter_option or plan.metric != FDP()
    if plan.method == "closed-bh" and chooses:
        return [
            "closed-bh spends all its evidence on one set, so it allows almost no other set, "
            "metric or bound; --method simes and --calibrate are made for those"
        ]
    if plan.method == "resampled-bh" and (plan.metric != FDP() or plan.about_sets == "bounds"):
        return [
            "resampled-bh is made for the FDR; --method westfall-young finds more under the FWER, "
            "and resampled-simes under other metrics and in bounds"
        ]
    return []


def _missing_values(plan: AnalysisPlan, reading: Evidence, method: Method) -> list[str]:
    absent = int(np.count_nonzero(np.isnan(reading.values)))
    if not absent:
        return []
    missing = counted(absent, "missing value")
    if plan.missing == "error":
        raise InputError(
            f"{reading.first_missing} is missing ({missing} in all): fill it in, or pass "
            "--missing omit or --missing count"
        )
    if plan.counts_missing(method):
        reason = ", since compound e-values are defined for a fixed K" * method.fixes_size
        return [f"counted {missing} in K, with no evidence{reason}"]
    return [
        f"left {missing} out of K, which is valid if being missing says nothing about the "
        "evidence; --missing count keeps them in"
    ]
