"""The cache is tested on a copy of the package with a small kernel, which compiles quickly."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dahfsp_gym.evaluation.compilation import entry_point, kernel, view_kernel
from tests.support import ROOT, run_python

CALLEE = """
from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.constant import STEP

@kernel
def bump(number):
    return number + STEP
"""
CALLER = """
from dahfsp_gym.callee import (
    bump,
)
from dahfsp_gym.evaluation.compilation import entry_point

@entry_point
def twice(number):
    return bump(bump(number))

@entry_point
def once(number):
    return bump(number)
"""
RUN = "from dahfsp_gym.caller import once, twice; print(once(0), twice(0))"


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    folder = tmp_path / "dahfsp_gym"
    (folder / "evaluation").mkdir(parents=True)
    for name in ("compilation.py", "kernel_cache.py", "lean_lowering.py", "whole_program.py"):
        shutil.copy(ROOT / "dahfsp_gym" / "evaluation" / name, folder / "evaluation")
    files = {"__init__": "", "constant": "STEP = 1", "callee": CALLEE, "caller": CALLER}
    for name, source in {**files, "evaluation/__init__": ""}.items():
        (folder / f"{name}.py").write_text(source)
    return folder


def run(package, code=RUN, **environment):
    done = run_python(code, cwd=package.parent, **environment)
    return done.stdout.strip(), done.stderr.count("compiling")


def test_the_cache_serves_only_what_is_current_and_whole(package):
    assert run(package) == ("1 2", 1)
    assert run(package) == ("1 2", 0)
    (package / "constant.py").write_text("STEP = 5")
    assert run(package) == ("5 10", 1)
    for file in (package / "__pycache__").glob("*.nb?"):
        file.write_bytes(b"damaged")
    assert run(package) == ("5 10", 1)
    assert run(package) == ("5 10", 0)


@pytest.mark.parametrize("name", ["lean_lowering.py", "whole_program.py"])
def test_a_change_to_our_pipelines_compiles_again(package, name):
    assert run(package) == ("1 2", 1)
    with (package / "evaluation" / name).open("a") as source:
        source.write("# changed\n")
    assert run(package) == ("1 2", 1)


FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))  # room for an index, but not for code
"""


def test_a_failed_write_leaves_no_old_code_to_be_served(package):
    pytest.importorskip("resource")
    assert run(package) == ("1 2", 1)
    (package / "constant.py").write_text("STEP = 5")
    assert run(package, FULL_DISK + RUN) == ("5 10", 1)
    assert run(package) == ("5 10", 1)
    assert list(package.rglob("*.tmp")) == []


def test_a_process_that_imported_older_source_does_not_pass_its_code_on(package):
    upgrade_after_import = """
        import dahfsp_gym.callee, pathlib, time
        time.sleep(0.05)
        pathlib.Path("dahfsp_gym/constant.py").write_text("STEP = 5")
        from dahfsp_gym.caller import once, twice
        print(once(0), twice(0))
    """
    assert run(package, upgrade_after_import) == ("1 2", 1)
    assert run(package) == ("5 10", 1)


def test_a_numba_without_the_private_parts_still_runs(package):
    code = "import numba.core.caching as caching; del caching.CompileResultCacheImpl\n" + RUN
    done = run_python(code, cwd=package.parent)
    assert done.stdout == "1 2\n"
    assert "cannot be kept with Numba" in done.stderr


LIBRARY = "; print(type(once.overloads[once.signatures[0]].library).__name__)"


def test_this_numba_fits_our_pipelines(package):
    assert run(package, RUN + LIBRARY) == ("1 2\n_EntryPointLibrary", 1)


@pytest.mark.parametrize(
    "change",
    [
        "numba.version_info = numba.version_info._replace(short=(0, 99))",
        "import numba.core.typed_passes as passes; del passes.NativeLowering",
        "import dahfsp_gym.evaluation.lean_lowering as ours; ours.compute_cfg_from_blocks = None",
    ],
    ids=["untested", "on import", "on use"],
)
def test_a_numba_that_is_untested_or_fails_our_pipelines_compiles_with_its_own(package, change):
    code = f"import numba.extending, numba.core.registry; {change}; {RUN}{LIBRARY}"
    assert run(package, code) == ("1 2\nJITCodeLibrary", 1)


def test_a_users_function_compiles_as_ever_and_may_call_kernels(package):
    code = """
        import numba, numpy
        from dahfsp_gym.caller import once, bump
        from dahfsp_gym.evaluation.compilation import kernel

        @kernel
        def bump_twice(number):
            return bump(bump(number))

        own = numba.njit(lambda count: len(numpy.empty(bump_twice(count))))
        print(once(0), own(3), type(own.overloads[own.signatures[0]].library).__name__)
    """
    assert run(package, code) == ("1 5 JITCodeLibrary", 1)


def test_arguments_that_change_and_nested_tuples_compile_to_what_python_does():
    @kernel
    def turned(pairs, limit):
        (first, second), third = pairs
        while limit > 0:
            limit -= first
            pairs = (third, limit), pairs[0][1] + second
        return pairs, limit

    def program(pairs, limit):
        return turned(((pairs[1], pairs[0][0]), pairs[0][1]), limit), turned(pairs, 0)

    assert entry_point(program)(((2, 3), 5), 11) == program(((2, 3), 5), 11)


@pytest.mark.parametrize("step", [1, 2], ids=["contiguous", "strided"])
def test_indexing_compiles_to_what_python_does(step):
    def program(cube, row, signed, unsigned):
        cube[signed, unsigned, -2] = row[signed] + cube[0, 1, signed] + cube[1][unsigned, 2]
        row[unsigned] += cube[-1, -1, 1]
        return cube[signed, 1, 2], row[np.int8(-2)]

    results = []
    for function in (program, entry_point(program)):
        cube = np.arange(24.0 * step).reshape(2, 3, -1)[:, :, ::step]
        row = np.arange(-4, 4, dtype=np.int16)[::step]
        results.append((function(cube, row, -1, np.uint32(2)), cube.tolist(), row.tolist()))
    assert results[0] == results[1]


def test_a_kernel_can_return_a_view():
    @view_kernel
    def rest(numbers, start):
        return numbers[start:]

    @kernel
    def clear(numbers, start):
        rest(numbers, start)[0] = 0

    numbers = np.ones(3)
    entry_point(lambda numbers, start: clear(numbers, start))(numbers, 1)
    assert numbers.tolist() == [1, 0, 1]


def test_processes_that_start_together_on_a_cold_cache_all_succeed(package):
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(run, [package] * 4))
    assert [output for output, _ in results] == ["1 2"] * 4
    assert run(package) == ("1 2", 0)


def test_a_read_only_install_runs_with_its_cache_elsewhere_or_off(package, tmp_path):
    # A file where the folder should be stops even root, whom permissions do not.
    blocked = package / "__pycache__"
    blocked.touch()
    nowhere = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    assert [run(package, **nowhere) for _ in range(2)] == [("1 2", 1)] * 2
    elsewhere = {**nowhere, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert [run(package, **elsewhere) for _ in range(2)] == [("1 2", 1), ("1 2", 0)]


def test_importing_the_package_loads_nothing_heavy():
    code = """
        import sys, dahfsp_gym
        print(sorted({"numba", "matplotlib", "scipy", "torch"} & set(sys.modules)))
    """
    assert run_python(code).stdout == "[]\n"
