# The validated config, and what every rule uses. Each rule's params are:
#
#   script    what runs, in a worker that outlives the job; it gets the rule's named inputs
#   settings  the part of the config that the result depends on
#   loads     code that the script imports by name, and `templates` that it fills
#   reads     the user's own files
#   digest    of all these and of every job upstream, so that any change reruns the job

import gc
import inspect
import signal
import threading
from contextlib import contextmanager

from belbench.config.loading import load_settings, user_config
from belbench.errors import BelbenchError
from belbench.workflow.graph import Graph
from belbench.workflow.moabb_subjects import is_going_to_run, survey_all
from belbench.workflow.plan import Plan
from belbench.workflow.second_pass import Handover, started_in
from belbench.workflow.supervisor import Supervisor

# Building the DAG makes many objects and little garbage.
gc.freeze()
gc.set_threshold(0 if workflow.output_settings.dryrun else 50_000)
# With Python's own handler in place, asyncio swaps it at every call, which is slow.
if threading.current_thread() is threading.main_thread():
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *given: signal.default_int_handler(*given))


@contextmanager
def clear_errors():
    try:
        yield
    except BelbenchError as error:
        sys.exit(str(error))


with clear_errors():
    files, options = map(Path, workflow.overwrite_configfiles), workflow.config_settings.config
    settings = load_settings(user_config(files, options, started_in(workflow)))
    handover = Handover.receive()
    if is_going_to_run(workflow) and not handover.left_out:
        survey_all(settings)
    plan = Plan(settings, handover.left_out)

graph = Graph(workflow, rules)
supervisor = Supervisor(plan, graph, handover, workflow, logger)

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


def with_signature(function):
    """Snakemake asks for a function's signature at every call, which is slow to work out."""
    function.__signature__ = inspect.signature(function)
    return function


def digest_of(rule_name):
    if workflow.output_settings.dryrun and not Path(RESULTS).exists():
        return ""  # there is nothing to compare it with
    return with_signature(lambda w: graph.job(rule_name, dict(w.items())).fingerprint)


def run_script(input, output, params, threads, **context):
    if failure := supervisor.runner.run(input, output, params, threads, context):
        raise WorkflowError(f"Could not make {output[0]}.\n{failure.message}")
