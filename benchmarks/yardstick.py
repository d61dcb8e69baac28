"""The same work done with MOABB and MNE, on local files only. Run as a process of its own."""

import socket
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np


def _refuse_the_network() -> None:
    def refuse(*_: Any, **__: Any) -> None:
        raise RuntimeError("The benchmarks read local files only.")

    socket.getaddrinfo = socket.socket.connect = refuse  # type: ignore[assignment]
    warnings.simplefilter("ignore")


def _bnci_fold(mirror: str, subject: int, test_run: str) -> float:
    _refuse_the_network()
    from moabb.datasets import BNCI2015_003
    from moabb.datasets.bnci import bnci_2015
    from moabb.paradigms import P300
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.model_selection import GridSearchCV
    from sklearn.pipeline import make_pipeline
    from sklearn.svm import SVC

    bnci_2015.data_path = lambda url, *_: [f"{mirror}/bnci2015_003/{Path(url).name}"]
    dataset = BNCI2015_003()
    dataset.nemar_id = None
    X, labels, trials = P300().get_data(dataset, [subject])
    y, is_test = labels == "Target", (trials.run == test_run).to_numpy()
    pipeline = make_pipeline(XdawnCovariances(4, estimator="oas"), TangentSpace(), SVC())
    grid = {"svc__C": [0.1, 1, 10], "svc__kernel": ["linear", "rbf"]}
    search = GridSearchCV(pipeline, grid, scoring="roc_auc", cv=3).fit(X[~is_test], y[~is_test])
    return search.score(X[is_test], y[is_test])


def bnci(mirror: str, cores: str, *subjects: str) -> None:
    from joblib import Parallel, delayed

    folds = [(int(subject), run) for subject in subjects for run in ("0train", "1test")]
    print(np.mean(Parallel(int(cores))(delayed(_bnci_fold)(mirror, *fold) for fold in folds)))


def _left_out(pipeline: Any, X: Any, y: Any, parts: Any, scoring: str) -> float:
    from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

    folds = LeaveOneGroupOut()
    return cross_val_score(pipeline, X, y, groups=parts, cv=folds, scoring=scoring).mean()


def imagery(mirror: str, *subjects: str) -> None:
    """FgMDM, the best on PhysioNet's left against right in MOABB's own benchmark."""
    from moabb.datasets import PhysionetMI
    from moabb.paradigms import LeftRightImagery
    from pyriemann.classification import FgMDM
    from pyriemann.estimation import Covariances
    from sklearn.pipeline import make_pipeline

    dataset, aucs = PhysionetMI(), []
    dataset.nemar_id, dataset.feet_runs = None, []
    dataset._load_data = lambda subject, runs, **_: [
        f"{mirror}/eegmmidb/S{subject:03}R{run:02}.edf" for run in runs
    ]
    for subject in map(int, subjects):
        X, y, trials = LeftRightImagery().get_data(dataset, [subject])
        pipeline = make_pipeline(Covariances("oas"), FgMDM())
        aucs.append(_left_out(pipeline, X, y, trials.run, "roc_auc"))
    print(np.mean(aucs))


def ssvep(folder: str, *subjects: str) -> None:
    """Minimum distance on the flickers' bands, the best on these recordings in that benchmark."""
    import mne
    from moabb.datasets import Kalunga2016
    from moabb.paradigms import FilterBankSSVEP
    from moabb.pipelines import ExtendedSSVEPSignal
    from pyriemann.classification import MDM
    from pyriemann.estimation import Covariances
    from sklearn.pipeline import make_pipeline

    def sessions(subject: int) -> dict[str, Any]:
        runs = {}
        for number, path in enumerate(sorted(Path(folder).glob(f"subject{subject:02}/*_raw.fif"))):
            runs[str(number)] = raw = mne.io.read_raw_fif(path, preload=True, verbose="error")
            events = mne.read_events(str(path).replace("_raw.fif", "-eve.fif"))
            names = {1: "rest", 2: "13", 3: "21", 4: "17"}
            raw.pick("eeg").set_annotations(
                mne.annotations_from_events(events, raw.info["sfreq"], names)
            )
        return {"0": runs}

    dataset, accuracies = Kalunga2016(), []
    dataset.nemar_id, dataset._get_single_subject_data = None, sessions
    for subject in map(int, subjects):
        X, y, trials = FilterBankSSVEP(filters=None, n_classes=4).get_data(dataset, [subject])
        pipeline = make_pipeline(ExtendedSSVEPSignal(), Covariances("lwf"), MDM())
        accuracies.append(_left_out(pipeline, X, y, trials.run, "accuracy"))
    print(np.mean(accuracies))


def _epfl_runs(archive: str) -> Any:
    from moabb.datasets import EPFLP300

    with tempfile.TemporaryDirectory() as folder, ZipFile(archive) as members:
        members.extractall(folder)
        for path in sorted(Path(folder).rglob("*.mat")):
            yield EPFLP300()._get_single_run_data(str(path))


def epfl(archive: str, *channels: str) -> None:
    """Print the number of epochs, and the seconds taken once the imports are done."""
    import mne
    import moabb.datasets  # noqa: F401

    count, started = 0, time.perf_counter()
    for raw in _epfl_runs(archive):
        events = mne.find_events(raw, verbose=False)
        design = {"order": 3, "ftype": "butter", "output": "sos"}
        raw.pick(list(channels)).filter(1, 12, method="iir", iir_params=design, verbose=False)
        options = {"baseline": None, "decim": 64, "preload": True, "verbose": "error"}
        count += len(mne.Epochs(raw, events, tmin=0, tmax=1 - 1 / 2048, **options))
    print(count, time.perf_counter() - started)


def epfl_agreement(archive: str) -> None:
    """Print the largest differences between the two readers, in µV and in samples."""
    import mne

    from belbench.sources.catalogue.epfl import read

    signal_gap, onset_gap = 0.0, 0.0
    for raw, run in zip(_epfl_runs(archive), read([Path(archive)]), strict=True):
        events = mne.find_events(raw, verbose=False)
        assert ((events[:, 2] == 2) == (run.events.marker == "target")).all()
        assert raw.ch_names[:-1] == run.channels
        assert raw.n_times == run.signal.shape[1] - 1  # MOABB cuts one sample with the padding
        ours = (run.signal - run.signal[-2:].mean(axis=0))[:, :-1]
        signal_gap = max(signal_gap, np.abs(raw.get_data()[:-1] * 1e6 - ours).max())
        onset_gap = max(onset_gap, np.abs(events[:, 0] - run.events.onset * run.rate).max())
    print(f"signals within {signal_gap:.1g} µV, onsets within {onset_gap:.1f} samples")


if __name__ == "__main__":
    _refuse_the_network()
    globals()[sys.argv[1]](*sys.argv[2:])
