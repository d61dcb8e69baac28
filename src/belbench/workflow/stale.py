"""Telling of the stale results that a command leaves as they are."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from belbench.workflow import manifest
from belbench.workflow.graph import Graph, Job
from belbench.workflow.plan import Plan

MOST_NAMED = 2
FORBIDDEN = "This command's flags keep them from being made again. Run it without those."
UNASKED = "This command did not ask for them. Run the whole workflow to renew them."


def describe(plan: Plan, jobs: list[Job], advice: str) -> Iterator[str]:
    """The scores and the report are named first, as they are what people read."""
    paths = sorted(
        (job.outputs[0] for job in jobs), key=lambda p: p not in (plan.scores, plan.index)
    )
    more = len(paths) - MOST_NAMED
    if paths:
        yield (
            "Stale results, which do not follow from today's config, code and recordings: "
            f"{', '.join(paths[:MOST_NAMED])}{f' and {more:,} more' * (more > 0)}. {advice}"
        )


@dataclass
class LeftStale:
    wanted: list[Job] = field(default_factory=list)  # the command's targets rest on these
    others: list[Job] = field(default_factory=list)

    @classmethod
    def after(
        cls, scheduled: list[Job], stale: list[Job], dag: Any, plan: Plan, graph: Graph
    ) -> "LeftStale":
        """`dag` is Snakemake's, which flags such as --allowed-rules cut short."""
        renewed, logs = {job.log for job in scheduled}, {job.log for job in stale}
        if logs <= renewed:
            return cls()

        @cache
        def stays(path: str) -> bool:
            job = graph.producer(path)
            return job.log in logs and (job.log not in renewed or any(map(stays, job.inputs)))

        files = {str(file) for job in dag.jobs for file in (*job.input, *job.output)}
        left, planned = cls(), graph.behind(plan.everything())
        targets = (path for job in planned for path in job.outputs if path in files)
        wanted = {job.log for job in graph.behind(targets)}
        for job in manifest.without_partial(plan, [j for j in stale if stays(j.outputs[0])]):
            (left.wanted if job.log in wanted else left.others).append(job)
        return left

    def lines(self, plan: Plan) -> Iterator[str]:
        return describe(plan, self.wanted + self.others, FORBIDDEN if self.wanted else UNASKED)
