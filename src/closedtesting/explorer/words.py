"""An answer in plain words. It is all text: `markup` escapes it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from closedtesting import __version__
from closedtesting.explorer.answer import Answer
from closedtesting.explorer.repeat import USUAL_KINDS
from closedtesting.explorer.selection import digits
from closedtesting.metrics import wording
from closedtesting.phrases import counted, listing, quoted
from closedtesting.results import Discoveries, Verdict

_NAMED = 3


class Statement(NamedTuple):
    """A headline, and what it means."""

    headline: str
    detail: str


class Notice(NamedTuple):
    """A sentence on the selection, and all the ids that it is about if it cannot name them."""

    sentence: str
    ids: Sequence[str] = ()


def choice(answer: Answer) -> str:
    """Which choice a file is for."""
    late = " (chosen after seeing the data)" * answer.alpha_was_chosen
    among = f"the {selection(answer)}" if answer.parts else "the whole table"
    return f"{_terms(answer)}{late}, within {among}. {answer.study.title}, choice {answer.tag}."


def selection(answer: Answer) -> str:
    """Such as "338 hypotheses with |logFC| ≥ 1"."""
    size = counted(answer.size, "hypothesis", "hypotheses")
    return f"{size} {' and '.join(part.words for part in answer.parts)}"


def notices(answer: Answer) -> list[Notice]:
    """What the user may not expect of the selection."""
    unknown = list(dict.fromkeys(name for part in answer.parts for name in part.unknown))
    valueless = [answer.study.ids[row] for row in answer.valueless.tolist()]
    openings = {
        f"The table lacks {counted(len(unknown), 'id')}": unknown,
        f"The selection leaves out {counted(len(valueless), 'row')} with no value": valueless,
    }
    said = [
        Notice(f"{opening}: {listing(map(quoted, ids), _NAMED)}.", ids * (len(ids) > _NAMED))
        for opening, ids in openings.items()
        if ids
    ]
    whole = answer.whole
    if isinstance(whole, Discoveries) and (lost := np.sum(whole.mask & answer.passed_over)):
        are, them = ("is", "it") if lost == 1 else ("are", "them")
        text = (
            f"{lost:,} of these {are} no discovery here, but {are} among the {whole.count:,} of "
            f"the whole table. To look {them} up without changing the question, use Find."
        )
        said.append(Notice(text))
    return said


def verdict(answer: Answer) -> Statement:
    """Whether the selection may be reported as it is, and why."""
    said = answer.verdict
    if said is None:
        return Statement(
            "Nothing is selected",
            "Drag a box on the plot, or fill in a field under Select. Until then, the answers "
            "are about the whole table.",
        )
    if isinstance(said, str):
        return Statement("This selection cannot be checked", sentence(said))
    if answer.size == 0:
        return Statement("The selection is empty", "No row meets all of it. Widen it, or clear it.")
    if not said:
        return Statement("Not valid as a whole", _objection(said, _terms(answer)))
    them = "It" if answer.size == 1 else f"All {answer.size:,}"
    return Statement("Valid as it is", f"{them} may be reported, with {_terms(answer)}.")


def _objection(said: Verdict, terms: str) -> str:
    if (violation := said.violation) is None or violation.false == 0:
        level, alpha = _apart(said.level, said.alpha)
        return f"It would pass only at α = {level}, and not at {alpha}."
    false = "a false discovery" if violation.false == 1 else "false discoveries"
    have, need = _apart(violation.evalue, violation.loss / said.alpha)
    return (
        f"It holds more weak evidence than {terms} allows. For example, {violation.false:,} of its "
        f"members could be {false}: the e-value against that is {have}, and must reach {need}."
    )


def _apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers, with enough digits to differ."""
    places = next((d for d in range(3, 17) if f"{first:.{d}g}" != f"{second:.{d}g}"), 17)
    return digits(float(f"{first:.{places}g}")), digits(float(f"{second:.{places}g}"))


