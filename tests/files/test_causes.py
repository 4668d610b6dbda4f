"""A refusal names its true cause."""

from pathlib import Path

import pytest

import workbench as wb

CASES = Path(__file__).with_name("cases")


def test_values_under_a_vague_header_beside_an_empty_column():
    path = CASES / "empty_rate_column.csv"
    with pytest.raises(wb.ModelError, match="line 1: the column 'Prob' is ambiguous"):
        wb.read_table(path)
    assert wb.read_table(path, {"Prob": "q"})["q"].tolist() == [0.01, 0.02]


def test_an_event_tree_that_nothing_starts():
    with pytest.raises(wb.ModelError, match="no initiating event starts the event tree 'Leak'"):
        wb.load(CASES / "event_tree_alone.xml")


def test_links_on_another_sheet():
    path = CASES / "links_sheet.xlsx"
    with pytest.raises(wb.ModelError, match=r"sheet Types.* on another sheet: 'Feeders'"):
        wb.load(path)
    network = wb.load(path, columns={"Upstream": "from", "Downstream": "to", "Km": "ignore"})
    assert network.nodes == ("N1", "N2", "N3")
