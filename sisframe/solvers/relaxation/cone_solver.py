"""What the cone solvers have in common: the request, the answer and the check of options."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from sisframe.errors import InputError, suggest
from sisframe.settings import Settings, Termination


class Answer(NamedTuple):
    """A cone solver's output as cvxpy expects it (None if it has none), and its own status word."""

    output: Any
    termination: Termination
    status: str
    iterations: int


@dataclass(frozen=True)
class Request:
    """A compiled problem to solve. ``interrupted`` is polled by the solvers that can."""

    data: dict[str, Any]
    chain: Any
    settings: Settings
    interrupted: Callable[[], bool]


class ConeSolver(ABC):
    """One back end with the user's native options, which override ours."""

    title: ClassVar[str]

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = dict(options)
        self.verbose = bool(self.options.pop("verbose", False))
        self._check_options()

    @abstractmethod
    def solve(self, request: Request) -> Answer:
        """Run the solver. A time limit or a numerical failure is an answer, not an error."""

    @abstractmethod
    def _check_options(self) -> None: ...

    def _check_each(
        self, options: Mapping[str, Any], known: Iterable[str], apply: Callable[[str, Any], Any]
    ) -> None:
        for name, value in options.items():
            try:
                apply(name, value)
            except Exception as error:
                if name in known:
                    raise InputError(
                        f"{self.title} cannot take {value!r} for its option {name!r}: {error}"
                    ) from None
                raise InputError(
                    f"{self.title} has no option {name!r}.{suggest(name, known)} Each back end "
                    "has its own options: choose one with backend=."
                ) from None
