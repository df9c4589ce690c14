"""What is known exactly of each kind of source, and which sources it is built from.

This is the only place where a report asks for a source's class. Of any other class, and of a
subclass that makes other rows than its parent, nothing is assumed, and everything is simulated.
"""

# Importing a description registers it.
from powermethod.report.descriptions import composed, design, populations  # noqa: F401
from powermethod.report.descriptions.base import Description, describe

__all__ = ["Description", "describe"]
