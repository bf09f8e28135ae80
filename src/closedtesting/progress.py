"""An optional progress bar for long loops."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from closedtesting.extras import require

_Item = TypeVar("_Item")


def track(items: Iterable[_Item], title: str, *, show: bool) -> Iterator[_Item]:
    """Yield `items`, with a bar on standard error if `show`."""
    if not show:
        yield from items
        return
    with require("tqdm.auto", "progress").tqdm(items, desc=title, leave=False) as bar:
        yield from bar
