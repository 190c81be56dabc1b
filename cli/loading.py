"""What `DATA` on a command line stands for: files and folders of recordings, or one survey."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from tremord.daemon.layout import Layout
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


@contextmanager
def open_data(paths: Sequence[Path]) -> Iterator[Data]:
    """A survey is opened read-only, so its node may be running. Notes on files go to standard error."""
    surveys = [path for path in paths if (path / "survey.db").is_file()]
    if not surveys:
        recording = open_recording(paths)
        for note in recording.notes:
            print(note, file=sys.stderr)
        yield Data(recording, AnalysisSettings(), None)
        return
    if len(paths) > 1:
        raise InputError(f"{surveys[0]} is a survey, which cannot be mixed with other data. Give it alone.")
    from tremord.daemon.survey.survey import Survey

    with closing(Survey.open(surveys[0], writable=False)) as survey:
        yield Data(survey.archive, survey.settings.analysis, survey.layouts())
        if damage := survey.damage():
            print(damage.message, file=sys.stderr)
