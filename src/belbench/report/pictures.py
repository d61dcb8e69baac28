"""Saving a figure as PNG and PDF, without measuring it again for each."""

import struct
from pathlib import Path

import numpy as np
from isal import isal_zlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

INCHES_PER_METRE = 39.3701


def _pin_labels(figure: Figure, only_empty: bool) -> None:
    """An axis otherwise measures all its ticks at every drawing, to place its label."""
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            if not axis.label.get_text():
                axis.set_label_coords(0.5, 0.5)
            elif not only_empty:
                to_panel = axis.label.get_transform() - ax.transAxes
                axis.set_label_coords(*to_panel.transform(axis.label.get_position()))


def _as_png(figure: Figure) -> bytes:
    """Pillow takes as long to compress a figure as Matplotlib to draw it."""
    canvas = figure.canvas if type(figure.canvas) is FigureCanvasAgg else FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    height, width = pixels.shape[:2]
    rows = np.insert(pixels.reshape(height, -1), 0, 0, axis=1)  # each row says: not filtered
    density = round(figure.dpi * INCHES_PER_METRE)
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),  # 8-bit RGBA
        b"pHYs" + struct.pack(">2IB", density, density, 1),
        b"IDAT" + isal_zlib.compress(rows.tobytes(), 2),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", isal_zlib.crc32(chunk))
        for chunk in chunks
    )


def save_figure(figure: Figure, stem: Path) -> None:
    _pin_labels(figure, only_empty=True)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    stem.with_suffix(".png").write_bytes(_as_png(figure))
    _pin_labels(figure, only_empty=False)
    figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
