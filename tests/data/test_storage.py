"""Artefacts, tables and models come back whole, and users' text stays text."""

import resource
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skops.io
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from support import flash_run, recording_of, signal_steps

from belbench.data import artefacts, files
from belbench.data.interop import from_mne, to_mne
from belbench.data.run import Run, make_events
from belbench.data.tables import read_csv, write_csv
from belbench.errors import BelbenchError
from belbench.evaluation.predict import predict_runs
from belbench.evaluation.saved_model import SavedModel, load_model, save_model
from belbench.report.tables import plain_layout, to_latex

STORED = Path(__file__).parents[1] / "stored"


def test_long_names_and_odd_attributes_survive(tmp_path):
    attrs = {"none": None, "flag": False, "one": ["a"], "empty": [], "text": "null", "number": 3}
    artefacts.save(xr.Dataset(coords={"channel": ["Fz"]}), tmp_path / "a.nc")
    parts = [artefacts.load(tmp_path / "a.nc"), xr.Dataset(coords={"channel": ["Électrode 12"]})]
    artefacts.save(xr.concat(parts, "channel"), tmp_path / "b.nc", **attrs)
    loaded = artefacts.load(tmp_path / "b.nc")
    assert loaded.channel.values.tolist() == ["Fz", "Électrode 12"]
    assert loaded.attrs == attrs | {"format_version": 1}
    assert loaded.flag is False


def test_a_newer_format_is_refused(tmp_path):
    xr.Dataset(attrs={"format_version": 99}).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(BelbenchError, match="newer belbench"):
        artefacts.load(tmp_path / "a.nc")


