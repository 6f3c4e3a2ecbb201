"""Runs the manual: each page's Python blocks and `dahfsp` commands, in order, scaled down."""

import inspect
import json
import re
import shlex
import shutil

import gymnasium as gym
import pytest

from dahfsp_gym.envs.registration import ENTRY_POINTS, package_name
from dahfsp_gym.experiments import load_runs
from dahfsp_gym.experiments.algorithms.registry import builtin_algorithms
from dahfsp_gym.problem.features import FEATURES, SUPPORT
from tests.support import DATA, ROOT, run_python

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
TUTORIAL = DOCS / "tutorial.ipynb"
SECTIONS = ["Actions", "Observations", "Reward", "Episode and info", "Arguments", "Baselines"]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
CEILINGS = {"evaluations": 3000, "runs": 2, "steps": 300, "total_timesteps": 64, "seconds": 1}
NUMBER = re.compile(rf"(?<![\w-])((?:--)?({'|'.join(CEILINGS)})[ =])(\d[\d_]*)\b(?!\.)")
SPLIT = re.compile(r"""(--instances |instances=\[?")(test|large)\b""")
EXTRAS = {
    "stable_baselines3": r"stable_baselines3|[\"'](ppo|dqn)[\"']",
    "sb3_contrib": "sb3_contrib",
    "highspy": "milp",
}
PRELUDE = """
import sys
from dahfsp_gym.experiments.cli import main

def dahfsp(arguments):
    sys.argv = ["dahfsp", *arguments]
    try:
        main()
    except SystemExit as stop:
        assert not stop.code, arguments
"""


def scaled(code):
    code = NUMBER.sub(lambda found: found[1] + str(min(int(found[3]), CEILINGS[found[2]])), code)
    return SPLIT.sub(r"\g<1>10x2x2", code)


def cells_of(notebook, kind):
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == kind]


def prose(page):
    if page.suffix == ".md":
        return page.read_text("utf-8")
    return "\n".join("".join(cell["source"]) for cell in cells_of(page, "markdown"))


def sections(page):
    return dict(re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", prose(page), re.MULTILINE))


def table_rows(text):
    rows = [line.strip("|").split("|") for line in text.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in row] for row in rows]


