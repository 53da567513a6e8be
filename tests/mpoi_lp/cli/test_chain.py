import mpoi_lp as mp
from tests.support.commands import mpoi, mpoi_json
from tests.support.tables import written


def test_an_or_library_file_gets_chains(tmp_path):
    source, out = written(tmp_path, "3 3\n2 2 2\n2 1 2\n2 2 3\n2 1 3\n", "scp.txt"), tmp_path / "out.json"
    assert mpoi_json("chain", source, out, "--spread", 0.5)["chains"] == 3
    assert mp.load(out) == mp.read_set_cover(
        source, chain=lambda cost: mp.three_stage_chain(cost, spread=0.5)
    )
    result = mpoi("chain", out, tmp_path / "again.json")
    assert result.exit_code == 2
    assert "no element has a known cost" in result.stderr
