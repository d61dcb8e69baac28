"""The inside of one fold's ANFIS detector."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.data import artefacts
from belbench.evaluation.saved_model import load_model
from belbench.models.anfis import log_bell
from belbench.models.anfis_detector import ANFISDetector
from belbench.report import style
from belbench.report.items import Figure
from belbench.report.results import Results

SCALED_TIME = "Scaled time (share of the segment)"


def _curves(curves: dict[str, np.ndarray], y_label: str) -> tuple:
    data = pd.DataFrame(curves)
    data.insert(0, "scaled_time", np.linspace(0, 1, len(data)))
    figure, axes = style.panels(list(curves), sharey=True)
    for ax, name in zip(axes, curves, strict=True):
        ax.plot(data.scaled_time, data[name], color="black")
    style.label(figure, SCALED_TIME, y_label)
    return figure, data


def memberships(detector: ANFISDetector, origin: str) -> Figure:
    anfis, x = detector.anfis_, np.linspace(0, 1, 101) * detector.training_input_.max()
    stages = {
        f"After training (epoch {anfis.n_epochs})": anfis.last_premises_,
        f"Chosen by the checking segment (epoch {anfis.best_epoch_ + 1})": anfis.premises_,
    }
    figure, axes = style.panels(list(stages), sharey=True)
    data = pd.DataFrame({"input": x})
    for ax, (title, premises) in zip(axes, stages.items(), strict=True):
        for rule, degrees in enumerate(np.exp(log_bell(x[:, None], premises))[:, :, 0].T, 1):
            ax.plot(
                x, degrees, color="black", linestyle=["--", "-"][rule % 2], label=f"Rule {rule}"
            )
            data[f"{title}, rule {rule}"] = degrees
    style.label(figure, "Input (normalised amplitude)", "Membership (0 to 1)")
    style.legend(figure)
    caption = (
        f"{anfis.premises_.size} non-linear and {anfis.consequents_.size} linear parameters. "
        f"{origin}"
    )
    return Figure("memberships", "The ANFIS memberships", caption, figure, data, "Figure 13")


def items(results: Results, pipeline: str, classifier: str, subject: str) -> Iterator[Figure]:
    job = results.trained(subject=subject, pipeline=pipeline, classifier=classifier)[0]
    detector, predictions = load_model(job["model"]).estimator, artefacts.load(job["predictions"])
    origin = f"Subject {subject}, fold {job['fold']}."
    chosen = {
        "Training input": detector.training_input_,
        "Checking input": detector.checking_input_,
        "Reference output": detector.reference_,
    }
    figure, data = _curves(chosen, "Normalised amplitude")
    caption = f"The three training movements nearest to their class's mean. {origin}"
    yield Figure(
        "segments",
        "The ERD segments",
        caption,
        figure,
        data,
        "Figures 11 and 12",
    )
    yield memberships(detector, origin)

    test = predictions.isel(epoch=predictions.is_test)
    segments = results.stage(subject, pipeline).sel(epoch=test.epoch)
    firsts = [*np.flatnonzero(test.label == 1)[:2], np.flatnonzero(test.label == 0)[0]]
    if not job["stages"]:  # otherwise the detector's input is not these segments
        outputs = {
            f"Test segment {i + 1}: {results.classes[int(test.label[i])]}": detector.outputs(
                segments.signal.values[i].ravel()
            )
            for i in firsts
        }
        figure, data = _curves(outputs, "ANFIS output")
        data["reference"] = detector.outputs(detector.reference_)
        for ax in figure.axes:
            ax.plot(
                data.scaled_time,
                data.reference,
                "--",
                color=style.CLASS_COLOURS[1],
                label="Reference's output",
            )
        style.legend(figure)
        yield Figure(
            "outputs",
            "ANFIS outputs",
            f"The first test segments of each class. {origin}",
            figure,
            data,
            "Figure 14",
        )

    data = pd.DataFrame(
        {"label": np.array(results.classes)[test.label], "rms": detector.threshold_ - test.score}
    )
    figure, [[ax]] = style.grid(height=2.3)
    for name, colour in zip(results.classes, style.CLASS_COLOURS, strict=True):
        ax.bar(
            data.index[data.label == name] + 1,
            data.rms[data.label == name],
            color=colour,
            label=name,
        )
    ax.axhline(detector.threshold_, color="black", linestyle="--", label="Threshold from training")
    ax.set(xlabel="Test segment", ylabel="RMS difference (normalised)")
    ax.xaxis.get_major_locator().set_params(integer=True)
    style.legend(figure)
    caption = f"A segment below the threshold is called {results.classes[1]}. {origin}"
    yield Figure("rms", "RMS differences from the reference", caption, figure, data, "Figure 15")
