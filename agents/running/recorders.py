"""Tells from its code that a wrapper changes nothing that a trained policy sees or does."""

import ast
from typing import Any

import gymnasium as gym

from dahfsp_gym.agents.user_code.syntax import function_node

_RECORDERS = {
    *("Monitor", "RecordEpisodeStatistics", "RecordVideo", "RenderCollection", "HumanRendering"),
    *("PassiveEnvChecker", "OrderEnforcing", "Autoreset"),
}
_MUTATORS = {"fill", "sort", "put", "update", "pop", "setdefault", "clear"}
_READERS = {"append", "int", "float", "bool", "str", "repr", "print", "copy", "deepcopy", "array"}
_LIBRARIES = ("gymnasium.", "stable_baselines3.")


def only_records(kind: type) -> bool:
    """Whether it is one of the libraries' own wrappers that leave even the reward alone."""
    return kind.__name__ in _RECORDERS and kind.__module__.startswith(_LIBRARIES)


def passes_through(kind: type) -> bool:
    """Whether actions, observations and ends surely pass unchanged. The reward may change.

    Whatever is in doubt counts as a change.
    """
    if hasattr(kind, "action_masks"):
        return False
    for base in kind.__mro__:
        if base in (gym.Wrapper, gym.RewardWrapper) or only_records(base):
            return True
        if "__init__" in vars(base) and _sets_up_the_environment(vars(base)["__init__"]):
            return False
        # The places of what must be handed back as it came, in what each method returns.
        for name, places in (("step", (0, 2, 3)), ("reset", (0,))):
            if name in vars(base) and not _hands_back(vars(base)[name], name, places):
                return False
    return False


def _sets_up_the_environment(constructor: Any) -> bool:
    node = function_node(constructor.__code__) if hasattr(constructor, "__code__") else None
    return node is None or any(_may_change(one, set()) for one in ast.walk(node))


def _hands_back(method: Any, name: str, places: tuple[int, ...]) -> bool:
    node = function_node(method.__code__) if hasattr(method, "__code__") else None
    if not isinstance(node, ast.FunctionDef) or node.decorator_list:
        return False
    inner = {f"self.env.{name}", f"super().{name}"}
    statements = [
        one
        for one in node.body
        if isinstance(one, ast.Assign | ast.Return)
        and isinstance(one.value, ast.Call)
        and ast.unparse(one.value.func) in inner
    ]
    if len(statements) != 1:
        return False
    statement, nodes = statements[0], list(ast.walk(node))
    call: Any = statement.value
    parameters = {one.arg for one in ast.walk(node.args) if isinstance(one, ast.arg)} - {"self"}
    passed = [
        ast.unparse(one).lstrip("*") for one in (*call.args, *(k.value for k in call.keywords))
    ]
    if set(passed) != parameters:
        return False

    target = statement.targets[0] if isinstance(statement, ast.Assign) else call
    results = _at(target, places)
    returns = [one for one in nodes if isinstance(one, ast.Return)]
    if not returns or any(_at(one.value, places) != results for one in returns):
        return False
    own = {id(one) for one in (*ast.walk(target), *ast.walk(call))}
    return not any(
        _may_change(one, parameters | set(results)) for one in nodes if id(one) not in own
    )


def _at(node: Any, places: tuple[int, ...]) -> list[str]:
    if isinstance(node, ast.Tuple) and len(node.elts) > max(places):
        return [ast.unparse(node.elts[place]) for place in places]
    return [ast.unparse(node) if node else ""]


def _may_change(node: ast.AST, watched: set[str]) -> bool:
    if isinstance(node, ast.Call):
        given = {ast.unparse(one) for one in (*node.args, *(k.value for k in node.keywords))}
        return bool(given & watched) and ast.unparse(node.func).split(".")[-1] not in _READERS
    if isinstance(node, ast.Name | ast.Subscript | ast.Attribute):
        path = ast.unparse(node).replace("[", ".").split(".")
        if isinstance(node.ctx, ast.Store | ast.Del):
            return path[0] in watched or "env" in path or "unwrapped" in path
        return path[-1] in ("step", "reset") or (path[0] in watched and path[-1] in _MUTATORS)
    return False
