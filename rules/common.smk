# The validated config, the plan of jobs, and the helpers that every rule uses.

import gc
from contextlib import contextmanager

from snakemake.executors import local

from belbench.config.loading import load_settings, user_config
from belbench.errors import BelbenchError
from belbench.workflow import housekeeping, pool
from belbench.workflow.plan import Plan
from belbench.workflow.plan_subject import stage_file

# Building the DAG makes many objects and little garbage.
gc.freeze()
gc.set_threshold(50_000)


class Error(WorkflowError):
    """Hides its traceback, which Snakemake would print under the message."""

    __traceback__ = property(lambda self: None, lambda self, value: None)


@contextmanager
def clear_errors():
    try:
        yield
    except BelbenchError as error:
        raise Error(str(error)) from None


with clear_errors():
    files, options = map(Path, workflow.overwrite_configfiles), workflow.config_settings.config
    settings = load_settings(user_config(files, options, Path(workflow.workdir_init)))
    plan = Plan(settings)

if workflow.remote_exec:
    # Snakemake does not pass `force-use-threads` into a cluster's group jobs, where each small job
    # would then start a Snakemake and a worker of its own.
    local.Executor.use_threads = property(lambda self: True, lambda self, value: None)

RESULTS, REPORTS, LOGS = plan.results, plan.reports, f"{plan.results}/logs"
SUBJECT = "{experiment}/sub-{subject}"
PIPELINE = SUBJECT + "/{pipeline}"
FOLD = PIPELINE + "/{protocol}/fold-{fold}"
NAME = r"[\w-]+"


wildcard_constraints:
    experiment=NAME,
    dataset=NAME,
    subject=NAME,
    pipeline=NAME,
    protocol=NAME,
    classifier=NAME,
    fold=r"\d+",


def planned(output, wildcards):
    path = output.format_map(wildcards)
    if path not in plan.jobs.by_output:
        raise Error(f"The config does not ask for {path}.")
    return plan.jobs.by_output[path]


def inputs_of(output):
    return unpack(lambda wildcards: planned(output, wildcards).inputs)


def params_of(output):
    return lambda wildcards: planned(output, wildcards).params


def stage(rule_name, output):
    return temp(output) if rule_name in plan.temporary_rules else output


def run_job(output, params, log, threads):
    with clear_errors():
        for warning in pool.run(plan.jobs.by_output[output[0]], params.job, log[0], threads):
            logger.warning(f"Note on {output[0]}: {warning}")