def discoveries(answer: Answer) -> Statement:
    """The largest valid set."""
    found, where = answer.found, "inside the selection" if answer.parts else "in the table"
    if isinstance(found, str):
        return Statement("No set to report", sentence(found))
    if found.count == 0 and found.optimal:
        return Statement(
            "No discoveries", f"Nothing {where} may be reported with {_terms(answer)}."
        )
    largest = "The largest valid set" if found.optimal else "The largest valid set that was found"
    return Statement(
        counted(found.count, "discovery", "discoveries"),
        f"{largest} {where}, with {_terms(answer)}.",
    )


def bound(answer: Answer) -> Statement:
    """The lower bound on true discoveries."""
    if isinstance(answer.bound, str):
        return Statement("No bound on true discoveries", sentence(answer.bound))
    among = f"the {answer.size:,} {'selected' if answer.parts else 'in the table'}"
    if answer.alpha_was_chosen:
        sure, level = answer.confident_bound, digits(answer.alpha)
        return Statement(
            f"At least {answer.bound:,} true" if answer.bound else "None assured true",
            f"among {among}, at α = {level}. An α that is chosen later gives no confidence level"
            + ("." if isinstance(sure, str) else f": the {_confidence(answer)} bound is {sure:,}."),
        )
    if answer.bound == 0:
        return Statement(
            "None assured true",
            f"Some of {among} may be true, but the {_confidence(answer)} lower bound is 0.",
        )
    return Statement(
        f"At least {answer.bound:,} true",
        f"among {among}, with {_confidence(answer)} confidence for all selections at once.",
    )


def guarantee(answer: Answer) -> list[str]:
    """The guarantee, and then everything that qualifies it."""
    study, found = answer.study, answer.found
    if isinstance(found, str):
        conditions = study.assumption(study.closure.bounds({}, min(answer.alpha, 1)))
        first, notes = f"The answers above hold provided that {conditions}.", list(study.notes)
    else:
        first = _weaker(answer, found) if answer.alpha_was_chosen else study.guarantee(found)
        notes = [*found.notes, *study.notes]
    return list(dict.fromkeys([first, *notes]))


def _weaker(answer: Answer, found: Discoveries) -> str:
    """What holds in place of the usual guarantee, which is false of an α chosen from the data."""
    loss = f"loss under {answer.metric.name}"
    if type(answer.metric) in USUAL_KINDS:
        loss = wording(answer.metric).rate.removeprefix("expected ").replace("chance", "indicator")
    return (
        f"Since α was chosen after seeing the data, it is no error rate in the usual sense. What "
        f"holds is that the {loss}, divided by α, is at most 1 on average, provided that "
        f"{answer.study.assumption(found)}."
    )


def methods(answer: Answer, found: Discoveries) -> str:
    """What a paper's methods section should say."""
    study, count = answer.study, counted(found.count, "discovery", "discoveries")
    later = [f"the {selection(answer)}"] if answer.parts else []
    later += [f"the error rate ({answer.metric.name})"] if answer.metric != study.metric else []
    sentences = [
        f"We corrected for multiple testing by the closure principle for e-values (Xu, Fischer and "
        f"Ramdas, arXiv 2504.11759), with closedtesting {__version__}.",
        *study.fixed,
    ]
    if later:
        sentences.append(f"After seeing the data we chose {', and '.join(later)}.")
    largest = "a largest set" if found.optimal else "a set"
    inside = " within that selection" if answer.parts else ""
    sentences.append(f"We report {count}: {largest}{inside} that is valid with {_terms(answer)}.")
    sentences += guarantee(answer)
    if answer.parts and not isinstance(sure := answer.confident_bound, str) and sure:
        sentences.append(
            f"With {_confidence(answer)} confidence, for all selections at once, the selection "
            f"holds at least {counted(sure, 'true discovery', 'true discoveries')}."
        )
    return " ".join(sentences)


def _terms(answer: Answer) -> str:
    return f"{answer.metric.name} at α = {digits(answer.alpha)}"


def _confidence(answer: Answer) -> str:
    return f"{100 * (1 - answer.study.alpha):.12g}%"


def sentence(message: str) -> str:
    """An error's message, which starts in lower case. A symbol keeps its case."""
    is_word = re.match(r"a |[a-z]{2,}[ ,:]", message)
    return f"{message[:1].upper() if is_word else message[:1]}{message[1:].removesuffix('.')}."
