"""From a stored problem and a claim about it to a certificate that the checker has accepted."""

import contextlib
import json
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from ..model.exact import Exact, exact, plain, storable, to_json
from ..model.limits import Deadline, OutOfTime
from ..verify import checker
from ..verify.checker import Challenge, Instance, Placement, Query, QueryBuilder, score
from .search import Beaten, Prover

_FOR_THE_CLAIM = 0.75  # of the time. If that is too little, the rest goes to weaker bounds
_WEAKER_BOUNDS = 12  # each leaves a third of the gap before it


class Disproved(Exception):
    """The claim is false: these `targets` obey the rules and have this `value`, both in the user's units."""

    def __init__(self, targets: list[Exact], value: Exact) -> None:
        self.targets, self.value = targets, plain(value)
        super().__init__(f"the checker accepts the targets {targets}, worth {self.value}")


class WrittenCertificate(NamedTuple):
    """The `text` of the file, and the `status`, `bound` and `levels` that it proves."""

    text: str
    status: str
    bound: Exact | None
    levels: str


def write(
    problem: Mapping[str, Any], claim: Mapping[str, Any], optima: Mapping[str, Mapping[str, Any]], deadline: Deadline
) -> WrittenCertificate:
    """Prove the claim or, if there is no time for that, a weaker bound.

    Args:
        problem: The `instance`, `scenarios`, `hedge` and `model`, as a certificate stores them.
        claim: The `status`, `targets`, `variables`, `value`, `bound` and `grid`, in the same way.
        optima: The `targets` and `variables` for queries that the objective divides by. The prover finds the others.
        deadline: For the search. The check takes at most as long again.

    Raises:
        Disproved: A plan beats the claim, or the claim's own plan has another value.
        RejectedError: The checker refuses the problem or the claim's plan.
        OutOfTime: Nothing could be proved in time.
    """
    head = {"format": checker.FORMAT, "format_version": checker.FORMAT_VERSION, "claim": claim, **problem}
    stored, proved_optima = _as_read({**head, "optima": optima}), {}
    instance = Instance(stored)

    def proved_optimum(query: Query) -> Exact:
        plan = checker.read_plan(instance, stored["optima"].get(query.name, {"targets": [], "variables": []}))
        best = score(instance, query, plan)
        while True:
            try:
                proof = Prover(instance, query, best, plan.targets, deadline).proof()
            except Beaten as better:
                plan, best = better.plan, better.value
            else:
                proved_optima[query.name] = _stored_plan(instance, plan) | proof
                return best

    query = QueryBuilder(instance, proved_optimum).main_query(with_objective=claim["status"] != "infeasible")
    sign = -1 if checker.minimizes(instance) else 1
    known = checker.read_plan(instance, stored["claim"])
    if claim["value"] is not None and (value := sign * score(instance, query, known)) != exact(claim["value"]):
        raise Disproved(_levels(instance, known), value)
    wanted = None if claim["bound"] is None else sign * exact(claim["bound"])
    try:
        if claim["status"] == "infeasible":
            bound, proof = None, Prover(instance, query, None, (), deadline).proof()
        else:
            bound, proof = _lowest_bound(instance, query, wanted, known, deadline)
    except Beaten as better:
        raise Disproved(_levels(instance, better.plan), sign * better.value) from None

    status = "feasible" if claim["status"] == "optimal" and bound != wanted else claim["status"]
    bound = bound and sign * bound
    head["claim"] = {**claim, "status": status, "bound": bound and storable(bound)}
    lines = [f'  "{key}": {to_json(value)}' for key, value in head.items()]
    lines.append('  "proof": ' + json.dumps(_as_read({"optima": proved_optima}) | proof, separators=(",", ":")))
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    checker.check_text(text.encode())
    return WrittenCertificate(text, status, bound, checker.levels_in_words(instance))


def _lowest_bound(
    instance: Instance, query: Query, wanted: Exact | None, known: Placement, deadline: Deadline
) -> tuple[Exact, dict[str, Any]]:
    """The `wanted` bound with its proof, or else the lowest one that there is time to prove."""
    if wanted is not None:
        with contextlib.suppress(OutOfTime):
            return wanted, Prover(instance, query, wanted, known.targets, deadline.part(_FOR_THE_CLAIM)).proof()
    size = Challenge(instance, query, None).largest_size(query.objective)
    lowest = wanted if wanted is not None else score(instance, query, known) if known.targets else -size
    bound: Exact = math.floor(max(size, lowest)) + 1
    proof = Prover(instance, query, bound, known.targets, deadline).proof()
    for _ in range(_WEAKER_BOUNDS):
        closer = Fraction(f"{float(lowest + (bound - lowest) / 3):.9g}")
        if not lowest < closer < bound:
            break
        try:
            bound, proof = closer, Prover(instance, query, closer, known.targets, deadline).proof()
        except OutOfTime:
            break
        except Beaten as better:
            if wanted is not None:
                raise
            lowest = better.value
    return bound, proof


def _as_read(data: Mapping[str, Any]) -> dict[str, Any]:
    """The data as the checker would find it in a file."""
    return json.loads(to_json(data), parse_float=str)


def _levels(instance: Instance, plan: Placement) -> list[Exact]:
    return [plain((instance.origin + tick) * instance.grid) for tick in plan.targets]


def _stored_plan(instance: Instance, plan: Placement) -> dict[str, Any]:
    variables = [[*unknown, storable(value)] for unknown, value in plan.values.items()]
    return {"targets": list(map(storable, _levels(instance, plan))), "variables": variables}
