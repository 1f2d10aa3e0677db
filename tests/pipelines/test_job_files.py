import pytest

import graphsieve as gs

GOOD = """[graph]
source = "graph"

[output]
duckdb = "out.duckdb"

[[query]]
name = "first"
pattern = "(a)"

[[query]]
name = "second"
pattern = "(b)"
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            'pattern = "(b)"',
            'patern = "(b)"',
            "line 13: query 2 has the unknown key 'patern'. Did you mean 'pattern'",
        ),
        ("[output]", "[ouput]", "line 4: .* Did you mean 'output'"),
        ("source", "sorce", "line 2: .* Did you mean 'source'"),
        ('pattern = "(a)"', "", "line 7: the query 'first' needs either 'pattern' or"),
        ('"(b)"', '"(b)"\nwalks = 1', "'walks' does not apply to the task 'match'"),
        ('"(b)"', '"(b)"\ntop = 1\nshards = 2', "'top' cannot have shards"),
        ('pattern = "(b)"', 'task = "mine"', "has no 'support'"),
        ('pattern = "(b)"', 'patterns = "*.gfu"', "no pattern files"),
        ('"second"', '"q_{x}"\nfor_each = [{y = 1}]', "no such column"),
        ("[output]", '[schedule]\ncron = "61 * * * *"\n[output]', "line 4: cron is"),
        ("[output]", '[schedule]\ncron = "* * * * *"\ntimezone = "Mars"\n[output]', "no time zone"),
        ('"(b)"', '"(b)"\nmode = "induce"', "line 14: .* Did you mean 'induced'"),
        (
            '"(b)"',
            '"(b)"\nunique = "no"',
            "'unique' in query 2 is 'no'. It should be a valid boolean",
        ),
        ('"(b)"', '"(b)"\nlimit = -1', "greater than or equal to 0"),
        ('"second"', '"FIRST"', "two queries are named 'first'"),
        ('"second"', "'x\"; DROP TABLE runs; --'", "letters, digits"),
        ('"graph"', "graph", "not valid TOML.*line 2"),
        ("[graph]", "version = 2\n[graph]", "Upgrade graphsieve"),
    ],
)
def test_a_faulty_job_is_refused_before_any_work(tmp_path, old, new, message):
    (tmp_path / "job.toml").write_text(GOOD.replace(old, new))
    with pytest.raises(gs.InputError, match=message):
        gs.run(tmp_path / "job.toml")
    assert [path.name for path in tmp_path.iterdir()] == ["job.toml"]
