"""OR-Tools' CP-SAT as a MaxSAT command, for formulas whose soft clauses are single variables."""

import math
import sys

from ortools.sat.python import cp_model
from pysat.formula import WCNF


def main() -> None:
    formula = WCNF(from_fp=sys.stdin)
    model = cp_model.CpModel()
    variables = [model.new_bool_var("") for _ in range(formula.nv)]
    for clause in formula.hard:
        model.add_bool_or([variables[x - 1] if x > 0 else ~variables[-x - 1] for x in clause])
    model.minimize(cp_model.LinearExpr.weighted_sum([~variables[x - 1] for (x,) in formula.soft], formula.wght))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # With more, which of several optimal trees comes out depends on timing.
    solver.parameters.absolute_gap_limit = 0
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        print("c bound", math.floor(solver.best_objective_bound))
        print("o", round(solver.objective_value))
        print("s OPTIMUM FOUND" if status == cp_model.OPTIMAL else "s SATISFIABLE")
        print("v", "".join(str(solver.value(variable)) for variable in variables))


if __name__ == "__main__":
    main()
