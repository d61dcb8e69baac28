"""`init` finds where the classes are, and what it writes for clean recordings runs."""

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scipy.signal import lfilter

from belbench.cli import main
from belbench.config.loading import load_settings, read_yaml
from belbench.evaluation.folds import make_folds, select_fold
from belbench.evaluation.training import train_on_fold
from belbench.sources.conversion import to_recording
from belbench.sources.reading import read_runs
from belbench.steps.chain import run_signal_step
from belbench.workflow.plan_subject import SubjectPlan
from belbench.workflow.subjects import find_subjects

CHANNELS = ["C3", "Cz", "C4"]
SIDES = ["left", "right", "right", "left", "right", "left"] * 2


def noise(random, seconds, rate=64):
    return lfilter([1], [1, -0.8], random.normal(0, 10, (3, int(seconds * rate))))


def write(path, signal, rate=64, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(signal.T, columns=CHANNELS).assign(time=np.arange(signal.shape[1]) / rate)
    table.assign(**columns).to_csv(path, index=False, float_format="%.4f")


def cued(path, random, markers, spacing, rate=64, tail=4.5):
    signal = noise(random, 1 + spacing * (len(markers) - 1) + tail, rate)
    column = np.full(signal.shape[1], "0", dtype=object)
    column[np.rint((1 + spacing * np.arange(len(markers))) * rate).astype(int)] = markers
    write(path, signal, rate, Marker=column)


def init_and_train(folder, capsys, *flags):
    """Do what the workflow would with the config. Return it, and each subject's trials."""
    assert main(["init", str(folder / "out"), str(folder / "in"), *flags]) == 0
    printed, config = capsys.readouterr().out, read_yaml(folder / "out/belbench.yaml")
    assert "FILL IN" not in printed, printed
    assert "A guess:" in printed
    settings, counts = load_settings(config), {}
    (pipeline,) = settings.experiments["mine"].pipelines
    training = settings.training(pipeline, settings.pipelines[pipeline].classifiers[0])
    for subject in find_subjects(settings, "mine"):
        plan = SubjectPlan(settings, "mine", subject, [])
        reading = plan.reading(pipeline)
        data = to_recording(
            read_runs(reading, subject.files), reading["markers"], reading["classes"]
        )
        for step, path in list(plan.stages[pipeline].items())[1:]:
            data = run_signal_step(data, step, plan.settings_of[path])
        (protocol,) = plan.protocols.values()
        folds = make_folds(data, protocol["split"], protocol["folds"])
        train_on_fold(select_fold(data, folds, protocol["folds"]), training)
        counts[subject.name] = np.bincount(data.label.values).tolist()
    return config, counts


@pytest.mark.parametrize("seed", range(16))
def test_short_and_uneven_recordings_get_a_config_that_runs(tmp_path, capsys, seed):
    random = np.random.default_rng(seed)
    rate, is_oddball = int(random.choice([50, 64, 100, 128])), seed % 2 == 0
    for subject in range(random.integers(1, 3)):
        for number in range(random.integers(1, 4)):
            # A later run may be cut so short that it lacks a class.
            count = (
                random.integers(1, 40) if number else random.integers(12, 40) * (1 + 3 * is_oddball)
            )
            kinds = ["1"] * 4 + ["2"] if is_oddball else ["769", "770"]
            markers = random.permutation(np.resize(kinds, count))
            spacing = random.uniform(0.2, 0.7) if is_oddball else random.uniform(2.5, 6)
            path = tmp_path / f"in/s{subject}/{('run', 'session')[seed % 4 // 2]}{number}.csv"
            cued(path, random, markers, spacing, rate, tail=random.uniform(0.1, 5))
    config, counts = init_and_train(tmp_path, capsys)
    assert "subjects" not in config
    assert min(map(min, counts.values())) >= 4


def in_folders(folder, random):
    for number, side in enumerate(SIDES * 2):
        write(folder / f"s{number // 12}/{side}/{number}.csv", noise(random, 3))


def in_names(folder, random):
    for number, side in enumerate(SIDES):
        write(folder / f"rec_{side}_{number}{'b' * (number % 3)}.csv", noise(random, 3))


def in_scalars(folder, random):
    for number, side in enumerate(SIDES):
        variables = {"eeg": noise(random, 3), "fs": 64, "subject": 1, "age": number, "cmd": side}
        savemat(folder / f"trial{number}.mat", variables)


def in_a_list(folder, random):
    for name in ("a", "b"):
        cued(folder / f"{name}.csv", random, ["783"] * 6, 5)
        (folder / f"{name}_labels.txt").write_text("\n".join(SIDES[:6]))


def in_a_column(folder, random):
    write(folder / "a.csv", noise(random, 60), Direction=np.repeat(SIDES[:2] * 6, 5 * 64))


def beside_the_onsets(folder, random):
    cued(folder / "a.csv", random, ["1"] * 12, 5, tail=4)
    table = pd.read_csv(folder / "a.csv").assign(side=np.repeat(SIDES, 5 * 64))
    table.to_csv(folder / "a.csv", index=False)


def in_x_and_y(folder, random):
    for part in ("train", "test"):
        np.save(folder / f"X_{part}.npy", [noise(random, 3) for _ in range(6)])
        np.save(folder / f"y_{part}.npy", SIDES[:6])


def in_hdf5(folder, random):
    with h5py.File(folder / "a.h5", "w") as file:
        file.update(X=[noise(random, 3) for _ in SIDES], y=[s == "left" for s in SIDES], fs=64)


def in_dated_folders(folder, random):
    for day, person in enumerate("ABAB"):
        cued(folder / f"2024-03-0{day + 1}--10-15-00_{person}/eeg.csv", random, SIDES[:6], 5)


def in_mixed_case(folder, random):
    cued(folder / "a.csv", random, [*SIDES[:-2], "Right", "left"], 5)


@pytest.mark.parametrize(
    ("layout", "subjects"),
    [
        *((each, ["1"]) for each in (in_names, in_scalars, in_a_list, in_a_column, in_mixed_case)),
        *((each, ["1"]) for each in (beside_the_onsets, in_x_and_y, in_hdf5)),
        (in_folders, ["0", "1"]),
        (in_dated_folders, ["A", "B"]),
    ],
)
def test_layouts(tmp_path, capsys, layout, subjects):
    (tmp_path / "in").mkdir()
    layout(tmp_path / "in", np.random.default_rng(0))
    flags = ["--rate", "64"] * (layout is in_x_and_y)
    assert init_and_train(tmp_path, capsys, *flags)[1] == {name: [6, 6] for name in subjects}


def test_a_file_for_each_state_is_tiled_with_a_warning(tmp_path, capsys):
    for state in ("open", "closed"):
        write(tmp_path / f"in/{state}.csv", noise(np.random.default_rng(len(state)), 36))
    assert init_and_train(tmp_path, capsys)[1] == {"1": [10, 10]}
    text = (tmp_path / "out/belbench.yaml").read_text()
    assert "Warning: A class was recorded in one stretch" in text


def test_a_subject_with_too_little_is_left_out_with_a_warning(tmp_path, capsys):
    random = np.random.default_rng(0)
    for name, count in (("s1", 12), ("s2", 2)):
        cued(tmp_path / f"in/{name}.csv", random, SIDES[:count], 5)
    assert init_and_train(tmp_path, capsys)[1] == {"1": [6, 6]}
    assert "Warning: subject 2 is left out" in (tmp_path / "out/belbench.yaml").read_text()
