"""One plan for several versions of a problem."""
