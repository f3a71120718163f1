"""A kernel's source, rewritten for Python to compute as Numba does. See ``runtime.py``."""

import ast
import inspect
import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

from sisframe.compiled import runtime
from sisframe.compiled.definition import Definition


def translate(definition: Definition, callee: Callable[[Any], Any]) -> Callable[..., Any]:
    """Return the uncompiled function. ``callee`` gives what it calls in place of a kernel."""
    code = definition.function.__code__
    source = "".join(inspect.getblock(definition.lines[code.co_firstlineno - 1 :]))
    # The blank lines keep the line numbers of a traceback true.
    node: Any = ast.parse("\n" * (code.co_firstlineno - 1) + source).body[0]
    node.decorator_list, node.returns, node.args.defaults = [], None, []
    for argument in node.args.args:
        argument.annotation = None
    rewriter = _Rewriter(definition.references, callee)
    module = ast.fix_missing_locations(ast.Module([rewriter.visit(node)], []))
    exec(compile(module, code.co_filename, "exec"), rewriter.names)
    function = rewriter.names[node.name]
    function.__defaults__ = definition.function.__defaults__
    return function


class _Rewriter(ast.NodeTransformer):
    """Visits the children of a node first, and then rewrites the node.

    Attributes:
        names: The globals of the rewritten function.
    """

    def __init__(self, references: dict[str, Any], callee: Callable[[Any], Any]) -> None:
        self.names = {name: runtime.inside(value) for name, value in references.items()}
        self._references, self._callee, self._count = references, callee, 0

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return self._call(runtime.invert, node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):
            return self._call(runtime.power, node.left, node.right)
        if isinstance(node.op, ast.Div):
            node.right = self._divisor(node.right)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):
            raise TypeError(f"Line {node.lineno} of a kernel must spell out **=.")
        if isinstance(node.op, ast.Div):
            node.value = self._divisor(node.value)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        keys = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        if any(isinstance(key, ast.Slice) for key in keys):
            node.value = self._call(runtime.outside, node.value)
            return self._call(runtime.inside, node) if isinstance(node.ctx, ast.Load) else node
        if len(keys) > 1:
            node.value = ast.Attribute(node.value, "cells", ast.Load())
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        self.generic_visit(node)
        if node.attr not in ("T", "dtype", "ndim", "size"):
            return node
        node.value = self._call(runtime.outside, node.value)
        return self._call(runtime.inside, node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        function = self._resolved(node.func)
        self.generic_visit(node)
        if isinstance(function, Definition):
            node.func = self._name(self._callee(function))
        elif function in runtime.REPLACEMENTS:
            node.func = self._name(runtime.REPLACEMENTS[function])
        elif getattr(function, "__self__", None) is math:
            raise TypeError(f"math.{function.__name__} needs an entry in runtime.REPLACEMENTS.")
        elif function is None and isinstance(node.func, ast.Name):  # a built-in
            if node.func.id in ("min", "max") and len(node.args) == 2:
                order = ast.Gt() if node.func.id == "min" else ast.Lt()
                return self._either(node.args[0], node.args[1], order)
        elif not hasattr(function, "_fields"):  # a method, or a function of NumPy
            if function is None and isinstance(node.func, ast.Attribute):
                node.func.value = self._call(runtime.outside, node.func.value)
            node.func, node.args = self._name(runtime.call), [node.func, *node.args]
        return node

    def _resolved(self, node: ast.expr) -> Any:
        """Return the global, or the member of a module, that an expression names."""
        if isinstance(node, ast.Attribute):
            owner = self._resolved(node.value)
            return getattr(owner, node.attr) if isinstance(owner, ModuleType) else None
        return self._references.get(node.id) if isinstance(node, ast.Name) else None

    def _divisor(self, node: ast.expr) -> ast.expr:
        """Return ``node or Zero(node)``."""
        first, again = self._kept(node)
        return ast.BoolOp(ast.Or(), [first, self._call(runtime.Zero, again)])

    def _either(self, left: ast.expr, right: ast.expr, order: ast.cmpop) -> ast.expr:
        """Return ``right if left > right else left``, which is several times as fast as ``min``."""
        (left, left_again), (right, right_again) = self._kept(left), self._kept(right)
        return ast.IfExp(ast.Compare(left, [order], [right]), right_again, left_again)

    def _kept(self, node: ast.expr) -> tuple[ast.expr, ast.expr]:
        """Return an expression to evaluate first, and one that repeats its value."""
        if isinstance(node, ast.Name | ast.Constant):
            return node, node
        name = self._fresh()
        return ast.NamedExpr(ast.Name(name, ast.Store()), node), ast.Name(name, ast.Load())

    def _call(self, function: Any, *arguments: ast.expr) -> ast.expr:
        return ast.Call(self._name(function), list(arguments), [])

    def _name(self, value: Any) -> ast.expr:
        name = self._fresh()
        self.names[name] = value
        return ast.Name(name, ast.Load())

    def _fresh(self) -> str:
        self._count += 1
        return f"<{self._count}>"
