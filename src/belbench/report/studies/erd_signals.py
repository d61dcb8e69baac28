"""The ERD study's signal figures, from the raw channel to the traced amplitude."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy.ndimage import zoom

from belbench.data.continuous import runs
from belbench.report import style
from belbench.report.items import Figure
from belbench.report.results import Results

SECONDS_SHOWN, TRACE_SECONDS, HALF_BAND = 40, 125, 2
EXAMPLE = "Subject {}, who has the largest drop in µV; first run."


def mark_band(ax: Axes, hertz: float, colour: str) -> None:
    for edge in (hertz - HALF_BAND, hertz + HALF_BAND):
        ax.axhline(edge, color=colour, linestyle="--", linewidth=0.9)


def _start_of(
    data: xr.Dataset, name: str, seconds: float = SECONDS_SHOWN
) -> tuple[NDArray, NDArray]:
    """The times and values of the first channel, at the start of the first run."""
    values = next(runs(data, name))[0][..., : int(seconds * data.rate)]
    return np.arange(values.shape[-1]) / data.rate + data.attrs.get("first_time", 0), values


def _spans(data: xr.Dataset, label: int) -> list[tuple[float, float]]:
    chosen = (data.event_run.values == 1) & (data.event_label.values == label)
    onsets, durations = data.event_onset.values[chosen], data.event_duration.values[chosen]
    return list(zip(onsets, onsets + np.where(durations > 0, durations, 4), strict=True))


def _during(data: xr.Dataset, label: int, times: NDArray) -> NDArray:
    return np.any(
        [times < -1] + [(times >= a) & (times < b) for a, b in _spans(data, label)], axis=0
    )


def filter_stages(results: Results, pipeline: str, subject: str) -> Figure:
    detrended = results.stage(subject, pipeline, "detrend")
    times, signal = _start_of(detrended, "signal")
    mean = _start_of(detrended, "running_mean")[1]
    smoothed = _start_of(results.stage(subject, pipeline, "smooth"), "signal")[1]
    data = pd.DataFrame(
        {
            "seconds": times,
            "raw": signal + mean,
            "running_mean": mean,
            "detrended": signal,
            "smoothed": smoothed,
        }
    )
    detail = data.iloc[len(data) // 2 :].head(round(detrended.rate))
    titles = [
        "The raw signal",
        "One second, with its running mean",
        "Running mean removed",
        "The same second, smoothed",
    ]
    figure, axes = style.panels(titles, 2, 2.0)
    for ax, rows, name in zip(
        axes, [data, detail] * 2, ("raw", "raw", "detrended", "smoothed"), strict=True
    ):
        ax.plot(rows.seconds, rows[name], color="black", linewidth=0.4 if rows is data else 1)
    axes[1].plot(detail.seconds, detail.running_mean, color=style.CLASS_COLOURS[1])
    style.label(figure, "Time (s)", f"Amplitude at {detrended.channel.values[0]} (µV)")
    return Figure(
        "filter_stages",
        "The filter stages",
        EXAMPLE.format(subject),
        figure,
        data,
        "Figures 3 to 6",
    )


def time_frequency(spectra: xr.Dataset, hertz: float, subject: str, moving: str) -> Figure:
    times, amplitude = _start_of(spectra, "amplitude")
    frequencies = spectra.frequency.values
    figure, [[ax]] = style.grid(height=3.2)
    smooth = zoom(np.nan_to_num(amplitude), (8, 6), order=3)
    extent = (*times[[0, -1]], *frequencies[[0, -1]])
    image = ax.imshow(
        smooth,
        origin="lower",
        aspect="auto",
        extent=extent,
        cmap="viridis",
        vmin=0,
        vmax=np.percentile(smooth, 99),
    )
    mark_band(ax, hertz, "white")
    for span in _spans(spectra, 1):
        ax.axvspan(*span, 0.96, 1, color=style.CLASS_COLOURS[1], label=moving)
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)", xlim=extent[:2])
    figure.colorbar(image, label="Amplitude (µV)", extend="max")
    style.legend(figure)
    data = pd.DataFrame(
        amplitude.T, pd.Index(times, name="seconds"), [f"{f:.1f} Hz" for f in frequencies]
    )
    caption = (
        f"FFT amplitudes, smoothed by cubic splines. Dashes mark the band around {hertz:g} Hz. "
        f"{EXAMPLE.format(subject)}"
    )
    return Figure(
        "time_frequency", "The time-frequency map", caption, figure, data.reset_index(), "Figure 7"
    )


def class_spectra(spectra: xr.Dataset, hertz: float, subject: str) -> Figure:
    times, amplitude = _start_of(spectra, "amplitude", TRACE_SECONDS)
    data = pd.DataFrame({"hertz": spectra.frequency.values})
    figure, axes = style.panels(spectra.classes, sharey=True)
    for label, (ax, name) in enumerate(zip(axes, spectra.classes, strict=True)):
        data[f"{name} (µV)"] = pd.DataFrame(amplitude[:, _during(spectra, label, times)]).mean(
            axis=1
        )
        ax.plot(
            data.hertz, data[f"{name} (µV)"], "o-", color=style.CLASS_COLOURS[label], markersize=3
        )
        ax.axvspan(hertz - HALF_BAND, hertz + HALF_BAND, color=style.LIGHT)
    style.label(figure, "Frequency (Hz)", "Amplitude (µV)")
    caption = (
        f"The mean spectrum in each state, with the traced band shaded. {EXAMPLE.format(subject)}"
    )
    return Figure("spectra", "Spectra at rest and moving", caption, figure, data, "Figures 8 and 9")


def trace_figure(results: Results, pipeline: str, hertz: float, subject: str) -> Figure:
    figure, [[ax]] = style.grid(height=2.0)
    trace = results.stage(subject, pipeline, "trace")
    times, values = _start_of(trace, "signal", TRACE_SECONDS)
    ax.plot(times, values, color=style.GREY, linewidth=0.6, label="Each FFT window")
    for label, name in enumerate(results.classes):
        colour = style.CLASS_COLOURS[label]
        for start, stop in _spans(trace, label):
            mean = pd.Series(values[(times >= start) & (times < stop)]).mean()
            ax.plot(
                [start, stop], [mean] * 2, color=colour, linewidth=2.5, label=f"Mean during {name}"
            )
            if label:
                ax.axvspan(start, stop, color=colour, alpha=0.15, linewidth=0)
    ax.set(xlim=(0, times[-1]), ylim=(np.nanmin([0, *values]), np.nanpercentile(values, 97) or 1))
    ax.set(xlabel="Time in the first run (s)", ylabel=f"{hertz:g} Hz amplitude (µV)")
    style.legend(figure)
    moving = _during(trace, 1, times)
    data = pd.DataFrame(
        {"subject": subject, "seconds": times, "microvolts": values, "moving": moving}
    )
    caption = (
        f"Subject {subject}: the FFT bin at {trace.traced_frequency:.1f} Hz, without its highest "
        f"3%. Shading marks {results.classes[1]}; stretches without a bar belong to neither class."
    )
    return Figure(
        "trace", f"The {hertz:g} Hz amplitude and the movement state", caption, figure, data
    )


def items(results: Results, pipeline: str, subject: str) -> Iterator[Figure]:
    steps = results.about["pipelines"][pipeline]["steps"]
    hertz, spectra = steps["trace"]["frequency"], results.stage(subject, pipeline, "spectrogram")
    if {"detrend", "smooth"} <= steps.keys():
        yield filter_stages(results, pipeline, subject)
    yield time_frequency(spectra, hertz, subject, results.classes[1])
    yield class_spectra(spectra, hertz, subject)
    yield replace(trace_figure(results, pipeline, hertz, subject), mirrors="Figure 10")
