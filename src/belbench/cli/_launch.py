"""The Snakemake command behind `belbench run`."""

import json
import sys
from pathlib import Path

from belbench.config.loading import WORKFLOW_ROOT, read_yaml
from belbench.data.files import write_text
from belbench.errors import BelbenchError
from belbench.workflow.digests import digest

CONFIG_NAME = "belbench.yaml"
CONFIG_FLAGS = ("--configfile", "--configfiles")
PROFILE_FLAGS = ("--profile", "--workflow-profile")
SHIPPED = {"--demo": "demo.yaml", "--quick": "quick.yaml", "--full": "config.yaml"}

HELP = f"""\
usage: belbench run [--demo | --quick | --full] [OPTION ...] [TARGET ...]

Run the workflow in this folder, on {CONFIG_NAME} unless another config is named.

configs:
  --demo                all four papers on simulated data; needs no network
  --quick               a small real subset, with 125 MB of downloads
  --full                everything, with 2.7 GB of downloads
  --configfile FILE     a config of your own; after one of the above, it changes that one
  --config KEY=VALUE    change keys, as in: --config mirror=FOLDER offline=true

options:
  --cores N             use N cores (default: all)
  -n                    say what would run, and stop
  --verbose             show Snakemake's full log, which is otherwise only in .snakemake/log/
  --profile slurm       run on a SLURM cluster
  --snakemake-help      list Snakemake's other options, which all work here too

targets (default: the report):
  scores                stop at results/<name>/scores.csv
  downloads             only fetch the recordings
  FILE                  make one result and what it needs
"""


def _packaged(name: str, folder: str) -> Path:
    """The user's own file if it exists, or else the shipped one of that name."""
    shipped = WORKFLOW_ROOT / folder / Path(name).name
    is_shipped = Path(name).parent in (Path(), Path(folder)) and shipped.exists()
    return shipped if is_shipped and not Path(name).exists() else Path(name)


def _as_plain_json(path: Path) -> str:
    """Snakemake reads only UTF-8, so it gets a copy of what belbench's own reader found."""
    text = json.dumps(read_yaml(path), default=str, ensure_ascii=False)
    copy = Path(".snakemake", "belbench", f"{path.stem}-{digest(text)}.json").resolve()
    write_text(copy, text)
    return str(copy)


def snakemake_command(arguments: list[str]) -> list[str]:
    """Pass everything through, adding the Snakefile, and a config and cores unless given."""
    passed, configs, flag = [], [], ""
    arguments = ["--help" if word == "--snakemake-help" else word for word in arguments]
    for argument in arguments:
        is_joined = argument.startswith(tuple(f"{name}=" for name in CONFIG_FLAGS + PROFILE_FLAGS))
        for word in argument.split("=", 1) if is_joined else [argument]:
            if word in SHIPPED:
                configs.append(WORKFLOW_ROOT / "config" / SHIPPED[word])
            elif word.startswith("-"):
                flag = word
                passed += [] if word in CONFIG_FLAGS else [word]
            elif flag in CONFIG_FLAGS:
                configs.append(_packaged(word, "config"))
            elif flag in PROFILE_FLAGS:
                passed.append(str(_packaged(word, "profiles")))
                flag = ""
            else:
                passed.append(word)
    configs = configs or [path for path in [Path(CONFIG_NAME)] if path.exists()]
    if not (configs or {"--config", "-C", "--help", "-h"} & set(passed)):
        raise BelbenchError(
            f"There is no {CONFIG_NAME} here. Write one with `belbench init`, or add --demo "
            "(simulated), --quick (125 MB of downloads), --full (2.7 GB) or --configfile FILE."
        )
    added = ["--snakefile", str(WORKFLOW_ROOT / "Snakefile")]
    added += ["--configfile", *map(_as_plain_json, configs)] if configs else []
    if not any(
        word.startswith(("-c", "-j", "--cores", "--jobs", *PROFILE_FLAGS)) for word in passed
    ):
        added += ["--cores", "all"]
    return [sys.executable, "-m", "snakemake", *passed, *added]
