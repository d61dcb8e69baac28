"""The jobs that the rules declare, each with a digest of all that its result depends on.

Snakemake watches neither the library's code nor stages that were deleted after use. So this reads
the same rules, and gives each job a fingerprint, which its record keeps.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from belbench.config.loading import WORKFLOW_ROOT
from belbench.workflow.digests import code_of, digest

WILDCARD = re.compile(r"\{(\w+)\}")
# Inputs that only tell Snakemake whether a job is due, or what it waits for.
UNREAD = ("changed", "after")


@dataclass
class Job:
    rule: str
    wildcards: dict[str, str]
    inputs: list[str]
    outputs: list[str]
    log: str
    reads: list[str]  # the user's own files
    settings: dict[str, Any]
    code: str  # the digest of its script and of all that the script imports
    versions: dict[str, str]
    fingerprint: str  # of its settings, its code and everything upstream

    @property
    def record(self) -> Path:
        """It mirrors the log: `results/<name>/provenance/...json`."""
        results, name, _, *rest = Path(self.log).with_suffix(".json").parts
        return Path(results, name, "provenance", *rest)


def _expression(pattern: str) -> re.Pattern[str]:
    pieces = WILDCARD.split(pattern)
    return re.compile(
        "".join(f"(?P<{p}>[^/]+)" if i % 2 else re.escape(p) for i, p in enumerate(pieces))
    )


class Wildcards(SimpleNamespace):
    """As Snakemake gives them to a rule's functions."""

    def items(self) -> Iterable[tuple[str, str]]:
        return vars(self).items()


class _Rule:
    """A rule's declarations, as Snakemake's `rules.<name>` shows them."""

    def __init__(self, declared: Any) -> None:
        self.inputs = [entry for name, entry in declared.input.items() if name not in UNREAD]
        self.params = dict(declared.params.items())
        self.outputs, self.log = list(map(str, declared.output)), str(declared.log[0])
        self.expressions = list(map(_expression, self.outputs))

    def param(self, name: str, wildcards: Any, default: Any) -> Any:
        value = self.params.get(name, default)
        return value(wildcards) if callable(value) else value

    def paths(self, wildcards: Any) -> Iterator[str]:
        for entry in self.inputs:
            paths = entry(wildcards) if callable(entry) else entry
            paths = [paths] if isinstance(paths, str) else paths
            yield from (str(p) if callable(entry) else p.format_map(vars(wildcards)) for p in paths)


class Graph:
    """`rules` is the Snakefile's. It has each rule under its own name, even in a module."""

    def __init__(self, rules: Any) -> None:
        self._declared = rules
        self.names: set[str] = set()  # filled as the rules are defined, and read after that
        self._by_output: dict[str, Job] = {}

    @cached_property
    def _rules(self) -> dict[str, _Rule]:
        return {name: _Rule(getattr(self._declared, name)) for name in sorted(self.names)}

    def known(self, path: str) -> Job | None:
        """The job of a file that Snakemake has planned. None if it is another workflow's."""
        return self._by_output.get(path)

    def job(self, rule: str, wildcards: dict[str, str]) -> Job:
        declared = self._rules[rule]
        if known := self._by_output.get(declared.outputs[0].format_map(wildcards)):
            return known
        given = Wildcards(**wildcards)
        inputs, settings = list(declared.paths(given)), declared.param("settings", given, {})
        code, versions = code_of(
            (WORKFLOW_ROOT / declared.params["script"], *declared.param("templates", given, ())),
            tuple(declared.param("loads", given, ())),
        )
        upstream = [self.producer(path).fingerprint for path in inputs]
        reads = list(declared.param("reads", given, ()))
        fingerprint = digest(json.dumps([settings, code, upstream, reads], sort_keys=True))
        outputs = [pattern.format_map(wildcards) for pattern in declared.outputs]
        log = declared.log.format_map(wildcards)
        job = Job(
            rule, wildcards, inputs, outputs, log, reads, settings, code, versions, fingerprint
        )
        self._by_output |= dict.fromkeys(outputs, job)
        return job

    @cached_property
    def _by_file_name(self) -> dict[str, list[tuple[str, re.Pattern[str]]]]:
        """The outputs by the last part of their path; under `*` if that holds a wildcard."""
        index: dict[str, list[tuple[str, re.Pattern[str]]]] = {}
        for name, rule in self._rules.items():
            for pattern, expression in zip(rule.outputs, rule.expressions, strict=True):
                last = pattern.rpartition("/")[2]
                index.setdefault("*" if "{" in last else last, []).append((name, expression))
        return index

    def producer(self, path: str) -> Job:
        if path in self._by_output:
            return self._by_output[path]
        named = self._by_file_name.get(path.rpartition("/")[2], [])
        for rule, expression in named + self._by_file_name["*"]:
            if fit := expression.fullmatch(path):
                return self.job(rule, fit.groupdict())
        raise KeyError(f"no rule makes {path}")

    def behind(self, targets: Iterable[str]) -> list[Job]:
        """Return every job that the targets need."""
        jobs: dict[str, Job] = {}
        pending = list(targets)
        while pending:
            job = self.producer(pending.pop())
            if job.outputs[0] not in jobs:
                jobs[job.outputs[0]] = job
                pending += job.inputs
        return list(jobs.values())

    def rule_graph(self, targets: Iterable[str]) -> dict[str, list[str]]:
        """Return, for each rule that the targets need, the rules that feed it."""
        needs: dict[str, set[str]] = {}
        for job in self.behind(targets):
            needs.setdefault(job.rule, set()).update(self.producer(p).rule for p in job.inputs)
        return {rule: sorted(needs[rule] - {rule}) for rule in sorted(needs)}
