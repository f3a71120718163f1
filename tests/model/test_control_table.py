import pytest
from openpyxl import Workbook

import sisframe as sf
from tests.controlled import office, reference_case

HEADER = "control,cost,effect,factor,node,source,requires\n"


def read(tmp_path, text, **options):
    (tmp_path / "controls.csv").write_text(text, encoding="utf-8")
    return sf.read_controls(tmp_path / "controls.csv", office().network, **options)


def test_a_table_as_a_person_writes_it(tmp_path):
    text = """Our options
Control;Annual cost;Effect;Factor;System;From;Requires;Excludes;Paid by;Notes
MFA;€1.200,50;Breach probability;30%;team:IT;;;;;quoted
;;recovery;1,5;"vpn; orders"
Firewall;2k;spread;0;Team=Sales;*;Licence;MFA;laptops
Licence;10
"""
    assert read(tmp_path, text) == [
        sf.Control(
            "MFA",
            1200.5,
            breach={"laptops": 0.3, "vpn": 0.3},
            recovery_rate={"vpn": 1.5, "orders": 1.5},
        ),
        sf.Control(
            "Firewall",
            2000,
            rate={("vpn", "orders"): 0, ("legacy", "orders"): 0},
            requires=["Licence"],
            excludes=["MFA"],
            paid_by=["laptops"],
        ),
        sf.Control("Licence", 10),
    ]


def test_the_sheet_of_controls_is_found_in_a_workbook(tmp_path):
    book = Workbook()
    book.active.append(["source", "target"])
    sheet = book.create_sheet("Controls")
    sheet.append(["control", "cost", "effect", "factor", "node"])
    sheet.append(["Backups", 25, "loss", 0.125, "attack_rate:0"])
    book.save(tmp_path / "book.xlsx")
    controls = sf.read_controls(tmp_path / "book.xlsx", office().network)
    assert controls == [sf.Control("Backups", 25, loss={"orders": 0.125})]


def test_the_reference_tables_are_read(shared):
    problem, _ = reference_case(folder := shared / "cases" / "controls-14")
    assert tuple(sf.read_controls(folder / "controls.csv", problem.network)) == problem.controls


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,breach,0.5,lapotps", "line 2: 'lapotps' is not a system.* Did you mean 'laptops'"),
        ("a,1,breach,0.5,team:HR", "line 2: No system has 'HR' in the column 'team'"),
        ("a,1,breach,0.5,taem:IT", "Did you mean 'team'"),
        ("a,1,rate,0.5,laptops,vpn", "No edge leads from 'vpn' to 'laptops'"),
        ("a,1,rate,0.5,vpn", "has no source"),
        ("a,1,loss,0.5,vpn,laptops", "Only an effect on rate has a source"),
        ("a,1,loss,0.5", "has no node"),
        ("a,1,loss,,vpn", "has no factor"),
        ("a,1,,0.5,vpn", "The effect is empty"),
        ("a,1,los,0.5,vpn", "Did you mean 'loss'"),
        ("a,1,loss,-0.5,vpn", "line 2: The factor is '-0.5'"),
        ("a,1,recovery,0,vpn", "line 2: A factor on recovery_rate must be above 0"),
        ("a,,loss,0.5,vpn", "'a' has no cost"),
        ("a,1,loss,0.5,vpn\n,2,loss,0.5,orders", "line 3: 'a' costs 2 here and 1 above"),
        ("a,1,loss,0.5,*\na,1,loss,0.2,vpn", "line 3: 'a' already has the factor 0.5"),
        ("a,1,loss,0.5,vpn,,b", "line 2: 'a' requires 'b', which is not a control"),
        ("a,$1,loss,0.5,vpn\nb,€1,loss,0.5,vpn", "mix currencies"),
        (",1,loss,0.5,vpn", "has no name"),
        ("", "lists no controls"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, rows, message):
    with pytest.raises(sf.InputError, match=message):
        read(tmp_path, HEADER + rows)


def test_columns_that_are_missing_or_mistyped_are_pointed_out(tmp_path):
    with pytest.raises(sf.InputError, match="no column 'factor'"):
        read(tmp_path, "control,cost,effect,reduction,node\na,1,loss,0.2,vpn")
    with pytest.warns(sf.SisframeWarning, match="'exclude' is not read. Is it meant as excludes"):
        read(tmp_path, "control,cost,effect,factor,node,exclude\na,1,loss,0.2,vpn,b")


def test_a_group_is_found_however_its_accent_is_stored(tmp_path):
    network = office().network
    network = network.with_attributes(site=["Zu\u0308rich", *["Bern"] * (len(network) - 1)])
    path = tmp_path / "controls.csv"
    path.write_text(HEADER + "Locks,5,breach,0.5,site:Z\u00fcrich\n", encoding="utf-8")
    assert sf.read_controls(path, network) == [
        sf.Control("Locks", 5, breach={network.nodes[0]: 0.5})
    ]
