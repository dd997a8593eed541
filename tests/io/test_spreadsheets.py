"""Labels in CSV files."""

import csv

import pandas as pd

from mdacorr.io.spreadsheets import write_table


def test_any_character_in_a_label_survives(tmp_path):
    for label in (f"a{chr(code)}b" for code in [*range(1, 256), 0x2028]):
        write_table(pd.DataFrame({"feature": [label, "c"], label: [1, 2]}), tmp_path / "t.csv")
        with open(tmp_path / "t.csv", newline="", encoding="utf-8") as file:
            assert list(csv.reader(file)) == [["feature", label], [label, "1"], ["c", "2"]]
