"""Each way to write a register is read rightly, or is refused with its place and a cure."""

import pytest

import sisframe as sf
from tests.registered import HEADER, LINKS, SYSTEMS, read, workbook, write

pytestmark = pytest.mark.filterwarnings("error")

COLUMNS = ["incidents_per_year", "days_to_recover", "cost_per_incident", "current_spend"]
CONTROLS = "Control,System,Annual price,Risk reduction\n"


def values(register):
    return register.problem.network.attributes[COLUMNS].iloc[0].tolist()


def chance(register):
    """The chance of spread from Mail, whose incidents last 2 days."""
    return register.problem.network.edges["rate"].sum() * 2 / 365


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (f"{HEADER},Current spend", "6,2,40000,1200"),
        (
            "system,incidents_per_year,days_to_recover,cost_per_incident,current_spend",
            "6,2,4e4,1200",
        ),
        ("SYSTEM,INCIDENTSPERYEAR,DaysToRecover,Cost/Incident,Current Spending", "6,2,$40k,$1.2k"),
        (
            "Asset name,Incidents / month,Hours to recover,Loss per event,Monthly spend",
            ".5,48,40000,100",
        ),
        ("Application,Annual frequency,MTTR (hrs),SLE ($k),Spend today ($'000)", "6,48,40,1.2"),
        (
            "System,Incidents (last 3 years),Recovery time,Incident cost (kEUR),Spend (TEUR p.a.)",
            "18,48 h,40,1.2",
        ),
        (
            "System,ARO,Recovery (days),Cost of an incident [£m],Spend per quarter (£000s)",
            "6,48 hours,.04,.3",
        ),
        (
            "System,No. of incidents a year,Downtime in minutes,Cost per breach (mode),Spend",
            "6,2880,40000,1200",
        ),
    ],
)
def test_headings_and_their_units(tmp_path, header, row):
    assert values(read(tmp_path, f"{header}\nMail,{row}\n")) == pytest.approx([6, 2, 40000, 1200])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Cost per incident", "Cost per year", "no column 'Cost per incident'"),
        ("Cost per incident", "Cost per incident (lakh)", "no column 'Cost per incident'"),
        ("Cost per incident", "Impact", "no column 'Cost per incident'"),
        ("Days to recover", "Working days to recover", "no column 'Days to recover'"),
        ("Days to recover", "Recovery time", "line 2.*no unit"),
        ("Incidents per year", "Incidents per year (%)", "no column 'Incidents per year'"),
        ("Mail,4", "Mail,10%", "line 2.*once in 20 years"),
        ("Mail,4", "Mail,High", "line 2.*'High'. It must be a number"),
        ("Mail,4", "Mail,", "line 2.*empty. Give an estimate"),
        ("Mail,4", "Mail,-4", "line 2.*zero or more"),
        ("Mail,4", "Mail,200", "line 2.*fill the year.*split it into 3"),
        ("4,2,", "4,2m,", "line 2.*length of time"),
        ("4,2,", "4,0,", "line 2.*above 0"),
        ("1000\n", "n/a\n", "line 2.*'n/a'. Give an estimate"),
        ("1000\nFiles,3,5,", "$1000\nFiles,3,5,€", "mix currencies"),
        ("incident\nMail,4,2,1000", "incident (USD)\nMail,4,2,£1000", "mix currencies"),
        ("incident\nMail,4,2,1000", "incident ($k)\nMail,4,2,5k", "line 2.*scale already"),
        ("Files", "MAIL ", "line 3.*already listed, at line 2"),
        ("Files", "", "line 3.*Name the system"),
        ("System", "All amounts in $000\nSystem", "a scale counts only in a heading"),
        ("incident\n", "incident\n,,,lakh\n", "no column 'Cost per incident'"),
        ("incident\n", "incident\n,per month\n", "no column 'Incidents per year'"),
        ("incident\n", "incident,Loss per event\n", "more than one column"),
        ("incident\n", "incident (high)\n", "line 2.*only one end"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, old, new, message):
    with pytest.raises(sf.InputError, match=message):
        read(tmp_path, SYSTEMS.replace(old, new, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{SYSTEMS}Total,7,7,21000\n", "line 4: Skipped 'Total' as a sum"),
        (f"{SYSTEMS}IT total,7,,\n", "Skipped 'IT total' as a sum"),
        (f"{SYSTEMS}All systems,7,3.5,21000\n", "Skipped 'All systems' as a sum"),
        (SYSTEMS.replace("Files", "Mail total,4,2,1000\nFiles"), "Skipped 'Mail total' as a sum"),
        (f"{SYSTEMS}Last reviewed in May\n", "Skipped 'Last reviewed in May' as a note"),
        (SYSTEMS.replace(" per year", ""), "taken to be for one year"),
        (f"{HEADER},Curent spend\nMail,4,2,1000,5\nFiles,3,5,20000,5", "not used.*'Current spend'"),
        (f"{HEADER},Current spend\nMail,4,2,1000,5\nFiles,3,5,20000,", "'Files'.*taken as 0"),
        (f"{HEADER},Annual loss\nMail,4,2,1000,4000\nFiles,3,5,20000,60", "line 3.*60,000"),
        (f"{HEADER},Cost per incident (high)\nMail,4,2,1000,9000\nFiles,3,5,20000,", "certain"),
    ],
)
def test_what_is_skipped_or_supposed_is_named(tmp_path, text, message):
    with pytest.warns(sf.SisframeWarning, match=message):
        register = read(tmp_path, text)
    assert register.problem.network.nodes == ("Mail", "Files")
    assert register.annual_loss == 64000


