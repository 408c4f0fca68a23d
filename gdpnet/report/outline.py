"""What a flowsheet shows of a design: all of it, or the largest nodes of a very large one."""

from collections import defaultdict
from dataclasses import dataclass, replace

from ..case.amounts import flow_unit
from ..design import PATH_SEPARATOR, outlet_name
from ..results.result import Result
from ..verification.audit import OUTLET
from .layout import Pipe
from .tables import throughputs, train_steps
from .wording import brief, counted

#: More pipes than this do not fit on a sheet that can be read.
MOST_PIPES = 160


@dataclass(frozen=True)
class Box:
    title: str
    kind: str
    flow: float
    #: The tank behind the node, or how many steps of a train are on.
    remark: str = ""


@dataclass(frozen=True)
class Outline:
    boxes: dict[str, Box]
    flows: dict[Pipe, float]
    caption: str


def outline(result: Result) -> Outline:
    assert result.design
    flows = {pipe: flow for pipe, flow in result.design.flows.items() if flow > 0}
    for node in result.audit.nodes:
        if node.kind == OUTLET:
            flows[_owner(result, node.name), node.name] = node.flow
    sent, received = throughputs(flows)
    remarks = {row["tank"]: f"tank {brief(row['volume'], 3)} m³" for row in result.rows("tanks")}
    if not result.case.batch:
        for train, steps in train_steps(result).items():
            remarks[train] = f"{sum(step.on for step in steps)} of {counted(len(steps), 'step')} on"
    kinds = {node.name: node.kind for node in result.audit.nodes}
    # Rounding can leave a trace in a pipe from a node that receives nothing.
    kinds |= {name: "" for name in (*sent, *received) if name not in kinds}
    boxes = {
        name: Box(_title(result, name), kind, received[name] or sent[name], remarks.get(name, ""))
        for name, kind in kinds.items()
    }
    whole = Outline(boxes, flows, f"Flows in {flow_unit(result.case)}; a pipe's width follows its flow.")
    return whole if len(flows) <= MOST_PIPES else _abridged(whole)


def _own_name(result: Result, name: str) -> str:
    """The outlet's name in the case, which for a staged copy is the end of its name."""
    senders = result.case.connections.senders
    if name in senders:
        return name
    return max((own for own in senders if name.endswith(PATH_SEPARATOR + own)), key=len, default=name)


def _owner(result: Result, outlet: str) -> str:
    _, key = result.case.connections.senders[_own_name(result, outlet)]
    return outlet.removesuffix(outlet_name("", key))


def _title(result: Result, name: str) -> str:
    """Of a staged copy the unit alone, and of a further outlet its key: the pipe into it shows the rest."""
    owner, key = result.case.connections.senders.get(_own_name(result, name), (name, ""))
    return key or owner


def _abridged(whole: Outline) -> Outline:
    for kept in range(10, -1, -1):
        short = _keep_largest(whole, kept)
        if len(short.flows) <= MOST_PIPES // 2:
            break
    caption = f"Of {len(whole.flows):,} pipes, those of the smaller nodes are summed. {whole.caption}"
    return replace(short, caption=caption)


def _keep_largest(whole: Outline, kept: int) -> Outline:
    """Of each kind, this many nodes stay as they are, and the others become one."""
    boxes: dict[str, Box] = {}
    merged: dict[str, str] = {}
    for kind in dict.fromkeys(box.kind for box in whole.boxes.values()):
        names = sorted(
            (name for name, box in whole.boxes.items() if box.kind == kind),
            key=lambda n: -whole.boxes[n].flow,
        )
        rest = names[kept:] if len(names) > kept + 1 else []
        boxes |= {name: whole.boxes[name] for name in names[: len(names) - len(rest)]}
        if rest:
            # The sum takes over the name of one of its members, which no other node can have.
            title = (
                f"{len(rest):,} {'other ' * bool(kept)}{'fresh supplies' if kind == 'fresh' else kind + 's'}"
            )
            boxes[rest[0]] = Box(title, kind, sum(whole.boxes[name].flow for name in rest))
            merged |= dict.fromkeys(rest, rest[0])
    flows: dict[Pipe, float] = defaultdict(float)
    for (origin, target), flow in whole.flows.items():
        flows[merged.get(origin, origin), merged.get(target, target)] += flow
    return Outline(boxes, dict(flows), whole.caption)
