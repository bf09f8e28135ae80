"""`closedtesting simulate`: the paper's studies, each as a CSV table and a PNG figure."""

import argparse
import os
import sys
from pathlib import Path

from closedtesting.cli.figure import drawing, load_matplotlib
from closedtesting.cli.terminal import notify, say
from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.inputs.options import check_count
from closedtesting.tables.writing.atomic import atomic_write, check_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of the subcommand."""
    parser.add_argument(
        "--study",
        choices=("ebh", "by"),
        help="independent e-values, or dependent p-values (default: both)",
    )
    parser.add_argument(
        "--trials", type=int, default=1000, metavar="N", help="per null share (default: 1000)"
    )
    parser.add_argument(
        "--size", type=int, default=100, metavar="K", help="hypotheses per trial (default: 100)"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="fixes the table (default: 0)"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="processes to use (default: 1)")
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler"
    )
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: if standard error is a terminal)",
    )
    parser.add_argument(
        "--output",
        required=True,
        metavar="DIR",
        help="the folder for simulation-STUDY.csv and simulation-STUDY.png",
    )


def run(arguments: argparse.Namespace) -> int:
    """Run the studies, write their files, and return the exit status."""
    from closedtesting import simulation
    from closedtesting.simulation import workers

    # Whatever can be refused is refused before the first trial.
    trials = check_count(arguments.trials, "--trials", 2)
    size, seed = check_count(arguments.size, "--size", 1), check_count(arguments.seed, "--seed")
    jobs = 1 if arguments.jobs is None else check_count(arguments.jobs, "--jobs", 1)
    progress = sys.stderr.isatty() if arguments.progress is None else arguments.progress
    makers = {"ebh": simulation.ebh_study, "by": simulation.by_study}
    names = [arguments.study] if arguments.study else list(makers)
    load_matplotlib("simulate")
    if "by" in names:
        require("scipy.special", "simulate")
    if progress:
        require("tqdm.auto", "simulate")

    address = arguments.scheduler
    place = workers.processes(jobs) if address is None else workers.cluster(address, notify)
    with place as executor:
        for name, (csv, png) in _prepare_files(Path(arguments.output), names).items():
            table = simulation.simulate(
                makers[name](size), trials, seed=seed, executor=executor, progress=progress
            )
            with atomic_write(csv) as file:
                file.write(table.to_csv().encode())
            with atomic_write(png) as file, drawing():
                simulation.plot(table).savefig(file, format="png")
            say(str(table))
            notify(f"wrote {csv} and {png}")
    return 0


def _prepare_files(folder: Path, names: list[str]) -> dict[str, list[Path]]:
    """Create `folder`, and give each study the paths of its table and its figure."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot create the folder {folder}: {error.strerror}; choose another --output"
        ) from error
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"the folder {folder} is read-only: choose another --output")
    files = {
        name: [folder / f"simulation-{name}.{end}" for end in ("csv", "png")] for name in names
    }
    for paths in files.values():
        for path in paths:
            check_target(path)
    return files
