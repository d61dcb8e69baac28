"""Against real PyTorch, skorch and braindecode. `make test-torch` runs these."""

import sys
import zipfile

import numpy as np
import pytest
import xarray as xr

from belbench.config.loading import load_settings
from belbench.config.pipelines import Classifier
from belbench.errors import BelbenchError
from belbench.evaluation.saved_model import SavedModel, load_model, save_if_possible
from belbench.evaluation.training import fit_classifier, sample_inputs, train_on_fold

torch = pytest.importorskip("torch", reason="needs the extra belbench[torch]")

OWN = """\
import os, signal
from skorch import NeuralNetClassifier
from torch import nn

def Flat(n_chans, n_times, n_outputs):
    return nn.Sequential(nn.Flatten(), nn.Linear(n_chans * n_times, n_outputs))

class Rows(nn.Linear):
    def __init__(self, n_features, n_outputs, bias=True):
        super().__init__(n_features, n_outputs, bias)

class One(nn.Linear):
    def __init__(self, n_features):
        super().__init__(n_features, 1)

class Interrupted(Rows):
    def forward(self, x):
        os.kill(os.getpid(), signal.SIGINT)
        return super().forward(x)

def made():
    layers = nn.Sequential(nn.LazyLinear(4), nn.Dropout(0.1), nn.Linear(4, 3))
    return NeuralNetClassifier(layers, criterion=nn.CrossEntropyLoss, lr=0.05)
"""
ADAM = {"optimizer": "torch.optim.Adam", "lr": 0.01}
ROWS = {"module": "own_layers.Rows", "criterion": "torch.nn.CrossEntropyLoss"} | ADAM
PLAIN = {"estimator": "skorch.NeuralNetClassifier", "parameters": ROWS}
STOP = {"estimator": "skorch.callbacks.EarlyStopping", "parameters": {"patience": 50}}
EPOCHS = {"takes_epochs": True}
KINDS = {
    "eegnet": {"estimator": "belbench.models.networks.EEGNet", "parameters": {"max_passes": 30}}
    | EPOCHS,
    "own module": {
        "estimator": "belbench.models.networks.Network",
        "parameters": {"module": "own_layers.Flat", "max_passes": 10},
    }
    | EPOCHS,
    "braindecode": {
        "estimator": "braindecode.EEGClassifier",
        "parameters": ADAM
        | {"module": "EEGNet", "max_epochs": 25, "module__batch_norm_momentum": 0.5},
    }
    | EPOCHS,
    "skorch": PLAIN | {"parameters": ROWS | {"callbacks": [STOP]}},
    "online": PLAIN | {"online": True},
    "function": {"estimator": "own_layers.made"},
    "pipeline": {
        "estimator": "sklearn.pipeline.Pipeline",
        "parameters": {
            "steps": [
                ["scale", {"estimator": "sklearn.preprocessing.StandardScaler"}],
                ["net", PLAIN],
            ]
        },
        "grid": {"net__lr": [0, 0.01], "net__module__bias": [False]},
    },
}


@pytest.fixture(autouse=True)
def own_layers(tmp_path, monkeypatch):
    (tmp_path / "own_layers.py").write_text(OWN)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "own_layers", raising=False)


def fold_of(classes=3, strength=1.5, count=120):
    random = np.random.default_rng(0)
    label = random.permutation(np.arange(count) % classes).astype(np.int8)
    signal = random.normal(size=(count, 3, 64))
    signal[np.arange(count), label] += strength * np.hanning(64)
    rows = np.arange(count)
    columns = {"label": label, "block": rows // 6, "is_test": rows >= 0.7 * count}
    coords = {name: ("epoch", values) for name, values in columns.items()}
    return xr.Dataset(
        {"signal": (("epoch", "channel", "time"), signal.astype(np.float32))},
        coords | {"epoch": rows, "time": np.arange(64) / 64},
        {"rate": 64, "classes": list("abc"[:classes])},
    )


def trained(entry, fold, seed=0):
    return train_on_fold(fold, Classifier(**entry).training(), seed)


def accuracy(predictions):
    return float((predictions.predicted == predictions.label)[predictions.is_test].mean())


def stored(entry, estimator, fold, path):
    settings = Classifier(**entry).training()
    model = SavedModel(estimator, settings, {}, {}, sample_inputs(fold, settings))
    assert save_if_possible(model, path) is None
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_learns_repeats_and_comes_back_from_its_file(kind, tmp_path):
    fold, entry = fold_of(), KINDS[kind]
    load_settings({"classifiers": {"net": entry}, "pipelines": {"xdawn": {"classifiers": ["net"]}}})
    estimator, first = trained(entry, fold)
    assert accuracy(first) > 0.8
    torch.set_num_threads(2)
    assert np.array_equal(trained(entry, fold)[1].score, first.score)
    assert not np.array_equal(trained(entry, fold, seed=1)[1].score, first.score)

    path = stored(entry, estimator, fold, tmp_path / "model.skops")
    trust = tuple(f"own_layers.{name}" for name in ("Flat", "Rows", "made"))
    model = load_model(path, trust)
    inputs = model.sample
    assert np.allclose(model.estimator.predict_proba(inputs), estimator.predict_proba(inputs))
    with zipfile.ZipFile(path) as archive:
        for name in set(archive.namelist()) - {"schema.json"}:
            assert np.load(archive.open(name), allow_pickle=False).dtype.kind != "O"


def test_a_binary_net_gets_its_targets_as_it_needs_them():
    entry = {
        "estimator": "skorch.NeuralNetBinaryClassifier",
        "parameters": {"module": "own_layers.One"} | ADAM,
    }
    assert accuracy(trained(entry, fold_of(2))[1]) > 0.8
    with pytest.raises(BelbenchError, match="tells two classes apart"):
        trained(entry, fold_of(3))


def test_a_file_imports_nothing_of_the_users_unless_that_is_trusted(tmp_path):
    fold, entry = fold_of(), KINDS["function"]
    path = stored(entry, trained(entry, fold)[0], fold, tmp_path / "model.skops")
    del sys.modules["own_layers"]
    with pytest.raises(BelbenchError, match=r"--trust own_layers\.made"):
        load_model(path)
    assert "own_layers" not in sys.modules


def test_a_libraries_function_is_not_trusted_as_its_classes_are(tmp_path):
    fold, entry = fold_of(), KINDS["own module"]
    estimator = trained(entry, fold)[0]
    path = stored(entry, estimator, fold, tmp_path / "model.skops")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "changed.skops", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"own_layers.Flat", b"torch.load"))
    with pytest.raises(BelbenchError, match=r"--trust torch\.load"):
        load_model(tmp_path / "changed.skops")


