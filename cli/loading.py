"""Loading what a command was given, with its notes and its progress on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tremord.daemon.results.document import Results
from tremord.daemon.review.request import Request, analyse
from tremord.dsp.inversion.settings import InversionSettings


def tell(note: str) -> None:
    print(note, file=sys.stderr)


def analysed(request: Request) -> tuple[Results, InversionSettings]:
    """The results of a recording or a survey, and the settings for its inversion."""
    with progress_bar("Analysing") as show:
        return analyse(request, tell, show, spare_core=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Gives a function that takes the share done, and perhaps a remark. It shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda share, remark="": None
        return
    from rich.console import Console
    from rich.progress import Progress

    # It is drawn by the caller's own thread, as the inversion forks.
    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        task, shown = progress.add_task(label, total=1), [-1]

        def show(share: float, remark: str = "") -> None:
            if shown[0] != (percent := round(100 * share)):
                shown[0] = percent
                progress.update(task, completed=share, description=f"{label} {remark}", refresh=True)

        show(0)
        yield show
