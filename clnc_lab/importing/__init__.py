"""Problems from measured data. docs/architecture.md says which file takes which step."""

from clnc_lab.importing.assemble import import_problem

__all__ = ["import_problem"]
