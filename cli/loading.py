"""What `DATA` on a command line stands for: files and folders of recordings, or one survey."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from tremord.daemon.analysis.cache import SummaryCache
from tremord.daemon.layout import Layout
from tremord.daemon.target import Target
from tremord.drivers.block import SampleSource
from tremord.drivers.files.recording import open_recording
from tremord.dsp.errors import InputError
from tremord.dsp.settings import AnalysisSettings


@dataclass(frozen=True)
class Data:
    source: SampleSource
    settings: AnalysisSettings
    layouts: list[Layout] | None
    """A survey's own; a recording has none."""
    cache: SummaryCache | None = None
    target: Target | None = None


def open_files(paths: Sequence[Path]) -> SampleSource:
    recording = open_recording(paths)
    for note in recording.notes:
        print(note, file=sys.stderr)
    return recording


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. It shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(label, total=1)
        yield lambda share: progress.update(task, completed=share)


@contextmanager
def open_data(paths: Sequence[Path]) -> Iterator[Data]:
    """A survey is opened read-only, so its node may be running. Notes on files go to standard error."""
    surveys = [path for path in paths if (path / "survey.db").is_file()]
    if not surveys:
        yield Data(open_files(paths), AnalysisSettings(), None)
        return
    if len(paths) > 1:
        raise InputError(f"{surveys[0]} is a survey, which cannot be mixed with other data. Give it alone.")
    from tremord.daemon.survey.survey import Survey

    with closing(Survey.open(surveys[0], writable=False)) as survey:
        yield Data(
            survey.archive,
            survey.settings.analysis,
            survey.layouts(),
            SummaryCache(survey.path / "cache", writable=False),
            survey.target(),
        )
        if damage := survey.damage():
            print(damage.message, file=sys.stderr)
