"""What Snakemake was asked to do, and with which config."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from belbench.config.loading import user_config

# Snakemake's options that only look at the workflow, by how they begin.
ONLY_LOOKING = (
    *("--cleanup", "--d3dag", "--dag", "--delete", "--detailed-summary", "--filegraph", "--lint"),
    *("--list", "--print-compilation", "--rulegraph", "--summary", "--unlock", "-D", "-S", "-l"),
)


def _flags() -> set[str]:
    """The Snakefile is read before Snakemake records which of its modes was chosen."""
    return {word.partition("=")[0] for word in sys.argv[1:]}


def is_going_to_run(workflow: Any) -> bool:
    is_looking = any(flag.startswith(ONLY_LOOKING) for flag in _flags())
    return workflow.is_main_process and not (workflow.output_settings.dryrun or is_looking)


def is_only_reporting() -> bool:
    return bool(_flags() & {"--report", "--reporter"}) and "--report-after-run" not in _flags()


def started_in(workflow: Any) -> Path:
    """The folder in which the command was typed, which Snakemake has left if it was given `-d`."""
    return Path(os.environ.get("PWD", ".") if workflow.overwrite_workdir else ".").resolve()


def _reread(value: Any, theirs: Any, ours: Any) -> Any:
    if value == theirs:
        return ours
    if not all(isinstance(each, Mapping) for each in (value, theirs, ours)):
        return value
    return {
        key: _reread(item, theirs[key], ours[str(key)])
        if key in theirs and str(key) in ours
        else item
        for key, item in value.items()
    }


def as_written(config: Mapping[str, Any], workflow: Any) -> Mapping[str, Any]:
    """Return Snakemake's `config`, with what came from files or `--config` read more strictly.

    Snakemake takes subject 010 for 8, lets a repeated key pass, and leaves nested options as text.
    """
    given = list(map(Path, workflow.overwrite_configfiles))
    files = [path for path in map(Path, workflow.configfiles) if path not in given] + given
    options, theirs = workflow.config_settings.config, dict[str, Any]()
    for layer in (*map(load_configfile, files), options):
        update_config(theirs, layer)
    ours = user_config(files, options, started_in(workflow))
    if "__use_yte__" in ours:  # a template, which only Snakemake can fill
        return config
    for key, section in theirs.items():  # a workflow may hand its module one section
        if section == config:
            return ours.get(str(key), config)
    return _reread(config, theirs, ours)