def program(page, folder):
    steps = []
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        code = scaled(block)
        if saved := re.match(r"# (\w+\.py)\n", code):
            (folder / saved[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            steps.append(code)
        else:
            lines = code.replace("\\\n", " ").splitlines()
            commands = [line for line in lines if line.startswith("dahfsp ")]
            steps += [f"dahfsp({shlex.split(line, comments=True)[1:]})" for line in commands]
    return "\n".join(steps)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_runs(page, tmp_path):
    code = program(page, tmp_path)
    if not code:
        pytest.skip("the page has no examples")
    for module, use in EXTRAS.items():
        if re.search(use, code):
            pytest.importorskip(module)
    for folder in (tmp_path, tmp_path / "tests" / "data"):
        shutil.copytree(DATA, folder, dirs_exist_ok=True)
    run_python(PRELUDE + code, cwd=tmp_path)


def test_the_tutorial_runs(tmp_path):
    pytest.importorskip("stable_baselines3")
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(TUTORIAL, as_version=4)
    for cell in notebook.cells:
        cell.source = scaled(cell.source).replace('out="comparison"', 'out="comparison", workers=0')
    nbclient.execute(notebook, cwd=tmp_path)
    runs = load_runs(tmp_path / "comparison")
    assert len(runs) == 8 and not any(run.error for run in runs)


def test_the_tutorial_is_stored_as_one_whole_run():
    cells = cells_of(TUTORIAL, "code")
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert all(cell["outputs"] for cell in cells)
    assert not any(out["output_type"] == "error" or out.get("name") == "stderr" for out in outputs)
    assert not re.search(r"/(tmp|home|root|Users)/", json.dumps([o.get("text") for o in outputs]))


@pytest.mark.parametrize("page", [*PAGES, TUTORIAL], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors, f"{target}#{anchor}"


def test_every_picture_is_shown():
    shown = set(re.findall(r"pictures/([\w.-]+)\)", "".join(map(prose, PAGES))))
    assert {file.name for file in DOCS.glob("pictures/*.*") if file.suffix != ".py"} == shown


def test_the_worked_schedule_is_the_one_that_its_example_decodes():
    text = sections(DOCS / "problem.md")["A schedule, step by step"]
    names = {}
    exec(BLOCK.search(text)[2], names)
    instance, schedule = names["instance"], names["schedule"]
    stages = ["saw", "drill", "transport", "assembly"]

    def line(job, row):
        machine = f"saw {row.machine + 1}" if row.stage == 0 else stages[row.stage]
        return job, machine, row.start, row.end

    def job_of(row):
        product = instance.products[row.product]
        return product.name if row.component is None else product.components[row.component].name

    decoded = [line(job_of(row), row) for row in schedule.operations if row.factory == 0]
    decoded += [line("*maintenance*", stop) for stop in schedule.maintenance]
    written, ages = [], {}
    for job, machine, age, takes, start, end in table_rows(text[text.index("| job |") :])[1:]:
        duration = eval(takes.replace("\N{MULTIPLICATION SIGN}", "*"))
        assert duration == pytest.approx(float(end) - float(start))
        assert float(age) == ages.get(machine, 0)
        ages[machine] = 0 if job == "*maintenance*" else float(age) + duration
        written.append((job, machine, float(start), float(end)))
    assert sorted(written) == sorted(decoded)


def test_the_manual_lists_every_algorithm_with_its_parameters():
    listed = {
        name: set(re.findall("`(.+?)`", parameters))
        for names, *_, parameters in table_rows(sections(DOCS / "api.md")["Algorithms"])
        for name in re.findall("`(.+?)`", names)
    }
    assert listed == {
        re.sub(r"(?<=constant-)\d+", "K", name): set(factory().accepts)
        for name, factory in builtin_algorithms().items()
    }


def test_each_environment_has_a_page_and_no_other_does():
    pages = {page.name for page in DOCS.glob("env-*.md")}
    assert pages == {f"env-{package_name(env_id)}.md" for env_id in ENTRY_POINTS}
    for overview in (ROOT / "README.md", DOCS / "environments.md"):
        assert all(f"{page})" in prose(overview) for page in pages)


@pytest.mark.parametrize("env_id", ENTRY_POINTS)
def test_an_environments_page_has_the_common_shape_and_fits_the_code(env_id):
    page = DOCS / f"env-{package_name(env_id)}.md"
    opening, parts = prose(page).partition("\n## ")[0], sections(page)
    assert opening.startswith(f"# {env_id}\n") and "![" in opening and f':{env_id}"' in opening
    assert list(parts) == SECTIONS

    env = gym.make(env_id).unwrapped
    description = env.description
    assert f"`Discrete({description.size_option or env.action_space.n})`" in parts["Actions"]
    space = env.observation_space
    boxes = space.values() if isinstance(space, gym.spaces.Dict) else [space]
    widths = [box.shape[-1] for box in boxes if box.dtype == "float32"]
    assert all(re.search(rf" {width} (values|\|)", parts["Observations"]) for width in widths)
    assert all(f'`"{name}"`' in parts["Observations"] for name in description.observations)
    assert all(f'`"{name}"`' in parts["Reward"] for name in description.rewards)
    assert f"| `{description.baseline}` |" in parts["Baselines"]

    def defaults(text):
        return {name: row[1] for row in table_rows(text) for name in re.findall("`(.+?)`", row[0])}

    own, shared = map(
        defaults, (parts["Arguments"], sections(DOCS / "environments.md")["Arguments"])
    )
    parameters = inspect.signature(type(env)).parameters
    written = {
        name: f'`"{default}"`' if isinstance(default, str) else f"{default:g}"
        for name, parameter in parameters.items()
        if (default := parameter.default) is not None
    }
    differing = {name for name in written.keys() & shared.keys() if written[name] != shared[name]}
    assert set(own) == set(parameters) - set(shared) | differing
    assert {name: (shared | own)[name] for name in written} == written


def test_the_table_of_what_supports_what_is_the_engines_own_list():
    lines = (ROOT / "docs" / "richer-shops.md").read_text("utf-8").partition("| feature |")[2]
    header, _, *rows = lines.partition("\n\n")[0].splitlines()
    engines = header.replace("|", " ").split()
    cells = [[cell.strip() for cell in row.strip("|").split("|")] for row in rows]
    assert [row[0] for row in cells] == list(FEATURES)
    for column, engine in enumerate(engines, 1):
        assert {row[0] for row in cells if row[column] == "yes"} == set(SUPPORT[engine])
    assert engines == list(SUPPORT)
