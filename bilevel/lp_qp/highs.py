"""Linear programs, by the simplex method of HiGHS."""

from typing import Any

import numpy as np

from bilevel.lp_qp.budget import Exhausted, charge, seconds_left, work_left
from bilevel.lp_qp.fill import pivot_seconds
from bilevel.lp_qp.interrupts import held_interrupt
from bilevel.lp_qp.quadratic_program import Answer, Constraints, QuadraticProgram, Unsolved

TOLERANCE, SMALLEST_ENTRY = 1e-10, 1e-12  # The least that HiGHS accepts for either.
DIAGNOSIS_SECONDS = 3.0
MOST_PIVOTS = 2**31 - 1  # The greatest limit that HiGHS accepts.


def quiet() -> Any:
    """A solver that prints nothing, and drops as few entries of a matrix as it can."""
    import highspy

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", SMALLEST_ENTRY)
    highs.setOptionValue("large_matrix_value", np.inf)
    return highs


def vertex(program: QuadraticProgram) -> Answer:
    """An optimal basic solution. The limits that are not in its basis are the active ones."""
    from highspy import HighsModelStatus as Status

    highs, rows = _loaded(program, seconds_left()), program.constraints.rows
    if (work := work_left()) < np.inf:
        pivots = work / pivot_seconds(program.constraints.A)
        highs.setOptionValue("simplex_iteration_limit", int(min(pivots, MOST_PIVOTS)))
    _run(highs)
    status = highs.getModelStatus()
    if status == Status.kIterationLimit:
        charge(work)
    if status in (Status.kTimeLimit, Status.kIterationLimit):
        raise Exhausted
    if status != Status.kOptimal:
        raise Unsolved(f"HiGHS stopped with the status {highs.modelStatusToString(status)!r}")
    solution = highs.getSolution()
    x, y = np.array(solution.col_value), -np.array(solution.row_dual)
    basis, active = highs.getBasicVariables()[1], np.ones(rows + len(x), dtype=bool)
    active[np.where(basis < 0, -1 - basis, rows + basis)] = False  # Row i is named −1 − i.
    return Answer(x, program.multipliers(x, y), active)


def irreducible(constraints: Constraints, conflict: np.ndarray) -> np.ndarray:
    """Of the indices of some limits that conflict, as few as HiGHS can find that still do."""
    from highspy import IisBoundStatus, IisStrategy

    (A, lower, upper), rows = constraints, constraints.rows
    chosen = np.isin(np.arange(len(lower)), conflict)
    part = Constraints(A, np.where(chosen, lower, -np.inf), np.where(chosen, upper, np.inf))
    highs = _loaded(QuadraticProgram.linear(np.zeros(A.shape[1]), part), DIAGNOSIS_SECONDS)
    strategy = int(IisStrategy.kIisStrategyFromLp) | int(IisStrategy.kIisStrategyIrreducible)
    highs.setOptionValue("iis_strategy", strategy)
    highs.setOptionValue("iis_time_limit", DIAGNOSIS_SECONDS)
    found, free = highs.getIis()[1], int(IisBoundStatus.kIisBoundStatusFree)
    columns = zip(found.col_index_, found.col_bound_, strict=True)
    indices = [*found.row_index_, *(rows + j for j, bound in columns if bound > free)]
    return np.sort(indices) if found.valid_ and found.row_index_ else conflict


def _run(highs: Any) -> None:
    with held_interrupt() as pressed:
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(pressed()))
        highs.run()


def _loaded(program: QuadraticProgram, seconds: float) -> Any:
    from highspy import MatrixFormat, ObjSense

    highs, (A, lower, upper) = quiet(), program.constraints
    A, (rows, size) = A.tocsc(), A.shape
    highs.setOptionValue("time_limit", max(float(seconds), 1e-3))
    highs.setOptionValue("primal_feasibility_tolerance", TOLERANCE)
    highs.setOptionValue("dual_feasibility_tolerance", TOLERANCE)
    form = size, rows, A.nnz, int(MatrixFormat.kColwise), int(ObjSense.kMinimize), 0.0
    limits = lower[rows:], upper[rows:], lower[:rows], upper[:rows]
    continuous = np.zeros(size, dtype=np.int32)
    highs.passModel(*form, program.slope, *limits, A.indptr, A.indices, A.data, continuous)
    return highs
