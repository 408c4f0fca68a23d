"""How a method ends without an answer. The arguments of these errors are the sentences that explain why."""


class NoAnswer(Exception):
    """Nothing was found, and nothing is proven."""

    status = "no_solution"

    @property
    def explanation(self) -> list[str]:
        return list(self.args)


class Infeasible(NoAnswer):
    """No flows keep every limit."""

    status = "infeasible"