def test_a_model_whose_code_has_changed_is_refused(tmp_path):
    fold, entry = fold_of(), KINDS["own module"]
    path = stored(entry, trained(entry, fold)[0], fold, tmp_path / "model.skops")
    (tmp_path / "own_layers.py").write_text(OWN.replace("n_outputs))", "n_outputs), nn.Tanh())"))
    del sys.modules["own_layers"]
    with pytest.raises(BelbenchError, match="no longer gives the scores"):
        load_model(path, ("own_layers.Flat",))


def test_ctrl_c_leaves_no_half_trained_model():
    entry = PLAIN | {"parameters": ROWS | {"module": "own_layers.Interrupted"}}
    with pytest.raises(KeyboardInterrupt):
        trained(entry, fold_of())


@pytest.mark.skipif(torch.cuda.is_available(), reason="needs a machine without a GPU")
def test_a_missing_gpu_is_an_error():
    for kind in ("eegnet", "skorch"):
        with pytest.raises(BelbenchError, match="PyTorch finds none"):
            fit_classifier(fold_of(), Classifier(**KINDS[kind], gpu=True).training())


def test_the_test_part_changes_nothing_in_eegnet():
    fold = fold_of()
    changed = fold.assign(signal=fold.signal.where(~fold.is_test, 5 * fold.signal))
    first, second = (trained(KINDS["eegnet"], each)[1].score for each in (fold, changed))
    assert np.array_equal(first[~fold.is_test], second[~fold.is_test])
    assert not np.array_equal(first, second)


def test_eegnet_finds_nothing_in_noise():
    assert 0.4 < accuracy(trained(KINDS["eegnet"], fold_of(2, 0, 600))[1]) < 0.6


def test_eegnet_answers_the_rare_class_whatever_the_unit():
    from belbench.models.networks import EEGNet

    random = np.random.default_rng(0)
    labels = np.arange(600) % 10 == 0
    epochs = random.normal(size=(600, 2, 32)) + 0.3 * labels[:, None, None]
    scores = [
        EEGNet(max_passes=8, sfreq=32, random_state=0)
        .fit(unit * epochs[:400], labels[:400])
        .decision_function(unit * epochs[400:])
        for unit in (1, 1e-6)
    ]
    assert (scores[0][labels[400:]] > 0).mean() > 0.6
    assert np.allclose(*scores, atol=0.01)


@pytest.mark.parametrize(("rate", "times"), [(128, 103), (250, 200), (64, 32)])
def test_eegnet_gives_braindecodes_outputs_and_gradients(rate, times):
    from braindecode.models import EEGNet

    from belbench.models._eegnet import EEGNetLayers

    torch.manual_seed(0)
    ours = EEGNetLayers(8, 2, 0.0, 5, times, 3, rate)
    theirs = EEGNet(
        5, 3, times, kernel_length=round(rate / 2), drop_prob=0, final_layer_with_constraint=True
    )
    epochs = 100 * torch.randn(16, 5, times)
    ours(epochs)  # which applies the limits on the norms
    pairs = [
        (ours.temporal, theirs.conv_temporal.weight),
        (ours.spatial, theirs.conv_spatial.parametrizations.weight.original),
        (ours.features[4].weight, theirs.conv_separable_depth.weight),
        (ours.features[5].weight, theirs.conv_separable_point.weight),
        (ours.dense.weight, theirs.final_layer.linearconstraint.parametrizations.weight.original),
    ]
    for own, other in pairs:
        other.data = own.data.reshape(other.shape).clone()
    outputs = [layers(epochs) for layers in (ours, theirs)]
    assert torch.allclose(*outputs, atol=2e-3)
    for output in outputs:
        output.square().sum().backward()
    own, other = (weights.grad.ravel() for weights in pairs[0])
    assert (own - other).norm() < 0.01 * other.norm()
    count = [sum(p.numel() for p in layers.parameters()) for layers in (ours, theirs)]
    assert count[1] - count[0] == 2 * 8  # the normalisation that has no effect
