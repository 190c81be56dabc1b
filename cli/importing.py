"""`tremord import`: spools and recordings into a survey."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from tremord.cli import file_options
from tremord.dsp.errors import InputError


def import_(
    survey: Annotated[Path, typer.Argument(help="The survey's folder; made if it is new.")],
    data: Annotated[
        list[Path], typer.Argument(help="Files and folders of a recording, or stations' spools.")
    ],
    stations: Annotated[Path | None, typer.Option(metavar="FILE", help="The sensors' positions.")] = None,
    huddle: Annotated[bool, typer.Option("--huddle", help="The recording is a huddle.")] = False,
    name: Annotated[str | None, typer.Option(help="A name for the layout.")] = None,
    rate: file_options.Rate = None,
    start: file_options.Start = None,
    columns: file_options.Columns = None,
    name_by: file_options.NameBy = "header",
    sensors: file_options.Sensors = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Of a spool, also take what was recorded for other surveys.")
    ] = False,
    strays: Annotated[
        bool, typer.Option("--strays", help="DATA is another survey: take what it has from before it began.")
    ] = False,
) -> None:
    """Add a recording to a survey as a layout, or the blocks that a station could not send."""
    from tremord.cli.loading import open_files, progress_bar
    from tremord.daemon.survey import importing
    from tremord.daemon.survey.layouts import place_recording, recording_span_ns
    from tremord.daemon.survey.spool_import import is_spool
    from tremord.daemon.survey.survey import Survey

    if huddle and stations:
        raise InputError("A huddle has no positions. Give --huddle or --stations, not both.")
    spools = [path for path in data if is_spool(path)]
    if spools and (len(spools) < len(data) or huddle or stations):
        raise InputError(f"{spools[0]} is a spool, which fills the layouts that exist. Import spools alone.")
    if strays and (huddle or stations):
        raise InputError("--strays fills the layouts that exist. Give it neither --huddle nor --stations.")
    if strays:
        _import_strays(survey, data)
        return
    if spools:
        _import_spools(survey, spools, everything)
        return
    request = file_options.request(data, stations, rate, start, columns, name_by, sensors)
    recording, layout = open_files(request, "huddle" if huddle else "array")
    importing.check_recording(recording)
    with closing(Survey.open(survey, create=True)) as opened:
        importing.keep_sensors(survey, opened.settings.analysis.sensors, request.sensors)
        opened.note_turned(recording.turned_deg)
        opened.mend_damaged()
        placed = place_recording(opened, layout, recording_span_ns(recording) or (0, 0), name)
        with progress_bar("Importing") as progress:
            count = importing.import_recording(opened.archive, recording, progress)
    print(f"{count:,} samples added to the layout {placed.name!r}.")
    if placed.kind == "array" and not placed.positions:
        print("It has no positions yet: import it again with --stations FILE.", file=sys.stderr)


def _import_spools(survey: Path, spools: list[Path], everything: bool) -> None:
    from tremord.daemon.survey.spool_import import import_spool
    from tremord.daemon.survey.survey import Survey

    with closing(Survey.open(survey, create=True)) as opened:
        for path in spools:
            done = import_spool(opened, path, everything)
            print(f"{path}: {done.new} blocks added, {done.known} already there, {done.damaged} damaged.")
            for name, count in done.left.items():
                whose = "another time and no known survey" if name is None else f"the survey {name!r}"
                print(f"{count} blocks stay in it, as they are of {whose}. Import it there, or add --all.")


def _import_strays(survey: Path, others: list[Path]) -> None:
    from tremord.daemon.survey.importing import Unclaimed, import_recording
    from tremord.daemon.survey.survey import Survey

    with closing(Survey.open(survey)) as opened:
        opened.mend_damaged()
        for path in others:
            with closing(Survey.open(path, writable=False)) as other:
                count = import_recording(opened.archive, Unclaimed(other), lambda share: None)
            print(f"{path}: {count:,} samples added.")
