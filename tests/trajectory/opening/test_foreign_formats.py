import gzip

import pytest
from campaign import UBIQUITIN

HDF5, MAESTRO = b"\x89HDF\r\n\x1a\n" + bytes(500), b"{\n s_m_m2io_version\n :::\n 2.0.0\n}\n"


@pytest.mark.parametrize("is_topology", [False, True])
@pytest.mark.parametrize(
    ("name", "content", "tool"),
    [
        ("run.h5", HDF5, "mdconvert"),
        ("west.h5", HDF5 + b"west_current_iteration", "w_trace"),
        ("system-out.cms", MAESTRO, "structconvert"),
        ("system.maegz", gzip.compress(MAESTRO), "structconvert"),
        ("clickme.dtr", b"", "trj_convert"),
        ("run_trj/timekeys", b"DESK", "trj_convert"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_error_says_how_to_convert(cli, tmp_path, name, content, tool, is_topology):
    (tmp_path / "run_trj").mkdir()
    (tmp_path / name).write_bytes(content)
    files = [UBIQUITIN.topology, tmp_path / name.removesuffix("/timekeys")][is_topology:]
    said = cli("run", *files, "-o", tmp_path / "out", status=1)
    assert "Convert" in said and tool in said
