"""The LibreOffice Calc extension: building it, installing it, and the process that serves it."""

from xlreserve_udfs.calc.installing import Finding, find, findings, install, other_python, uninstall
from xlreserve_udfs.calc.package import build

__all__ = ["Finding", "build", "find", "findings", "install", "other_python", "uninstall"]
