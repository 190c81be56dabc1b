"""Install a station from a kit in a clean Debian root with no network but loopback, twice, and see it
deliver.

    sudo python benchmarks/check_kit.py

It needs debootstrap, and a package index for making the root and the kit. The root has this computer's
processor, and the boot files of Raspberry Pi OS. systemd is not started in it: the unit's own command is run,
as its user.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import TREMORD
from support.live import ramp_station, read_with_obspy
from support.processes import serving

BOOT = {
    "config.txt": "dtparam=audio=on\n[cm4]\notg_mode=1",
    "cmdline.txt": "console=serial0,115200 console=tty1 rootwait\n",
}


def prepare(folder):
    root = folder / "root"
    subprocess.run(
        ["debootstrap", "--variant=minbase", "--include=python3", "bookworm", root],
        check=True,
        capture_output=True,
    )
    (root / "boot/firmware").mkdir()
    for name, text in BOOT.items():
        (root / "boot/firmware" / name).write_text(text)
    like = ramp_station(folder, 1, 60)
    like.write_text(like.read_text().replace("ramp.mseed", "/srv/ramp.mseed"))
    shutil.copy(folder / "ramp.mseed", root / "srv")
    options = ["--stations", "7", "--like", like, "--node", "127.0.0.1", "--machine", "x86_64"]
    subprocess.run([TREMORD, "kit", folder / "kit", *options], check=True)
    shutil.copytree(folder / "kit", root / "media/kit")


def settings(root):
    files = [*root.glob("etc/**/*tremord*"), *root.glob("etc/tremord/*"), *root.glob("boot/firmware/*")]
    return {
        path: path.read_bytes()
        for path in (*files, root / "etc/passwd", root / "etc/group")
        if path.is_file()
    }


def install_and_deliver(folder):
    """In a network namespace of its own."""
    root, inside = folder / "root", ["env", "-i", "PATH=/usr/sbin:/usr/bin", "chroot"]
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    assert subprocess.run([*inside, root, "sh", "/media/kit/install.sh"], capture_output=True).returncode == 2
    subprocess.run([*inside, root, "sh", "/media/kit/install.sh", "A03"], check=True)
    first = settings(root)
    assert first[root / "boot/firmware/cmdline.txt"] == b"console=tty1 rootwait\n"
    assert re.search(
        rb"otg_mode=1\n# tremord begins\n\[all\]\n.*pps-gpio", first[root / "boot/firmware/config.txt"], re.S
    )
    unit = (root / "etc/systemd/system/multi-user.target.wants/tremord-station.service").read_text()
    user, command = (re.search(rf"(?m)^{key}=(.*)", unit)[1] for key in ("User", "ExecStart"))
    with serving("central", folder / "survey", "--kit", folder / "kit", mqtt_port=1883):
        subprocess.run(
            [*inside, f"--userspec={user}:{user}", root, *command.split()], check=True, timeout=120
        )
        spool = (root / "var/lib/tremord/spool/spool.db").read_bytes()
        subprocess.run([*inside, root, "sh", "/media/kit/install.sh"], check=True)
        assert settings(root) == first and (root / "var/lib/tremord/spool/spool.db").read_bytes() == spool
        assert len(list((root / "opt/tremord.d").iterdir())) == 1
        subprocess.run(
            [*inside, f"--userspec={user}:{user}", root, *command.split()], check=True, timeout=120
        )
    (trace,) = read_with_obspy(folder / "survey/archive")
    assert (trace.id, trace.data.tolist()) == ("XX.A03..HHZ", list(range(6000)))
    print("The station has delivered every sample once, and a second install changed none of its settings.")


if __name__ == "__main__":
    if sys.argv[1:]:
        install_and_deliver(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as temporary:
            prepare(Path(temporary))
            subprocess.run(["unshare", "--net", sys.executable, __file__, temporary], check=True)
