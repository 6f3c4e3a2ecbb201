"""The syntax of a user's code, free of comments, layout and the version of Python."""

import ast
import linecache
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from types import CodeType
from typing import Any

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

_IGNORED = {"ctx", "kind", "type_comment", "type_ignores", "annotation", "returns"}
_found: dict[tuple[str, CodeType], Function] = {}  # so that a later edit of the file can't hide it


def function_syntax(code: CodeType) -> str | None:
    node = function_node(code)
    return repr(_outline(node)) if node else None


def module_syntax(file: Path) -> str | bytes:
    source = file.read_bytes()
    try:
        return repr(_outline(ast.parse(source)))
    except (SyntaxError, ValueError):
        return source


def function_node(code: CodeType) -> Function | None:
    """Return the definition that ``code`` came from, or None if its source is gone or edited."""
    key = code.co_filename, code
    if key not in _found:
        linecache.checkcache(code.co_filename)
        tree, compiled = _parsed("".join(linecache.getlines(code.co_filename)))
        # A comment added since the import moves it to another line.
        twins = [code] if code in compiled else [c for c in compiled if _behaves_alike(c, code)]
        if len(twins) != 1:
            return None
        nodes = [n for n in ast.walk(tree) if isinstance(n, Function) and _is(n, twins[0])]
        if not nodes:
            return None
        _found[key] = nodes[-1]  # of nested lambdas, the innermost
    return _found[key]


@lru_cache(maxsize=16)
def _parsed(source: str) -> tuple[ast.AST, set[CodeType]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # the import has given them already
            tree = ast.parse(source)
            return tree, set(nested_code(compile(source, "", "exec", dont_inherit=True)))
    except (SyntaxError, ValueError):
        return ast.Pass(), set()


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """Yield the code, and that of every function or class inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def _behaves_alike(first: Any, second: Any) -> bool:
    if not isinstance(first, CodeType) or not isinstance(second, CodeType):
        return type(first) is type(second) and bool(first == second)
    names = ("co_qualname", "co_code", "co_names", "co_varnames")
    return (
        all(getattr(first, name) == getattr(second, name) for name in names)
        and len(first.co_consts) == len(second.co_consts)
        and all(map(_behaves_alike, first.co_consts, second.co_consts))
    )


def _is(node: Function, code: CodeType) -> bool:
    if not isinstance(node, ast.Lambda):
        first_line = min(part.lineno for part in (node, *node.decorator_list))
        return (node.name, first_line) == (code.co_name, code.co_firstlineno)
    if ("<lambda>", node.lineno) != (code.co_name, code.co_firstlineno):
        return False
    # A line may hold several, so see whose body the instructions lie in.
    body = node.body
    start, end = (body.lineno, body.col_offset), (body.end_lineno or 0, body.end_col_offset or 0)
    places = [(line, column) for line, _, column, last in code.co_positions() if line and last]
    return bool(places) and start <= max(places) <= end and any(start <= at for at in places)


def _outline(node: Any) -> Any:
    if isinstance(node, list):
        return [_outline(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if not isinstance(node, ast.AST):
        return node
    # A newer Python adds fields, which are empty in code that an older one can run.
    fields = [(name, _outline(value)) for name, value in ast.iter_fields(node)]
    kept = [(name, value) for name, value in fields if name not in _IGNORED and value]
    return type(node).__name__, sorted(kept, key=lambda field: field[0])


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
