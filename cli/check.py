"""`tremord check`: is this station fit to be buried?"""

import json
import logging
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from tremord.dsp.errors import InputError


def check(
    file: Annotated[
        Path | None, typer.Argument(help="The station's TOML file. Without one, the serial ports are probed.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdicts as JSON.")] = False,
    ports: Annotated[
        list[str] | None, typer.Option("--port", metavar="DEVICE", help="Probe this port, and not all.")
    ] = None,
) -> None:
    """Give a verdict on a station's digitiser, GNSS, pulse, time, disk and broker. Stop the station first."""
    import asyncio

    from tremord.daemon.station.checkup import check_station
    from tremord.daemon.station.config import StationConfig

    logging.disable()  # The verdicts say it all.
    if file is None:
        probed = _probe(ports)
        print(json.dumps({"schema": 1, **probed}) if as_json else _probed_text(probed))
        raise typer.Exit(0 if probed["suggestion"] else 1)
    try:
        config = StationConfig.load(file)
    except InputError as error:
        raise InputError(f"{error} To be offered a file, run tremord check with none.") from error
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        verdicts = runner.run(check_station(config))
    failed = any(each.verdict == "fail" for each in verdicts)
    on_serial = getattr(config.digitiser, "source", "").startswith(("serial:", "COM"))
    probed = _probe(ports) if on_serial and verdicts[0].verdict == "fail" else {}
    if as_json:
        head = {"schema": 1, "station": config.id, "verdict": "fail" if failed else "pass"}
        print(json.dumps(head | {"checks": [asdict(each) for each in verdicts]} | probed))
    else:
        for each in verdicts:
            print(f"{each.verdict.upper():4}  {each.part:9}  {each.message}")
        if probed:
            print(f"\n{_probed_text(probed)}")
    raise typer.Exit(failed)


def _probe(ports: list[str] | None) -> dict[str, Any]:
    from tremord.daemon.station.probing import probe, serial_ports, suggested_file

    heard = probe(ports or serial_ports())
    return {
        "ports": [{"port": each.port, "message": each.message} for each in heard],
        "suggestion": suggested_file(heard),
    }


def _probed_text(probed: dict[str, Any]) -> str:
    """It is a station's file as it stands, so that it can be saved."""
    lines = [f"# {each['port']} {each['message']}" for each in probed["ports"]] or [
        "# There is no serial port."
    ]
    return "\n".join(
        [*lines, probed["suggestion"] or "# No digitiser was recognised. Check its cable and its power."]
    )
