"""The file of measurements, as spreadsheets save it."""

import random

import pytest

import gelhpc
from gelhpc import InputError
from gelhpc.config import campaign

GEL = {"model": "donnan", "chain_length": 50, "charge_fraction": 0.5, "salt": 0.1}


@pytest.fixture
def read(tmp_path):
    def data_of(content, **keys):
        (tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        study = campaign.of_keys(GEL | {"measurements": "data.csv"} | keys, tmp_path / "campaign.yaml", "test").study
        return [(study.at(one.values).gel.salt, one.quantity, one.value, round(one.error, 9)) for one in study.data]

    return data_of


@pytest.mark.parametrize(
    "content",
    [
        "salt,uptake,uptake_error\n0.0171,68.5,2\n0,90,4.5\n",
        "\ufeffsep=;\r\nMy gel; 3 March\r\n\r\nNACL (MM);Uptake [g/g];UPTAKE ERROR;Notes\r\n"
        "17,1;68,5;2;a, b\r\n;;;\r\n;90;;x\r\n",
        "nacl concentration\tuptake\n17.1 mM\t68.5 ± 2\n0\t90 g/g\n".encode("utf-16"),
        'NaCl,uptake,uptake_error\nmM,g/g,g/g\n"17,1","68,5",2\n0,90,5 %\n5,n/a,\n',
        "salt_name,concentration_M,uptake_g_per_g,uptake_sd\nNaCl,1.71E-02,68.5,2\nwater,,90,\n",
    ],
)
def test_all_these_say_the_same(read, content):
    assert read(content) == [(0.0171, "uptake", 68.5, 2), (0, "uptake", 90, 4.5)]


@pytest.mark.parametrize("seed", range(10))
def test_a_table_survives_any_way_of_saving_it(read, seed):
    rng = random.Random(seed)
    table = [(round(rng.uniform(0.1, 900), 1), round(rng.uniform(1, 500), 2)) for _ in range(5)]
    delimiter, mark = rng.choice([",.", ";,", ";.", "\t,"])
    rows = [["CaCl2·2H2O [mM]", "G (Pa)", "who"], *([str(x).replace(".", mark) for x in row] + ["me"] for row in table)]
    order = rng.sample(range(3), 3)
    lines = ["a title"] * rng.randint(0, 2) + [delimiter.join(row[k] for k in order) for row in rows]
    found = read(
        rng.choice(["\n", "\r\n", "\r", "\n\n"]).join(lines).encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"]))
    )
    assert [x for salt, _, value, _ in found for x in (salt / 3e-3, value * 1e3)] == pytest.approx(
        [x for row in table for x in row]
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("NaCl (mM);uptake\n1,234;5\n", "row 2, column 'NaCl \\(mM\\)': '1,234' could be two numbers"),
        ("NaCl (mM);uptake\n1.234;5,5\n", "'1.234' could be two numbers"),
        ("NaCl,uptake\n0,1,68,5\n", "row 2, column 3: has no heading; a decimal comma"),
        ("NaCl (mM),uptake\n1 M,5\n", "has another unit than its column's mM"),
        ("NaCl,uptake\n154,5\n", "row 2, column 'NaCl': 154 is out of range"),
        ("NaCl,uptake\n0.1,lots\n", "column 'uptake': 'lots' is not a number"),
        ("NaCl,uptake,uptake_error\n0.1,5,0\n", "is no error"),
        ("table salt (mM),uptake\n1,5\n", "row 1, column 'table salt .*looks like the amount of a salt"),
        ("NaCl,uptake\nn/a,5\n", "column 'NaCl': 'n/a' is not a number"),
        ("NaCl,G\n0.1,5\n", "needs a unit"),
        ("NaCl,nacl,uptake\n0.1,0.2,5\n", "stands twice"),
        ("NaCl,mass\n0.1,5\n", "has no column uptake"),
        ("NaCl,uptake\n", "holds no measurement"),
        ("concentration,uptake\n0.1,5\n", "is of no salt"),
        ("NaCl,ph,uptake\n0.1,7,5\n", "row 2: ph: needs `pka`"),
        ("NaCl,uptake\n" + "0.1,5\n" * 10_001, "has over 10,000 rows"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_is_ambiguous_is_refused_with_its_place(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_column_that_is_not_read_and_an_assumed_error_are_said(tmp_path):
    (path := tmp_path / "data.csv").write_text("NaCl,Temprature,uptake\n0.1,300,20\n")
    notes = " ".join(gelhpc.run(GEL | {"measurements": path}).campaign.notes)
    assert ("not read: 'Temprature'" in notes, "5 % is assumed" in notes) == (True, True)