def test_a_write_that_fails_midway_keeps_the_old_file_and_leaves_no_other(tmp_path):
    files.write_text(tmp_path / "a", "old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, limits[1]))
        with pytest.raises(BelbenchError, match="disk is full"):
            files.write_text(tmp_path / "a", "x" * 2 * 10**6)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_artefact_that_cannot_fit_is_refused_before_writing(tmp_path):
    huge = xr.Dataset({"x": ("n", np.broadcast_to(0.0, 10**15))})
    with pytest.raises(BelbenchError, match="disk is full"):
        artefacts.save(huge, tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


def test_formulas_stay_text_in_csv_and_latex(tmp_path):
    table = pd.DataFrame({"subject": ["=1+1", "@a", "-b", "'c", "01", "NA", "-5"], "value": -0.5})
    write_csv(table, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines()[1:4] == [
        "'=1+1,-0.5",
        "'@a,-0.5",
        "'-b,-0.5",
    ]
    pd.testing.assert_frame_equal(read_csv(tmp_path / "a.csv"), table)
    assert r"\textbackslash{}input\{x\} & 5\%" in to_latex(
        plain_layout(pd.DataFrame([[r"\input{x}", "5%"]])), ""
    )


def test_a_model_that_holds_a_function_is_refused(tmp_path):
    skops.io.dump({"format_version": 1, "estimator": print}, tmp_path / "m.skops")
    with pytest.raises(BelbenchError, match=r"--trust builtins\.print"):
        load_model(tmp_path / "m.skops")


@pytest.mark.parametrize("classifier", ["dcbel", "lda", "p300_decoder"])
def test_files_of_format_1_still_open_and_predict_the_same(classifier):
    recording = artefacts.load(STORED / "format_1/recording.nc")
    markers = recording.event_label + 1
    run = Run(
        recording.signal.values,
        list(recording.channel.values),
        recording.rate,
        make_events(recording.event_onset, markers),
    )
    scores = predict_runs(load_model(STORED / f"format_1/{classifier}.skops"), [run]).trials.score
    assert_allclose(scores, pd.read_csv(STORED / "format_1/scores.csv")[classifier], atol=1e-4)


def test_epochs_go_to_mne_and_back():
    ours = signal_steps(recording_of(flash_run(0), flash_run(1, "2")), "paper")
    theirs = to_mne(ours)
    assert_allclose(
        theirs["target"].average().data * 1e6, ours.signal[ours.label == 1].mean("epoch"), atol=1e-4
    )
    back = from_mne(theirs)
    assert_allclose(back.signal, ours.signal, rtol=1e-6)
    for name in ("label", "session", "run", "code", "onset", "time", "channel"):
        assert back[name].values.tolist() == ours[name].values.tolist()
    theirs.metadata = None
    assert (from_mne(theirs, positive="nontarget").label.values == 1 - ours.label.values).all()


def from_another_scikit_learn(path, change=lambda estimator: None, sample=True):
    """Save a model as scikit-learn 0.24 would have, and then let its estimator `change`."""
    X = np.random.default_rng(0).normal(size=(40, 3))
    model = SavedModel(LinearDiscriminantAnalysis().fit(X, X[:, 0] > 0), {}, {}, {})
    save_model(replace(model, sample=X[:8] if sample else None), path)
    content = skops.io.load(path)
    change(content["estimator"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sklearn.base.__version__", "0.24.0")
        skops.io.dump(content, path)
    return path


def test_a_model_from_another_version_loads_only_if_it_gives_its_recorded_scores(tmp_path):
    with warnings.catch_warnings(action="error"):
        assert load_model(from_another_scikit_learn(tmp_path / "same.skops")).notes == []
    for change in (lambda lda: lda.coef_.__imul__(1.01), lambda lda: delattr(lda, "coef_")):
        with pytest.raises(BelbenchError, match=r"cannot be trusted.*To retrain"):
            load_model(from_another_scikit_learn(tmp_path / "changed.skops", change))


def test_one_without_a_sample_says_that_it_cannot_be_trusted(tmp_path):
    with pytest.warns(UserWarning, match=r"cannot be trusted.*0\.24\.0.*To retrain"):
        assert load_model(from_another_scikit_learn(tmp_path / "m.skops", sample=False)).notes


def test_our_reader_and_xarrays_agree_on_new_and_old_files(tmp_path):
    random = np.random.default_rng(0)
    whole = random.integers(-900, 900, (3, 20_000)).astype(np.float32)
    almost = np.where(np.arange(20_000) == 19_999, np.float32(0.5), whole)
    data = xr.Dataset(
        {
            "whole": (("channel", "sample"), whole),
            "almost": (("channel", "sample"), almost),
            "gap": ("channel", [1.5, np.nan, np.inf]),
            "scalar": 3,
            "nothing": ("none", np.empty(0)),
        },
        {
            "channel": ["Fz", "é", ""],
            "session": ("sample", np.resize(["1", "día 2", ""], 20_000)),
            "is_test": ("sample", whole[0] > 0),
        },
    )
    artefacts.save(data, tmp_path / "a.nc")
    assert (tmp_path / "a.nc").stat().st_size < 0.85 * (whole.nbytes + almost.nbytes)
    for loaded in (artefacts.load(tmp_path / "a.nc"), xr.load_dataset(tmp_path / "a.nc")):
        xr.testing.assert_equal(loaded, data)
        assert (loaded.whole.dtype, loaded.is_test.dtype) == (np.float32, bool)
    with artefacts.open_lazily(STORED / "format_1/recording.nc") as theirs:
        xr.testing.assert_identical(artefacts.load(STORED / "format_1/recording.nc"), theirs)


@pytest.mark.parametrize("seed", range(6))
def test_compressed_signals_come_back_bit_for_bit_in_xarray(tmp_path, seed):
    random = np.random.default_rng(seed)
    signal = random.normal(0, 20, (random.integers(3, 9), random.integers(30_000, 50_000)))
    signal = signal.astype(np.float32)
    signal[0, :3] = np.nan, np.inf, -0.0
    overlapping = sliding_window_view(signal, 200, axis=1)[:, :9000:17].swapaxes(0, 1)
    data = xr.Dataset(
        {
            "signal": (("channel", "sample"), signal),
            "epochs": (("epoch", "channel", "time"), overlapping),
        },
        {
            "session": ("sample", np.resize(["first", "día 2"], signal.shape[1])),
            "sample": np.arange(signal.shape[1]),
        },
    )
    artefacts.save(data, tmp_path / "a.nc")
    assert (tmp_path / "a.nc").stat().st_size < 0.9 * signal.nbytes + 0.3 * overlapping.nbytes
    for loaded in (artefacts.load(tmp_path / "a.nc"), xr.load_dataset(tmp_path / "a.nc")):
        xr.testing.assert_equal(loaded, data)
        assert loaded.signal.values.tobytes() == signal.tobytes()
