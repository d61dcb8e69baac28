# On a cluster, a subject's jobs run in batches, each one job of the queue. Most subjects need one.

from snakemake.executors import local

from belbench.workflow import costs
from belbench.workflow.batches import batches_of, minutes
from belbench.workflow.plan_subject import FINAL

if workflow.remote_exec:
    # Snakemake does not pass `force-use-threads` into a group job, where each small job would then
    # start a Snakemake and a worker of its own: seconds, where most jobs take a tenth of one.
    # tests/workflow/test_cluster.py watches this patch.
    local.Executor.use_threads = property(lambda self: True, lambda self, value: None)


def when_running(group):
    """A dry run submits nothing, and Snakemake would take five times as long over its groups."""
    return None if workflow.output_settings.dryrun else group


def batch_of(output=None):
    """The batch of the job with that output; without one, the subject's last."""

    def name(wildcards):
        batches = batches_of(subject(wildcards))
        path = output and output.format_map(dict(wildcards.items()))
        return f"batch{wildcards.get('batch') or batches.number_of.get(path, len(batches.all))}"

    return when_running(name)


def batch_minutes(wildcards, attempt):
    """A batch's time is the sum over its jobs, in whole minutes; so only its last asks for any."""
    batch = batches_of(subject(wildcards)).all[int(wildcards.get("batch", 0)) - 1]
    return minutes(batch.seconds, attempt)


def final_model_minutes(wildcards, attempt):
    if wildcards.protocol != FINAL:
        return 0
    size = costs.megabytes(subject(wildcards))
    fold, name = plan.fold(wildcards), wildcards.classifier
    return minutes(costs.training_seconds(subject(wildcards), fold, name, size), attempt)


def experiment_minutes(wildcards, attempt):
    return minutes(costs.BY_RULE["figures"] * len(experiment(wildcards).subjects), attempt)


def earlier_batches(wildcards):
    count = len(batches_of(subject(wildcards)).all)
    return [f"{subject(wildcards).folder}/batches/{number}.txt" for number in range(1, count)]


@planned
def batch_results(wildcards):
    """Without the stages that may be deleted after use, which the others follow from."""
    outputs = batches_of(subject(wildcards)).all[int(wildcards.batch) - 1].outputs
    temporary = tuple(f"/{stage_file(name)}" for name in plan.temporary_stages)
    return [path for path in outputs if not path.endswith(temporary)]


rule list_batch:
    """List a batch's results. That joins them into one job of the queue."""
    input:
        results=batch_results,
        changed=trigger("list_batch"),
    output:
        listing=f"{RESULTS}/{SUBJECT}/batches/{{batch}}.txt",
    log:
        f"{LOGS}/{SUBJECT}/batches/{{batch}}.log",
    group:
        batch_of()
    resources:
        runtime=batch_minutes,
    params:
        script="scripts/list_batch.py",
    run:
        run_script(input, output, params, threads)
