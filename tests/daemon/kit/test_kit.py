"""The kit as it is made on the laptop. benchmarks/check_kit.py installs from one in a clean Debian root."""

import shutil
import subprocess
import sys
import sysconfig
import tomllib

import pytest

from support.live import ramp_station, read_with_obspy
from support.processes import free_port, run_tremord, serving


def kit(folder, *options):
    return run_tremord("kit", folder, "--offline", *options)


def test_its_stations_deliver_to_each_site_with_nothing_changed(tmp_path):
    port, folder = free_port(), tmp_path / "kit"
    like = ramp_station(tmp_path, 1, 20)
    like.write_text(like.read_text().replace("ramp.mseed", str(tmp_path / "ramp.mseed")))
    assert kit(folder, "--stations", 2, "--like", like, "--node", f"127.0.0.1:{port}").returncode == 0
    # From the kit's own wheel.
    wheel = next((folder / "wheels").glob("tremord-*.whl"))
    shutil.unpack_archive(wheel, tmp_path / "installed", "zip")
    path = [str(tmp_path / "installed"), sysconfig.get_path("purelib")]
    code = f"import sys; sys.path += {path}; from tremord.cli.main import main; main()"
    for site in ("one", "two"):
        text = (folder / "stations/A02.toml").read_text().replace("/var/lib/tremord/spool", f"spool-{site}")
        (tmp_path / "pi.toml").write_text(text)
        with serving("central", tmp_path / site, "--kit", folder, mqtt_port=port):
            subprocess.run(
                [sys.executable, "-IS", "-c", code, "station", tmp_path / "pi.toml"], check=True, timeout=60
            )
        (trace,) = read_with_obspy(tmp_path / site / "archive")
        assert (trace.id, len(trace)) == ("XX.A02..HHZ", 2000) and not (
            tmp_path / site / "credentials.toml"
        ).exists()


def test_making_it_again_keeps_its_secrets_and_what_was_edited(tmp_path):
    assert "A01, A02, A03" in kit(tmp_path, "--stations", 3, "--like", "ads1256").stdout
    (first := tmp_path / "stations/A01.toml").write_text(first.read_text().replace("gain = 64", "gain = 8"))
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.toml")}
    (tmp_path / "install.sh").write_text("old")
    assert kit(tmp_path, "--stations", 4).returncode == 0
    assert before == {path: path.read_bytes() for path in before}
    old, new = (tomllib.loads((tmp_path / f"stations/{name}.toml").read_text()) for name in ("A01", "A04"))
    assert new == old | {"id": "XX.A04"} and new["broker"].endswith("@mdns")
    assert (
        subprocess.run(["sh", "-n", tmp_path / "install.sh"]).returncode
        == 0
        < len((tmp_path / "install.sh").read_text()) - 3
    )


@pytest.mark.parametrize(
    ("options", "hint"),
    [
        ([], "--stations"),
        (["--stations", 2], "--like"),
        (["--stations", 2, "--like", "ads"], "ads1115, ads1256"),
    ],
)
def test_a_mistake_leaves_no_half_of_a_kit(tmp_path, options, hint):
    done = kit(tmp_path / "kit", *options)
    assert done.returncode == 2 and hint in done.stderr and not (tmp_path / "kit").exists()
