"""Tells from its code that a wrapper changes nothing that a trained policy sees or does.

The rule lists what is allowed: an observation, an action or the inner environment may only be
handed on, or read in a way that keeps no reference to it. Whatever is in doubt counts as a change.
"""

import ast
import builtins
import copy
import math
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import gymnasium as gym
import numpy as np

from dahfsp_gym.agents.user_code.syntax import function_node

_LOGGERS = {
    *("Monitor", "RecordEpisodeStatistics", "RecordVideo", "RenderCollection", "HumanRendering"),
    *("PassiveEnvChecker", "OrderEnforcing", "Autoreset"),
}
_LIBRARIES = ("gymnasium.", "stable_baselines3.")

# How many values each method returns, and the places of those that must come back as they were.
_RESULTS = {"step": (5, {0, 2, 3}), "reset": (2, {0})}
_OBSERVATION = 0

_READING_FUNCTIONS = (
    *(bool, int, float, str, repr, len, print, abs, round, copy.deepcopy, math.log, math.sqrt),
    *(np.array, np.copy, np.abs, np.sum, np.mean, np.std, np.min, np.max, np.argmin, np.argmax),
)
_READING_METHODS = {
    *("tolist", "item", "flatten", "sum", "mean", "std", "min", "max", "any", "all", "argmax"),
    *("best_schedule", "render", "action_masks"),
}
_CONSTANT_MEMBERS = {
    *("shape", "size", "dtype", "n", "instance", "budget", "parameters", "variation", "slots"),
    *("makespan", "evaluations", "evaluations_used", "fraction", "generation", "trace"),
    *("observation_space", "action_space", "metadata", "render_mode", "spec"),
}
_WAYS_TO_THE_ENVIRONMENT = {"env", "unwrapped", *dir(gym.Wrapper)} - _CONSTANT_MEMBERS
_REFLECTION = {"locals", "vars", "globals", "eval", "exec", "_getframe", "currentframe"}
_ALWAYS_RUN = ("__init__", "step", "reset", "reward")
_INTERCEPTORS = ("__new__", "__getattribute__", "__setattr__", "action_masks")


def only_logs(kind: type) -> bool:
    """Return whether a wrapper is one of Gymnasium's or SB3's that only log or check."""
    return kind.__name__ in _LOGGERS and kind.__module__.startswith(_LIBRARIES)


def passes_through(kind: type, has_numbered_actions: bool, has_flat_observations: bool) -> bool:
    """Return whether a wrapper surely leaves actions, observations and episode ends unchanged.

    It may change the reward. A numbered action is ``Discrete``, so it cannot be edited in place.
    A flat observation is one row of numbers.
    """
    bases = [base for base in kind.__mro__ if not _is_trusted(base)]
    if not issubclass(kind, gym.Wrapper) or any(n in vars(b) for b in bases for n in _INTERCEPTORS):
        return False
    waiting, seen, stored = list(_ALWAYS_RUN), set(_ALWAYS_RUN), set[str]()
    while waiting:
        name = waiting.pop()
        for function in (one for base in bases for one in _functions(vars(base), name)):
            node = function_node(function.__code__) if function else None
            if not function or not isinstance(node, ast.FunctionDef):
                return False
            method = _Method(function, node, has_flat_observations)
            if name in _RESULTS and not method.forwards_unchanged(name, has_numbered_actions):
                return False
            if method.may_change_the_environment(name == "__init__"):
                return False
            waiting += method.own_members - seen
            seen |= method.own_members
            stored |= method.stored_members
    # Through __getattr__, a name that the wrapper lacks would reach the environment.
    lacking = seen - stored - {*dir(kind), *_ALWAYS_RUN, "env"} - _CONSTANT_MEMBERS
    lookups = [one for base in bases for one in _functions(vars(base), "__getattr__")]
    return not lookups or (not lacking and all(map(_only_forwards, lookups)))


def _only_forwards(function: FunctionType | None) -> bool:
    node = function and function_node(function.__code__)
    if not isinstance(node, ast.FunctionDef):
        return False
    first = node.body[-1 if len(node.body) == 2 and ast.get_docstring(node) else 0]
    return ast.unparse(first) == f"return getattr(self.env, {node.args.args[-1].arg})"


