"""Converting trials to and from MNE's Epochs."""

import mne
import numpy as np
import xarray as xr

from belbench.data.run import NO_CODE
from belbench.data.trials import MICROVOLTS, SECONDS
from belbench.errors import BelbenchError, suggest

SPACING = 60  # seconds left between runs, as MNE has one clock for all events


def to_mne(epochs: xr.Dataset) -> mne.EpochsArray:
    """Return epochs in volts, with the trials' coordinates as `metadata`."""
    if "time" not in epochs.dims or epochs.signal.units != "uV":
        raise BelbenchError("MNE needs epochs in microvolts: use the epoch step's artefact.")
    metadata = epochs.drop_vars(epochs.data_vars).drop_dims(set(epochs.dims) - {"epoch"})
    table = metadata.coords.to_dataset().to_dataframe().reset_index()
    rate = 1 / float(epochs.time[1] - epochs.time[0])
    seconds = table.onset + (table.run - 1) * (np.ceil(table.onset.max()) + SPACING)
    # MNE refuses two events on one sample, which a low rate can bring about.
    rank = np.arange(len(table))
    samples = np.maximum.accumulate(np.rint(seconds.to_numpy() * rate) - rank) + rank
    events = np.column_stack([samples, np.zeros(len(table)), table.label + 1]).astype(int)
    info = mne.create_info(epochs.channel.values.tolist(), rate, "eeg")
    info["description"] = "SIMULATED" if epochs.attrs.get("simulated") else None
    return mne.EpochsArray(
        epochs.signal.values.astype(float) * 1e-6,
        info,
        events,
        float(epochs.time[0]),
        {name: label + 1 for label, name in enumerate(epochs.classes)},
        metadata=table,
        on_missing="ignore",
        verbose=False,
    )


def from_mne(epochs: mne.BaseEpochs, positive: str | None = None) -> xr.Dataset:
    """Return the good EEG in microvolts. Classes go by event id, but `positive` is put last."""
    classes = sorted(epochs.event_id, key=epochs.event_id.get)
    if len(classes) < 2:
        raise BelbenchError(f"The epochs need at least two event types, but have {classes}.")
    if positive is not None and positive not in classes:
        raise BelbenchError(f"No event type '{positive}'. {suggest(positive, classes)}")
    classes.sort(key=lambda name: name == positive)
    eeg = epochs.copy().load_data().pick("eeg", exclude="bads")
    # Event samples count at the rate before any decimation.
    onset, count = eeg.events[:, 0] / eeg._raw_sfreq, len(eeg)
    fields = {"run": 1, "session": "1", "code": NO_CODE, "selection": 0, "repetition": 0, "axis": 0}
    columns = {name: np.full(count, value) for name, value in fields.items()}
    columns |= {"block": np.arange(1, count + 1), "onset": onset}
    if eeg.metadata is not None:
        columns |= {name: eeg.metadata[name].to_numpy() for name in columns if name in eeg.metadata}
    labels = {eeg.event_id[name]: label for label, name in enumerate(classes)}
    columns["label"] = np.array([labels[event] for event in eeg.events[:, 2]])
    columns["start"] = columns["onset"] + eeg.tmin
    columns["stop"] = columns["start"] + len(eeg.times) / eeg.info["sfreq"]
    signal = eeg.get_data(units="uV").astype(np.float32)
    return xr.Dataset(
        {"signal": (("epoch", "channel", "time"), signal, MICROVOLTS)},
        {name: ("epoch", values) for name, values in columns.items()}
        | {
            "epoch": np.arange(count),
            "channel": eeg.ch_names,
            "time": ("time", eeg.times, SECONDS),
        },
        {
            "rate": eeg.info["sfreq"],
            "classes": classes,
            "simulated": int(eeg.info["description"] == "SIMULATED"),
        },
    )
