"""Problems to try: an invented company, an invented register, and the two examples of the paper."""

from sisframe.datasets.bundled import company, company_files, register, register_files
from sisframe.datasets.paper import paper_example_1, paper_example_2

__all__ = [
    "company",
    "company_files",
    "paper_example_1",
    "paper_example_2",
    "register",
    "register_files",
]
