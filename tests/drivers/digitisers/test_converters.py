"""Each converter from its registers to timed blocks. The stand-in's own log says what was taken, and when."""

import asyncio
import os
from contextlib import aclosing
from pathlib import Path

import numpy as np
import pytest

from support.converters import STAND_INS, Host
from tremord.drivers.block import Timing
from tremord.drivers.digitisers.converters.chips import CHIPS
from tremord.drivers.digitisers.converters.sampler import SYNC, UNCOUNTED, frame_format
from tremord.drivers.digitisers.naming import Naming
from tremord.drivers.digitisers.pipeline import Pipeline
from tremord.drivers.registry import DriverContext, config_model
from tremord.drivers.timing.discipline import Reading
from tremord.dsp.errors import InputError

EPOCH_NS = 1_700_000_000 * 10**9
THREE, TWO = ["EHZ", "EHN", "EHE"], ["EHZ", "EHN"]
CASES = [("ads1256", THREE), ("ads1256", ["EHZ"]), ("ads1263", THREE), ("ads1263", ["EHZ"]), ("ads1115", TWO)]


def recorded(name, channels, speed, host, seconds=30, **flaws):
    """The blocks, the pipeline's status, and the stand-in. No two conversions near in time have one value."""
    config, top = config_model(name)(rate_hz=100, channels=channels), 2 ** (STAND_INS[name].BITS - 1)
    values = iter([-top, top - 1, -1, 0, *np.random.default_rng(0).integers(-top, top, 96).tolist()] * 1000)
    chip = STAND_INS[name](host.now_ns, lambda *_: next(values), speed)
    vars(chip).update(flaws)
    plan, form, blocks, sent_ns, raw = config.plan(), frame_format(len(channels)), [], 0, b""
    pipeline = Pipeline(config.decoder(None, name), Naming("XX.A01", channels, {}))
    for scan in plan.scans(CHIPS[name](chip, plan.setting, host.sleep), host):
        raw += form.pack(
            SYNC, EPOCH_NS + scan.tick_ns, UNCOUNTED if scan.lost is None else scan.lost, *scan.values
        )
        if host.tick_ns - sent_ns > 50_000_000:
            sent_ns, wall_ns = host.tick_ns, EPOCH_NS + host.tick_ns
            blocks += pipeline.feed(raw, now := Reading(sent_ns, wall_ns, wall_ns, 1.0, Timing("locked", 0)))
            raw = b""
            if sent_ns > seconds * 10**9:
                status = pipeline.status()
                return blocks + pipeline.flush(now), status, chip
    raise AssertionError("it stopped")


def check_against_the_log(blocks, chip, channels, settled_s=0):
    """Each sample is the very conversion of its own pins that lies nearest its time, within its bound."""
    for number, channel in enumerate(channels):
        true_ns, values = np.array([row[1:] for row in chip.log if row[0] == (2 * number, 2 * number + 1)]).T
        used = []
        for block in (
            b for b in blocks if b.channel == channel and b.start_ns > EPOCH_NS + settled_s * 10**9
        ):
            times_ns = block.start_ns - EPOCH_NS + np.arange(len(block.samples)) * 1e9 / block.rate_hz
            nearest = np.searchsorted((true_ns[1:] + true_ns[:-1]) / 2, times_ns)
            assert block.samples.tolist() == values[nearest].tolist()
            assert np.abs(true_ns[nearest] - times_ns).max() <= block.timing.error_ns
            used += nearest.tolist()
        assert len(used) == len(set(used)) > 1000


@pytest.mark.parametrize("speed", [0.9, 1.0, 1.1])
@pytest.mark.parametrize(("name", "channels"), CASES)
def test_every_sample_is_exact_and_at_its_own_instant_whatever_the_converters_clock(name, channels, speed):
    blocks, status, chip = recorded(name, channels, speed, Host(1), seconds=15)
    check_against_the_log(blocks, chip, channels)
    samples, top = np.concatenate([block.samples for block in blocks]), 2 ** (chip.BITS - 1)
    assert (samples.min(), samples.max(), status["dropped_scans"]) == (-top, top - 1, 0)
    assert len(samples) >= len(chip.log) - 2 * len(channels) and blocks[-1].timing.error_ns < 1_500_000


@pytest.mark.parametrize("speed", [0.9, 1.1])
@pytest.mark.parametrize(("name", "channels"), CASES)
def test_what_a_stalled_host_misses_is_a_counted_gap(name, channels, speed):
    blocks, status, chip = recorded(name, channels, speed, Host(2, stalls_per_s=1))
    check_against_the_log(blocks, chip, channels)
    own = [block for block in blocks if block.channel == "EHZ"]
    missing = round((own[-1].end_ns - own[0].start_ns) * own[-1].rate_hz / 1e9) - sum(
        len(b.samples) for b in own
    )
    assert 20 < status["dropped_scans"] == missing < 300


def test_a_conversion_with_a_wrong_checksum_is_left_out():
    blocks, status, chip = recorded("ads1263", THREE, 1.0, Host(3), damaged_every=500)
    check_against_the_log(blocks, chip, THREE)
    assert status["dropped_scans"] == len(chip.log) // 500


@pytest.mark.parametrize(
    ("name", "keys", "hint"),
    [
        ("ads1115", {"channels": THREE}, "0-1, 0-3"),
        ("ads1115", {"channels": TWO, "rate_hz": 400}, "cannot read 2 inputs"),
        ("ads1115", {"range_v": 3}, "0.256"),
        ("ads1256", {"inputs": ["8-1"]}, "from 0 to 7"),
        ("ads1263", {"data_rate_hz": 500}, "400, 1200"),
    ],
)
def test_what_a_converter_cannot_do_is_refused(name, keys, hint):
    with pytest.raises(InputError, match=hint):
        config_model(name)(**{"rate_hz": 100, "channels": ["EHZ"]} | keys).plan()


async def first_blocks(driver):
    async with aclosing(driver.blocks()) as batches, asyncio.timeout(60):
        return await anext(batches)


@pytest.mark.parametrize("name", STAND_INS)
def test_the_driver_reads_a_converter_in_a_process_of_its_own(tmp_path, monkeypatch, name):
    (tmp_path / "periphery.py").write_text(
        f"from support.converters import periphery_module\nglobals().update(periphery_module({name!r}))"
    )
    paths = [str(tmp_path), str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, paths)))
    config = config_model(name)(rate_hz=10, channels=TWO, jitter_ms=10)
    driver = config.open(DriverContext("XX.A01", tmp_path, {}))
    up, north, *_ = asyncio.run(first_blocks(driver))
    driver.remainder()
    assert north.start_ns - up.start_ns == 50_000_000
    assert set(up.samples // 1000) == {0} and set(-north.samples // 1000) == {2}


def test_a_missing_device_is_named(tmp_path):
    driver = config_model("ads1256")(rate_hz=100, channels=["EHZ"], source="spi").open(
        DriverContext("A", tmp_path, {})
    )

    async def problem():
        reading = asyncio.create_task(first_blocks(driver))
        while not (found := driver.status()["problem"]):
            await asyncio.sleep(0.05)
        reading.cancel()
        return found

    assert "spi cannot be read: Opening SPI device: No such file" in asyncio.run(problem())
