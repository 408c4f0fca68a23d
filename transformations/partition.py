"""P-split, by Pyomo's `gdp.partition_disjuncts`: between big-M and the hull in size and in strength."""

from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Constraint, LogicalConstraint
from pyomo.core.expr.numeric_expr import SumExpression
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct, GDP_Error
from pyomo.gdp.plugins.partition_disjuncts import PartitionDisjuncts_Transformation
from pyomo.repn import generate_standard_repn

from .big_m import lacks_m
from .clock import Clock
from .normal_form import normalize
from .relaxation import hull_candidates
from .standard import apply_split
from .structure import active, all_blocks, declared, members
from .tree import DisjunctionNode, DisjunctionTree

#: The P of P-split.
PARTS = 2


class _Partition(PartitionDisjuncts_Transformation):
    def __init__(self, deadline: Clock) -> None:
        super().__init__()
        self._deadline = deadline

    def _apply_to_impl(self, instance: Any) -> None:
        """Pyomo would first gather all constraints for a solver, which fails on an empty indexed one."""
        self.variable_partitions = self._config.variable_partitions
        self.partitioning_method = self._global_constraints = None
        for disjunction in self._config.targets:
            self._deadline.check()
            self._transform_disjunctionData(disjunction, disjunction.index())


def apply_psplit(model: Any, tree: DisjunctionTree, deadline: Clock) -> list[Any]:
    """P-split and then the hull where that applies, and big-M elsewhere. Returns the disjunctions split.

    Parameters
    ----------
    model
        A Pyomo model. It is changed in place.
    tree : DisjunctionTree
        The model, read into numbers.
    deadline : Clock
        When the work must end.
    """
    before = {choice.disjunction for choice in tree.root.choices}
    targets = [c.disjunction for c in hull_candidates(tree) if is_flat(c) and not lacks_m(tree, c)]
    if before and not targets:
        raise GDP_Error("it needs an exclusive disjunction with bounded variables, and no nesting or logic")
    _Partition(deadline).apply_to(
        model,
        targets=targets,
        variable_partitions={disjunction: _partition(disjunction) for disjunction in targets},
        assume_fixed_vars_permanent=True,
    )
    normalize(model, deadline)
    tree = DisjunctionTree(model, deadline, inside_only=True)
    hulled = {c for c in tree.root.choices if c.disjunction not in before or lacks_m(tree, c)}
    apply_split(model, tree, hulled, deadline)
    return targets


def is_flat(choice: DisjunctionNode) -> bool:
    """Whether a disjunction's disjuncts hold no disjunct and no logic, which Pyomo would copy even if off.

    Parameters
    ----------
    choice : DisjunctionNode
        A disjunction of the tree.
    """
    inner = declared_within(choice, Disjunct, LogicalConstraint)
    return not any(map(members, inner)) and not any(scope.choices for scope in choice.scopes)


def declared_within(choice: DisjunctionNode, *kinds: Any) -> list[Any]:
    """The components of some `kinds` anywhere in the disjuncts of a `choice`, active or not."""
    blocks = (block for disjunct in choice.disjunction.disjuncts for block in all_blocks(disjunct))
    return [part for block in blocks for part in declared(block, *kinds)]


def _partition(disjunction: Any) -> list[list[Any]]:
    """Deal the variables out to the parts. Those of one nonlinear term must stay together."""
    groups: list[ComponentSet] = []
    for disjunct in disjunction.disjuncts:
        for constraint in active(disjunct, Constraint):
            for term in map(ComponentSet, _terms(constraint.body)):
                touched = [group for group in groups if not group.isdisjoint(term)]
                if not touched:
                    groups.append(term)
                    continue
                touched[0].update(term)
                for other in touched[1:]:
                    groups.remove(other)
                    touched[0].update(other)
    return [[variable for group in groups[part::PARTS] for variable in group] for part in range(PARTS)]


def _terms(body: Any) -> list[Any]:
    """The variables of each term, as Pyomo's transformation divides the expression."""
    parts = generate_standard_repn(body, compute_values=True)
    summands = [parts.nonlinear_expr]
    if type(parts.nonlinear_expr) is SumExpression:
        summands = parts.nonlinear_expr.args
    nonlinear = (list(identify_variables(summand)) for summand in summands)
    return [term for term in (*zip(identify_variables(body)), *parts.quadratic_vars, *nonlinear) if term]
