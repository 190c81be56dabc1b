"""The two real arrays of WGHS: as they are, merged, and with faults planted in them."""

from dataclasses import replace

from support.analysis import analysed
from tremord.daemon.analysis.engine import Engine
from tremord.daemon.fieldwork.layout import Layout
from tremord.daemon.results.json import to_json
from tremord.daemon.survey.layouts import recording_span_ns
from tremord.drivers.files.gathers import read_gathers
from tremord.drivers.files.reading import FileOptions, Reading
from tremord.drivers.files.recording import open_recording
from tremord.drivers.names import match_names
from tremord.drivers.tables.positions import read_positions
from tremord.dsp.settings import AnalysisSettings
from tremord.dsp.shots.line import measure_shots

LAYOUTS = ("c50", "bigx")


def opened(data, layout):
    """The recording, and its positions by the recording's names."""
    recording = open_recording([data / "wghs" / layout])
    names = sorted({each.station for each in recording.coverage()})
    return recording, match_names(names, read_positions(data / f"wghs/nz_wghs_{layout}.txt"))


def merged(data, shots=()):
    layouts = []
    for number, name in enumerate(LAYOUTS, 1):
        recording, table = opened(data, name)
        layouts.append(Layout(number, name, "array", *recording_span_ns(recording), table))
    both = open_recording([data / "wghs" / name for name in LAYOUTS])
    return to_json(Engine(both, AnalysisSettings(), shots=shots).update(layouts, final=True))


def with_shots(data):
    shots = measure_shots(list(read_gathers([data / "wghs/shots"], Reading(FileOptions()), None).values()))
    return merged(data, [{"combined": shots.masw, "masw": shots.masw, "sasw": shots.sasw}])


class Spoiled:
    """A recording with one station reversed, or late."""

    def __init__(self, recording, station, sign=1, late_ns=0):
        self._recording, self._station, self._sign, self._late_ns = recording, station, sign, late_ns

    def coverage(self):
        return [each for each in self._recording.coverage() if each.channel.endswith("Z")]

    def read(self, station, channel, start_ns, end_ns):
        sign, late_ns = (self._sign, self._late_ns) if station == self._station else (1, 0)
        blocks = self._recording.read(station, channel, start_ns - late_ns, end_ns - late_ns)
        return [replace(b, start_ns=b.start_ns + late_ns, samples=sign * b.samples) for b in blocks]


def planted_faults(data, layout):
    """The untouched results; and for each fault its results, and the finding that is due."""
    (recording, table), a, b = opened(data, layout), "UT.STN12", "UT.STN17"
    faults = (
        (Spoiled(recording, a, sign=-1), table, ("polarity", a)),
        (Spoiled(recording, b, late_ns=10**9), table, ("clock_offset", b)),
        (Spoiled(recording, None), table | {a: table[b], b: table[a]}, ("position", a, b)),
    )
    planted = [(analysed(source, positions), due) for source, positions, due in faults]
    return analysed(Spoiled(recording, None), table), planted
