"""`auto`: the method that foresees the least work goes on, until one has ended.

Each forecast begins hopeful and is corrected by what the method then shows, so a method gets a trial as soon as the
leader looks worse than the best that it could do. The dual simplex method begins, since it ends most programs before
another could be set up.
"""

from collections.abc import Callable

from lpcore.contenders import Contender, DualContender, FirstOrderContender, InteriorContender, SiftingContender
from lpcore.program import Point
from lpcore.simplex.solver import Ending

# No factor is taken that is larger than both of these.
MODEST_FACTOR, MODEST_FILL = 1e8, 30


def follow_the_leader(dual: DualContender | SiftingContender, by_folding: Callable[[], Point | None]) -> Point | None:
    """A nearly optimal point; None if the simplex method has ended. Folding is tried when that first loses the lead."""
    lp, setting, may_fold = dual.lp, dual.setting, True
    interior = InteriorContender(lp, setting, max(MODEST_FACTOR, MODEST_FILL * lp.matrix.nnz), iterates=False)
    contenders: list[Contender] = [dual, interior, FirstOrderContender(lp, setting)]
    while contenders and not setting.clock.expired():
        leader = min(contenders, key=lambda contender: contender.forecast()) if dual.spent else dual
        if leader is not dual and may_fold:
            if (point := by_folding()) is not None:
                return point
            may_fold = False
        if leader is dual:
            dual.simplex.wake()
        elif leader is interior and interior.is_sketched:
            dual.simplex.sleep(lp.matrix)
        leader.advance()
        if leader.ended:
            if (point := leader.point()) is not None or (leader is dual and dual.simplex.status != Ending.TROUBLE):
                return point
            contenders.remove(leader)
    return None
