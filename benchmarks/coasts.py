"""What it costs to keep ashore: relays and time with `--sea avoid`, against `--sea allow`.

    python benchmarks/coasts.py [SITES ...] [--shape circle|hexagon] [--redundancy 2]

By default, the coastal lists of sample_data/. The range is 9.1 km and the drift 200 m. Times are CPU seconds
of the whole `hexgis.plan` call; memory needs Linux or macOS.
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
import warnings
from pathlib import Path

import hexgis

SAMPLES = ("iceland_towns", "fiji_towns_airfields", "aleutian_airfields")


def measure(sites: Path, **options: object) -> tuple[int, int, float]:
    """Relays, those on water, and seconds."""
    plan_network, started_s = hexgis.plan, time.process_time()  # loaded before the clock starts
    summary = plan_network(sites, range_m=9100, drift_m=200, **options).summary()
    return summary["relays"], summary["relays_at_sea"], time.process_time() - started_s


def main() -> None:
    samples = [Path(__file__).parent.parent / "sample_data" / f"{name}.geojson" for name in SAMPLES]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sites", nargs="*", type=Path, default=samples)
    parser.add_argument("--shape", default="hexagon")
    parser.add_argument("--redundancy", type=int, default=1)
    args = parser.parse_args()
    warnings.simplefilter("ignore", hexgis.HexgisWarning)

    print(f"{'sites':28}{'--sea':7}{'relays':>8}{'on water':>10}{'seconds':>9}{'/ allow':>9}")
    for sites in args.sites:
        allow_s = None
        for sea in ("allow", "avoid"):
            relays, afloat, seconds = measure(sites, sea=sea, shape=args.shape, redundancy=args.redundancy)
            allow_s = allow_s or seconds
            print(
                f"{sites.stem:28}{sea:7}{relays:8}{afloat:10}{seconds:9.1f}{seconds / allow_s:9.1f}",
                flush=True,
            )
    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_a_unit / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
