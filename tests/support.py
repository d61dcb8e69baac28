"""Small simulated inputs, and a way to run the workflow on them."""

import json
import os
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from PIL import Image

from belbench.config.loading import load_settings, merge
from belbench.data.run import Run, make_events
from belbench.sources.conversion import to_recording
from belbench.sources.simulation.p300 import ABLE_BODIED, RATE, oddball
from belbench.steps.chain import run_signal_step

ROOT = Path(__file__).parents[1]
CLASSES = ["nontarget", "target"]
CHANNELS = ["Fz", "Cz", "Pz", "Oz"]
SMALL = {
    "name": "small",
    "datasets": {
        "lab": {
            "path": "eeg/{subject}/{session}.csv",
            "rate": RATE,
            "codes": "Code",
            "classes": {1: "nontarget", 2: "target"},
        }
    },
    "experiments": {"lab": {"dataset": "lab", "pipelines": ["paper"]}},
    "pipelines": {"paper": {"classifiers": ["lda", "pnn"]}},
}


def flash_run(seed=0, session="1", channels=CHANNELS, selections=4):
    """Selections of 8 repetitions of 6 stimuli, a quarter of a second apart."""
    random = np.random.default_rng(seed)
    codes = np.ravel([random.permutation(6) + 1 for _ in range(8 * selections)])
    selection = np.arange(len(codes)) // 48
    is_target = codes == random.integers(1, 7, selections)[selection]
    onsets = 1 + 0.25 * np.arange(len(codes)) + 2 * selection
    signal = oddball(random, channels, int((onsets[-1] + 2) * RATE), onsets, is_target, ABLE_BODIED)
    events = make_events(onsets, np.take(CLASSES, is_target), code=codes)
    return Run(signal.astype(np.float32), list(channels), RATE, events, session, session)


def recording_of(*runs):
    return to_recording(runs, dict(zip(CLASSES, CLASSES, strict=True)), CLASSES)


def signal_steps(recording, pipeline):
    for name, step in load_settings().pipelines[pipeline].steps.items():
        if not step.fitted:
            recording = run_signal_step(recording, name, step.model_dump())
    return recording


def write_table(run, path):
    table = pd.DataFrame(run.signal.T, columns=run.channels).assign(Marker=0, Code=0)
    rows = np.rint(run.events.onset * run.rate).astype(int)
    table.loc[rows, "Marker"] = (run.events.marker == "target").to_numpy() + 1
    table.loc[rows, "Code"] = run.events.code.to_numpy()
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, float_format="%.3f")


def clipped_figures(folder):
    """Whatever is cut off leaves ink on the picture's edge."""
    pictures = {path: np.asarray(Image.open(path).convert("L")) for path in folder.rglob("*.png")}
    return [
        p for p, grey in pictures.items() if min(grey[[0, -1]].min(), grey[:, [0, -1]].min()) < 250
    ]


class Project:
    """A working folder with a config."""

    def __init__(self, folder, config=SMALL, root=ROOT):
        self.folder, self.config, self.root = folder, config, root
        self.results = folder / "results" / config["name"]
        self.reports = folder / "reports" / config["name"]
        folder.mkdir(parents=True, exist_ok=True)

    def add_subject(self, name="a", seed=0):
        for session in (1, 2):
            write_table(flash_run(seed + session), self.folder / f"eeg/{name}/{session}.csv")
        return self

    def change(self, **changes):
        self.config = merge(self.config, changes)
        return self

    def start(self, *arguments, cores=2):
        (self.folder / "belbench.yaml").write_text(yaml.safe_dump(self.config, sort_keys=False))
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores)]
        command += ["-s", self.root / "Snakefile", "-d", self.folder]
        command += ["--configfile", self.folder / "belbench.yaml"]
        return subprocess.Popen(
            command,
            cwd=self.folder.parent,
            env=os.environ | {"XDG_CACHE_HOME": str(self.folder.parent / "cache")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *arguments, cores=2, fails=False):
        process = self.start(*arguments, cores=cores)
        output = process.communicate(timeout=900)[0]
        assert bool(process.returncode) == fails, output[-4000:]
        return output

    def rerun(self, *arguments, fails=False, cores=2):
        """Run, and return the records of the jobs that ran."""

        def stamps():
            return {p: p.stat().st_mtime_ns for p in self.results.glob("provenance/**/*.json")}

        before = stamps()
        self.run(*arguments, fails=fails, cores=cores)
        return [json.loads(p.read_text()) for p, t in stamps().items() if before.get(p) != t]

    @property
    def scores(self):
        return (self.results / "scores.csv").read_bytes()

    def mean(self, metric, **wanted):
        scores = pd.read_csv(self.results / "scores.csv", dtype={"subject": str})
        rows = scores[(scores[["metric", *wanted]] == [metric, *wanted.values()]).all(axis=1)]
        assert len(rows), wanted
        return rows.value.mean()


def xdf_file(path, streams):
    """Each stream is (name, type, rate, stamps, numbers by channel)."""
    content = b"XDF:"
    for number, (name, kind, rate, stamps, channels) in enumerate(streams, 1):
        labels = "".join(f"<channel><label>{label}</label></channel>" for label in channels)
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(channels)}</channel_count><channel_format>double64"
            f"</channel_format><desc><channels>{labels}</channels></desc></info>"
        )
        columns = [np.full(len(stamps), 8), 5000 + stamps, *channels.values()]
        samples = np.rec.fromarrays(columns, formats="u1" + ",<f8" * (1 + len(channels)))
        chunks = {
            2: header.encode(),
            3: struct.pack("<BI", 4, len(stamps)) + samples.tobytes(),
            4: struct.pack("<dd", 5000, 0),
            6: f"<info><sample_count>{len(stamps)}</sample_count></info>".encode(),
        }
        for tag, chunk in chunks.items():
            content += struct.pack("<BIHI", 4, len(chunk) + 6, tag, number) + chunk
    path.write_bytes(content)
