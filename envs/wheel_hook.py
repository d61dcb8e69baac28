"""Copies the workflow into a wheel. An editable install uses the checkout's own files instead."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

WORKFLOW = ("Snakefile", "rules", "scripts", "config", "profiles", "reports/_templates")


class WorkflowHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            build_data["force_include"] |= {part: f"belbench/_workflow/{part}" for part in WORKFLOW}
