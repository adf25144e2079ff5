from cde._core.evaluators import Evaluator
from cde._core.run import Run

def advance_to_collapse(
    run: Run, evaluator: Evaluator, distance: float, value_share: float, additive: bool
) -> bool: ...
