"""Run the benchmarks, or those named, and print a table."""

import argparse
import os
import tempfile
from pathlib import Path

# Both sides get one thread a process, so that "cores" means the same for each.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks import against_moabb, against_release, models, reading, workflow

ON_REAL_DATA = [
    against_moabb.bnci,
    against_moabb.imagery,
    against_moabb.ssvep,
    models.decoder,
    workflow.overhead,
    against_release.quick,
]
SIMULATED = [
    against_moabb.epfl,
    models.dcbel,
    reading.text_table,
    workflow.growth,
    workflow.people,
]
BENCHMARKS = {f.__name__: f for f in [*ON_REAL_DATA, *SIMULATED]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument(
        "--mirror", type=Path, default=Path("downloads"), help="the quick config's files"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    print("| Work | Measured | Ratio | Goal | Met |\n|---|---|---|---|---|")
    for name in arguments.names or BENCHMARKS:
        if BENCHMARKS[name] in ON_REAL_DATA and not (arguments.mirror / "bnci2015_003").is_dir():
            print(f"| {name} | skipped: no real recordings in {arguments.mirror} | | | |")
            continue
        with tempfile.TemporaryDirectory() as folder:
            for row in BENCHMARKS[name](Path(folder), arguments.mirror.resolve()):
                met = "yes" if row.is_met else "**no**"
                print(
                    f"| {row.work} | {row.measured} | {row.ratio:.2f}x | {row.goal} | {met} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
