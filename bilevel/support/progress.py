"""A progress bar for long work."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Show = Callable[[float], None]  # Is told the share of the work that is done.


@contextmanager
def bar(label: str, wanted: bool | Show | None = None, delay: float = 0.0) -> Iterator[Show]:
    """By default only where somebody is watching, and only after `delay` seconds."""
    if callable(wanted):
        yield wanted
        return
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    watched &= not logging.getLogger("bilevel").isEnabledFor(logging.INFO)  # The two would mix.
    if not (watched if wanted is None else wanted):
        yield lambda share: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, delay=delay, miniters=0) as it:
        yield lambda share: it.update(max(min(share, 1.0) - it.n, 0.0))
