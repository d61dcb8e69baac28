"""Each step against MNE, scipy, PyWavelets or scikit-learn, and on awkward signals."""

import tracemalloc
from dataclasses import replace

import mne
import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from support import flash_run, recording_of, signal_steps

from belbench.data.run import Run, make_events
from belbench.errors import BelbenchError
from belbench.evaluation.folds import make_folds
from belbench.sources.conversion import to_recording
from belbench.steps import (
    band_power,
    detrend,
    downsample,
    entropy,
    epoch,
    normalise,
    reference,
    scale,
    segment,
    smooth,
    spectrogram,
    trace,
    wavelet,
    window,
    windsorize,
)
from belbench.steps import filter as band_pass


def one_channel(values, rate, onsets=(1,), duration=0):
    events = make_events(onsets, np.resize(["target", "nontarget"], len(onsets)), duration)
    return Run(np.float32([values]), ["Cz"], rate, events)


@pytest.fixture(scope="module")
def recording():
    return recording_of(flash_run())


@pytest.fixture(scope="module")
def epochs(recording):
    return epoch.apply(recording, 0, 1)


def test_reference(recording):
    result = reference.apply(recording, ["Fz", "Oz"], keep=["Oz"])
    assert result.channel.values.tolist() == ["Cz", "Pz", "Oz"]
    values = recording.signal.values
    assert_allclose(result.signal, values[1:] - (values[0] + values[3]) / 2, atol=1e-4)


def test_filter_matches_mne(recording):
    design = {"order": 3, "ftype": "butter", "output": "sos"}
    expected = mne.filter.filter_data(
        recording.signal.values.astype(float),
        256,
        1,
        12,
        method="iir",
        iir_params=design,
        verbose=False,
    )
    assert_allclose(
        band_pass.apply(recording, 1, 12).signal[:, 1500:-1500], expected[:, 1500:-1500], atol=1e-3
    )


def test_runs_are_filtered_apart():
    first, second = flash_run(0), flash_run(1)
    both = recording_of(first, replace(second, signal=second.signal + 1e4))
    alone = band_pass.apply(recording_of(first), 1, 12).signal
    assert_array_equal(band_pass.apply(both, 1, 12).signal[:, : alone.shape[1]], alone)


def test_a_band_above_nyquist_names_the_limit(recording):
    with pytest.raises(BelbenchError, match="128 Hz"):
        band_pass.apply(recording, 1, 130)


def test_downsampling_picks_samples(recording):
    assert_array_equal(downsample.apply(recording, 32).signal, recording.signal[:, ::8])


@pytest.mark.parametrize("rate", [100, 160, 250, 256, 499.7, 2048])
def test_event_times_survive_any_rate(rate):
    onsets = np.array([3.137, 7.291])
    values = np.sin(2 * np.pi * 4 * np.arange(int(12 * rate)) / rate)
    cut = signal_steps(recording_of(one_channel(values, rate, onsets)), "paper")
    assert_allclose(
        cut.signal[:, 0], np.sin(2 * np.pi * 4 * (onsets[:, None] + cut.time.values)), atol=0.02
    )


def test_a_run_at_another_rate_is_resampled_and_noted():
    runs = [
        one_channel(4000 + np.sin(2 * np.pi * 4 * np.arange(10 * r) / r), r, [3])
        for r in (160, 128)
    ]
    cut = epoch.apply(recording_of(*runs), 0, 1)
    assert_allclose(cut.signal[1], cut.signal[0], atol=0.02)
    assert "from 128 Hz to 160 Hz" in cut.notes[0]


def test_epochs_match_mne(recording):
    raw = mne.io.RawArray(recording.signal.values, mne.create_info(4, 256), verbose=False)
    events = np.rint(recording.event_onset.values[:, None] * [256, 0, 0] + [0, 0, 1]).astype(int)
    expected = mne.Epochs(raw, events, tmin=-0.25, tmax=0.5 - 1 / 256, baseline=None, verbose=False)
    assert_allclose(epoch.apply(recording, -0.25, 0.5).signal, expected.get_data(verbose=False))


