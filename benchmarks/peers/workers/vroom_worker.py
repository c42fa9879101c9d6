"""Solves a file of VROOM's JSON with VROOM."""

from datetime import timedelta

import vroom
from answering import answer


def solve(path, seconds, threads):
    problem = vroom.Input.from_json(path)
    summary = problem.solve(exploration_level=5, nb_threads=threads, timeout=timedelta(seconds=seconds)).summary
    return {"cost": summary.cost, "unassigned": summary.unassigned}


answer(solve)
