# The validated config, and what every rule uses. Each rule's params are:
#
#   script    what runs, in a worker that outlives the job; it gets the rule's named inputs
#   settings  the part of the config that the result depends on
#   loads     code that the script imports by name, and `templates` that it fills
#   reads     the user's own files
#
# A job's record keeps a fingerprint of these and of every job upstream. The input `changed` makes
# Snakemake rerun a job whose record does not hold, and `localrule` marks what needs the network
# or is too small to queue for.

from belbench.config.loading import WORKFLOW_ROOT
from belbench.workflow.supervisor import supervise

supervisor = supervise(config, workflow, rules, logger)
plan, graph, settings = supervisor.plan, supervisor.graph, supervisor.plan.settings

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
    batch=r"\d+",


def run_script(input, output, params, threads, **context):
    if failure := supervisor.runner.run(input, output, params, threads, context):
        raise WorkflowError(f"Could not make {output[0]}.\n{failure.message}")
