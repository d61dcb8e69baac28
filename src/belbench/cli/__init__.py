"""The `belbench` command. Each subcommand imports what it needs, so that `run` starts at once."""

import argparse
import io
import os
import sys
from importlib.metadata import version
from pathlib import Path

from belbench.errors import BelbenchError


def init(arguments: argparse.Namespace) -> int:
    from belbench.cli._options import read_options
    from belbench.cli.starter import _left_to_do, write_starter

    path = write_starter(arguments.folder, arguments.recordings, read_options(arguments))
    print(f"Wrote {path}. Check it, then run `belbench run` in {arguments.folder}.")
    for line in _left_to_do(path):
        print(line)
    return 0


def run(arguments: list[str]) -> int:
    from belbench.cli._launch import HELP, snakemake_command

    if {"-h", "--help"}.isdisjoint(arguments):
        command = snakemake_command(arguments)
        os.execv(command[0], command)
    print(HELP, end="")
    return 0


def inspect(arguments: argparse.Namespace) -> int:
    from belbench.audit import inspection
    from belbench.cli._options import read_options
    from belbench.data import artefacts
    from belbench.sources.any_file import read_any

    path = arguments.file
    if not (path.exists() or path.is_symlink()):
        raise BelbenchError(f"{path}: no such file.")
    lineage, runs = inspection.lineage(path), []
    if lineage or path.suffix == ".skops":
        print(*inspection.describe_result(path, tuple(arguments.trust)), *lineage, sep="\n")
    else:
        runs = read_any(path, read_options(arguments))
        print(*inspection.describe_runs(runs), sep="\n")
    if arguments.plot:
        from belbench.report.quick_look import plot

        if not runs and path.suffix != ".nc":
            raise BelbenchError("--plot draws recordings and .nc artefacts.")
        plot(runs[0] if runs else artefacts.load(path), path.name, arguments.plot)
    return 0


def predict(arguments: argparse.Namespace) -> int:
    from belbench.data.tables import to_csv, write_csv
    from belbench.evaluation.predict import predict
    from belbench.evaluation.saved_model import load_model

    model = load_model(arguments.model, tuple(arguments.trust))
    result = predict(model, arguments.recordings, arguments.events, arguments.marker)
    for note in result.notes:
        print(f"Note: {note}", file=sys.stderr)
    if arguments.output:
        write_csv(result.trials, arguments.output)
    else:
        print(to_csv(result.trials), end="")
    if arguments.selections:
        if result.selections.empty:
            raise BelbenchError("There are no selections, as the recording has no stimulus codes.")
        write_csv(result.selections, arguments.selections)
    return 0


def verify(arguments: argparse.Namespace) -> int:
    from belbench.audit.verify import verify

    verdict = verify(arguments.results)
    checked = ", ".join(f"{count:,} {what}" for what, count in verdict.checked.items())
    summary = f"Checked {checked}: {len(verdict.problems) or 'no'} problem(s)."
    print(*verdict.problems, *(f"Note: {note}" for note in verdict.notes), summary, sep="\n")
    return int(bool(verdict.problems))


def _datasets(arguments: argparse.Namespace) -> int:
    from belbench.cli._listing import listing

    print(*listing(arguments.words), sep="\n")
    return 0


def _simulate(arguments: argparse.Namespace) -> int:
    from belbench.cli._examples import write_examples

    paths = write_examples(arguments.folder)
    print(f"Wrote {len(paths)} SIMULATED P300 recordings:", *paths, sep="\n")
    return 0


def build_parser() -> argparse.ArgumentParser:
    from belbench.cli._options import READ_OPTIONS, add_flags

    parser = argparse.ArgumentParser(
        prog="belbench", description="EEG classification that can be audited."
    )
    parser.add_argument("--version", action="version", version=version("belbench"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    trust = argparse.ArgumentParser(add_help=False)
    trust.add_argument(
        "--trust", action="append", default=[], metavar="TYPE", help="a type that a model may hold"
    )

    command = commands.add_parser("simulate", help="write simulated P300 recordings to practise on")
    command.add_argument("folder", type=Path, metavar="FOLDER")
    command.set_defaults(action=_simulate)

    command = commands.add_parser("init", help="write a commented config to start from")
    command.add_argument("folder", type=Path, metavar="DIR")
    command.add_argument(
        "recordings", type=Path, nargs="?", help="a file or folder to fill it in from"
    )
    add_flags(command)
    command.set_defaults(action=init)

    commands.add_parser(
        "run",
        help="run the workflow here, on belbench.yaml, --demo, --quick or --full",
    )

    command = commands.add_parser(
        "inspect", parents=[trust], help="describe a recording or any result"
    )
    command.add_argument("file", type=Path, metavar="FILE")
    command.add_argument("--plot", type=Path, nargs="?", const=Path("inspect.png"), metavar="IMAGE")
    add_flags(command)
    command.set_defaults(action=inspect)

    command = commands.add_parser(
        "predict", parents=[trust], help="score a recording with a saved model"
    )
    command.add_argument("model", type=Path, metavar="MODEL")
    command.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING")
    command.add_argument(
        "-o", "--output", type=Path, help="write the table here, not to the terminal"
    )
    command.add_argument("--selections", type=Path, help="also write one row per selection here")
    command.add_argument("--events", type=Path, help=READ_OPTIONS["events"])
    command.add_argument(
        "--marker", action="append", default=[], help="also score this unlabelled marker"
    )
    command.set_defaults(action=predict)

    command = commands.add_parser("datasets", help="list the public datasets, ours and MOABB's")
    command.add_argument(
        "words", nargs="*", metavar="WORD", help="keep those with this in name, source or paradigm"
    )
    command.set_defaults(action=_datasets)

    command = commands.add_parser("verify", help="check a results folder")
    command.add_argument("results", type=Path, metavar="RESULTS")
    command.set_defaults(action=verify)
    return parser


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # µ on an ASCII terminal
    try:
        if argv[:1] == ["run"]:
            return run(argv[1:])
        arguments = build_parser().parse_args(argv)
        return arguments.action(arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (BelbenchError, OSError) as error:
        print(f"belbench: {error}", file=sys.stderr)
        return 2
