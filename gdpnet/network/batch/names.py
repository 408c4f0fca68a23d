"""The names that a batch design adds to those of a continuous one."""


def tank_name(node: str) -> str:
    return f"tank {node}"


def in_period(name: str, period: int) -> str:
    return f"{name} in period {period}"
