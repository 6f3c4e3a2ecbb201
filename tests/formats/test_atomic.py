import os
import subprocess
import sys
import threading

import pytest

from dahfsp_gym import InputError, write_instance
from dahfsp_gym.formats.atomic import atomic_path, check_writable

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.json"
    path.write_text("old")
    return path


def test_the_file_changes_only_when_the_block_ends(old):
    with atomic_path(old) as temporary:
        temporary.write_text("new")
        assert (old.read_text(), temporary.suffix) == ("old", ".json")
    assert old.read_text() == "new"
    assert list(old.parent.iterdir()) == [old]


def test_an_interrupt_leaves_the_old_file_and_no_litter(old):
    with pytest.raises(KeyboardInterrupt), atomic_path(old) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


@posix_only
def test_a_full_disk_or_a_crash_leaves_the_old_files(tmp_path):
    names = ["s.json", "s.json.gz", "s.csv", "s.xlsx"]
    for name in names:
        (tmp_path / name).write_text("old")
    script = f"""
import os, resource
from dahfsp_gym import *
from dahfsp_gym.formats.atomic import atomic_path
import openpyxl
instance = builtin_instance("20x2x6")
orders = [range(len(product.components)) for product in instance.products]
schedule = decode(instance, Solution([0] * 20, range(20), orders))
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))  # writes now fail as on a full disk
for name in {names}:
    try:
        write_schedule(schedule, name, instance)
    except InputError as error:
        print(error, flush=True)
with atomic_path("s.json") as temporary:
    temporary.write_text("half")
    os._exit(1)
"""
    done = subprocess.run(
        [sys.executable, "-B", "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.splitlines() == [f"{name}: cannot write: File too large" for name in names]
    assert "Traceback" not in done.stderr
    assert [(tmp_path / name).read_text() for name in names] == ["old"] * 4


def test_checking_changes_nothing(old):
    check_writable(old)
    check_writable(old.with_name("new.json"))
    assert list(old.parent.iterdir()) == [old]
    assert old.read_text() == "old"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("{}/missing/a.json", "does not exist"),
        ("{}/old.json/a.json", "does not exist"),
        ("{}", "is a folder"),
        ("{}/new/", "is a folder"),
        ("{}/" + "x" * 300, "cannot write"),
        ("", "expected a file name"),
    ],
)
def test_unwritable_paths_are_named(old, name, cause):
    with pytest.raises(InputError, match=cause):
        check_writable(name.format(old.parent))


@posix_only
def test_links_and_permissions_survive(old, tiny):
    old.chmod(0o640)
    link = old.with_name("link.json")
    link.symlink_to(old)
    write_instance(tiny, link)
    assert link.is_symlink()
    assert "shelf" in old.read_text()
    assert old.stat().st_mode & 0o777 == 0o640


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path, tiny):
    os.mkfifo(pipe := tmp_path / "pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    write_instance(tiny, pipe)
    reader.join(30)
    assert "shelf" in received[0]
    assert pipe.is_fifo()


def test_what_a_killed_process_left_goes_after_a_day(tmp_path):
    stale, fresh = tmp_path / ".partial-0123456789ab.json", tmp_path / ".partial-ba9876543210.json"
    for file in (stale, fresh):
        file.touch()
    os.utime(stale, (0, 0))
    with atomic_path(tmp_path / "new.json"):
        assert fresh.exists() and not stale.exists()
