"""Read a VIPR 1.0 or 1.1 proof and check each step as it comes.

A derived constraint holds at every solution that meets its assumptions. It is dropped once the step that it names
as its last use has been checked, so memory follows the proof's width and not its length.
"""

from collections import defaultdict
from typing import IO, NamedTuple

from gmpy2 import mpq

from bnb.model.checker.constraints import AT_LEAST, AT_MOST, EQUAL, ZERO, Constraint, Terms, activity
from bnb.model.checker.weak import GlobalBounds
from bnb.model.checker.words import ONE, Invalid, Words, require, shown

SENSES = {b"L": AT_MOST, b"E": EQUAL, b"G": AT_LEAST}


class Claim(NamedTuple):
    """The optimum, without the objective's constant, lies from `low` to `high`; None is no limit."""

    infeasible: bool
    low: mpq | None = None
    high: mpq | None = None


class Proof:
    """The statement is read at once, and the rest by `check`."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.words = words = Words(stream)
        words.expect(b"VER")
        require((version := words.word()) in (b"1.0", b"1.1"), f"version {shown(version)} is not VIPR 1.0 or 1.1")
        self.has_weak_steps = version == b"1.1"
        words.expect(b"VAR")
        self.names = [name.decode(errors="replace") for name in words.take(words.count())]
        words.expect(b"INT")
        self.integers = set(words.whole(words.take(words.count())))
        require(max(self.integers, default=-1) < len(self.names), "INT lists a variable that does not exist")
        words.expect(b"OBJ")
        require((goal := words.word()) in (b"min", b"max"), "the objective is neither min nor max")
        self.direction = AT_LEAST if goal == b"min" else AT_MOST  # the sense of a bound on the objective
        self.objective: Terms = {}
        self.objective = self._vector()
        words.expect(b"CON")
        count, _bounds = words.count(), words.count()
        self.stated = [(words.word(), self._constraint()) for _ in range(count)]
        self.known = {index: constraint for index, (_, constraint) in enumerate(self.stated)}
        self.bounds = GlobalBounds(self.known.values() if self.has_weak_steps else ())
        self.best: mpq | None = None
        self.steps = self.most_held = 0

    def check(self) -> Claim:
        claim = self._claim()
        self._solutions()
        last = self._derivations()
        require(self.words.at_end(), "there is text after the last step")
        if claim.infeasible:
            require(self.best is None, "the claim is infeasibility, yet a solution is given")
            bound, reached = Constraint({}, AT_LEAST, mpq(1)), None
        else:
            side, reached = (claim.low, claim.high)[:: self.direction]
            bound = Constraint(self.objective, self.direction, ZERO if side is None else side)
            if reached is not None:
                enough = self.best is not None and self.direction * (reached - self.best) >= 0
                require(enough, "no solution reaches the value that is claimed")
            if side is None:
                return claim
            # The rule `sol` sets aside all that is no better than the best solution.
            require(self.best is None or bound.holds_at(self.best), "a solution is better than the claimed bound")
        require(last is None or not last.assumptions, "the last constraint rests on an open assumption")
        trivial = not bound.terms and not bound.is_contradiction()
        require(trivial or (last is not None and last.dominates(bound)), "the last constraint does not prove the claim")
        return claim

    def _claim(self) -> Claim:
        words = self.words
        words.expect(b"RTP")
        if (kind := words.word()) == b"infeas":
            return Claim(True)
        require(kind == b"range", f"expected 'infeas' or 'range', found {shown(kind)}")
        low, high = words.take(2)
        return Claim(
            False, None if low == b"-inf" else words.numbers[low], None if high == b"inf" else words.numbers[high]
        )

    def _solutions(self) -> None:
        self.words.expect(b"SOL")
        for _ in range(self.words.count()):
            name, point = shown(self.words.word()), self._vector()
            for column in self.integers.intersection(point):
                require(point[column].denominator == 1, f"solution {name}: {self.names[column]!r} is not whole")
            for label, constraint in self.stated:
                if not constraint.holds_at(activity(constraint.terms, point)):
                    raise Invalid(f"solution {name} breaks constraint {shown(label)}")
            value = activity(self.objective, point)
            if self.best is None or self.direction * (self.best - value) > 0:
                self.best = value

    def _derivations(self) -> Constraint | None:
        words, known = self.words, self.known
        words.expect(b"DER")
        self.steps, first = words.count(), len(self.stated)
        expiring: defaultdict[int, list[int]] = defaultdict(list)
        last = known.get(first - 1)
        for index in range(first, first + self.steps):
            name = b"?"
            try:
                name = words.word()
                last = known[index] = self._derive(index)
                if (final_use := words.word()) != b"-1":
                    expiring[max(index, words.whole([final_use])[0])].append(index)
                if self.has_weak_steps:
                    words.skip(b"global")  # SCIP's mark on such a bound
                    self.bounds.learn(last)
            except Invalid as fault:
                raise Invalid(f"constraint {index} ({shown(name)}): {fault}") from None
            except KeyError as missing:
                raise Invalid(
                    f"constraint {index} ({shown(name)}): it uses constraint {missing}, "
                    "which is not derived yet or is past its last use"
                ) from None
            self.most_held = max(self.most_held, len(known) - first)
            for spent in expiring.pop(index, ()):
                del known[spent]
        return last

    def _derive(self, index: int) -> Constraint:
        wanted = self._constraint()
        self.words.expect(b"{")
        rule = self.words.word()
        if rule == b"asm":
            assumptions = frozenset((index,))
        elif rule == b"uns":
            assumptions = self._unsplit(wanted)
        else:
            require(rule in (b"lin", b"rnd", b"sol"), f"the rule {shown(rule)} is unknown")
            if rule == b"lin" and self.has_weak_steps and self.words.skip(b"weak"):
                local = self._local_bounds()
                found = self.bounds.completed(self._combination(), wanted, local)
            else:
                require(not self.words.skip(b"incomplete"), "its multipliers are left out; run viprcomp on the proof")
                found = self._cutoff() if rule == b"sol" else self._combination()
            if rule == b"rnd":
                found = self._rounded(found)
            require(found.dominates(wanted), "it does not follow from its reason")
            assumptions = found.assumptions
        self.words.expect(b"}")
        return Constraint(wanted.terms, wanted.sense, wanted.side, assumptions)

    def _local_bounds(self) -> list[Constraint]:
        """Each is given by its kind, variable, constraint and value, of which the constraint says all."""
        self.words.expect(b"{")
        indices = self.words.whole(self.words.take(4 * self.words.count())[2::4])
        self.words.expect(b"}")
        return [self.known[index] for index in indices]

    def _combination(self) -> Constraint:
        indices, weights = self.words.pairs(self.words.count())
        known, side, directions = self.known, ZERO, [0, 0, 0]  # marked by sense
        total: Terms = {}
        assumptions: frozenset[int] = frozenset()
        for index, weight in zip(indices, weights, strict=True):
            terms, sense, own_side, own_assumptions = known[index]
            if not weight:
                continue
            directions[sense if weight > ZERO else -sense] = 1
            if own_side:
                side += weight * own_side
            if own_assumptions:
                assumptions |= own_assumptions
            factor, product = ONE, weight  # equal numerals are one object, and rows repeat them
            for column, value in terms.items():
                if value is not factor:
                    factor, product = value, weight * value
                total[column] = total[column] + product if column in total else product
        require(not (directions[AT_MOST] and directions[AT_LEAST]), "its multipliers mix directions")
        terms = {column: value for column, value in total.items() if value}
        return Constraint(terms, directions[AT_LEAST] - directions[AT_MOST], side, assumptions)

    def _rounded(self, found: Constraint) -> Constraint:
        require(self._is_whole(found.terms), "the left side is not whole, so it cannot be rounded")
        numerator, denominator = found.side.numerator, found.side.denominator
        if found.sense == EQUAL:
            return found if denominator == 1 else Constraint({}, AT_LEAST, mpq(1), found.assumptions)
        return found._replace(side=mpq(-(-numerator // denominator) if found.sense > 0 else numerator // denominator))

    def _cutoff(self) -> Constraint:
        if self.best is None:
            raise Invalid("the rule 'sol' needs a solution")
        better = self.direction if self._is_whole(self.objective) else 0
        return Constraint(self.objective, -self.direction, self.best - better)

    def _unsplit(self, wanted: Constraint) -> frozenset[int]:
        indices = self.words.whole(self.words.take(4))
        first, first_case, second, second_case = (self.known[index] for index in indices)
        down, up = (first_case, second_case) if first_case.sense == AT_MOST else (second_case, first_case)
        require(down.sense == AT_MOST and up.sense == AT_LEAST and down.terms == up.terms, "its cases are no split")
        require(self._is_whole(down.terms) and down.side.denominator == 1, "its split is not on whole numbers")
        require(up.side == down.side + 1, "its split leaves a gap")
        require(first.dominates(wanted) and second.dominates(wanted), "one of its branches does not prove it")
        return (first.assumptions - {indices[1]}) | (second.assumptions - {indices[3]})

    def _is_whole(self, terms: Terms) -> bool:
        return self.integers.issuperset(terms) and all(value.denominator == 1 for value in terms.values())

    def _constraint(self) -> Constraint:
        sense, side = self.words.take(2)
        if sense not in SENSES:
            raise Invalid(f"expected the sense L, E or G, found {shown(sense)}")
        return Constraint(self._vector(), SENSES[sense], self.words.numbers[side])

    def _vector(self) -> Terms:
        if (length := self.words.word()) == b"OBJ":
            return self.objective
        columns, values = self.words.pairs(self.words.whole([length])[0])
        terms = dict(zip(columns, values, strict=True))
        require(len(terms) == len(columns), "a vector names a variable twice")
        require(max(columns, default=-1) < len(self.names), "a vector names a variable that does not exist")
        return terms if all(values) else {column: value for column, value in terms.items() if value}
