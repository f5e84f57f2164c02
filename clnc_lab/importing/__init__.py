"""Problems from measured data: spreadsheets, MATLAB and NumPy files, arrays and graphs."""

from clnc_lab.importing.assemble import import_problem

__all__ = ["import_problem"]
