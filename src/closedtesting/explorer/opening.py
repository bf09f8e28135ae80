"""From a `Closure` to an open page."""

import contextlib
import os
import webbrowser
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from closedtesting.ecollections.base import ECollection, listed_part, origin_of
from closedtesting.errors import InputError
from closedtesting.explorer.selection import AT_LEAST, AT_MOST, Column, Part
from closedtesting.explorer.study import Drawn, Study, absent_members
from closedtesting.extras import require
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha, check_count
from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.inputs.values import EVALUE, LOG_EVALUE, PVALUE, Values
from closedtesting.metrics import FDP, ErrorMetric, check_metric
from closedtesting.numerics.arrays import as_mask
from closedtesting.phrases import counted, quoted
from closedtesting.plotting import points
from closedtesting.solver.closure import Closure

if TYPE_CHECKING:
    from closedtesting.explorer.server import Server

_HIGHEST_PORT = 65535


def explore(
    closure: Closure,
    effect: Values | None = None,
    *,
    effect_label: str = "effect",
    sets: Mapping[Hashable, Iterable[Hashable]] | None = None,
    metric: ErrorMetric | None = None,
    alpha: float | None = None,
    within: Subset | None = None,
    port: int = 0,
    browser: bool = True,
    block: bool = True,
) -> "Server":
    """Serve a page on which to select hypotheses, and see what may be reported of them.

    It prints the page's address, and needs the "explore" extra.

    Parameters
    ----------
    closure : Closure
    effect : array_like, Series or dict, optional
        One number per hypothesis, for a volcano plot. Without it the evidence is drawn by rank.
    effect_label : str
    sets : dict, optional
        Named sets, each a list of labels, or of positions if the hypotheses have no labels.
    metric : ErrorMetric, optional
        The one to start with, by default `FDP`. One of your own is added to the menu.
    alpha : float, optional
        The level to start with: by default the one that the collection was built for, or 0.05.
    within : mask, positions or labels, optional
        The selection to start with.
    port : int
        By default a free one.
    browser : bool
        Whether to open the page.
    block : bool
        Whether to wait for Ctrl-C. In a notebook, pass False and go on working.

    Returns
    -------
    Server
        It has the `url`, the `discoveries` of the choice that was made last, and `close()`.

    Examples
    --------
    >>> import closedtesting as ct
    >>> closure = ct.Closure(ct.MeanCollection({"a": 90, "b": 70, "c": 0.2}))
    >>> page = explore(closure, [1.8, -2.1, 0.1], browser=False, block=False)
    The page is at http://127.0.0.1:...
    >>> page.close()
    """
    study = study_of(closure, effect, effect_label, sets, metric, alpha, within)
    server = serve(study, port)
    print(announcement(server, block), flush=True)
    if browser:
        open_browser(server)
    if block:
        with contextlib.suppress(KeyboardInterrupt):
            server.wait()
    return server


def check_serving(port: int) -> None:
    """Refuse, before any work, a missing extra or a port that cannot be."""
    require("jinja2", "explore")
    try:
        require("matplotlib", "explore")
    except ValueError as error:
        if not (backend := os.environ.get("MPLBACKEND")):
            raise
        raise InputError(
            f"Matplotlib does not start, since MPLBACKEND is {quoted(backend)}: unset that variable"
        ) from error
    if check_count(port, "the port") > _HIGHEST_PORT:
        raise InputError(f"the port must be at most {_HIGHEST_PORT}, not {port}")


def serve(study: Study, port: int = 0) -> "Server":
    """Start serving the page of `study`."""
    check_serving(port)
    from closedtesting.explorer.server import Server

    return Server(study, port)


def announcement(server: "Server", block: bool = True) -> str:
    """What to tell the user."""
    return f"The page is at {server.url}" + "\nPress Ctrl-C to stop." * block


def open_browser(server: "Server") -> None:
    """Open the page, if there is a browser. Otherwise the printed address has to do."""
    with contextlib.suppress(webbrowser.Error):
        webbrowser.open(server.url)


def study_of(
    closure: Closure,
    effect: Values | None = None,
    effect_label: str = "effect",
    sets: Mapping[Hashable, Iterable[Hashable]] | None = None,
    metric: ErrorMetric | None = None,
    alpha: float | None = None,
    within: Subset | None = None,
) -> Study:
    """The study of `explore`'s arguments."""
    if not isinstance(closure, Closure):
        raise InputError(
            f"the page needs a Closure, not a {type(closure).__name__}: "
            "pass Closure(MeanCollection(evalues)), say"
        )
    collection, metric = closure.collection, FDP() if metric is None else check_metric(metric)
    family, built_for = origin_of(listed_part(collection)).family, collection.built_for
    if alpha is None:
        alpha = built_for or DEFAULT_ALPHA
    if built_for not in (None, check_alpha(alpha, metric.max_level)):
        raise InputError(
            f"the collection was built for α = {built_for:g}, and the page keeps to that: "
            "leave alpha out"
        )
    given = None
    if within is not None:
        slots = family.slots_of(read_subset(within, family, skip_missing=True))
        given = Part(as_mask(slots, family.slots), "in the subset that was given")
    evidence, drawn = _evidence(listed_part(collection))
    size = counted(family.hypotheses, "hypothesis", "hypotheses")
    level = "" if built_for is None else f", built for α = {built_for:g}"
    return Study(
        closure=closure,
        title=f"Closure of {type(collection).__name__}",
        fixed=[
            f"The family of {size} was tested with a {type(collection).__name__}{level}.",
            *absent_members(family.hypotheses, family.slots, family.missing),
        ],
        ids=[str(label) for label in family.labels_at(np.arange(family.slots))],
        evidence=evidence,
        drawn=drawn,
        effect=None if effect is None else Column(effect_label, points.read_effect(effect, family)),
        sets=_read_sets({} if sets is None else sets),
        metric=metric,
        alpha=float(alpha),
        given=given,
    )


def _evidence(collection: ECollection) -> tuple[Column, Drawn]:
    """The user's own values, or else the e-value of each hypothesis alone."""
    origin = origin_of(collection)
    if origin.given is not None and origin.given[0] in (EVALUE.name, LOG_EVALUE.name, PVALUE.name):
        name, numbers = origin.given
    else:
        name, numbers = EVALUE.name, points.own_evalues(collection)
    values = origin.family.per_slot(numbers, np.nan)
    if name == PVALUE.name:
        return Column(name, values, (AT_MOST,)), Drawn(values, "p")
    return Column(name, values, (AT_LEAST,)), Drawn(values, "e", name == LOG_EVALUE.name)


def _read_sets(sets: Mapping[Hashable, Iterable[Hashable]]) -> dict[str, list[str]]:
    if not isinstance(sets, Mapping) or not all(
        isinstance(members, Iterable) and not isinstance(members, str) for members in sets.values()
    ):
        raise InputError('sets must map each name to a list of labels, as in {"first": ["a", "b"]}')
    named = {str(name): [str(label) for label in members] for name, members in sets.items()}
    if len(named) < len(sets):
        raise InputError("two sets have names that read alike, as 1 and '1' do: rename one")
    return named