def test_shared_samples_and_edges_follow_the_stated_rules():
    events = make_events([0.1, 2, 2, 4, 4, 6, 9.8, 50], ["target"] * 4 + ["nontarget"] * 4)
    cut = epoch.apply(
        recording_of(Run(np.ones((1, 1000), np.float32), ["Cz"], 100, events)), -0.2, 1
    )
    assert cut.onset.values.tolist() == [2, 6]
    assert cut.dropped == {
        "repeats an event on the same sample": 1,
        "shares its sample with a different event": 2,
        "too near the run's edge": 3,
    }


@pytest.mark.parametrize("pipeline", ["paper", "recommended", "xdawn"])
def test_a_gap_costs_only_the_trials_that_touch_it(pipeline):
    run = flash_run()
    run.signal[1, 5 * 256 : 6 * 256] = np.nan
    run.signal[0, 6 * 256 + 3] = np.inf  # leaves a stretch too short for the filter's padding
    cut = signal_steps(recording_of(run), pipeline)
    lost = np.setdiff1d(run.events.onset, cut.onset)
    assert 4 <= lost.min() <= 4.25
    assert 5.75 <= lost.max() <= 6
    assert cut.dropped == {"touches missing samples": len(lost)}
    assert np.isfinite(cut.signal).all()


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_an_implausible_amplitude_is_noted(recording, factor):
    run = flash_run()
    assert "implausible" in recording_of(replace(run, signal=run.signal * factor)).notes[0]
    assert recording.notes == []


def test_flat_empty_and_noisy_channels_are_named():
    run = flash_run(channels=["Fz", "Cz", "Pz", "Oz", "P3", "P4"])
    run.signal[0], run.signal[1], run.signal[2] = 7, np.nan, run.signal[2] * 20
    recording = recording_of(run)
    assert (recording.flat_channels, recording.noisy_channels) == (["Fz", "Cz"], ["Pz"])


def test_windsorize_scale_and_normalise(epochs):
    columns = epochs.signal.values.swapaxes(1, 2).reshape(-1, 4).astype(float)
    expectations = {
        windsorize: columns.clip(*np.percentile(columns, [10, 90], axis=0)),
        scale: MinMaxScaler((-1, 1)).fit_transform(columns),
        normalise: StandardScaler().fit_transform(columns),
    }
    for step, expected in expectations.items():
        result = step.apply(epochs, step.fit(epochs)).signal.values
        assert_allclose(result.swapaxes(1, 2).reshape(-1, 4), expected, atol=1e-5)


def test_entropy_matches_scipy(epochs):
    learnt = entropy.fit(epochs.isel(epoch=slice(3)), bins=16)
    edges = learnt.edges.values[2]
    expected = [
        stats.entropy(np.histogram(row.clip(*edges[[0, -1]]), edges)[0], base=2)
        for row in epochs.signal.values[:, 2]
    ]
    assert_allclose(
        entropy.apply(epochs, learnt).features.sel(feature="Pz entropy"), expected, rtol=1e-5
    )


@pytest.mark.parametrize("packet", [0, 2, 5, 15])
def test_wavelet_packets_are_in_frequency_order(epochs, packet):
    tree = pywt.WaveletPacket(epochs.signal.values[3, 1].astype(float), "db4", maxlevel=4)
    values = tree.get_level(4, order="freq")[packet].data
    features = wavelet.apply(epochs, packets=[packet]).features
    assert features.shape[1] == 12
    assert_allclose(features[3, 3:6], [np.mean(values**2), values.var(), values.mean()], rtol=1e-4)


def test_windows_stay_inside_one_label_and_match_a_periodogram():
    values = np.random.default_rng(0).normal(5, 10, 1000)
    windows = window.apply(
        recording_of(one_channel(values, 128, [0, 2, 2.5], duration=[3, 0.5, 100]))
    )
    assert_array_equal(windows.first_sample, [*range(157), *range(320, 901)])
    hertz, power = signal.periodogram(values[7:107], 128, scaling="spectrum", return_onesided=False)
    bands = [(0.1, 4), (4, 8), (8, 13), (13, 25)]
    expected = [values[7:107].mean()] + [power[(hertz >= a) & (hertz < b)].mean() for a, b in bands]
    assert_allclose(band_power.apply(windows, log=False).features[7, :5], expected, rtol=1e-4)


