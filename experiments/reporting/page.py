"""The frame of a self-contained HTML page, and the charts in it."""

import base64
import io
import os
import warnings
from collections.abc import Callable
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
_STYLE = {
    "svg.fonttype": "none",  # the browser draws the text, in any script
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
    draw: Callable[[Figure], object], description: str, height: float = 3.5, width: float = 9.0
) -> Markup:
    """An image of what ``draw`` puts on a new figure. Sizes are in inches."""
    image = _drawn(draw, width, height, format="svg", metadata={"Date": None, "Creator": None})
    data = base64.b64encode(image).decode()
    return Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">').format(description, data)


def save_chart(draw: Callable[[Figure], object], path: Path, height: float) -> None:
    """The same as a PNG file."""
    image = _drawn(draw, 9.0, height, format="png", dpi=120)
    with atomic_path(path) as temporary:
        temporary.write_bytes(image)


def _drawn(draw: Callable[[Figure], object], width: float, height: float, **saving: Any) -> bytes:
    image = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure((width, height), layout="constrained")
        draw(figure)
        figure.savefig(image, **saving)
    return image.getvalue()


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
