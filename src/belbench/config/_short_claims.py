"""Filling in what a claim leaves out, from the experiments that run its classifiers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from belbench.config.published import Claim
from belbench.data.words import listed
from belbench.errors import suggest

if TYPE_CHECKING:
    from belbench.config.settings import Settings

METRICS = {"accuracy": "accuracy", "balanced_accuracy": "balanced accuracy", "auc": "AUC"}


def _statement(settings: "Settings", claim: Claim) -> str:
    label, *rivals = (settings.classifiers[k].label or k for k in (claim.classifier, *claim.beats))
    metric = METRICS[claim.metric]
    if rivals:
        size = f"by {claim.by:g} points of" if claim.by else "in"
        return f"{label} beats {listed(rivals)} {size} {metric}"
    return f"{label}'s {metric} " + (
        f"reaches {claim.reaches:g}%" if claim.reaches else "beats chance"
    )


def _where(settings: "Settings", claim: Claim, name: str) -> dict[str, Any] | None:
    """The pipelines and protocols by which an experiment tests the claim, if it can."""
    experiment = settings.experiments[name]

    def running(classifier: str) -> list[str]:
        return [p for p in experiment.pipelines if classifier in settings.pipelines[p].classifiers]

    own = [key for key in running(claim.classifier) if claim.pipeline in ("", key)]
    if not (own and all(map(running, claim.beats))):
        return None
    # Equal inputs make the fairest comparison.
    pipeline = max(own, key=lambda key: sum(key in running(rival) for rival in claim.beats))
    fair = [key for key in experiment.protocols if settings.protocols[key].split != "random"]
    if not (claim.leak_free_protocol or fair):
        raise ValueError(f"experiment {name} has only random splits, which leak. Add by_session.")
    leak_free = claim.leak_free_protocol or (claim.protocol if claim.protocol in fair else fair[0])
    protocol = claim.protocol or leak_free
    if not {protocol, leak_free} <= set(experiment.protocols):
        return None
    return {
        "pipeline": pipeline,
        "protocol": protocol,
        "leak_free_protocol": leak_free,
        "rivals": {rival: [] for rival in claim.beats},
        "rival_pipelines": {r: running(r)[0] for r in claim.beats if pipeline not in running(r)},
    }


def written_out(settings: "Settings", claim: Claim) -> Iterator[Claim]:
    """One claim for each way in which the experiments test it."""
    if not claim._is_short():
        yield claim
        return
    for names, valid in (
        ([claim.classifier, *claim.beats], settings.classifiers),
        (claim.experiments, settings.experiments),
        ([claim.metric], METRICS),
    ):
        for name in (name for name in names if name not in valid):
            raise ValueError(f"unknown name '{name}'. {suggest(name, valid)}")
    ways: dict[str, dict[str, Any]] = {}
    for name in claim.experiments or settings.experiments:
        if where := _where(settings, claim, name):
            ways.setdefault(repr(where), where | {"experiments": []})["experiments"].append(name)
    if not ways:
        raise ValueError(
            f"no experiment runs {listed([claim.classifier, *claim.beats])} as this claim asks. "
            "List each in the `classifiers` of one of the experiment's pipelines."
        )
    running = [way for way in ways.values() if set(way["experiments"]) & set(settings.run)]
    for way in running:
        statement = claim.statement or _statement(settings, claim)
        statement += f" ({way['experiments'][0]})" * (len(running) > 1)
        yield claim.model_copy(update=way | {"statement": statement})