def test_band_power_memory_does_not_grow_with_the_window():
    recording = recording_of(
        one_channel(np.random.default_rng(0).normal(size=30_000), 128, [0], 1000)
    )
    peaks = []
    for samples in (100, 800):
        tracemalloc.start()
        band_power.apply(window.apply(recording, samples))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_running_means_match_a_convolution():
    values = np.random.default_rng(0).normal(size=500)
    recording, mean = (
        recording_of(one_channel(values, 100)),
        np.convolve(values, np.ones(21) / 21, "same"),
    )
    assert_allclose(smooth.apply(recording, 0.21).signal[0, 10:-10], mean[10:-10], atol=1e-5)
    assert_allclose(
        detrend.apply(recording, 0.21).signal[0, 10:-10], (values - mean)[10:-10], atol=1e-5
    )


@pytest.mark.parametrize("rate", [128, 160, 1000])
def test_the_trace_follows_an_amplitude_at_any_rate(rate):
    times = np.arange(20 * rate) / rate
    run = one_channel(times * np.sin(2 * np.pi * 11.7 * times), rate, [5, 12])
    followed = trace.apply(spectrogram.apply(recording_of(run)))
    assert_allclose(
        segment.apply(followed, 0, 4, 3, normalise=False).signal[:, 0],
        [[5, 7, 9], [12, 14, 16]],
        rtol=0.015,
    )
    assert_allclose(segment.apply(followed, 0, 4, 3).signal[0, 0], [5 / 9, 7 / 9, 1], rtol=0.02)


@pytest.mark.parametrize(("part", "take"), [("magnitude", np.abs), ("real", np.real)])
def test_spectrogram_matches_numpy(part, take):
    values = np.random.default_rng(0).normal(size=3000)
    spectra = spectrogram.apply(recording_of(one_channel(values, 1000)), part=part)
    assert_allclose(
        spectra.amplitude[0, :, 2], take(np.fft.fft(values[512:768])[:13]) / 128, atol=1e-6
    )


def test_a_cut_off_event_is_dropped_and_does_not_shorten_the_others():
    run = one_channel(np.ones(3000), 100, [0, 6, 12, 13], duration=[6, 5.5, 0.1, 6])
    cut = epoch.apply(recording_of(run))
    assert (cut.signal.shape, cut.dropped) == ((3, 1, 550), {"lasts under half the usual time": 1})


def test_a_run_without_any_data_is_dropped_not_zeroed():
    empty = flash_run(1)
    empty.signal[:] = np.nan
    cut = signal_steps(recording_of(flash_run(), empty), "paper")
    assert cut.dropped == {"touches missing samples": len(empty.events)}


def test_the_average_reference_keeps_every_channel(recording):
    result = reference.apply(recording, list(recording.channel.values))
    assert_allclose(result.signal, recording.signal - recording.signal.mean("channel"), atol=1e-4)


def cued_recording(rest_seconds, **options):
    """Rest (T0) alternates with the right fist (T2) and with the left (T1), which is no class."""
    markers = ["T0", "T2", "T0", "T1"] * 5
    durations = np.resize([rest_seconds, 5.125], 20)
    events = make_events(np.cumsum(durations) - durations, markers, durations)
    run = Run(np.random.default_rng(0).normal(0, 9, (1, 128 * 110)), ["C3"], 128, events)
    return to_recording([run], {"T0": "rest", "T2": "fist"}, ["rest", "fist"], **options)


def test_trials_that_run_on_into_another_state_are_counted_and_left_out():
    assert epoch.apply(cued_recording(4.1, other_markers=["T1"]), 0.5, 4).dropped == {}
    short_rests = cued_recording(1.375, other_markers=["T1"])
    epochs = epoch.apply(short_rests, 0.5, 4)
    assert epochs.label.values.tolist() == [1] * 5
    assert epochs.dropped == {"reaches into another class's event": 10}
    with pytest.raises(BelbenchError, match=r"no trial of class 'rest'.*10 reaches into"):
        make_folds(epochs, "final", 1)
    kept = epoch.apply(short_rests, 0.5, 4, overlap="keep")
    assert (len(kept.epoch), kept.notes[-1][-4:]) == (15, " 10.")


def test_flashes_with_durations_may_overlap():
    run = flash_run()
    run.events["duration"] = 0.1
    assert epoch.apply(recording_of(run), 0, 1).dropped == {}
