"""The monitor: it takes e-values as they come, and announces discoveries."""

from array import array
from collections.abc import Hashable, Mapping
from typing import Any

import attrs
import numpy as np

from closedtesting.ecollections.arrivals import ASSUMPTION, ArrivalCollection
from closedtesting.errors import InputError
from closedtesting.evalues.maxima import from_running_maximum
from closedtesting.extras import require
from closedtesting.inputs.family import printable
from closedtesting.inputs.labels import Labels
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha
from closedtesting.inputs.values import Values
from closedtesting.metrics import FDP
from closedtesting.monitoring.frontier import Frontier
from closedtesting.monitoring.reading import check_switch, read_update
from closedtesting.monitoring.record import Record, Rise
from closedtesting.monitoring.shares import Schedule
from closedtesting.numerics.arrays import FloatArray, IntArray, read_only
from closedtesting.phrases import counted
from closedtesting.results import Discoveries
from closedtesting.results.display import for_stdout
from closedtesting.solver.closure import Closure

_NOTHING = Labels()
_OF_PROCESSES = (
    "the values of each null hypothesis are those of an e-process, given all that decided which "
    "hypothesis came when, under any dependence, and the shares were fixed in advance"
)
_COLUMNS = ("highest", "evalues", "arrived", "announced")


