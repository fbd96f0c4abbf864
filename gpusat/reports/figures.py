"""What the charts share: the check for matplotlib, the style, label escaping and saving."""

import io
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from gpusat.errors import GpusatError, OptionError, one_line, quote
from gpusat.storage.outputs import write_whole
from gpusat.storage.streams import is_stream
from gpusat.system.control import importing

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#F0E442"
INSTALL = "charts need matplotlib; install gpusat[plot]"
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "font.size": 9,
}


def available() -> bool:
    return find_spec("matplotlib") is not None


def _format(path: str) -> str:
    ending = os.path.splitext(path)[1].lower()
    if ending in (".png", ".svg", ".pdf"):
        return ending[1:]
    if not is_stream(path) or os.path.isdir(path):
        raise OptionError(f"a chart's name must end in .png, .svg or .pdf, not {quote(path)}")
    return "svg"


def require_drawable(path: str) -> None:
    _format(path)
    if not available():
        raise GpusatError(INSTALL)


def label(text: object, most: int = 40) -> str:
    """A user's text cut to its last `most` characters, with `$` escaped to turn mathtext off."""
    shown = one_line(text)
    return (shown if len(shown) <= most else "…" + shown[1 - most :]).replace("$", r"\$")


@contextmanager
def figure(path: str, width: float, height: float) -> Iterator[Any]:
    """A figure that is saved on exit. The user's matplotlibrc is ignored: it might turn on TeX."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with importing():
        from matplotlib import style
        from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawing, data = Figure((width, height), layout="constrained"), io.BytesIO()
        yield drawing
        with importing():  # the format's back end, and Pillow
            drawing.savefig(data, format=_format(path), dpi=130)
    write_whole(path, data.getvalue())