def _is_trusted(base: type) -> bool:
    return (
        base in gym.RewardWrapper.__mro__
        or base is gym.utils.RecordConstructorArgs
        or only_logs(base)
    )


def _functions(members: Any, name: str) -> list[FunctionType | None]:
    """Return the code that runs when a member is used. None stands for code that is hidden."""
    member = members.get(name)
    if isinstance(member, property):
        parts = [part for part in (member.fget, member.fset) if part]
    else:
        is_code = callable(member) or hasattr(member, "__get__")
        parts = [getattr(member, "__func__", member)] if is_code else []
    return [part if isinstance(part, FunctionType) else None for part in parts]


class _Method:
    """One method's syntax, and what is known of the names in it."""

    def __init__(self, function: FunctionType, node: ast.FunctionDef, is_flat: bool) -> None:
        self._function, self._node, self._is_flat = function, node, is_flat
        self._reading_methods = _READING_METHODS | ({"copy"} if is_flat else set())
        self._nodes = [one for statement in node.body for one in ast.walk(statement)]
        self._parents = {part: one for one in self._nodes for part in ast.iter_child_nodes(one)}
        self._parameters = [one.arg for one in ast.walk(node.args) if isinstance(one, ast.arg)]
        self._cleared: set[ast.AST] = set()  # parts that are known to do no harm
        self._held: dict[str, int | tuple[int, ...]] = {}  # the result's places, by name
        own = [one for one in self._nodes if isinstance(one, ast.Attribute) and _is_self(one.value)]
        self.own_members = {one.attr for one in own}
        self.stored_members = {one.attr for one in own if isinstance(one.ctx, ast.Store)}

    def forwards_unchanged(self, name: str, has_numbered_actions: bool) -> bool:
        """Return whether ``step`` or ``reset`` calls the inner one once, and returns its result."""
        count, places = _RESULTS[name]
        body, arguments = self._node.body, set(self._parameters[1:])
        calls = [index for index, one in enumerate(body) if self._is_inner_call(one, name)]
        if len(calls) != 1 or self._node.decorator_list:
            return False
        call: Any = body[calls[0]].value  # type: ignore[attr-defined]
        self._cleared.update(ast.walk(call))
        for statement in body[calls[0] :]:
            if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
                given = statement.value
                held = self._places(given) if isinstance(given, ast.Name) else None
                source = tuple(range(count)) if given is call else held
                if isinstance(source, tuple) and self._bind(statement.targets[0], source, places):
                    self._cleared.add(given)
        returns = [one.value for one in self._nodes if isinstance(one, ast.Return)]
        for value in returns:
            found = tuple(range(count)) if value is call else self._places(value)
            if not isinstance(found, tuple) or len(found) != count:
                return False
            if any(found[place] != place for place in places):
                return False
            items = value.elts if isinstance(value, ast.Tuple) else [value]
            plain = [item for item in items if item and not isinstance(item, ast.Tuple)]
            known = [item for item in plain if self._places(item) is not None]
            self._cleared.update(one for item in known for one in ast.walk(item))

        watched = {k for k, held in self._held.items() if places & set(np.ravel(held))}
        if not returns or any(self._rebinds(one, watched | arguments) for one in self._nodes):
            return False
        before = [one for statement in body[: calls[0]] for one in ast.walk(statement)]
        fixed = {"seed"} | (arguments if name == "step" and has_numbered_actions else set())
        editable = {k for k in watched if not isinstance(self._held[k], int) or not self._held[k]}
        uses = [*self._uses(before, arguments - fixed), *self._uses(self._nodes, editable)]
        return all(map(self._only_reads, uses))

    def may_change_the_environment(self, is_constructor: bool) -> bool:
        """Return whether the method uses the inner environment for more than reading it."""
        inner = {"env", *self._parameters[1:2]} if is_constructor else {"env"}
        for call in self._nodes:
            if isinstance(call, ast.Call) and is_constructor and self._constructs_a_base(call):
                self._cleared.update(ast.walk(call.func))
                self._cleared.update(one for one in call.args if isinstance(one, ast.Name))
                self._cleared.update(k.value for k in call.keywords if k.arg == "env")
        for node in self._nodes:
            name = getattr(node, "id", None) or getattr(node, "attr", None)
            if name in _REFLECTION or isinstance(node, ast.Yield | ast.YieldFrom):
                return True
            if node in self._cleared:
                continue
            if isinstance(node, ast.Attribute):
                is_own = _is_self(node.value) and name in _WAYS_TO_THE_ENVIRONMENT
                reaches = is_own or name in ("env", "unwrapped")
            else:
                reaches = isinstance(node, ast.Name) and name in inner
            escapes = _is_self(node) and not isinstance(self._parents.get(node), ast.Attribute)
            if (escapes and not self._is_in_super(node)) or (
                reaches and not self._only_reads(node)
            ):
                return True
        return self._parameters[:1] != ["self"] and bool(self._parameters) and not self._is_static

    @property
    def _is_static(self) -> bool:
        return any(ast.unparse(one) == "staticmethod" for one in self._node.decorator_list)

    def _is_in_super(self, node: ast.AST) -> bool:
        parent = self._parents.get(node)
        return parent is not None and isinstance(parent, ast.Call) and _is_self(parent)

    def _constructs_a_base(self, call: ast.Call) -> bool:
        callee = call.func
        if not isinstance(callee, ast.Attribute) or callee.attr != "__init__":
            return False
        base = self._resolve_name(callee.value)
        is_base = isinstance(base, type) and (issubclass(base, gym.Wrapper) or _is_trusted(base))
        return is_base or _is_self(callee.value)

    def _is_inner_call(self, statement: ast.stmt, name: str) -> bool:
        """Return whether a statement calls the inner method with this method's own arguments."""
        call = statement.value if isinstance(statement, ast.Assign | ast.Return) else None
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Attribute):
            return False
        owner, signature = call.func.value, self._node.args
        is_inner = ast.unparse(owner) == "self.env" or (
            isinstance(owner, ast.Call) and _is_self(owner)
        )
        passed = [ast.unparse(one).lstrip("*") for one in call.args]
        passed += [
            ast.unparse(k.value) for k in call.keywords if k.arg in (None, ast.unparse(k.value))
        ]
        defaults = [one for one in (*signature.defaults, *signature.kw_defaults) if one]
        return (
            is_inner
            and call.func.attr == name
            and len(passed) == len(call.args) + len(call.keywords)
            and sorted(passed) == sorted(self._parameters[1:])
            and all(ast.unparse(one) == "None" for one in defaults)
        )

    def _bind(self, target: ast.expr, source: tuple[int, ...], places: set[int]) -> bool:
        """Note which of the result's places each name gets. False if one goes out of sight."""
        pairs: list[tuple[ast.expr, int | tuple[int, ...]]] = [(target, source)]
        if isinstance(target, ast.Tuple | ast.List):
            pairs, rest = [], list(source)
            for item in target.elts:
                if isinstance(item, ast.Starred):
                    taken = len(source) - len(target.elts) + 1
                    pairs.append((item.value, tuple(rest[:taken])))
                    del rest[:taken]
                elif rest:
                    pairs.append((item, rest.pop(0)))
        named = [(item.id, held) for item, held in pairs if isinstance(item, ast.Name)]
        hidden = [held for item, held in pairs if not isinstance(item, ast.Name)]
        is_rebinding = any(name in self._held or name in self._parameters for name, _ in named)
        if is_rebinding or any(places & set(np.ravel(held)) for held in hidden):
            return False
        self._held.update(named)
        self._cleared.update(item for item, _ in pairs if isinstance(item, ast.Name))
        return True

    def _places(self, node: ast.expr | None) -> Any:
        """Return the place of the result that an expression is, a tuple of them, or else None."""
        if isinstance(node, ast.Name):
            return self._held.get(node.id)
        if isinstance(node, ast.Starred | ast.Subscript) and not isinstance(node.value, ast.Name):
            return None
        if isinstance(node, ast.Starred):
            return self._places(node.value)
        if isinstance(node, ast.Tuple):
            found: list[Any] = []
            for item in node.elts:
                part = self._places(item)
                found += (part or [None] * 9) if isinstance(item, ast.Starred) else [part]
            return tuple(found)
        if isinstance(node, ast.Subscript) and isinstance(whole := self._places(node.value), tuple):
            index = ast.unparse(node.slice)
            numbers = [str(n) for n in range(-len(whole), len(whole))]
            return whole[int(index)] if index in numbers else None
        return None

    def _rebinds(self, node: ast.AST, names: set[str]) -> bool:
        if isinstance(node, ast.Name):
            is_bound = not isinstance(node.ctx, ast.Load)
            return is_bound and node.id in names and node not in self._cleared
        bound = (getattr(node, field, None) for field in ("name", "asname", "rest"))
        return any(name in names for name in bound)  # as def, import, except and match do

    def _uses(self, nodes: list[ast.AST], names: set[str]) -> Iterator[ast.AST]:
        for node in nodes:
            if isinstance(node, ast.Name) and node.id in names and node not in self._cleared:
                parent = self._parents[node]
                is_part = isinstance(parent, ast.Subscript) and isinstance(parent.ctx, ast.Load)
                place = self._places(parent) if is_part else None  # type: ignore[arg-type]
                if place in (None, _OBSERVATION) and not self._is_one_feature(
                    parent if place == _OBSERVATION else node
                ):
                    yield node

    def _is_one_feature(self, node: Any) -> bool:
        """Return whether a node is a flat observation of which only one number is read."""
        parent = self._parents[node]
        return (
            self._is_flat
            and self._places(node) == _OBSERVATION
            and isinstance(parent, ast.Subscript)
            and isinstance(parent.ctx, ast.Load)
            and ast.unparse(parent.slice).lstrip("-").isdigit()
        )

    def _only_reads(self, node: ast.AST) -> bool:
        """Return whether a use of a value neither edits it nor keeps a reference to any part."""
        is_constant = False
        while isinstance(parent := self._parents[node], ast.Attribute | ast.Subscript):
            if parent.value is not node:
                return True  # it is an index
            is_constant |= getattr(parent, "attr", None) in _CONSTANT_MEMBERS
            node = parent
        if not isinstance(getattr(node, "ctx", None), ast.Load):
            return False
        if is_constant:
            return True
        if isinstance(parent, ast.Call):
            if parent.func is node:
                return self._is_reading_method(getattr(node, "attr", ""), parent)
            callee = self._resolve_name(parent.func)
            is_alone = callee is print or (len(parent.args) == 1 and not parent.keywords)
            return is_alone and any(callee is reader for reader in _READING_FUNCTIONS)
        if isinstance(parent, ast.BinOp | ast.AugAssign):
            return not isinstance(parent.op, ast.BitOr)  # merged dicts share their arrays
        is_test = isinstance(parent, ast.If | ast.IfExp | ast.While) and parent.test is node
        return is_test or isinstance(parent, ast.Compare | ast.UnaryOp | ast.FormattedValue)

    def _is_reading_method(self, name: str, call: ast.Call) -> bool:
        if call.keywords or len(call.args) > 1:
            return False
        if not call.args:
            return name in self._reading_methods
        asked_for = getattr(call.args[0], "value", None)
        return name == "astype" or (name == "get_wrapper_attr" and asked_for in _CONSTANT_MEMBERS)

    def _resolve_name(self, node: ast.expr) -> Callable[..., Any] | None:
        """Return what a global name, or a dotted one, stands for."""
        if isinstance(node, ast.Attribute):
            return getattr(self._resolve_name(node.value), node.attr, None)
        code = self._function.__code__
        if not isinstance(node, ast.Name) or node.id in (*code.co_varnames, *code.co_freevars):
            return None
        return self._function.__globals__.get(node.id, getattr(builtins, node.id, None))


def _is_self(node: ast.AST) -> bool:
    """Return whether a node is ``self`` or a call of ``super``."""
    is_super = isinstance(node, ast.Call) and ast.unparse(node.func) == "super"
    return is_super or (isinstance(node, ast.Name) and node.id == "self")
