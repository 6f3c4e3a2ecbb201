"""Finds a user's own modules."""

import importlib
import site
import sys
import sysconfig
from functools import cache, reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from dahfsp_gym.errors import InputError, shown

SB3_MODEL = "stable_baselines3.common.base_class.BaseAlgorithm"


def import_attribute(spec: str) -> Any:
    """Import the object that ``module:attribute`` names."""
    module_name, _, attribute = spec.rpartition(":")
    module_name = module_name.removesuffix(".py")
    if not all(part.isidentifier() for part in f"{module_name}.{attribute}".split(".")):
        raise InputError("expected module:attribute, such as my_rules:Greedy for my_rules.py")
    module = import_user_module(module_name)
    try:
        return reduce(getattr, attribute.split("."), module)
    except AttributeError:
        where = getattr(module, "__file__", None) or module_name
        raise InputError(f"{where} has no attribute {attribute}") from None


def import_user_module(module_name: str) -> ModuleType:
    """Import a module, searching the current folder first."""
    module_name = module_name.removesuffix(".py")
    if not all(part.isidentifier() for part in module_name.split(".")):
        raise InputError(
            f"expected a module, such as my_env for my_env.py; got {shown(module_name)}"
        )
    folder = str(Path.cwd())
    sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        if missing and f"{module_name}.".startswith(f"{missing}."):
            raise InputError(f"no module {missing} is installed or in {folder}") from None
        raise InputError(f"importing {module_name} raised {described(error)}") from error
    finally:
        sys.path.remove(folder)
    if folder not in sys.path:
        sys.path.append(folder)  # for what the module imports later; last, to shadow nothing
    return module


def loaded_class(path: str) -> Any:
    """Return ``module.Class`` for ``isinstance``, or ``()`` if the module is not imported."""
    module, _, name = path.rpartition(".")
    return getattr(sys.modules.get(module), name, ())


def described(error: BaseException) -> str:
    """Describe an exception in one line, with the place in the user's code that raised it."""
    frame, place = error.__traceback__, ""
    while frame is not None:
        if is_user_file(file := frame.tb_frame.f_code.co_filename):
            place = f" ({Path(file).name}, line {frame.tb_lineno})"
        frame = frame.tb_next
    return f"{type(error).__name__}: {error}{place}"


def is_user_module(module: object) -> bool:
    """Return whether a module is the user's own source, and not an installed library."""
    members = vars(module) if isinstance(module, ModuleType) else {}
    return members.get("__name__") == "__main__" or is_user_file(members.get("__file__"))


def is_user_file(file: object) -> bool:
    if not isinstance(file, str) or not file.endswith(".py"):
        return False
    installed = "site-packages" in file or "dist-packages" in file
    return not installed and not file.startswith(_library_folders())


@cache
def _library_folders() -> tuple[str, ...]:
    parts = ("dahfsp_gym", "dahfsp_gym.agents", "dahfsp_gym.baselines", "dahfsp_gym.experiments")
    ours = [folder for part in parts for folder in importlib.import_module(part).__path__]
    folders = [*ours, sysconfig.get_path("stdlib"), site.getusersitepackages()]
    return tuple(str(Path(folder) / "_")[:-1] for folder in folders)  # with the last separator
