"""Bugs of different kinds to plant in the search. Each takes pytest's ``monkeypatch``."""

from sisframe import certify
from sisframe.bounds import driver, presolve
from sisframe.bounds.branching import root, tree
from sisframe.bounds.budgets.budgets import Budgets
from sisframe.bounds.curves.pieces import SLOPE


def _after(patch, owner, name, spoil):
    """Pass a function's result, and its arguments, through ``spoil``."""
    real = getattr(owner, name)
    patch.setattr(owner, name, lambda *given: spoil(real(*given), *given))


def steep_curves(patch):
    """The model is misread: all spending is 5% too dear. The search's own guard is off too."""
    for module in (driver, certify):
        patch.setattr(module, "contradicts", lambda bound, cost: False)

    def spoil(curves, *_):
        curves.pieces[:, :, SLOPE] *= 1.05
        return curves

    _after(patch, presolve, "curves_of", spoil)


def narrow_box(patch):
    """The box loses the optimum: its lower end is pulled up to the upper."""

    def spoil(moves, reduced, problems, box, *_):
        if moves.upper < 1e-9:
            box.p_low[:], box.m_high[:] = box.p_high * (1 - 1e-6), box.m_low * (1 + 1e-6)
            return moves._replace(lower=0.0)
        return moves

    _after(patch, root, "tighten", spoil)


def short_ranges(patch):
    """Presolve cuts off plans: it keeps a tenth of each node's range."""

    def spoil(curves, *_):
        curves.high[:], curves.capped[:] = curves.low + (curves.high - curves.low) / 10, True
        return curves

    _after(patch, presolve, "curves_of", spoil)


def lost_half(patch):
    """Branching forgets the upper half of each split."""
    _after(patch, tree.Tree, "split", lambda halves, *_: halves[:1])


def small_budget(patch):
    """The budgets are taken as a tenth smaller than they are."""

    def spoil(_, budgets, *__):
        budgets.amounts = 0.9 * budgets.amounts

    _after(patch, Budgets, "__init__", spoil)


def early_equilibrium(patch):
    """The equilibrium stops short, so a plan's cost is understated."""
    _after(patch, certify, "equilibrium", lambda p, *_: p * (1 - 1e-6))
