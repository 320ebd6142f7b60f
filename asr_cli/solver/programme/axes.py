"""A programme's axes: the cash, the gain, the spread, the average, and how far they go."""

from asr_cli.model.programme import Programme
from asr_cli.solver.axes import Axis, Extrapolated, Width, average_axis, halvings, widenings
from asr_cli.solver.lattices.choosing import is_smooth, is_trinomial
from asr_cli.solver.lattices.programme import first_cash_level
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.spread import full_reach


def axes(problem: Programme) -> list[Axis]:
    first = Resolution(inventory=first_cash_level(problem), spread=-is_trinomial(problem), average=-is_smooth(problem))
    reaches = [{"reach": reach} for reach in widenings(first.reach, full_reach(problem))]
    found = [
        Axis("spread", halvings("spread", first.spread)),
        # A linear fee has as many gains on a wider lattice, so their spacing may cause all of the width's change.
        Axis("gain", halvings("gain", first.gain), coupling=1.0),
        average_axis(first.average),
        Width("reach", reaches, is_cut_off=True),
    ]
    if not problem.method.inventory_steps:
        # The limit moves with the average, so finer cash may undo all that a finer market changed.
        found.append(Extrapolated("inventory", halvings("inventory", first.inventory), coupling=1.0))
    return found
