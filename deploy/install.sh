#!/bin/sh
# Turns a 64-bit Raspberry Pi OS or Debian into a tremord station, with no network.
#   sudo sh install.sh A01     the first time, with the station's name
#   sudo sh install.sh         later, to upgrade; what the station has not yet sent is kept
set -eu
umask 022
kit=$(cd "$(dirname "$0")" && pwd)
PATH=$PATH:/usr/sbin:/sbin

fail() {
    echo "install.sh: $*" >&2
    exit 2
}

name=${1:-$(cat /etc/tremord/name 2>/dev/null || true)}
[ "$(id -u)" = 0 ] || fail "Run it with sudo."
[ -f "$kit/stations/$name.toml" ] ||
    fail "Give this station's name, one of: $(cd "$kit/stations" && echo *.toml | sed 's/\.toml//g')"
python3 -c 'import sys; sys.exit(sys.maxsize < 2**32 or sys.version_info < (3, 11))' ||
    fail "This needs a 64-bit system with Python 3.11 or later, such as Raspberry Pi OS 12 or 13."
set -- "$kit"/wheels/pip-*.whl
[ -f "$1" ] || fail "The kit has no libraries. Run tremord kit on the laptop, with the internet."
pip=$1/pip

# Beside the old one, which goes on working if this fails.
mkdir -p /opt/tremord.d
new=$(mktemp -d /opt/tremord.d/XXXXXX)
trap 'rm -rf "$new"' EXIT
chmod 755 "$new"
python3 -m venv --without-pip "$new"
"$new/bin/python" "$pip" --isolated install --quiet --no-index --no-cache-dir --disable-pip-version-check \
    --find-links "$kit/wheels" -r "$kit/system/requirements.txt" tremord ||
    fail "The kit's wheels do not suit $(python3 --version) on $(uname -m). Make the kit again for it."
"$new/bin/python" -c 'import pathlib, sys
from tremord.daemon.station.config import StationConfig
from tremord.dsp.errors import TremordError
try:
    StationConfig.load(pathlib.Path(sys.argv[1]))
except TremordError as error:
    sys.exit(str(error))' "$kit/stations/$name.toml" || fail "Correct that file, and run this again."

for group in dialout spi i2c gpio; do
    getent group $group >/dev/null || groupadd --system $group
done
getent passwd tremord >/dev/null ||
    useradd --system --user-group --home-dir /var/lib/tremord --shell /usr/sbin/nologin tremord
usermod --append --groups dialout,spi,i2c,gpio tremord
install -d -o tremord -g tremord -m 750 /var/lib/tremord

has_systemd() { [ -d /run/systemd/system ]; }
if has_systemd; then systemctl stop tremord-station 2>/dev/null || true; fi
if [ -d /opt/tremord ] && [ ! -L /opt/tremord ]; then mv /opt/tremord /opt/tremord.d/by-hand; fi
ln -sfn "$new" /opt/tremord
trap - EXIT
find /opt/tremord.d -mindepth 1 -maxdepth 1 ! -path "$new" -exec rm -rf {} +
mkdir -p /usr/local/bin
ln -sfn /opt/tremord/bin/tremord /usr/local/bin/tremord

install -D -m 640 -g tremord "$kit/stations/$name.toml" /etc/tremord/station.toml
echo "$name" >/etc/tremord/name
install -D -m 644 "$kit/system/99-tremord.rules" /etc/udev/rules.d/99-tremord.rules
install -D -m 644 "$kit/system/tremord-station.service" /etc/systemd/system/tremord-station.service
mkdir -p /etc/systemd/system/multi-user.target.wants /etc/modules-load.d
ln -sfn ../tremord-station.service /etc/systemd/system/multi-user.target.wants/tremord-station.service
echo i2c-dev >/etc/modules-load.d/tremord.conf

restart=""
for boot in /boot/firmware /boot; do
    [ -f $boot/config.txt ] && [ -f $boot/cmdline.txt ] || continue
    before=$(cat $boot/config.txt $boot/cmdline.txt)
    {
        sed '/^# tremord begins/,/^# tremord ends/d' $boot/config.txt | awk 1
        echo "# tremord begins"
        grep -v '^#' "$kit/system/config.txt"
        printf 'dtparam=spi=on\ndtparam=i2c_arm=on\ndtparam=i2c_arm_baudrate=400000\n# tremord ends\n'
    } >$boot/config.new
    # The header's serial port is the receiver's, and no longer a console.
    sed -E 's/console=(serial0|ttyAMA0|ttyS0)(,[0-9]+)? ?//g' $boot/cmdline.txt >$boot/cmdline.new
    sync
    mv $boot/config.new $boot/config.txt
    mv $boot/cmdline.new $boot/cmdline.txt
    [ "$before" = "$(cat $boot/config.txt $boot/cmdline.txt)" ] || restart=" Restart the Pi, for its serial port and pulse."
    break
done
sync

if has_systemd; then
    udevadm control --reload && udevadm trigger || true
    systemctl daemon-reload
    systemctl --no-block start tremord-station
fi
echo "This is now the station $name, which records whenever it is on.$restart"
