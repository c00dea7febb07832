"""What PCI planning is measured against: OR-Tools CP-SAT, on a published network."""

from itertools import combinations
from typing import Any

from ortools.sat.python import cp_model

from hystnet import pci

from .baselines import solved_model

_SHARE_OF_THE_RESIDUES = 0.7
_ROOMY = 2  # a range is not tight if it has so many times the PCIs that first-fit needs

Lists = list[list[int]]


def cp_sat_pcis(network: pci.Network, *, seconds: float, cores: int, seed: int = 1) -> list[int] | None:
    """CP-SAT's plan. It gets first-fit's hints, and our two stages, as a model of the residues is far the smaller.

    A stage that finds nothing keeps its hint. In a tight range it gets one model of both, for the conflicts alone.
    """
    k, pci_range, near = network.modulo[0], network.pci_range, _near(network)
    first = _first_fit(network, near, [list(range(pci_range[0], pci_range[0] + k * network.cells))] * network.cells)
    model = cp_model.CpModel()
    has, conflicts = _residues(model, network, first)
    if len(pci_range) < _ROOMY * len(set(first)):
        model.minimize(conflicts)
        return _in_one_model(model, has, network, near, (seconds, cores, seed))
    stays = sum(row[old % k] for row, old in zip(has, network.in_service, strict=True))
    model.minimize((network.cells + 1) * conflicts - stays)
    solver, choices = solved_model(model, spent := _SHARE_OF_THE_RESIDUES * seconds, cores, seed), []
    for row, hint, was, others in zip(has, first, network.pcis, near, strict=True):
        residue = [solver.value(on) for on in row].index(1) if solver else hint % k
        taken = {network.pcis[other] for other in others} - {was}
        choices.append(sorted((p for p in pci_range if p % k == residue and p not in taken), key=lambda p: p != was))
    limits = max(seconds - (solver.wall_time if solver else spent), 0.01), cores, seed
    return _with_the_fewest_changes(network, near, choices, limits) if all(choices) else None


def _lists(cells: int, pairs: Lists) -> Lists:
    """For each cell, the cells that it is paired with."""
    lists: Lists = [[] for _ in range(cells)]
    for a, b in pairs:
        lists[a].append(b)
        lists[b].append(a)
    return lists


def _near(network: pci.Network) -> Lists:
    """For each cell, the cells whose PCIs must differ from its own."""
    assert network.second_level is not None
    return _lists(network.cells, network.relations.pairs.tolist() + network.second_level.tolist())


def _first_fit(network: pci.Network, near: Lists, choices: Lists) -> list[int]:
    """Give each cell, the most crowded first, the first of its `choices` that clashes with none given so far."""
    k, top, plan = network.modulo[0], _lists(network.cells, network.top.tolist()), dict[int, int]()
    for cell in sorted(range(network.cells), key=lambda cell: -len(near[cell])):
        taken, residues = set(map(plan.get, near[cell])), {plan[other] % k for other in top[cell] if other in plan}
        plan[cell] = next((p for p in choices[cell] if p not in taken and p % k not in residues), choices[cell][0])
    return [plan[cell] for cell in range(network.cells)]


def _hinted(model: Any, value: bool) -> Any:
    """A new Boolean of the model, with `value` as its hint."""
    model.add_hint(boolean := model.new_bool_var(""), value)
    return boolean


def _residues(model: Any, network: pci.Network, hint: list[int]) -> tuple[list[list[Any]], Any]:
    """A Boolean for each cell and residue, and the number of modulo conflicts."""
    k, top, conflicts = network.modulo[0], set(map(tuple, network.top.tolist())), []
    has = [[_hinted(model, p % k == residue) for residue in range(k)] for p in hint]
    for row in has:
        model.add_exactly_one(row)
    for a, b in network.relations.pairs.tolist():
        excuse = [] if (a, b) in top else [_hinted(model, hint[a] % k == hint[b] % k)]
        conflicts += excuse
        for ours, theirs in zip(has[a], has[b], strict=True):
            model.add_bool_or([~ours, ~theirs, *excuse])
    return has, sum(conflicts)


def _with_the_fewest_changes(
    network: pci.Network, near: Lists, choices: Lists, limits: tuple[float, int, int]
) -> list[int] | None:
    model, k, stays = cp_model.CpModel(), network.modulo[0], []
    pcis = [model.new_int_var_from_domain(cp_model.Domain.from_values(own), "") for own in choices]
    first = _first_fit(network, near, choices)
    for cell, (was, hint) in enumerate(zip(network.pcis, first, strict=True)):
        model.add_hint(pcis[cell], hint)
        stays.append(_hinted(model, hint == was))
        model.add(pcis[cell] == was).only_enforce_if(stays[-1])
        for other in near[cell]:
            if cell < other and choices[cell][0] % k == choices[other][0] % k:
                model.add(pcis[cell] != pcis[other])
    model.maximize(sum(stays))
    solver = solved_model(model, *limits)
    return [solver.value(each) for each in pcis] if solver else first


def _in_one_model(
    model: Any, has: list[list[Any]], network: pci.Network, near: Lists, limits: tuple[float, int, int]
) -> list[int] | None:
    """A Boolean for each cell and PCI. A cell and its neighbours are a clique, if the file lists them as one."""
    k, pci_range = network.modulo[0], network.pci_range
    uses = [{p: model.new_bool_var("") for p in pci_range} for _ in has]
    for own, row in zip(uses, has, strict=True):
        for residue, on in enumerate(row):
            model.add_exactly_one([~on, *(use for p, use in own.items() if p % k == residue)])
    pairs = {(cell, other) for cell, others in enumerate(near) for other in others if cell < other}
    around = enumerate(_lists(network.cells, network.relations.pairs.tolist()))
    cliques = [group for cell, others in around if pairs.issuperset(combinations(group := sorted([cell, *others]), 2))]
    for cells in (*cliques, *sorted(pairs.difference(*(combinations(clique, 2) for clique in cliques)))):
        for p in pci_range:
            model.add_at_most_one(uses[cell][p] for cell in cells)
    solver = solved_model(model, *limits)
    return [next(p for p, use in own.items() if solver.value(use)) for own in uses] if solver else None
