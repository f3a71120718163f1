"""The top of the page: the plan against today, what to doubt, and what to do."""

from collections.abc import Iterator

from sisframe.ensembles.solution import EnsembleSolution
from sisframe.messages import Formats, counted
from sisframe.model.objectives import in_words
from sisframe.plot.wording import amount, at_most
from sisframe.report.comparison import Comparison
from sisframe.report.decision import some_of
from sisframe.report.markup import element, paragraphs, table
from sisframe.report.outlook import Outcomes, over_ranges
from sisframe.report.uncertainty import measure_in_words
from sisframe.simulation.lifetimes import short_lived_notes
from sisframe.solution import Status

_NOTABLE_GAP = 1e-4

_OUTCOMES = {
    0.05: ("a good", "1 in 20 is better"),
    0.5: ("a typical", "half are worse"),
    0.95: ("a bad", "1 in 20 is worse"),
    0.99: ("a very bad", "1 in 100 is worse"),
}


def headline(comparison: Comparison, runs: Outcomes | None) -> Iterator[str]:
    """Say what the plan costs and saves, and how far to trust that."""
    solution, today, money = comparison.solution, comparison.today, comparison.money
    systems = counted(len(solution.problem.network), "system")
    units = [f"rounded, and for one {comparison.period}"]
    if comparison.period == "period":
        units.append("A period is the unit of time of the inputs")
    if not comparison.currency:
        units.append("The currency is that of the inputs")
    yield element("p", f"{systems}. Amounts are {'. '.join(units)}.", kind="aside")
    yield element("p", f"{_proposal(comparison)} {_standing(comparison)}", kind="lead")

    def card(name: str, figure: str, remark: str) -> str:
        return element("div", f"{name} ", element("strong", figure), f" {remark}")

    each = f"per {comparison.period}"
    was, saving = comparison.when, comparison.review.excess
    cards = [
        card(f"Spending {each}", money(solution.spending), f"{money(today.spending)} {was}"),
        card(
            f"Expected loss {each}",
            money(solution.expected_loss),
            f"{money(today.expected_loss)} {was}",
        ),
        card(
            f"{'Saving' if saving >= 0 else 'Extra cost'} against {comparison.name}",
            money(abs(saving)),
            "after paying for the plan",
        ),
    ]
    if runs is not None:
        before, after = (money(run.quantile(0.95)) for run in runs)
        cards.append(card(f"1-in-20-{comparison.period} loss", after, f"{before} {was}"))
    yield element("div", *cards, kind="cards")
    yield from paragraphs(*_doubts(comparison, runs), kind="caveat")


def _proposal(comparison: Comparison) -> str:
    solution, today, money = comparison.solution, comparison.today, comparison.money
    measure = f", as {measure_in_words(solution)}" if isinstance(solution, EnsembleSolution) else ""
    if comparison.from_nothing:
        decision = comparison.decision
        funded = f"{len(decision.funded):,} of {counted(len(solution.problem.network), 'system')}"
        if controls := solution.problem.controls:
            funded = f"{len(solution.bought):,} of {counted(len(controls), 'control')}"
            if invested := int((solution._plan > 0).sum()):
                funded += f" and on {counted(invested, 'system')}"
        return (
            f"Spend {money(solution.spending)} on {funded}. With the losses that remain, that "
            f"costs {money(solution.total_cost)} in all{measure}: {decision.saving_in_words}."
        )
    own = "today's spending" if comparison.name == "today" else comparison.name
    if comparison.review.is_best:
        return f"Keep {own} as it is: no plan was found that is worth a change."
    more, saving = solution.spending - today.spending, comparison.review.excess
    spend = f"Spend {money(abs(more))} {'more' if more > 0 else 'less'} per {comparison.period}"
    if abs(more) <= 1e-6 * solution.spending:
        spend = "Spend the same in all, but differently"
    worth, changes = solution.controls["change"], comparison.moves["change"]
    added = sorted(comparison.review.swaps["add"], key=lambda name: -worth[name])
    steps = [f"buy {some_of(added, 4)}"] * bool(added)
    if dropped := comparison.review.swaps["drop"]:
        steps.append(f"drop {some_of(dropped, 4)}")
    for verb, count in (("raise", (changes > 0).sum()), ("cut", (changes < 0).sum())):
        steps += [f"{verb} spending on {counted(int(count), 'system')}"] * bool(count)
    return (
        f"{spend}{': ' * bool(steps)}{'; '.join(steps)}. The expected loss goes from "
        f"{money(today.expected_loss)} to {money(solution.expected_loss)}, so the plan "
        f"{'saves' if saving >= 0 else 'costs a further'} {money(abs(saving))} in all{measure}."
    )


