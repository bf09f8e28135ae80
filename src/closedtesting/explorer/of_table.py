"""The study of a table that the command has analysed."""

import os
import sys
from collections.abc import Mapping, Sequence

import numpy as np

from closedtesting import tables
from closedtesting.analysis import Analysis
from closedtesting.analysis.conversion import NOUNS
from closedtesting.errors import InputError
from closedtesting.explorer.repeat import Command
from closedtesting.explorer.selection import AT_LEAST, AT_MOST, Column, Part
from closedtesting.explorer.study import Drawn, Study, absent_members
from closedtesting.inputs.values import LOG_EVALUE
from closedtesting.phrases import counted, harmless, listing


def study_of_table(
    analysis: Analysis,
    sets: Mapping[str, Sequence[str]],
    words: Sequence[str],
    numbered_words: Sequence[str],
    encoding: str | None,
    inputs: Sequence[str],
    notices: Sequence[str],
) -> Study:
    """`words` are the `run` command that reads the same family from `inputs`.

    `numbered_words` has --id none.
    """
    assert analysis.closure is not None
    reading, name = analysis.reading, analysis.effect_name
    ids, effect = list(reading.ids), None
    if name is not None and analysis.effect is not None:
        effect = Column(name, analysis.effect, reference=_reference(name))
    piped, has_ids = list(filter(_is_pipe, inputs)), bool(reading.id_columns)
    titles = ["A piped table" if _is_pipe(f) else os.path.basename(f) for f in reading.files]
    return Study(
        closure=analysis.closure,
        title=listing(titles, 2),
        fixed=_fixed(analysis),
        ids=ids,
        id_name=reading.id_name,
        evidence=_evidence(reading),
        drawn=_drawn(analysis),
        effect=effect,
        sets=sets,
        recipe=Command(words, ids, numbered_words, reading.rows + 1, encoding, piped, has_ids),
        guarantee=analysis.guarantee,
        assumption=analysis.assumption,
        notes=analysis.notes,
        notices=notices,
        metric=analysis.metric,
        alpha=analysis.alpha,
        given=_given(analysis),
    )


def _is_pipe(path: str) -> bool:
    """Whether reading `path` again could give something else."""
    lasting = os.path.isfile(path) or os.path.isdir(path)
    return path in ("-", "/dev/stdin") or path.startswith("/dev/fd/") or not lasting


def _fixed(analysis: Analysis) -> list[str]:
    assert analysis.closure is not None
    built_for = analysis.closure.collection.built_for
    size = counted(analysis.size, "hypothesis", "hypotheses")
    source = f", with {NOUNS[analysis.reading.kind]}s from column {analysis.reading.column_title}"
    if analysis.samples is not None:
        source = ""  # that column is ours, and the next sentences say how it was made
    level = "" if built_for is None else f", built for α = {built_for:g}"
    method = f"The method is {analysis.title}{level}."
    absent = absent_members(analysis.size, len(analysis.reading), analysis.missing)
    return [f"We tested {size}{source}.", *absent, *analysis.fixed, method]


def _drawn(analysis: Analysis) -> Drawn:
    reading = analysis.reading
    if reading.kind != "p":
        return Drawn(analysis.values, "e", analysis.log)
    # Calibration keeps the order, and readers know the volcano of p-values.
    return Drawn(reading.values, "p") if reading.logs is None else Drawn(reading.logs, "p", True)


def _evidence(reading: tables.Evidence) -> Column:
    name = str(reading.column)
    # Only then does --within see the numbers that the page has.
    as_written = reading.logs is None and reading.header.count(name) == 1 and not name.isdigit()
    reference = _reference(name) if as_written else None
    if not as_written:
        name = LOG_EVALUE.name if reading.log else NOUNS[reading.kind]
    if reading.kind in ("z", "t"):
        return Column(name, reading.values, reference=reference)
    if reading.kind == "e":
        return Column(name, reading.values, (AT_LEAST,), reference)
    tiny = np.flatnonzero(reading.values < sys.float_info.min).tolist()
    beyond = {} if reading.logs is None else {row: reading.shown(row) for row in tiny}
    return Column(name, reading.values, (AT_MOST,), reference, beyond)


def _reference(name: str) -> str | None:
    """The column as a condition can name it, if one can."""
    for spelled in (name, f"`{name}`"):
        try:
            plain, sized = map(tables.Condition.parse, (f"{spelled}>=0", f"abs({spelled})>=0"))
        except InputError:
            continue
        if plain.column == sized.column == name and sized.absolute and not plain.absolute:
            return spelled
    return None


def _given(analysis: Analysis) -> Part | None:
    if analysis.within is None:
        return None
    conditions, file = analysis.conditions, analysis.plan.within_file
    words = [f"with {harmless(condition)}" for condition in conditions]
    if file is not None:
        words.append(f"listed in {harmless(os.path.basename(file))}")
    return Part(analysis.within, " and ".join(words), conditions if file is None else None)
