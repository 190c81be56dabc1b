"""The results document as text for a terminal."""

from collections import Counter
from itertools import groupby
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

Json = dict[str, Any]


def print_analysis(document: Json) -> None:
    """Stations, the combined curve, and the findings."""
    # Names are the users' own, so nothing is read as markup.
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(_stations(document["stations"]))
    curve = document["curves"]["combined"]
    valid = [point for point in curve if point["valid"]]
    if valid:
        console.print(_curve(valid))
    for low_hz, high_hz, reason in _invalid_bands(curve):
        band = f"{low_hz:.3g} Hz" if low_hz == high_hz else f"{low_hz:.3g} to {high_hz:.3g} Hz"
        console.print(f"Not valid, {band}: {document['reasons'][reason]}")
    if not curve and all(station["x_m"] is None for station in document["stations"]):
        console.print("A dispersion curve needs the sensors' positions: give --stations FILE.")
    for finding in document["findings"]:
        console.print(f"{finding['severity'].capitalize()}: {finding['message']}")
    if curve and document["advice"]:
        console.print(f"Advice: {document['advice']['message']}")


def _table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for heading in headings:
        table.add_column(heading, justify="left" if heading in ("Station", "Rejected") else "right")
    return table


def _stations(stations: list[Json]) -> Table:
    table = _table("Station", "x, m", "y, m", "Windows used", "Rejected")
    for station in stations:
        place = ("" if station[key] is None else f"{station[key]:.2f}" for key in ("x_m", "y_m"))
        rejected = ", ".join(f"{count} {reason}" for reason, count in station["windows_rejected"].items())
        table.add_row(station["id"], *place, str(station["windows_used"]), rejected)
    return table


def _curve(points: list[Json]) -> Table:
    table = _table("Frequency, Hz", "Velocity, m/s", "±2σ, m/s", "Wavelength, m")
    for point in points:
        frequency_hz, velocity_m_s = point["frequency_hz"], point["velocity_m_s"]
        spread = 2 * point["sigma_m_s"]
        table.add_row(
            f"{frequency_hz:.2f}",
            f"{velocity_m_s:.0f}",
            f"{spread:.0f}",
            f"{velocity_m_s / frequency_hz:.1f}",
        )
    return table


def _invalid_bands(curve: list[Json]) -> list[tuple[float, float, str]]:
    """Each run of invalid points, under its commonest reason."""
    bands = []
    for valid, run in groupby(curve, key=lambda point: point["valid"]):
        if not valid:
            points = list(run)
            reason = Counter(point["reason"] for point in points).most_common(1)[0][0]
            bands.append((points[0]["frequency_hz"], points[-1]["frequency_hz"], reason))
    return bands
