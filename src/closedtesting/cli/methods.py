"""What `--method` and `--metric` can name."""

import functools
import re
from collections.abc import Callable

import attrs

from closedtesting.ecollections.base import ECollection
from closedtesting.ecollections.by import BYCollection
from closedtesting.ecollections.compound import CompoundCollection
from closedtesting.ecollections.mean import MeanCollection
from closedtesting.ecollections.product import ProductCollection
from closedtesting.ecollections.su import SuCollection
from closedtesting.errors import InputError
from closedtesting.methods import procedures
from closedtesting.metrics import FDP, FDX, FWER, KFWER, PFER, ErrorMetric
from closedtesting.phrases import quoted
from closedtesting.results import Discoveries


@attrs.frozen
class Method:
    """A closure, which answers for any metric and any set, or a rule for the FDR alone."""

    kind: str
    collection: Callable[..., ECollection] | None = None
    rule: Callable[..., Discoveries] | None = None
    #: The procedure that it sets out to improve on.
    classical: Callable[..., Discoveries] | None = None
    #: The one metric that its name stands for, if there is one.
    only: str | None = None
    randomized: bool = False
    #: Whether its evidence is defined for one K, so that no row may be left out.
    fixes_size: bool = False


METHODS = {
    "closed-ebh": Method("e", MeanCollection, classical=procedures.ebh),
    "ebh": Method("e", rule=procedures.ebh, only="fdr"),
    "adaptive-ebh": Method("e", rule=procedures.adaptive_ebh, classical=procedures.ebh, only="fdr"),
    "e-holm": Method("e", MeanCollection, classical=procedures.ebh, only="fwer"),
    "closed-compound-ebh": Method(
        "e", CompoundCollection, classical=procedures.ebh, fixes_size=True
    ),
    "closed-product-ebh": Method("e", ProductCollection, classical=procedures.ebh),
    "randomized-closed-ebh": Method(
        "e",
        rule=procedures.randomized_closed_ebh,
        classical=procedures.ebh,
        only="fdr",
        randomized=True,
    ),
    "closed-by": Method("p", BYCollection, classical=procedures.by),
    "closed-by-per-size": Method(
        "p", functools.partial(BYCollection, calibration="per-size"), classical=procedures.by
    ),
    "by": Method("p", rule=procedures.by, only="fdr"),
    "adaptive-by": Method("p", rule=procedures.adaptive_by, classical=procedures.by, only="fdr"),
    "su": Method("p", rule=procedures.su, only="fdr"),
    "closed-su": Method("p", SuCollection, classical=procedures.su),
}
DEFAULT_METHODS = {"e": "closed-ebh", "p": "closed-by"}

_METRICS: dict[str, Callable[..., ErrorMetric]] = {
    "fdr": FDP,
    "fwer": FWER,
    "pfer": PFER,
    r"kfwer:(\d{1,12})": lambda k: KFWER(int(k)),
    r"fdx:(\d*\.?\d+(?:e-?\d+)?)": lambda gamma: FDX(float(gamma)),
}


def parse_metric(text: str) -> ErrorMetric:
    """The metric that `text` names."""
    for pattern, build in _METRICS.items():
        if found := re.fullmatch(pattern, text.lower()):
            return build(*found.groups())
    raise InputError(
        f"there is no metric {quoted(text)}: give --metric fdr, fwer, pfer, kfwer:K (such as "
        "kfwer:2) or fdx:G (such as fdx:0.1)"
    )


def methods_where(holds: Callable[[Method], bool]) -> str:
    """The names of some methods, for a message."""
    return ", ".join(name for name, method in METHODS.items() if holds(method))
