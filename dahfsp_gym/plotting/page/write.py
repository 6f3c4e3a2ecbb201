"""Puts the chart's data, its script and Plotly's into one HTML file."""

from importlib.resources import files

from jinja2 import Template
from plotly.offline import get_plotlyjs

from dahfsp_gym.formats.atomic import AnyPath, atomic_path
from dahfsp_gym.plotting.contents import Contents
from dahfsp_gym.plotting.page.data import page_data


def write_page(contents: Contents, path: AnyPath) -> None:
    def source(name: str) -> str:
        return (files(__package__) / name).read_text("utf-8")

    scripts = [get_plotlyjs(), *map(source, ["dates.js", "drawing.js", "words.js", "main.js"])]
    page = Template(source("page.html.jinja"), autoescape=True).render(
        data=page_data(contents), style=source("page.css"), scripts=scripts
    )
    with atomic_path(path) as temporary:
        temporary.write_text(page, "utf-8")
