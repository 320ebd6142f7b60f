"""Permanent market impact (section 4 and appendix B of the paper)."""

from dataclasses import dataclass

from asr_cli.arrays import Real
from asr_cli.model.broken_line import BrokenLine


@dataclass(frozen=True)
class Impact:
    """A permanent impact, by which buying x shares in all moves the price by G = k·x^α, or by a `table` of x."""

    k: float
    alpha: float
    table: BrokenLine | None = None

    def move(self, held: Real) -> Real:
        """The move G that buying `held` shares makes in the price, in currency per share."""
        return self.table(held) if self.table else self.k * held**self.alpha

    def paid(self, held: Real) -> Real:
        """The integral of G: what its own impact has cost the bank by the time it holds these shares."""
        return self.table.integral(held) if self.table else self.move(held) * held / (1 + self.alpha)