def _standing(comparison: Comparison) -> str:
    solution = comparison.solution
    proven = "proven optimal" if solution.status is Status.OPTIMAL else "not proven optimal"
    proven += ", and the proof is conditional" * solution.certificate.conditional
    gap = solution.certificate.gap
    room = f" Another could cost up to {at_most(100 * gap)}% less." if gap > _NOTABLE_GAP else ""
    return f"For the estimates given, the plan is {proven}.{room}"


def _doubts(comparison: Comparison, runs: Outcomes | None) -> Iterator[str]:
    solution, register, money = comparison.solution, comparison.register, comparison.money
    yield comparison.decision.caveat
    if register is not None and len(readings := comparison.readings):
        losses, savings = readings["loss_today"], readings["saving"]
        added = [name for names in readings["best_bought"] for name in names]
        added = [name for name in dict.fromkeys(added) if name not in solution.bought]
        yield (
            f"The register contradicts itself at {counted(len(register.contradictions), 'system')}"
            ", and these figures hold for one reading of it. Depending on the reading, today's "
            f"loss is {money(losses.min())} to {money(losses.max())}, and this plan saves "
            f"{money(savings.min())} to {money(savings.max())}."
            + f" Also worth buying under another reading: {some_of(added)}." * bool(added)
            + " See “Where the register contradicts itself”."
        )
    if comparison.calibrated and register is None:
        yield (
            "This page was written without its register, so it cannot show what was assumed in "
            "reading it, or where it contradicts itself. Pass register= to write_report."
        )
    broken = comparison.today._broken_limits(Formats(money, amount))
    if broken and not comparison.from_nothing:
        yield f"The limits rule out {comparison.name}: {'; '.join(broken)}."
    if not comparison.calibrated:
        yield from short_lived_notes(solution.problem.evaluate(solution))
    if runs is not None and any(
        run.expected_loss + 2 * run.standard_error < 0.9 * run.mean_field_loss for run in runs
    ):
        before, after = (run.expected_loss for run in runs)
        saving = runs.today.total_cost - runs.plan.total_cost
        yield (
            "The expected losses above are those of the mean-field model, which overstates "
            f"spread. Simulated incident by incident, the loss goes from {money(before)} to "
            f"{money(after)}, and on average the plan "
            f"{'saves' if saving >= 0 else 'costs a further'} {money(abs(saving))}."
        )


def against_today(comparison: Comparison, runs: Outcomes | None) -> Iterator[str]:
    """Set the two plans' costs and their range of outcomes side by side."""
    solution, today, money = comparison.solution, comparison.today, comparison.money
    total = in_words(solution.objective) if isinstance(solution, EnsembleSolution) else "total cost"
    rows: list[tuple[str, float, float]] = [
        ("Spending", today.spending, solution.spending),
        ("Expected loss", today.expected_loss, solution.expected_loss),
        (element("b", total.capitalize()), today.total_cost, solution.total_cost),
    ]
    if runs is not None:
        for level, (kind, odds) in _OUTCOMES.items():
            name = element("span", f"Loss in {kind} {comparison.period} ", element("small", odds))
            rows.append((name, runs.today.quantile(level), runs.plan.quantile(level)))
    yield element("h2", f"The plan against {comparison.name}")
    cells = [(name, money(a), money(b), money(b - a, sign=True)) for name, a, b in rows]
    yield table(["", *comparison.names, "Change"], cells)
    if (drawn := over_ranges(comparison)) is not None:
        before, after = drawn
        savings = before.costs - after.costs
        low, high = savings.quantile([0.05, 0.95])
        yield element(
            "p",
            f"These figures use the register's likely values. Over {len(savings)} draws from its "
            f"ranges, the expected loss averages {money(before.expected_loss)} {comparison.when} "
            f"and {money(after.expected_loss)} with this plan. The plan saves money in "
            f"{(savings > 0).sum()} of the draws, and in 9 of 10 its saving is between "
            f"{money(low)} and {money(high)}.",
        )


def by_owner(comparison: Comparison, top: int) -> Iterator[str]:
    """Total the spending and the loss by owner. Those beyond the first few share a row."""
    totals = comparison.owners
    if totals.empty:
        return
    most = max(top, 20)
    named = [(str(name), row) for name, row in totals.head(most).iterrows()]
    if len(totals) > most:
        rest = totals.iloc[most:]
        named.append((counted(len(rest), "other owner"), rest.sum(min_count=1)))
    named.append((element("b", "All"), totals.sum(min_count=1)))
    shift = comparison.shift
    rows = [(name, shift(*row.iloc[:2]), shift(*row.iloc[2:])) for name, row in named]
    yield element("h2", "By owner")
    yield table(["Owner", "Spending", "Expected loss"], rows)
    shared = " A control's price is split among the systems that it protects."
    yield element(
        "p",
        f"An arrow leads from {comparison.name} to this plan."
        + shared * bool(comparison.solution.problem.controls),
        kind="aside",
    )
