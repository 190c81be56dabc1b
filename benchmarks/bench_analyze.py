"""Time and memory of `tremord analyze` on the two WGHS arrays: the median of five runs."""

from statistics import median

from harness import DATA, measured

for name in ("c50", "bigx"):
    arguments = ("analyze", DATA / "wghs" / name, "--stations", DATA / f"wghs/nz_wghs_{name}.txt", "--json")
    seconds, megabytes = map(median, zip(*(measured(*arguments) for _ in range(5)), strict=True))
    print(f"wghs/{name}: {seconds:.2f} s, {megabytes:.0f} MB")