@pytest.mark.parametrize("row", ["Total Rewards portal,1,1,21500", "Everything,8,1,21500"])
def test_a_row_that_may_be_a_sum_is_kept_and_named(tmp_path, row):
    with pytest.warns(sf.SisframeWarning, match="line 5: Read .* as a system"):
        assert len(read(tmp_path, f"{SYSTEMS}Wiki,1,1,500\n{row}").current) == 4


@pytest.mark.parametrize(
    "header",
    [
        "System,Incidents,Recovery time,Cost per incident,Spend\n,per month,hours,$k,$k a month",
        "System,Incidents per month,Hours to recover,Cost per incident,Spend\n,,(hours),k,k/month",
        ",Odds,,Thousands,\nSystem,Monthly incidents,MTTR (h),Cost per incident,Monthly spend",
        "System,Incidents,Impact,,Spend\n,a month,Hours to recover,Cost per incident (k),k a month",
    ],
)
def test_no_unit_is_lost_from_a_header_of_two_rows(tmp_path, header):
    register = read(tmp_path, f"{header}\nMail,.5,48,40,.1\n")
    assert (values(register), register.title) == (pytest.approx([6, 2, 40000, 1200]), "")


def test_names_are_the_same_whatever_their_spaces_or_accents(tmp_path):
    systems = SYSTEMS.replace("Files", "Cafe\u0301\u00a0 till")
    register = read(tmp_path, systems, f"{LINKS}Mail,CAF\u00c9 TILL,Low")
    assert register.problem.network.edges["target"].tolist() == ["Caf\u00e9 till"]


def test_a_column_of_currencies_must_hold_one(tmp_path):
    text = f"{HEADER},Currency\nMail,4,2,1000,eur\nFiles,3,5,20000,EUR\n"
    assert read(tmp_path, text).currency == "EUR"
    with pytest.raises(sf.InputError, match="mix currencies"):
        read(tmp_path, text.replace("eur", "USD"))
    with pytest.raises(sf.InputError, match=r"mix currencies.*controls\.csv"):
        read(tmp_path, text, controls=f"{CONTROLS}MFA,Mail,$5,0.5\n")


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("Chance of spread", "0.3", 0.3),
        ("Probability of spreading", "30%", 0.3),
        ("Chance of spread (%)", "30", 0.3),
        ("Chance of spread (%)", "0.5%", 0.005),
        ("Likelihood", "HIGH", 0.5),
        ("Chance of spread", "Med", 0.15),
        ("Likelihood of spread,Chance of spread", "High,0.3", 0.3),
        ("Chance of spread,Likelihood of spread", "0.3,Very high", 0.3),
        ("Chance (low),Chance (likely),Chance (high)", "10%,20%,High", 0.2),
    ],
)
def test_chances(tmp_path, heading, cell, expected):
    register = read(tmp_path, connections=f"From,To,{heading}\n mail,FILES,{cell}\n")
    assert chance(register) == pytest.approx(expected)


