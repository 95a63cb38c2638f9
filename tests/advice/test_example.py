from pathlib import Path

import pandas as pd
from support.simulated_sales import example_sales

EXAMPLES = Path(__file__).parents[2] / "notebooks" / "examples"


def test_the_example_is_the_simulation_of_its_stated_truth():
    made = example_sales(pd.read_csv(EXAMPLES / "sales_truth.csv"))
    assert made.to_csv(index=False).splitlines() == (EXAMPLES / "sales.csv").read_text().splitlines()
