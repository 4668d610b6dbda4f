"""Networks from files."""

import pytest

import workbench as wb


@pytest.mark.parametrize("twin", ["STATION", "Station.", "Ｓtation"])
def test_nodes_that_differ_by_a_slip_are_refused(twin, tmp_path):
    (path := tmp_path / "links.csv").write_text(f"from,to\nA,Station\n{twin},B", encoding="utf-8")
    with pytest.raises(wb.ModelError, match=f"line 3: the node '{twin}' .* 'Station' of row 2"):
        wb.load(path)
