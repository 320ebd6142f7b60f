"""Permanent market impact (section 4 and appendix B of the paper)."""

from dataclasses import dataclass

from asr_cli.arrays import Real


@dataclass(frozen=True)
class Impact:
    """A permanent impact, by which buying x shares in all moves the price by G = k·x^α."""

    k: float
    alpha: float

    def move(self, held: Real) -> Real:
        """The move G that buying `held` shares makes in the price, in currency per share."""
        return self.k * held**self.alpha

    def paid(self, held: Real) -> Real:
        """The integral of G: what its own impact has cost the bank by the time it holds these shares."""
        return self.move(held) * held / (1 + self.alpha)
