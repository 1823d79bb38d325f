"""From the diagram of a module to the zero-suppressed diagram of its minimal cut sets (Rauzy, 1993)."""

from collections.abc import Sequence

from oxidd.bdd import BDDManager
from oxidd.zbdd import ZBDDManager

from analysis.fault_tree.build import Progress, new_manager
from analysis.fault_tree.diagram import Diagram, flatten

_NODES_BETWEEN_REPORTS = 1 << 16


def minimal_cut_sets(
    diagrams: Sequence[Diagram], negating: set[int], node_limit: int, progress: Progress
) -> list[Diagram]:
    """One family for each module; `negating` are those that hold a negation.

    Raises DDMemoryError past the node limit.
    """
    variables = max((len(diagram.variables) for diagram in diagrams), default=0)
    total = sum(map(len, diagrams))
    cache = min(max(total, 1 << 10), 1 << 22)
    sets = ZBDDManager(node_limit + 2 * variables, cache, 1)
    sets.add_vars(variables)
    families, done = [], 0
    for diagram in diagrams:
        progress(done, total)
        monotone = _hull(diagram, new_manager(node_limit, variables)) if diagram.gate in negating else diagram
        families.append(_minimal_sets(monotone, sets))
        done += len(diagram)
    return families


def _minimal_sets(diagram: Diagram, manager: ZBDDManager) -> Diagram:
    """For a monotone function, a minimal set of the high branch that the low one lacks needs the variable."""
    singletons = [manager.singleton(level) for level in range(len(diagram.variables))]
    families = [manager.empty(), manager.base()]
    for level, high, low in diagram.nodes():
        without = families[low]
        families.append(singletons[level].make_node(families[high] - without, without))
    return flatten(families[-1 if len(diagram) else 0], diagram.gate, diagram.variables)


def _hull(diagram: Diagram, manager: BDDManager) -> Diagram:
    """The least monotone function above the diagram's. Its cut sets are those with negations left out."""
    variables = [manager.var(level) for level in range(len(diagram.variables))]
    hulls = [manager.false(), manager.true()]
    for level, high, low in diagram.nodes():
        hulls.append(variables[level].ite(hulls[high] | hulls[low], hulls[low]))
    return flatten(hulls[-1 if len(diagram) else 0], diagram.gate, diagram.variables)
