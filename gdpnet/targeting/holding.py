"""An ordering needs sinks of fixed flow, so ranges and operations are held where the target puts them."""

from ..case.schema import Case
from ..solving.attempt import Clock
from .direct import direct_data, has_ranges, unused_name
from .plant import Plant
from .recycle import NONCONVEX_SECONDS, recycle_target
from .sequencer import NoSequence


def with_fixed_flows(case: Case, clock: Clock, notes: list[str]) -> Case:
    """A case of supplies and sinks alone. An operation becomes a sink and, at its outlet, a source."""
    if not case.operations and not has_ranges(case):
        return Case(**direct_data(case)) if case.batch else case
    found = recycle_target(case, clock)
    if found.status == "infeasible":
        raise NoSequence("infeasible", found.explanation)
    if found.status != "optimal":
        why = f"The flows of the target were not settled in time (by default {NONCONVEX_SECONDS:g} s)."
        raise NoSequence("no_solution", [why])
    data, nodes = direct_data(case), {node.name: node for node in found.audit.nodes}
    for name, sink in data["sinks"].items():
        if sink["flow"][0] < sink["flow"][1]:
            sink["flow"] = nodes[name].flow if name in nodes else 0.0
    outlets = {name: unused_name(case, f"{name} outlet") for name in data.pop("operations") if name in nodes}
    pipes = [pipe for pipe in data["pipes"] if pipe["from"] in outlets or pipe["from"] not in case.operations]
    data["pipes"] = [pipe | {"from": outlets.get(pipe["from"], pipe["from"])} for pipe in pipes]
    listed = {(pipe["from"], pipe["to"]) for pipe in data["pipes"]}
    impurities = Plant(case).impurities
    for name in case.operations:
        flow = nodes[name].flow if name in nodes else 0.0
        data["sinks"][name] = {"flow": flow, "max": {}, "min": {}}
        if name in outlets:
            inlet = nodes[name].inlet
            for impurity in (impurity for impurity in impurities if impurity.quality in inlet):
                data["sinks"][name][impurity.side][impurity.quality] = inlet[impurity.quality]
            data["sources"][outlets[name]] = {"flow": flow, "quality": nodes[name].outlet}
            if not case.self_recycle and (outlets[name], name) not in listed:
                data["pipes"].append({"from": outlets[name], "to": name, "forbidden": True})
    if case.operations:
        notes.append(
            "Each operation is held at the flow, inlet and outlet that it has in the target's network."
        )
    if has_ranges(case):
        notes.append("A sink with a range of flows is held at the flow that it has in the target's network.")
    return Case(**data)
