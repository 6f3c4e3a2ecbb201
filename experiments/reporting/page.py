"""The frame of a self-contained HTML page, and the charts in it."""

import base64
import io
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
from markupsafe import Markup
from matplotlib.figure import Figure

from dahfsp_gym._version import __version__
from dahfsp_gym.formats.atomic import atomic_path

# Paul Tol's muted colours, which stay apart for colour-blind readers.
COLOURS = (
    *("#332288", "#cc6677", "#44aa99", "#ddaa33", "#88ccee"),
    *("#882255", "#117733", "#999933", "#aa4499"),
)
_TEMPLATES = Path(__file__).with_name("templates")
_PDF: dict[str, Any] = {"format": "pdf", "metadata": {"CreationDate": None}}
_STYLE = {
    "svg.fonttype": "none",  # the browser draws the text, in any script
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "dahfsp",  # the same runs give the same page
    "text.parse_math": False,  # a name with dollar signs is no formula
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
}


def chart(
    draw: Callable[[Figure], object],
    description: str,
    height: float = 3.5,
    width: float = 9.0,
    pdf: Path | None = None,
) -> Markup:
    """Return an image of what ``draw`` puts on a new figure, and write it to any ``pdf``.

    Sizes are in inches.
    """
    with _figure(draw, width, height) as figure:
        image = _saved(figure, format="svg", metadata={"Date": None, "Creator": None})
        if pdf:
            figure.set_layout_engine("none")  # it is laid out already, which takes most of the time
            _write(pdf, _saved(figure, **_PDF))
    data = base64.b64encode(image).decode()
    return Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">').format(description, data)


def save_chart(draw: Callable[[Figure], object], path: Path, height: float) -> None:
    """Write what ``draw`` puts on a new figure as a PNG file, and as a PDF file beside it."""
    with _figure(draw, 9.0, height) as figure:
        _write(path, _saved(figure, format="png", dpi=120))
        _write(path.with_suffix(".pdf"), _saved(figure, **_PDF))


@contextmanager
def _figure(draw: Callable[[Figure], object], width: float, height: float) -> Iterator[Figure]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure((width, height), layout="constrained")
        draw(figure)
        yield figure


def _saved(figure: Figure, **saving: Any) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, **saving)
    return image.getvalue()


def _write(path: Path, image: bytes) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(image)


def write_page(path: str | os.PathLike[str], template: Path, **context: Any) -> None:
    """Fill a template that extends frame.html.jinja. Everything but Markup is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, _TEMPLATES]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template.name).render(version=__version__, **context)
    with atomic_path(path) as temporary:
        temporary.write_text(page, encoding="utf-8")
