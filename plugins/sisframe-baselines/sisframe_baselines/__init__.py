"""What people do today, as solvers, so that ``compare`` shows what optimising is worth."""

from sisframe_baselines.returns import ByReturn
from sisframe_baselines.selfish import Selfish
from sisframe_baselines.shares import ByCentrality, ByDegree, ByLoss, Even

__all__ = ["ByCentrality", "ByDegree", "ByLoss", "ByReturn", "Even", "Selfish"]
