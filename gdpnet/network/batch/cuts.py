"""Rows that every design keeps, and that the relaxation of the disjunctions does not.

A unit's disjunction bounds its intake in one period. Spread over twenty periods, a whole source would pass a
unit that is one twentieth built. So the sums over the batch get bounds of their own:

    if_built[unit]         all that the unit takes in <= all that its supply gives * built
    if_built[unit, sink]   all that reaches the sink by way of the unit <= all that the sink takes * built
"""

from collections import defaultdict
from typing import Any

from pyomo.core import Any as AnySet
from pyomo.core import Constraint

from ..compact_units import built_binary
from ..streams import weighted
from .timetable import Timetable


def add_cuts(model: Any, table: Timetable) -> None:
    model.if_built = Constraint(AnySet)
    sinks = table.case.sinks
    demands = {name: len(s.period or ()) * s.flow[1] * table.horizon.per_flow for name, s in sinks.items()}
    delivered: dict[str, dict[str, list[Any]]] = {}
    for name in reversed(table.order):
        if not table.nodes[name].path:
            continue
        delivered[name] = defaultdict(list)
        for target in table.graph.successors(name):
            onward = {target: [model.flow[name, target]]} if target in sinks else delivered.get(target, {})
            for sink, flows in onward.items():
                delivered[name][sink] += flows
        if (built := built_binary(model, name)) is None:
            continue
        intake = model.flow[table.feed(name), name]
        model.if_built[name] = weighted([(1, intake), (-intake.ub, built)]) <= 0
        for sink, flows in delivered[name].items():
            if demands[sink] < intake.ub:
                model.if_built[name, sink] = (
                    weighted([*((1, f) for f in flows), (-demands[sink], built)]) <= 0
                )
