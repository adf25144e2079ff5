"""Studies: problems x methods x settings x seeds, with the papers' measures.

docs/studies.md is the guide, and describes the results file.
"""

from cde.study._case import Case
from cde.study._measures import Comparison, Summary
from cde.study._results import Results, load
from cde.study._row import Row
from cde.study._runner import run

__all__ = ["Case", "Comparison", "Results", "Row", "Summary", "load", "run"]
