"""The commands that look at something and solve nothing."""

import dataclasses
from typing import Annotated, Any

import typer

from sisframe.cli import terminal, views
from sisframe.cli.flags.modelling import Model, flag
from sisframe.cli.flags.reading import Files
from sisframe.cli.terminal import Json
from sisframe.errors import CertificateError, InputError
from sisframe.messages import counted
from sisframe.model.control_binding import bind_controls
from sisframe.model.control_table import controls_from
from sisframe.model.network import Network
from sisframe.plot.wording import amount, at_most
from sisframe.report.decision import Decision, some_of
from sisframe.report.overview import overview
from sisframe.solution import Solution
from sisframe.solvers.availability import Availability
from sisframe.solvers.registry import available_solvers, kinds_taken
from sisframe.storage import load

_MOST_RESERVOIRS = 10
_INDEPENDENT = "independent, by a checker that shares no code with the search"
_REPLAY = "a replay of the search, which would repeat a fault in it"


def inspect(files: Files, model: Model, json: Json = False) -> None:
    """Show the size, components, exposure, reservoirs and exactness, before any solve.

    An edge file alone will do: what needs more says which values.
    """
    network, unknown = _read_with_or_without_rates(files)
    facts = overview(model.problem(network, stand_ins=True), [*unknown, *model.lacking(network)])
    if table := files.read_controls():
        controls = bind_controls(network, controls_from(table.rows, network))
        facts["controls"] = list(controls.names)
    if json:
        terminal.print_json(facts)
        return
    largest = counted(facts["largest_component"], "system")
    rows = {
        "Size": f"{counted(facts['nodes'], 'system')}, {counted(facts['edges'], 'edge')}",
        "Direction": facts["direction"],
        "Node columns": some_of(facts["attributes"], 20) or "none",
        "Separate parts": f"{facts['weak_components']:,}",
        "Components": f"{facts['components']:,} strongly connected, on "
        f"{counted(facts['levels'], 'level')}; the largest has {largest}",
    }
    if "controls" in facts:
        rows["Controls"] = some_of(facts["controls"], 20)
    titles = {
        "exposed": "Exposed",
        "reservoirs": "Reservoirs",
        "cost_of_doing_nothing": "Doing nothing",
        "exactness": "Exactness",
    }
    terminal.facts(rows | {title: _in_words(fact, facts) for fact, title in titles.items()})
    reservoirs = sorted(facts["reservoirs"] or (), key=lambda found: -len(found["nodes"]))
    lines = [
        f"{some_of(found['nodes'])} (reproduction number {amount(found['reproduction_number'], 3)})"
        for found in reservoirs[:_MOST_RESERVOIRS]
    ]
    terminal.section("Reservoirs" if len(lines) == len(reservoirs) else "Largest reservoirs", lines)


def solvers(json: Json = False) -> None:
    """List the solvers, the kinds of problem that each takes, and whether it can run here."""
    with terminal.working("Trying each back end."):
        found = available_solvers(probe=True)
        kinds = {name: kinds_taken(name) for name in found}
    if json:
        terminal.print_json(
            {name: _state_data(found[name]) | {"problem_kinds": kinds[name]} for name in found}
        )
        return
    rows = []
    for name, state in found.items():
        parts = {name: state} | {f"  {part}": own for part, own in state.backends.items()}
        for title, own in parts.items():
            remedy = own.remedy and f"To mend it: {own.remedy}"
            detail = ". ".join(filter(None, [own.reason, remedy]))
            rows.append((title, own.state, ", ".join(kinds.get(title) or ()), detail))
    terminal.table(["Solver", "State", "Takes", "Detail"], rows, text=(2, 3), left=(0, 1))


def verify(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="What --save wrote.", show_default=False)
    ],
    json: Json = False,
) -> None:
    """Work out a saved solution's cost and bound again. Fails if the file misstates anything.

    An independent checker goes first. What it cannot confirm is derived by repeating the search.
    """
    with terminal.working("Verifying."):
        solution = load(file)
        if not isinstance(solution, Solution):
            raise InputError(f"{file} holds a problem but no solution, so there is no proof.")
        certificate = solution.certificate
        try:
            checked = certificate.check()
            # A bound that is confirmed needs no search, but the plan's figures are still compared.
            (dataclasses.replace(certificate, lower_bound=0.0) if checked else certificate).verify()
        except CertificateError as error:
            raise CertificateError(f"{file} does not verify. {error}") from None
    if json:
        terminal.print_json(
            {
                "verified": True,
                "status": solution.status,
                "conditional": certificate.conditional,
                "total_cost": solution.total_cost,
                "lower_bound": certificate.lower_bound,
                "gap": certificate.gap,
                "tolerance": solution.tolerance,
                "check": "independent" if checked else "replay",
                "independent": dataclasses.asdict(checked),
            }
        )
        return
    terminal.say(f"Verified: {file}. The plan keeps its limits, and both bounds hold.")
    rows = {
        "Total cost": views.cost_in_words(solution),
        "Proven gap": f"{at_most(certificate.gap)} ({Decision(solution).bound_in_words})",
        "Status": f"{solution._status_in_words}, at a tolerance of {amount(solution.tolerance)}",
        "Check made": _INDEPENDENT if checked else _REPLAY,
    }
    if not checked and checked.lower_bound > 0:
        rows["Independent gap"] = at_most(checked.gap)
    terminal.facts(rows)
    for note in checked.notes:
        terminal.say(note)


def _read_with_or_without_rates(files: Files) -> tuple[Network, list[str]]:
    try:
        return files.read(), []
    except InputError as error:
        if files.rate is not None or "gives no infection rates" not in str(error):
            raise
    return dataclasses.replace(files, rate="1").read(), ["rate"]


def _in_words(fact: str, facts: dict[str, Any]) -> str:
    value = facts[fact]
    if value is None:
        return f"unknown without {', '.join(map(flag, facts['needs'][fact]))}"
    if fact == "exposed":
        reached = f"{value:,} of {counted(facts['nodes'], 'system')}"
        return f"{reached}, from the {facts['attacked']:,} attacked from outside"
    if fact == "reservoirs":
        return f"{len(value):,}" if value else "none"
    if fact == "exactness":
        return f"{'holds' if value['holds'] else 'does not hold'}. {value['reason']}"
    return f"costs {amount(value, 8)}"


def _state_data(state: Availability) -> dict[str, Any]:
    return {
        "state": state.state,
        "reason": state.reason,
        "remedy": state.remedy,
        "backends": {name: _state_data(own) for name, own in state.backends.items()},
    }
