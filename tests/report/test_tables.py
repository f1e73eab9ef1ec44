"""The headings of tables."""

from hsSIR.report.tables import format_texts


def test_headings_are_broken_only_where_the_table_would_be_too_wide():
    columns = {"low_50": ["7"], "high_50": ["12"]}
    assert format_texts(columns).splitlines()[0] == "low_50  high_50"
    lines = format_texts(columns | {"a": ["x" * 32], "b": ["x" * 32]}).splitlines()
    assert lines[0].split() == ["low_", "high_"] and max(map(len, lines)) <= 80
