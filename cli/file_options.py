"""The options that say what a recording's files do not."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tremord.dsp.errors import InputError

if TYPE_CHECKING:
    from tremord.daemon.review.request import Request

_PANEL = "What the files do not say"
Rate = Annotated[
    float | None,
    typer.Option(metavar="HZ", help="The sampling rate of plain columns.", rich_help_panel=_PANEL),
]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="When undated files begin: 2026-05-01T09:30:00Z.", rich_help_panel=_PANEL
    ),
]
Columns = Annotated[
    str | None,
    typer.Option(metavar="LIST", help="Columns or traces in order: time,Z,N,E.", rich_help_panel=_PANEL),
]
NameBy = Annotated[
    Literal["header", "file", "folder"], typer.Option(help="What names a station.", rich_help_panel=_PANEL)
]
Sensors = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Responses and azimuths: StationXML or a table.", rich_help_panel=_PANEL
    ),
]
Crs = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The positions' system, such as EPSG:32612.", rich_help_panel=_PANEL),
]
From = Annotated[
    str | None,
    typer.Option("--from", metavar="TIME", help="Use nothing earlier. ISO 8601; UTC unless it has a zone."),
]
To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Use nothing later.")]


def request(
    data: Sequence[Path],
    stations: Path | None,
    rate: Rate,
    start: Start,
    columns: Columns,
    name_by: NameBy,
    sensors: Sensors,
    crs: Crs,
    between: tuple[From, To],
) -> "Request":
    from tremord.daemon.review.request import Request
    from tremord.drivers.files.reading import FileOptions
    from tremord.drivers.tables.sensors import Sensors as Described
    from tremord.drivers.tables.sensors import read_sensors

    if rate is not None and not 1e-3 <= rate <= 1e5:
        raise InputError("--rate must be between 0.001 and 100,000 Hz.")
    start_ns = None if start is None else _time_ns("--start", start)
    described = read_sensors(sensors) if sensors else Described()
    labels = tuple(label.strip() for label in columns.split(",")) if columns else ()
    files = FileOptions(rate, start_ns, labels, name_by, described.azimuths_deg, described.axes_deg)
    return Request(
        data,
        stations,
        files,
        described.responses,
        crs=crs,
        span_ns=_span_ns(*between),
        understood=[described.understood] if described.understood else [],
    )


def _span_ns(earliest: From, latest: To) -> tuple[int, int] | None:
    if earliest is None and latest is None:
        return None
    start_ns = -(2**62) if earliest is None else _time_ns("--from", earliest)
    end_ns = 2**62 if latest is None else _time_ns("--to", latest)
    if start_ns >= end_ns:
        raise InputError("--to must be later than --from. Both are UTC unless they give a zone.")
    return start_ns, end_ns


def _time_ns(option: str, text: str) -> int:
    from tremord.drivers.files.reading import time_ns

    try:
        return time_ns(datetime.fromisoformat(text.strip()))
    except ValueError as error:
        raise InputError(f"{option} is {text!r}. Write it as 2026-05-01T09:30:00Z.") from error
