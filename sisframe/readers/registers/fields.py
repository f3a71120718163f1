"""The columns of a register: what each means, and the ways in which people head it."""

from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    """What a column holds, which decides the units that it may have."""

    TEXT = auto()
    COUNT = auto()
    DURATION = auto()
    MONEY = auto()
    MONEY_A_YEAR = auto()
    SHARE = auto()


class Field(NamedTuple):
    """``others`` holds further headings, between bars. Word order and units play no part."""

    title: str
    kind: Kind
    meaning: str
    others: str = ""


class Form(NamedTuple):
    """One of the three tables. ``marks`` are the fields that tell it from the others."""

    title: str
    fields: tuple[Field, ...]
    marks: tuple[Field, ...]


SYSTEM = Field(
    "System",
    Kind.TEXT,
    "A name. A row is one system, which has one incident at a time.",
    "affected system|name|id|system id",
)
OWNER = Field(
    "Owner",
    Kind.TEXT,
    "Optional. Who pays for it. Results are totalled by owner.",
    "system owner|risk owner|business owner|department|team|business unit",
)
INCIDENTS = Field(
    "Incidents per year",
    Kind.COUNT,
    "All its incidents under today's spending, those that spread to it included. For once in 20 "
    "years write 0.05. A 0 says that it never happens.",
    "frequency|incident frequency|incident rate|incident count|incidents seen|aro|"
    "loss event frequency",
)
DAYS = Field(
    "Days to recover",
    Kind.DURATION,
    "How long an incident lasts, on average. The heading may say hours or weeks instead.",
    "recovery time|mttr|down|outage|downtime|downtime per incident|incident duration|duration",
)
COST = Field(
    "Cost per incident",
    Kind.MONEY,
    "What one incident costs at this system alone, without the systems that it spreads to.",
    "financial impact|financial impact per incident|single loss expectancy|sle|loss magnitude",
)
CURRENT = Field(
    "Current spend",
    Kind.MONEY_A_YEAR,
    "Optional. What is spent on securing it today, a year.",
    "spend|security spend|current security spend|current budget|security budget",
)
HALVE = Field(
    "Spend to halve the risk",
    Kind.MONEY_A_YEAR,
    "Optional. How much more a year, beyond the current spend, would halve its incidents. Without "
    "it, the system's spending stays as it is.",
    "spend to halve|extra spend to halve|extra spend to halve the risk|cost to halve|"
    "cost to halve the risk|spend to halve incidents",
)
ANNUAL_LOSS = Field(
    "Annual loss",
    Kind.MONEY_A_YEAR,
    "Optional. Only checked against incidents times cost.",
    "ale|loss expectancy",
)
CURRENCY = Field("Currency", Kind.TEXT, "Optional. It must be the same in every row.")

SOURCE = Field(
    "From system", Kind.TEXT, "The system that has the incident.", "from|source|source system"
)
TARGET = Field(
    "To system",
    Kind.TEXT,
    "The system that it may spread to. Spread the other way needs a row of its own.",
    "to|target|target system|destination|destination system",
)
CHANCE = Field(
    "Chance of spread",
    Kind.SHARE,
    "The share of the first system's incidents that cause one at the second: 0.3, 30%, or High, "
    "Medium or Low.",
    "chance|spread",
)

CONTROL = Field(
    "Control",
    Kind.TEXT,
    "Something that could be bought, and is not in place today. It may take several rows.",
    "security control|measure|mitigation|safeguard",
)
COVERED = Field(
    "System",
    Kind.TEXT,
    "What it protects: one system, several between semicolons, All systems, or Owner=NAME.",
    "systems covered|applies to|protects|affected system|to system|target",
)
PRICE = Field(
    "Annual price",
    Kind.MONEY_A_YEAR,
    "Its price a year, with any one-off cost spread over its life. It is paid once, however many "
    "rows the control has.",
    "cost|control cost|control price",
)
RISK_REDUCTION = Field(
    "Risk reduction",
    Kind.SHARE,
    "The share of the system's incidents that it stops, direct or spread: 0.7 or 70%.",
    "reduction|effectiveness|incident reduction|likelihood reduction|frequency reduction",
)
COST_REDUCTION = Field(
    "Cost reduction",
    Kind.SHARE,
    "Optional. The share of an incident's cost that it saves, as a backup does.",
    "cost per incident reduction",
)
TIME_REDUCTION = Field(
    "Recovery time reduction",
    Kind.SHARE,
    "Optional. The share of the days to recover that it saves. Shorter incidents spread less, and "
    "cost the same unless there is a cost reduction too.",
    "recovery reduction|downtime reduction",
)
ONLY_FROM = SOURCE._replace(
    meaning="Optional. The risk reduction then applies only to what spreads from this system."
)
REQUIRES = Field(
    "Requires", Kind.TEXT, "Optional. Controls that it needs, between semicolons.", "depends on"
)
EXCLUDES = Field("Excludes", Kind.TEXT, "Optional. Controls that it cannot be bought with.")
REDUCTIONS = (RISK_REDUCTION, COST_REDUCTION, TIME_REDUCTION)

SYSTEMS = Form(
    "Systems",
    (SYSTEM, OWNER, INCIDENTS, DAYS, COST, CURRENT, HALVE, ANNUAL_LOSS, CURRENCY),
    (SYSTEM, INCIDENTS),
)
CONNECTIONS = Form("Connections", (SOURCE, TARGET, CHANCE), (SOURCE, TARGET))
CONTROLS = Form(
    "Controls",
    (CONTROL, COVERED, PRICE, *REDUCTIONS, ONLY_FROM, REQUIRES, EXCLUDES, CURRENCY),
    (CONTROL, PRICE),
)
FORMS = (SYSTEMS, CONNECTIONS, CONTROLS)

ESTIMATES = (INCIDENTS, DAYS, COST, HALVE, CHANCE)
"""The fields that may come as low, likely and high."""

LEVELS = {"High": 0.5, "Medium": 0.15, "Low": 0.03}
"""The chances of spread that words stand for, unless the user gives others."""
