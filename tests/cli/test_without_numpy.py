"""Quick commands import Arrow without NumPy, and must still read everything."""

import re


def test_a_folder_of_matrices(cli, tmp_path):
    banner = "%%MatrixMarket matrix"
    (tmp_path / "a.mtx").write_text(f"{banner} coordinate real skew-symmetric\n2 2 1\n2 1 .5\n")
    (tmp_path / "b.mtx").write_text(f"{banner} array integer general\n2 2\n0\n1\n0\n0\n")
    assert cli("count", ".", "(a)-->(b)").stdout == "3\n"


def test_durations_and_named_zones(cli, tmp_path):
    (tmp_path / "e.csv").write_text(
        ":START_ID,:END_ID,d:duration,t:datetime{timezone:Europe/Oslo}\n1,2,P1D,2024-01-31T10:00\n"
    )
    assert cli("count", "e.csv", "()-[e]->() WHERE e.d.days = 1 AND e.t.hour = 10").stdout == "1\n"


def test_no_reader_of_files_has_arrow_convert_to_numpy(root):
    files = [*root.glob("schemas/*.py"), *root.glob("engine/storage/*.py")]
    files += [f for f in root.glob("connectors/*/*.py") if f.parent.name not in ("neo4j", "kafka")]
    assert [file.name for file in files if re.search(r"\.to_numpy\(", file.read_text())] == []
