"""An answer in plain words. It is all text: `markup` escapes it."""

from typing import NamedTuple

from closedtesting import __version__
from closedtesting.explorer.answer import Answer
from closedtesting.phrases import counted
from closedtesting.results import Discoveries, Verdict

_LEVEL_CHOSEN = (
    "α was chosen after seeing the data, so it is no error rate in the usual sense: what holds is "
    "that the error divided by α is at most 1 on average."
)


class Statement(NamedTuple):
    """A headline, and what it means."""

    headline: str
    detail: str


def selection(answer: Answer) -> str:
    """Such as "338 hypotheses with |logFC| ≥ 1"."""
    size = counted(answer.size, "hypothesis", "hypotheses")
    return f"{size} {' and '.join(part.words for part in answer.parts)}"


def verdict(answer: Answer) -> Statement:
    """Whether the selection may be reported as it is, and why."""
    said = answer.verdict
    if said is None:
        return Statement(
            "Nothing is selected",
            "Drag a box on the plot, or select on the left. Until then, the answers are about "
            "the whole table.",
        )
    if isinstance(said, str):
        return Statement("This selection cannot be checked", _sentence(said))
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
    digits = next((d for d in range(3, 17) if f"{first:.{d}g}" != f"{second:.{d}g}"), 17)
    return f"{first:.{digits}g}", f"{second:.{digits}g}"


def discoveries(answer: Answer) -> Statement:
    """The largest valid set."""
    found, where = answer.found, "inside the selection" if answer.parts else "in the table"
    if isinstance(found, str):
        return Statement("No set to report", _sentence(found))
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
        return Statement("No bound on true discoveries", _sentence(answer.bound))
    among = f"the {answer.size:,} {'selected' if answer.parts else 'in the table'}"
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
        first, notes = study.guarantee(found), [*found.notes, *study.notes]
    chosen = [_LEVEL_CHOSEN] if answer.alpha != study.alpha else []
    return list(dict.fromkeys([first, *chosen, *notes]))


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
    if answer.parts and not isinstance(answer.bound, str) and answer.bound:
        sentences.append(
            f"With {_confidence(answer)} confidence, for all selections at once, the selection "
            f"holds at least {counted(answer.bound, 'true discovery', 'true discoveries')}."
        )
    return " ".join(sentences)


def _terms(answer: Answer) -> str:
    return f"{answer.metric.name} at α = {answer.alpha:g}"


def _confidence(answer: Answer) -> str:
    return f"{100 * (1 - answer.alpha):.12g}%"


def _sentence(message: str) -> str:
    """An error's message, which starts in lower case."""
    return f"{message[:1].upper()}{message[1:].removesuffix('.')}."