def test_words_stand_for_stated_chances_that_can_be_changed(tmp_path):
    register = read(tmp_path, connections=f"{LINKS}Mail,Files,very low", levels={"Very Low": 0.01})
    assert chance(register) == pytest.approx(0.01)
    assert "High 50%, Medium 15%, Low 3%, Very low 1%" in " ".join(register.assumptions)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{LINKS}Mail,Files,30", r"line 2.*add \(%\) to the heading"),
        (f"{LINKS}Mail,Files,130%", "at most 1"),
        ("From,To,Chance (%)\nMail,Files,0.3", "look like shares of 1"),
        (f"{LINKS}Mail,Files,Very high", "one of High, Medium, Low.*--levels"),
        (f"{LINKS}Mail,Files,", "empty"),
        (f"{LINKS}Mail,Fils,0.1", "line 2: There is no system 'Fils'. Did you mean 'Files'"),
        (f"{LINKS}Mail,Mail,0.1", "to itself"),
        (f"{LINKS}Mail,Files,0.1\nmail,files,0.2", "line 3.*already listed"),
        ("From,To\nMail,Files", "no column 'Chance of spread'"),
        ("source,target,rate\nMail,Files,0.3", "no column 'Chance of spread'"),
    ],
)
def test_connections_that_are_refused(tmp_path, text, message):
    with pytest.raises(sf.InputError, match=message):
        read(tmp_path, connections=text)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("MFA,Male,5,0.5", "no system 'Male'. Did you mean 'Mail'"),
        ("MFA,Mail,5,70", "at most 1"),
        ("MFA,Mail,5,High", "a share"),
        ("MFA,Mail,5,", "Say what the control does"),
        ("MFA,Mail,,0.5", "no price"),
        ("MFA,Mail,5,0.5\nMFA,Files,6,0.5", "the prices 5.0, 6.0"),
        ("MFA,Mail,5,0.5\n,Files,,0.5", "line 3.*Repeat the control's name"),
        ("MFA,All systems,5,0.5\nMFA,Files,5,0.2", "more than one 'Risk reduction' for 'Files'"),
        ("MFA,Owner=IT,5,0.5", "No system has the owner"),
    ],
)
def test_controls_that_are_refused(tmp_path, rows, message):
    with pytest.raises(sf.InputError, match=message):
        read(tmp_path, controls=CONTROLS + rows)


def test_a_control_names_many_systems_and_is_paid_once(tmp_path):
    systems = f"{HEADER},Owner\nA,1,1,1,IT\nB,1,1,1,it\nC,1,1,1,HR\n"
    rows = "X,A; C,5,0.5\nY,Owner: IT,5,0.5\nZ,all systems,5,0.5\nW,A,5,0.5\nW,B,5,0.5\n"
    controls = read(tmp_path, systems, controls=CONTROLS + rows).problem.controls
    assert ["".join(control.breach) for control in controls] == ["AC", "AB", "ABC", "AB"]
    assert {control.cost for control in controls} == {5}


def test_a_workbook_with_a_title_two_header_rows_and_number_formats(tmp_path):
    systems = (
        "Risks for 2031\n\nSystem,Incidents per year,Days to recover,Cost per incident,,\n"
        ",,,Low,Likely,High\nMail,4,2,500,1000,3000\nFiles,3,5,9000,20000,50000\n"
    )
    path = workbook(
        tmp_path / "r.xlsx",
        {"Links!C2": "0%", "Assets!E5": '"£"#,##0'},
        Links="From,To,Chance of spread (%)\nMail,Files,0.3",
        Assets=systems,
    )
    register = sf.read_register(path)
    assert (register.title, register.currency) == ("Risks for 2031", "£")
    assert (register.annual_loss, register.uncertain) == (64000, ("Cost per incident",))
    assert chance(register) == pytest.approx(0.3)


def test_sheets_may_be_emptied(tmp_path):
    path = workbook(tmp_path / "r.xlsx", Systems=SYSTEMS, Connections=LINKS, Controls="")
    assert "no incident spreads" in sf.read_register(path).assumptions[0]
    path = workbook(tmp_path / "r.xlsx", Systems=SYSTEMS, Connections="", Controls=CONTROLS)
    assert sf.read_register(path).problem.controls == ()


def test_a_sheet_that_is_not_read_is_named(tmp_path):
    path = workbook(tmp_path / "r.xlsx", Systems=SYSTEMS, Flows="Start,End\nMail,Files")
    with pytest.warns(sf.SisframeWarning, match="Not read.*'Flows'"):
        sf.read_register(path)
    path = workbook(tmp_path / "r.xlsx", Systems=SYSTEMS, Connections="Start,End\nMail,Files")
    with pytest.raises(sf.InputError, match="'Connections' needs a header with 'From system'"):
        sf.read_register(path)


def test_files_in_any_order_or_as_a_folder(tmp_path):
    paths = write(tmp_path, SYSTEMS, f"{LINKS}Mail,Files,Low", f"{CONTROLS}MFA,Mail,5,0.5")
    problem = sf.read_register(*paths).problem
    assert problem == sf.read_register(*paths[::-1]).problem == sf.read_register(tmp_path).problem
    with pytest.raises(sf.InputError, match="no Systems table"):
        sf.read_register(paths[1])
    with pytest.raises(sf.InputError, match="both hold the Systems"):
        sf.read_register(paths[0], paths[0])


def test_a_european_export(tmp_path):
    text = f"{HEADER.replace(',', ';')}\nMail;0,5;1,5;12.500 €\n"
    assert values(read(tmp_path, text)) == [0.5, 1.5, 12500, 0]
