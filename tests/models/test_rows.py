"""Tables of data, matched to a model's elements."""

import math

import pandas as pd
from shortcuts import close

import workbench as wb


def test_a_plain_dataframe_is_element_data():
    table = pd.DataFrame({"Tag": ["a", "b"], "Q": [0.02, None], "rate": [None, 0.5]})
    for given in (table, table.convert_dtypes()):
        model = wb.Scheme("y = a | b").with_data(given)
        assert wb.unreliability(model, t=2) == close(0.02 * (1 - math.exp(-1)))
