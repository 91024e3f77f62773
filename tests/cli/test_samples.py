from pathlib import Path

import adalloc.cli

SHIPPED = Path(adalloc.cli.__file__).with_name("sample_files")


def test_it_writes_every_sample_and_keeps_one_that_was_changed(adalloc):
    assert not adalloc("samples").err
    shipped = {path.name: path.read_bytes() for path in SHIPPED.glob("*.*")}
    assert {path.name: path.read_bytes() for path in Path("samples").iterdir()} == shipped

    Path("samples/ads.csv").write_text("mine")
    Path("samples/budgets.csv").unlink()
    [warning] = adalloc("samples").err.splitlines()
    assert "ads.csv" in warning
    assert Path("samples/ads.csv").read_text() == "mine"
    assert Path("samples/budgets.csv").read_bytes() == shipped["budgets.csv"]


def test_a_file_in_the_folders_place_is_named(adalloc):
    Path("taken").write_text("")
    adalloc("samples", "taken").refused("taken", "exists")
