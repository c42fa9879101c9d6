"""Run benchmarks, each in a process of its own, and print their tables."""

import argparse
import subprocess
import sys

SUITES = {
    "comparison": "routes, gRPC, matrices, live updates and the build, beside OSRM and Valhalla",
    "scale": "three joined copies of metro, with a week whose days differ",
    "alternatives": "the three methods of finding alternative routes, beside OSRM",
    "robust": "regret on held-out days and time, for every method of finding robust routes",
    "gateway": "HTTP route beside OSRM, and the web map in Chromium",
    "osrm_fields": "the OSRM API beside a real OSRM, field by field",
    "streaming": "5,000 fixes a second through Kafka for 5 minutes",
    "planning": "arrive-by, profiles, matrices beside OSRM, isochrones and least CO2",
    "oracle": "the distance oracle by its number of landmarks",
    "maps": "route lengths on real maps, beside OSRM",
    "forecasters": "every forecaster on Los-loop, and one round on 200,000 roads",
    "matching": "map matching: speed, share and accuracy, beside OSRM",
    "arrival_times": "durations of held-out taxi trips after learning, beside OSRM",
    "prediction_scale": "a forecast round for 200,000 roads, and ten times the probes",
    "incidents": "delay and false alarms in detecting simulated incidents",
    "fleet": "tours beside PyVRP and VROOM, and in the rush hour; 13 minutes",
}


def main() -> None:
    listing = "\n".join(f"  {name:18}{what}" for name, what in SUITES.items())
    parser = argparse.ArgumentParser("make bench ARGS=", epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suites", nargs="*", default=["comparison"], metavar="SUITE", help="one of these, or `all`")
    names = parser.parse_args().suites
    if unknown := set(names) - {*SUITES, "all"}:
        parser.error(f"no suite is called {', '.join(sorted(unknown))}")
    for name in SUITES if "all" in names else names:
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)


if __name__ == "__main__":
    main()