class Monitor:
    """FDR control for hypotheses that keep arriving. What it announces is never withdrawn.

    The largest false discovery proportion over all updates has a mean of at most `alpha`, under
    any dependence. Later hypotheses may be chosen in the light of earlier results. The order of
    arrival must not depend on the arrivals' own values, unless the shares are equal.

    Parameters
    ----------
    alpha : float
    horizon : int, optional
        The most hypotheses that will ever arrive. Each gets the share 1/`horizon`. Without it,
        the i-th gets 1/√i − 1/√(i + 1), which never runs out and finds less.
    shares : array_like, optional
        Your own share for each arrival, in order. They sum to at most 1, and their number is the
        horizon.
    revisit : bool
        Whether an earlier hypothesis may be announced later. If not, each is decided at the update
        that gives its value, and all that e-LOND rejects is announced.
    sequential : bool
        Whether the values are those of e-processes. A label may then come again, and its e-value
        is `evalues.from_running_maximum` of its highest value so far.

    Examples
    --------
    >>> monitor = Monitor(0.1, horizon=4)
    >>> monitor.update({"a": 25, "b": 0.4})
    ()
    >>> monitor.update({"c": 90})
    ('c', 'a')
    >>> monitor.discoveries.count
    2
    """

    def __init__(
        self,
        alpha: float = DEFAULT_ALPHA,
        *,
        horizon: int | None = None,
        shares: Values | None = None,
        revisit: bool = True,
        sequential: bool = False,
    ) -> None:
        self._alpha, self._schedule = check_alpha(alpha), Schedule.read(horizon, shares)
        self._revisit = check_switch(revisit, "revisit")
        self._sequential = check_switch(sequential, "sequential")
        self._record = Record()
        # These follow from the record, and are made again when they are missing.
        self._frontier: Frontier | None = None
        self._closure: Closure | None = None
        self._discoveries: Discoveries | None = None

    def update(self, evalues: Mapping[Any, Any] | Any, *, log: bool = False) -> Labels:
        """Take the next e-values. An update that is refused or interrupted changes nothing.

        Parameters
        ----------
        evalues : dict or Series
            E-values by label. New labels get their shares in this order. It may be empty.
        log : bool
            Whether they are natural logarithms.

        Returns
        -------
        Labels
            The hypotheses that are announced now, strongest first.

        Examples
        --------
        >>> monitor = Monitor(0.1, horizon=2, sequential=True)
        >>> [monitor.update({"a": value}) for value in (3, 200, 5000, 40)]
        [(), (), ('a',), ()]
        """
        record = self._record
        new, again = self._sorted_out(read_update(evalues, log))
        size, updates = len(record.labels), record.updates
        rises: list[Rise] = []
        try:
            self._closure = self._discoveries = None
            frontier = self._frontier = self._ready()
            record.updates += 1
            if again:
                self._lift(frontier, again, rises)
            places = self._admit(frontier, new) + frontier.extend()
            if not self._revisit:
                frontier.withdraw_offers()
                places.sort(key=frontier.surplus, reverse=True)
            for place in places:
                record.announced[place] = record.updates
            return Labels([record.labels[place] for place in places]) if places else _NOTHING
        except BaseException:
            self._frontier = None
            record.restore(size, updates, rises)
            raise

    def _sorted_out(
        self, pairs: list[tuple[Hashable, float]]
    ) -> tuple[dict[Hashable, float], dict[int, float]]:
        """The highest value of each new label, and that of each place that comes again."""
        places, horizon = self._record.places, self._schedule.horizon
        new: dict[Hashable, float] = {}
        again: dict[int, float] = {}
        for label, value in pairs:
            if label not in places and label not in new:
                new[label] = value
            elif not self._sequential:
                raise InputError(
                    f"the label {printable(repr(label))} has come before: give each hypothesis "
                    "one e-value, or build the monitor with sequential=True if these are the "
                    "values of an e-process"
                )
            elif label in new:
                new[label] = max(value, new[label])
            else:
                again[places[label]] = max(value, again.get(places[label], 0.0))
        if horizon is not None and len(places) + len(new) > horizon:
            label = list(new)[horizon - len(places)]
            raise InputError(
                f"{printable(repr(label))} would be hypothesis {horizon + 1:,}, past the horizon "
                f"of {horizon:,}: the shares are spent, so start a new monitor, which has a "
                "guarantee of its own; one without a horizon never runs out"
            )
        return new, again

    def _ready(self) -> Frontier:
        if self._frontier is not None and not (self._sequential and self._frontier.is_cluttered()):
            return self._frontier
        record, frontier = self._record, Frontier(self._alpha)
        for place, evalue in enumerate(record.evalues):
            frontier.add(record.shares[place], evalue)
            if self._revisit and evalue > 1 and not record.announced[place]:
                frontier.offer(place)
        frontier.take([place for place, at in enumerate(record.announced) if at])
        return frontier

    def _lift(self, frontier: Frontier, again: dict[int, float], rises: list[Rise]) -> None:
        """Raise the e-values whose processes have reached a new height, and note the `rises`."""
        record = self._record
        higher = {place: value for place, value in again.items() if value > record.highest[place]}
        for (place, value), evalue in zip(higher.items(), _adjusted(higher), strict=True):
            before = record.evalues[place]
            rises.append(Rise(place, record.highest[place], before))
            record.highest[place], record.evalues[place] = value, max(evalue, before)
            frontier.lift(place, record.shares[place], before, record.evalues[place])
        for place in higher if self._revisit else again:
            if record.evalues[place] > 1 and not record.announced[place]:
                frontier.offer(place)

    def _admit(self, frontier: Frontier, new: dict[Hashable, float]) -> list[int]:
        """Enter the newcomers. If they are decided on arrival, e-LOND's are announced first."""
        record, taken = self._record, []
        evalues = _adjusted(new) if self._sequential else new.values()
        for (label, value), evalue in zip(new.items(), evalues, strict=True):
            place = len(record.labels)
            share = self._schedule.share(place)
            record.add(label, value, evalue, share)
            frontier.add(share, evalue)
            if not self._revisit and frontier.pays_alone(share, evalue):
                frontier.take([place])
                taken.append(place)
            elif evalue > 1:
                frontier.offer(place)
        return taken

    @property
    def alpha(self) -> float:
        """The level of the FDR."""
        return self._alpha

    @property
    def horizon(self) -> int | None:
        """The most hypotheses that may arrive, if there is a limit."""
        return self._schedule.horizon

    @property
    def revisit(self) -> bool:
        """Whether a hypothesis may be announced at an update that does not name it."""
        return self._revisit

    @property
    def sequential(self) -> bool:
        """Whether the values are those of e-processes."""
        return self._sequential

    @property
    def updates(self) -> int:
        """The number of updates so far."""
        return self._record.updates

    @property
    def labels(self) -> Labels:
        """Every hypothesis so far, in order of arrival. The arrays below are in this order."""
        return Labels(self._record.labels)

    @property
    def evalues(self) -> FloatArray:
        """The e-value of each. With `sequential`, that is its adjusted running maximum."""
        return read_only(np.array(self._record.evalues, dtype=np.float64))

    @property
    def shares(self) -> FloatArray:
        """The share that each got."""
        return read_only(np.array(self._record.shares, dtype=np.float64))

    @property
    def arrived(self) -> IntArray:
        """The update at which each arrived, counted from 1."""
        return read_only(np.array(self._record.arrived, dtype=np.int64))

    @property
    def announced(self) -> IntArray:
        """The update at which each was announced, or 0 if it has not been."""
        return read_only(np.array(self._record.announced, dtype=np.int64))

    @property
    def closure(self) -> Closure:
        """The closure on the hypotheses so far, for any other metric, set or bound.

        Its answers hold together with the announcements, and with those at every other update.
        """
        if self._closure is None:
            evalues = dict(zip(self._record.labels, self._record.evalues, strict=True))
            assumption = _OF_PROCESSES if self._sequential else ASSUMPTION
            self._closure = Closure(ArrivalCollection(evalues, self.shares, assumption=assumption))
        return self._closure

    @property
    def discoveries(self) -> Discoveries:
        """All that has been announced, among the hypotheses so far. The closure tests the set."""
        if self._discoveries is None:
            mask = self.announced > 0
            found = self.closure.reject(FDP(), self._alpha, keep=mask, within=mask)
            self._discoveries = attrs.evolve(found, method="monitor")
        return self._discoveries

    def to_frame(self) -> Any:
        """One row for each hypothesis, in order of arrival.

        Returns
        -------
        pandas.DataFrame
            With the columns `evalue`, `share`, `arrived`, `announced` and `rejected`, and with
            `sequential` the `maximum` too. Updates count from 1, and `announced` is 0 for never.

        Examples
        --------
        >>> monitor = Monitor(0.1, horizon=4)
        >>> _ = monitor.update({"a": 25, "b": 0.4}), monitor.update({"c": 90})
        >>> monitor.to_frame()["announced"].to_dict()
        {'a': 2, 'b': 0, 'c': 2}
        """
        columns = {
            **({"maximum": np.array(self._record.highest)} if self._sequential else {}),
            "evalue": self.evalues,
            "share": self.shares,
            "arrived": self.arrived,
            "announced": self.announced,
            "rejected": self.announced > 0,
        }
        return require("pandas", "pandas").DataFrame(columns, index=list(self._record.labels))

    def __repr__(self) -> str:
        record = self._record
        limit = "" if self.horizon is None else f" of at most {self.horizon:,}"
        seen = counted(len(record.labels), "hypothesis", "hypotheses")
        return for_stdout(
            f"<Monitor at α = {self._alpha:g}: {np.count_nonzero(self.announced):,} announced "
            f"among {seen}{limit}, after {counted(record.updates, 'update')}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        # The decisions are stored, and not made again, so that no later release can withdraw one.
        record, listed = self._record, self._schedule.listed
        arguments = {
            "alpha": self._alpha,
            "horizon": self.horizon,
            "shares": None if listed is None else listed.tolist(),
            "revisit": self._revisit,
            "sequential": self._sequential,
        }
        columns = {name: getattr(record, name).tolist() for name in _COLUMNS}
        return {
            "arguments": arguments,
            "updates": record.updates,
            "labels": record.labels[:],
            **columns,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Monitor.__init__(self, **state["arguments"])
        record = self._record
        for place, label in enumerate(state["labels"]):
            highest, evalue = state["highest"][place], state["evalues"][place]
            record.add(label, highest, evalue, self._schedule.share(place))
        record.arrived, record.announced = (array("q", state[n]) for n in ("arrived", "announced"))
        record.updates = state["updates"]


def _adjusted(maxima: dict[Any, float]) -> list[float]:
    """The e-values of running maxima."""
    return from_running_maximum(list(maxima.values())).tolist() if maxima else []
