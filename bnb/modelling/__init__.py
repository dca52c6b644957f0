"""Variables, expressions and constraints. `bnb.Model` makes them; these names are for annotations."""

from bnb.modelling.blocks import ExpressionBlock, VariableBlock
from bnb.modelling.constraints import Comparison, Constraint
from bnb.modelling.handles import Rule
from bnb.modelling.scalars import Expression, Variable

__all__ = ["Comparison", "Constraint", "Expression", "ExpressionBlock", "Rule", "Variable", "VariableBlock"]
