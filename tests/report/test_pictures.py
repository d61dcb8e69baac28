"""A saved figure looks as Matplotlib alone would have saved it."""

import numpy as np
from PIL import Image

from belbench.report import style
from belbench.report.pictures import save_figure


def figure_with_labels():
    figure, axes = style.panels(["one", "two"], sharey=True)
    axes[0].plot([0, 1], [0, 12_345])
    axes[0].set(xlabel="Time (s)", ylabel="µV")
    return figure


def test_the_png_has_matplotlibs_pixels_and_the_labels_stay_in_place(tmp_path):
    ours, theirs = figure_with_labels(), figure_with_labels()
    save_figure(ours, tmp_path / "ours")
    theirs.savefig(tmp_path / "theirs.png")
    with Image.open(tmp_path / "ours.png") as a, Image.open(tmp_path / "theirs.png") as b:
        assert np.array_equal(a, b)
        assert a.info["dpi"] == b.info["dpi"]
    for figure in (ours, theirs):
        figure.canvas.draw()
    places = [f.axes[0].yaxis.label.get_window_extent().bounds for f in (ours, theirs)]
    assert np.allclose(*places)
