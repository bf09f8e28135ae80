"""What `Closure.explain` says: for each query, the piece that answers it, or what is missing."""

from collections.abc import Callable

from closedtesting.errors import ClosedTestingError
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.metrics import ErrorMetric
from closedtesting.solver.adjusted import adjuster
from closedtesting.solver.maximizers import Maximizer
from closedtesting.solver.oracles.base import Bounder, Oracle, Profiler, Tester
from closedtesting.solver.oracles.table import search_limit
from closedtesting.solver.scope import DEFAULT_BUDGET, Query, Scope
from closedtesting.solver.select import COUNTS, Solver


def _reach(limit: int | None) -> str:
    return "at any K" if limit is None else f"up to K = {limit:,}"


def _answered(solver: Solver, question: type[Oracle], metric: ErrorMetric) -> str:
    oracle = solver.ask(question, metric)
    return f"from {oracle.title}, {_reach(oracle.limit(question, metric))}"


def _step(maximizer: Maximizer) -> str:
    limit = "" if maximizer.limit is None else f" ({_reach(maximizer.limit)})"
    return maximizer.title + limit


def _reject(solver: Solver, metric: ErrorMetric) -> str:
    query = Query(metric, DEFAULT_ALPHA, Scope(solver.offer.family), False, DEFAULT_BUDGET)
    plan = solver.plan(query)
    steps = ", then ".join(map(_step, plan))
    if plan[-1].settles:
        reach = _reach(plan[-1].limit or plan[-1].tester.limit(Tester, metric))
        return f"by {steps}; proved largest" + f", {reach}" * (plan[-1].limit is None)
    ways = [stop.way_out for _, stop in solver.maximizers(query) if stop and stop.way_out]
    further = f". To go further, {', or '.join(ways)}" if ways else ""
    return f"by {steps}; `optimal` says whether it is proved largest{further}"


def _candidates(solver: Solver, metric: ErrorMetric) -> str:
    if solver.enumeration() is None or solver.offer.size > search_limit(metric):
        return f"refused: it takes the enumeration, {_reach(search_limit(metric))}"
    return f"from the enumeration, {_reach(search_limit(metric))}"


def explain(whole: Solver, metric: ErrorMetric) -> str:
    """One line for each query. Nothing is tested or tabulated."""
    solver, solved = whole.under(metric)
    queries: dict[str, Callable[[], str]] = {
        "check, level": lambda: _answered(solver, Tester, solved),
        "reject": lambda: _reject(solver, solved),
        "adjusted": lambda: _answered(solver, adjuster(solver, solved), solved),
        "true_discoveries, bounds": lambda: _answered(whole, Bounder, COUNTS),
        "profile": lambda: _answered(whole, Profiler, COUNTS),
        "candidates": lambda: _candidates(solver, solved),
    }
    lines = []
    for name, describe in queries.items():
        try:
            lines.append(f"{name}: {describe()}.")
        except ClosedTestingError as error:
            lines.append(f"{name}: refused: {error}.")
    return "\n".join(lines)
