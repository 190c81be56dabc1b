import os
import shutil
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from support.live import ramp_block, ramp_station, read_with_obspy
from support.processes import run_tremord
from tremord.daemon.station.config import open_station
from tremord.daemon.station.spool import Spool, SpoolError
from tremord.daemon.survey.spool_import import import_spool
from tremord.daemon.survey.survey import Survey
from tremord.daemon.wire.blocks import decode_message, encode_block
from tremord.drivers.block import MAX_CHANNELS
from tremord.dsp.errors import InputError


@pytest.fixture
def survey(tmp_path):
    with closing(Survey.open(tmp_path / "survey", create=True)) as survey:
        yield survey


def everything(spool, station="XX.A01"):
    spans = spool.unacknowledged().get(station, [])
    return [each for span in spans for each in decode_message(spool.read(station, span, 200_000)[1])]


def samples(archive, station):
    return np.concatenate([block.samples for block in archive.read(station, "HHZ", 0, 2**62)]).tolist()


def test_a_torn_last_write_costs_only_that_write(tmp_path):
    with closing(Spool(tmp_path / "live")) as spool:
        for second in range(5):
            spool.append([ramp_block(second)])
        size = (tmp_path / "live/spool.db-wal").stat().st_size
        for cut in (1, 3000, 9000):
            shutil.copytree(tmp_path / "live", tmp_path / str(cut))
            os.truncate(tmp_path / f"{cut}/spool.db-wal", size - cut)
            with closing(Spool(tmp_path / str(cut))) as torn:
                assert [each.block.samples[0] for each in everything(torn)] == [0, 100, 200, 300]


def test_a_torn_last_write_of_the_node_is_sent_again_and_stored(survey, tmp_path):
    messages = [decode_message(encode_block(ramp_block(n), "s", n)) for n in range(3)]
    for message in messages:
        survey.archive.store(message)
    shutil.copytree(survey.path, tmp_path / "torn", ignore=shutil.ignore_patterns("*-shm", "*.lock"))
    os.truncate(tmp_path / "torn/survey.db-wal", (survey.path / "survey.db-wal").stat().st_size - 100)
    with closing(Survey.open(tmp_path / "torn")) as torn:
        assert [len(torn.archive.store(message)) for message in messages] == [0, 0, 1]
        assert samples(torn.archive, "XX.A01") == list(range(300))


def test_a_full_spool_keeps_what_it_has_and_takes_more_once_that_is_freed(tmp_path):
    with closing(Spool(tmp_path, limit_mb=0.1)) as spool:
        with pytest.raises(SpoolError, match="is full"):
            for second in range(1000):
                spool.append([ramp_block(second)])
        assert 100 < second == len(everything(spool)) and spool.used_bytes < 110_000
        spool.free("XX.A01", [range(100)])
        assert spool.append([ramp_block(2000)]) == {"XX.A01": range(second, second + 1)}


def test_a_station_counts_what_its_full_spool_refuses_even_across_a_restart(tmp_path):
    file = ramp_station(tmp_path, 1883, 1, speed=1)
    file.write_text("spool_limit_mb = 0.1\n" + file.read_text())
    with open_station(file) as station:
        kept = sum(bool(station._spool_or_count([ramp_block(second)])) for second in range(400))
    with closing(Spool(tmp_path / "spool")) as spool:
        assert 0 < kept < 400 and spool.lost_samples == 100 * (400 - kept)


def test_a_damaged_spool_is_set_aside_and_the_station_goes_on(tmp_path):
    (tmp_path / "spool").mkdir()
    (tmp_path / "spool/spool.db").write_bytes(b"ruin" * 5000)
    with open_station(ramp_station(tmp_path, 1883, 1)) as station:
        (kept,) = (tmp_path / "spool").glob("damaged-*/spool.db")
        assert kept.read_bytes() == b"ruin" * 5000 and str(kept.parent) in station.spool_problem


def test_a_carried_spool_is_imported_once_whatever_came_by_mqtt(survey, tmp_path):
    with closing(Spool(tmp_path / "live")) as spool:
        spool.append(map(ramp_block, range(50)))
        survey.archive.store(everything(spool)[10:20])
        shutil.copytree(tmp_path / "live", tmp_path / "card")
    survey.close()
    assert "40 blocks added, 10 already" in run_tremord("import", survey.path, tmp_path / "card").stdout
    (trace,) = read_with_obspy(survey.path / "archive")
    assert np.array_equal(trace.data, np.arange(5000))


def test_a_damaged_page_of_a_carried_spool_costs_only_its_own_blocks(survey, tmp_path):
    with closing(Spool(tmp_path / "card")) as spool:
        spool.append(map(ramp_block, range(500)))
    with (tmp_path / "card/spool.db").open("r+b") as file:
        file.seek(file.read().index(b'"Sequence":250,') // 4096 * 4096)
        file.write(bytes(4096))
    done = import_spool(survey, tmp_path / "card")
    assert done.new > 470 and done.damaged > 0


@pytest.mark.parametrize("order", ["AB", "BA", "together"])
def test_two_sensors_on_cloned_cards_do_not_spoil_each_others_archive(survey, tmp_path, order):
    with closing(Spool(tmp_path / "a")) as spool:
        spool.append([ramp_block(0)])
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    with closing(Spool(tmp_path / "a")) as a, closing(Spool(tmp_path / "b")) as b:
        a.append(map(ramp_block, range(1, 6)))
        b.append(replace(block, samples=-block.samples) for block in map(ramp_block, range(1, 6)))
        pairs = list(zip(everything(a), everything(b), strict=True))
    for pair in pairs:
        for group in (
            [pair] if order == "together" else [[each] for each in pair[:: 1 if order == "AB" else -1]]
        ):
            survey.archive.store(list(group))
    survey.close()
    with closing(Survey.open(survey.path)) as again:
        assert samples(again.archive, "XX.A01") == list(range(600))
        assert samples(again.archive, "XX.A01~2") == list(range(-100, -600, -1))
        assert again.archive.senders.renamed() == {"XX.A01~2": "XX.A01"}


def test_the_same_samples_from_a_wiped_spool_are_not_archived_twice(survey):
    for spool in ("old", "new"):
        survey.archive.store([decode_message(encode_block(ramp_block(n), spool, n))[0] for n in range(3)])
    assert samples(survey.archive, "XX.A01") == list(range(300)) and len(survey.archive.coverage()) == 1


def test_past_the_limit_of_channels_nothing_is_stored(survey):
    blocks = [replace(ramp_block(0), channel=f"C{n}") for n in range(MAX_CHANNELS + 1)]
    with pytest.raises(InputError, match="limit of 500 stations of 32 channels"):
        survey.archive.store(
            [decode_message(encode_block(block, "s", n))[0] for n, block in enumerate(blocks)]
        )
    assert survey.archive.coverage() == []
