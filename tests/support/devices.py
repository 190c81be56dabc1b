"""Stand-ins for hardware: a pty for a serial port, a folder for an IIO device, a GNSS receiver."""

import os
import threading
import time
import tty
from contextlib import contextmanager, suppress

from support.frames import epoch


@contextmanager
def serial_device(link):
    """A port that appears at `link`. Gives the far end's descriptor."""
    far, near = os.openpty()
    tty.setraw(near)
    link.symlink_to(os.ttyname(near))
    try:
        yield far
    finally:
        link.unlink()
        os.close(far)
        os.close(near)


def send_paced(write, frames, rate_hz, stop=None):
    started_s = time.monotonic()
    for number, frame in enumerate(frames):
        if stop and stop.is_set():
            return
        time.sleep(max(0, started_s + number / rate_hz - time.monotonic()))
        write(frame)


@contextmanager
def in_background(job):
    """Runs `job(stop)` for the length of the block."""
    stop = threading.Event()
    thread = threading.Thread(target=job, args=(stop,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@contextmanager
def gnss_receiver(folder, ahead_s=0, status="A"):
    """Sentences at `folder/gnss` and pulses at `folder/assert`, `ahead_s` seconds ahead of this computer."""

    def run(stop):
        while not stop.wait(1.15 - time.time() % 1):
            second = int(time.time())
            (folder / "next").write_text(f"{second}.000000000#{second}\n")
            (folder / "next").replace(folder / "assert")
            with suppress(BlockingIOError):
                os.write(far, epoch(second + ahead_s, status))

    (folder / "assert").write_text("0.000000000#0\n")
    with serial_device(folder / "gnss") as far:
        os.set_blocking(far, False)
        with in_background(run):
            yield '[timing]\nsource = "gnss"\nnmea = "serial://gnss"\npps = "assert"\n'


def iio_folder(folder):
    """Three `be:s24/32>>8` voltages with holes in their indices, and a fourth that must be switched off."""
    for part in ("scan_elements", "buffer"):
        (folder / part).mkdir(parents=True)
    (folder / "buffer/enable").write_text("0")
    for number, index in enumerate((0, 1, 4, 6)):
        for suffix, text in (("en", number // 3), ("index", index), ("type", "be:s24/32>>8")):
            (folder / f"scan_elements/in_voltage{number}_{suffix}").write_text(f"{text}\n")


def station_file(folder, mqtt_port, name, digitiser, more=""):
    folder.mkdir(exist_ok=True)
    head = f'id = "XX.{name}"\nbroker = "mqtt://127.0.0.1:{mqtt_port}"\n'
    (folder / "station.toml").write_text(f"{head}[digitiser]\n{digitiser}\n{more}")
    return folder / "station.toml"
