"""The file of measurements, as spreadsheets save it."""

import random
import re
from pathlib import Path

import pytest
import sheets
from support import network

import gelhpc
from gelhpc import InputError
from gelhpc.campaign import loading
from gelhpc.physics.parameters import Gel
from gelhpc.systems.export import lammps_data

GEL = {"model": "donnan", "chain_length": 50, "charge_fraction": 0.5, "salt": 0.1}
SALTED = "NaCl (mM),uptake"


@pytest.fixture
def load(tmp_path):
    def campaign_with(content, **keys):
        """A slash between spaces is a line break."""
        lines = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        (tmp_path / "data.csv").write_bytes(lines)
        given = {key: value for key, value in (GEL | {"measurements": "data.csv"} | keys).items() if value is not None}
        return loading.of_keys(given, tmp_path / "campaign.yaml", "test")

    return campaign_with


@pytest.fixture
def read(load):
    def data_of(content, **keys):
        experiment = load(content, **keys).experiment
        return [
            (experiment.at(one.values).gel.salt, one.quantity, one.value, round(one.error, 9))
            for one in experiment.data
        ]

    return data_of


@pytest.mark.parametrize(
    "content",
    [
        "salt,uptake,uptake_error\n0.0171,68.5,2\n0,90,4.5\n",
        "\ufeffsep=;\r\nMy gel; 3 March\r\n\r\nNACL (MM);Uptake [g/g];UPTAKE ERROR;Notes\r\n"
        "17,1;68,5;2;a, b\r\n;;;\r\n-;90;;x\r\n",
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


def test_every_row_and_cell_of_a_drawn_sheet_is_read_or_named(tmp_path):
    ends = [sheets.check(seed, tmp_path) for seed in range(80)]
    assert min(ends.count("read"), ends.count("refused")) >= 20


# fmt: off
#: A sheet, its mM and uptakes, and what a note says.
READ = [
    (f'{SALTED},notes / 10,60,"broke / 100,30,ok', [(10, 60), (100, 30)], "not read: 'notes'"),
    (f'{SALTED},notes / 1,90,ok / 10,60," / 100,30," / 200,20,', [(1, 90), (10, 60), (100, 30), (200, 20)], "'notes'"),
    (f'{SALTED},notes / 10,60,"two / lines, ok" / 100,30,', [(10, 60), (100, 30)], "'notes'"),
    (f'{SALTED} / 10,60 / ",62 / ",59', [(10, 60), (10, 62), (10, 59)], "rows 2–4: repeats, whose scatter"),
    (f"sample,{SALTED} / A,10,60 / #2,100,30", [(10, 60), (100, 30)], "row 3: read, since # begins a label"),
    (f"# mine / {SALTED} / 10,60 / # 100,30", [(10, 60)], "rows 1, 4: taken as titles or comments"),
    (f"mine / {SALTED} / 10,60", [(10, 60)], "row 1: taken as titles or comments"),
    (f"# {SALTED} / 10,60", [(10, 60)], "1 value has no error"),
    (f"{SALTED} / 10²,10² / 2.5×10⁻¹,1.5x10^2 / ½,120", [(100, 100), (0.25, 150), (0.5, 120)], "3 values"),
    (f"{SALTED} / 10,60 / ,62 / ,59", [(10, 60), (100, 62), (100, 59)], "rows 3–4: no liquid is given"),
    (f"{SALTED} / water,200 / -,205 / 0,210", [(0, 200), (0, 205), (0, 210)], "rows 2–4: repeats"),
    (f"name,{SALTED} / a,10,60 / b,200,30 / Mean,,45", [(10, 60), (200, 30)], "row 4: left out, as a summary"),
    (f"name,{SALTED} / a,10,60 / b,200,30 / Total,210,90 / Mean,105,45", [(10, 60), (200, 30)], "rows 4–5: left out"),
    (f"what,{SALTED} / mean,10,60 / SD,10,2 / mean,200,30", [(10, 60), (200, 30)], "row 3: left out, as a summary"),
    (f"name,{SALTED} / a,10,60 / b,10,62 / mean (n=2),10,61 / c,1,9", [(10, 60), (10, 62), (1, 9)], "row 4: left out"),
    (f"{SALTED},G' (kPa) / 10,60,5", [(10, 60), (10, 5)], "read as G of the gel swollen in the row's liquid"),
    (f"{SALTED},notes / 10,60,mean of 3 / 10,61,", [(10, 60), (10, 61)], "'notes'"),
    (f"{SALTED} / 10,60 / 20,n.d.", [(10, 60)], "row 3: left out, for lack of a measurement"),
    (f"{SALTED},Q_m error / 10,60,2", [(10, 60)], "row 2, column 'Q_m error': not read"),
    (f"SD,{SALTED} / 2,10,60", [(10, 60)], "'SD' (to use it, head it like uptake_error)"),
    (f",{SALTED} / 0,10,60 / 1,200,30", [(10, 60), (200, 30)], "not read: column 1"),
    (f"{SALTED},time (h),size (mm) / 10,60,24,5 / 200,30,24,4", [(10, 60), (200, 30)], "an equilibrium), 'size (mm)'"),
    (f"{SALTED} / 10,60 / 10,120", [(10, 60), (10, 120)], "rows 2–3: taken as repeats of one gel"),
    (f"{SALTED},load (kPa) / 10,60,2 / 200,30,", [(10, 60), (200, 30)], "row 3, column 'load (kPa)': empty"),
    (f"{SALTED},glucose (mM) / 10,60,5 / ,200,5", [(10, 60), (0, 200)], "rows 2–3: glucose has no charge"),
    ("NaCl (mM);uptake / 10;60.125", [(10, 60.125)], "60.125 and its like are read as decimals"),
    ("medium,uptake / 10 mM NaCl,60 / DI water,200", [(10, 60), (0, 200)], "2 values"),
    ("Salt,Conc (mM),uptake / sodium chloride,10,60", [(10, 60)], "1 value"),
    ("uptake,notes / 60,a", [(100, 60)], "'notes'"),
    (",uptake / NaCl (mM),g/g / 10,60", [(10, 60)], "1 value"),
    (f"gel,crosslinker (mol%),{SALTED} / A,1,10,60 / A,1,200,30 / B,2,10,35", [(10, 60), (200, 30), (10, 35)], "'gel'"),
]
#: A sheet, its refusal, and the text that the remedy replaces with another.
REFUSED = [
    ("NaCl (mM);uptake / 1,234;5", r"row 2, column 'NaCl \(mM\)': '1,234' could be two .*1234 ", "1,234", "1234"),
    ("NaCl (mM);uptake / 1.234;5,5", "'1.234' could be two numbers.* or else 1,2340", "1.234", "1,2340"),
    ("NaCl (mM);uptake / 1.000;15 / 100;30", "'1.000' could be two numbers; write 1000", "1.000", "1000"),
    (f"{SALTED} / 1.2.3,5", "'1.2.3' is not one number", "1.2.3", "1.2"),
    ("NaCl,uptake / 0,1,68", "row 2, column 3: has no heading; a decimal comma", ",uptake / 0,1,", ";uptake / 0,1;"),
    (f"{SALTED},notes / 10,60,5", "row 2, column 'uptake': 60,5 may be one number; .* 60.0 if", "60,", "60.0,"),
    (f"{SALTED},uptake_error / 17,1,68, / 100,30,", "17,1 may be one number; write 17.1", "17,1", "17.1"),
    (f'{SALTED},notes / 10,60,"broke / 100,30,ok"', "row 2, column 'notes': its quote .*delete both", '"', ""),
    (f'{SALTED},notes / 10,60,"broke / ",62,ok', "row 2, column 'notes': its quote .*delete both", '"', ""),
    (f'{SALTED} / ",60', "row 2, .*ditto mark with nothing above it", '"', "10"),
    (f"{SALTED} / 10,60²", "row 2, column 'uptake': '60²' has a ² in its number", "²", ""),
    (f"{SALTED} / 1½,60", "'1½' has a ½ in its number", "1½", "1.5"),
    (f"{SALTED} / 10,60/62", "'60/62' could be two values", "60/62", "60 / 10,62"),
    (f"{SALTED} / 10,110 115", "'110 115' could be two values", "110 115", "110 / 10,115"),
    (f"{SALTED},, / 10,93.3,3.7,114.1", "row 2, column 3: '3.7' has no heading", ",,", ",note: repeat,note: too"),
    (f"{SALTED},uptake / 10,60,2", "row 1, column 'uptake': stands twice", "uptake / ", "uptake_error / "),
    (f"{SALTED} / M,g/g / 1,20", "row 2, .*'M' is another unit than its heading's", "M,g", ",g"),
    (f"{SALTED} / 1 M,5", "has another unit than its column's mM", " (mM)", ""),
    ("NaCl,uptake / 154,5", "row 2, column 'NaCl': 154 is out of range.*unit in the heading", "NaCl", "NaCl (mM)"),
    (f"{SALTED} / 1,90 / 10,lots", "column 'uptake': 'lots' is not a number.*leave the cell empty", "lots", ""),
    (f"{SALTED} / n/a,5", r"column 'NaCl \(mM\)': 'n/a' is not a number", "n/a", "1"),
    ("NaCl,G / 0.1,5", "needs a unit", ",5", ",5 kPa"),
    (f"{SALTED},uptake_error / 1,5,0", "row 2, column 'uptake_error': '0' is no error.*delete it", ",0", ","),
    (f"{SALTED},uptake_error / 1,5,4.35E-15", "row 2, column 'uptake_error': .* is no error", "4.35E-15", ""),
    (f"{SALTED} / 1,6000 ± 200 %", "'200 %' is more than the value", " ± 200 %", ""),
    (f"{SALTED},uptake_error / 1,5 ± 1,1", "has an error here and in another column", " ± 1", ""),
    ("table salt (mM),uptake / 1,5", "row 1, column 'table salt .*amount of a salt", "table salt", "NaCl"),
    ("concentration,uptake / 0.1,5", "is of no salt", "concentration", "NaCl"),
    ("salt_name,concentration,uptake / KCl,0.1,30 / ,0.2,20", "row 3, .*is of no salt", " / ,", " / KCl,"),
    ("salt_name,concentration,uptake / water,0.1,30", "row 2, .*is of no salt", "water", "KCl"),
    ("salt_name,uptake / KCl,30", "'KCl' has no amount; write it like 10 mM KCl", "KCl", "10 mM KCl"),
    ("medium,uptake / tea,30", "'tea' is no liquid that gelhpc knows", "tea", "water"),
    ("medium (10x),uptake / saline,30", "'10x' is no unit", " (10x),uptake / ", ",uptake / 10x "),
    ("salts,uptake / 0.1,30", "takes no mixture", "salts", "NaCl"),
    (f"{SALTED},binding / 1,90,3", "column 'binding': cannot differ", ",binding / 1,90,3", " / 1,90"),
    ("NaCl,unit,uptake / 1,mM,60", "column 'unit': is not read", "unit,uptake / 1,", "uptake / 1 "),
    (f"{SALTED},Zeit / 10,38,9:15 / 10,58,11:00", "column 'Zeit': .*different times", "Zeit", "note: Zeit"),
    (f"{SALTED} (free) / 1,90", "use g/g .*in place of the heading's 'free'", "free", "g/g"),
    (f"Charge,{SALTED} / A,10,60 / B,10,120", "column 'Charge': .*rows 2 and 3 have", "Charge", "note: Charge"),
    (",uptake / 10,60 / 100,30", "row 1, column 1: is not read, but rows 2 and 3", ",uptake", SALTED),
    (f"{SALTED},MBA (mg) / 1,90,1 / 10,30,2", r"like crosslinker \(mol%\)", "MBA (mg)", "crosslinker (mol%)"),
    (f"{SALTED},Temprature / 1,90,20 C / 10,30,40 C", "head it like temperature", "Temprature", "temperature"),
    (f"{SALTED},pressure (psi) / 1,90,0.3", "looks like a load, and the campaign has none", "pressure", "load"),
    (f"{SALTED},ethanol (%) / 1,90,40", "looks like a second solvent", "ethanol", "note: ethanol"),
    (f"{SALTED},N / 1,90,40 / 10,90,80", "head it like chain_length", ",N ", ",chain_length "),
    ("medium,uptake / PBS (pH 7.4),30", "write PBS, and 7.4 in a column", " / PBS (pH 7.4),30", ",ph / PBS,30,7.4"),
    (f"{SALTED} / 1,60-62", "'60-62' is not one number", "-62", ""),
    (f"{SALTED},exclude / 1,90, / 10,30,x", "every row would count", ",exclude / 1,90, / 10,30,x", " / 1,90"),
    (f"{SALTED},target_error / 1,90,0.1", "says how to compute", "target_error", "note: target_error"),
    (f"{SALTED},attraction / 1,90,0.1", "row 2: attraction: is not part of", "attraction", "note: attraction"),
    ("NaCl,ph,uptake / 0.1,7,5", "row 2: ph: needs `pka`", "ph,uptake / 0.1,7", "uptake / 0.1"),
    (f"{SALTED} / 10,60 / Gel B / 10,120", "row 3: seems to begin another series", "Gel B", ""),
    (f"{SALTED} / 10,60 / KCl (mM),uptake / 10,55", "row 3: begins a second table",
     " / 10,60 / KCl (mM),uptake / 10,55", ",KCl (mM) / 10,60, / ,55,10"),
    ("NaCl,mass / 0.1,5", "has no column uptake", "mass", "uptake"),
    (f"{SALTED} / ", "holds no measurement", " / ", " / 1,90"),
    (f"{SALTED} / 10,6{' ' * 100_000}g/g", "row 2: is over 50,000 characters long", " " * 100_000, " "),
    (f"{SALTED} / 10,6{' ' * 10_000}g/g", "row 2, column 'uptake': is over 200 characters", " " * 10_000, " "),
]
# fmt: on


@pytest.mark.parametrize(("content", "expected", "words"), READ, ids=range(len(READ)))
def test_what_is_plain_is_read_and_the_rest_is_named(load, content, expected, words):
    loaded = load(content)
    assert [
        (round(1e3 * loaded.experiment.at(one.values).gel.salt, 9), one.value) for one in loaded.experiment.data
    ] == expected
    assert words in " ".join(loaded.notes)


@pytest.mark.parametrize(("content", "words", "wrong", "right"), REFUSED, ids=range(len(REFUSED)))
def test_what_is_ambiguous_is_refused_with_its_place_and_a_remedy_that_works(load, content, words, wrong, right):
    with pytest.raises(InputError, match=words):
        load(content)
    assert load(content.replace(wrong, right)).experiment.data


TWICE = [(10, 60), (10, 62), (100, 30), (100, 31)]
ONCE = [(1, 90), (10, 60), (100, 30), (500, 18)]
TWO_GELS = [(10, 60), (10, 74), (100, 30), (100, 37)]


def with_column(title, cells, rows):
    lines = (f"{salt},{uptake},{cell}" for (salt, uptake), cell in zip(rows, cells.split(","), strict=True))
    return " / ".join([f"{SALTED},{title}", *lines])


@pytest.mark.parametrize(
    ("title", "cells", "rows"),
    [
        ("sample", "1,2,1,2", TWICE),
        ("batch", "B1,B2,B1,B2", TWICE),
        ("sample", "a,a,b,b", TWICE),
        ("gel", "1,2,3,4", ONCE),
        ("cycle", "1,2,1,2", TWICE),
        ("time (h)", "24,48,24,72", ONCE),
        ("time (min)", "60,120,60,120", [(10, 60), (10, 61), (100, 30), (100, 30)]),
        ("Time", "9:15,9:20,9:30,9:35", TWICE),
        ("day", "Mon,Mon,Tue,Tue", ONCE),
        ("drying time (h)", "2,3,2,5", ONCE),
        ("room temp", "21,22,24,22", ONCE),
        ("pH measured", "6.8,6.6,6.5,6.1", ONCE),
        ("pressure (hPa)", "1013,1009,1011,998", ONCE),
        ("solution", "water,10 mM NaCl,saline,brine", [(0, 200), *ONCE[1:]]),
        ("bath no", "1,2,3,4", ONCE),
        ("salt lot", "A7,A7,B2,B2", ONCE),
        ("unit", "mM,mM,mM,mM", ONCE),
        ("", "12.3.24,2024-03-13,9:15,", ONCE),
    ],
)
def test_a_column_that_the_sheet_shows_to_be_harmless_is_named(load, title, cells, rows):
    loaded = load(with_column(title, cells, rows))
    assert [one.value for one in loaded.experiment.data] == [uptake for _, uptake in rows]
    assert f"not read: {repr(title) if title else 'column 3'}" in loaded.notes[0]


@pytest.mark.parametrize(
    ("title", "cells", "rows"),
    [
        ("cycle", "1,2,1,2", TWO_GELS),
        ("room temp", "4,22,37,22", ONCE),
        ("pH measured", "3,5,7,9", ONCE),
        ("solution", "NaCl,NaCl,KCl,KCl", ONCE),
        ("solution", "NaCl,NaCl,NaCl in PBS,NaCl", ONCE),
        ("unit", "mM,mM,M,M", ONCE),
    ],
)
def test_the_same_column_is_refused_where_it_may_matter(load, title, cells, rows):
    with pytest.raises(InputError, match=re.escape(f"column '{title}'")):
        load(with_column(title, cells, rows))
    assert load(with_column(f"note: {title}", cells, rows)).experiment.data


def test_the_strain_beside_a_modulus_is_the_rheometers(read):
    assert read("NaCl (mM),strain (%),G (kPa) / 10,1,5") == [(0.01, "shear_modulus_kPa", 5, 0.25)]


def test_the_templates_data_carry_their_credit_as_comments(load):
    content = (Path(__file__).parents[2] / "templates" / "superabsorbent.csv").read_bytes()
    assert b"CC BY" in content
    comments, errors = load(content).notes
    assert "rows 1–2: taken as titles or comments" in comments and "12 values have no error" in errors


def test_a_file_that_is_too_large_or_no_text_is_refused(load):
    for content, words in (
        ("NaCl,uptake\n" + "0.1,5\n" * 10_001, "has over 10,000 rows"),
        ("NaCl,uptake" + "\n" * 9_000_000 + "0.1,5", "has over 1,100,000 lines; delete the empty ones"),
        ("NaCl,uptake\n0.1,5" + ",x" * 300, "row 2: the sheet has over 200 columns"),
        ("PK\x03\x04", "save it as CSV"),
    ):
        with pytest.raises(InputError, match=words):
            load(content.encode())


def test_a_row_without_a_liquid_takes_the_campaigns_or_is_refused(load):
    experiment = load("medium,uptake / saline,30 / ,25", salt=None, medium="seawater").experiment
    assert [experiment.at(one.values).medium for one in experiment.data] == ["saline", "seawater"]
    for liquid, words in (
        (None, r"row 3, column 'NaCl \(mM\)': has no liquid"),
        ([0.1, 0.2], "each row there its liquid"),
    ):
        with pytest.raises(InputError, match=words):
            load(f"{SALTED} / 10,60 / ,62", salt=liquid)
        assert len(load(f"{SALTED} / 10,60 / 10,62", salt=liquid).experiment.data) == 2


def test_the_ph_of_the_campaigns_buffer_holds_only_in_rows_that_have_a_buffer(load):
    loaded = load("NaCl,acetate,uptake / 0.1,,30 / 0.1,0.01,29", salt=None, salts={"acetate": 0.007}, ph=4.73)
    assert [one.values["ph"] for one in loaded.experiment.data] == [None, 4.73]
    assert "row 2: the campaign's `ph` does not hold there" in loaded.notes[-1]


def test_a_monomers_mass_and_a_temperature_are_read_for_each_row(load):
    experiment = load(f"{SALTED},monomer_mass (g/mol),T (°C) / 10,60,94,25 / 10,30,207,60").experiment
    cases = [experiment.at(one.values) for one in experiment.data]
    assert [(case.monomer_mass, case.gel.temperature) for case in cases] == [(94, 298.15), (207, 333.15)]


@pytest.mark.parametrize("salt", [0.1, None])
def test_katchalsky_takes_a_column_of_nacl_and_refuses_other_salts_by_their_row(tmp_path, load, salt):
    load(f"{SALTED} / 300,20 / 0,90")
    keys = GEL | {"model": "katchalsky", "charge_fraction": 0.1, "salt": salt}
    found = gelhpc.run(keys | {"measurements": tmp_path / "data.csv"}).measurements
    assert found[0]["predicted"] == pytest.approx(gelhpc.solve(**keys | {"salt": 0.3})["uptake"])
    with pytest.raises(InputError, match=r"row 2: a salt other than NaCl .* write `model: pb`"):
        load("KCl,uptake / 0.1,30", **keys)
    assert load("KCl,uptake / 0.1,30", **keys | {"model": "pb"}).experiment.data


def test_a_model_that_cannot_take_the_rows_is_said_not_to_be_compared(load):
    assert "is not compared with katchalsky" in load("KCl,uptake / 0.1,30", model=["pb", "katchalsky"]).notes[-1]


def test_a_network_from_a_file_is_measured_against_pb_with_its_strands_and_charges(tmp_path, load):
    (tmp_path / "gel.data").write_text(lammps_data(*network(Gel(5, 0.5, 0.01), 1.0)))
    keys = {"model": "network", "network_file": "gel.data", "chain_length": None, "charge_fraction": None}
    for more in ({}, {"network_file": None, "sweeps": [{"network_file": "gel.data"}]}):
        loaded = load(f"{SALTED} / 10,6", **keys | more)
        case = loaded.experiment.at(loaded.experiment.data[0].values)
        assert (case.model.name, case.gel.chain_length, case.gel.charge_fraction, case.gel.salt) == ("pb", 5, 0.5, 0.01)
        assert "is compared with pb, at the mean N = 5 of gel.data" in loaded.notes[-1]
        twin = loaded.experiment.at(loaded.cases[0].values | {"model": loaded.experiment.model})
        assert (twin.gel.chain_length, twin.gel.charge_fraction, twin.gel.salt) == (5, 0.5, 0.1)
    with pytest.raises(InputError, match="row 2: chain_length: is decided by `network_file`"):
        load(f"{SALTED},chain_length / 10,6,20", **keys)
    assert load(f"{SALTED},note: chain_length / 10,6,20", **keys).experiment.data


def test_a_column_that_is_not_read_and_an_assumed_error_are_said(tmp_path):
    (path := tmp_path / "data.csv").write_text("NaCl,Temprature,uptake\n0.1,300,20\n")
    notes = " ".join(gelhpc.run(GEL | {"measurements": path}).campaign.notes)
    assert ("not read: 'Temprature'" in notes, "5 % is assumed" in notes) == (True, True)


@pytest.mark.parametrize(
    ("title", "cells", "rows", "samples"),
    [
        ("sample", "1,2,1,2", TWO_GELS, "1212"),
        ("sample", "a,,b,", ONCE, "aabb"),
        ("gel", "x,x,y,y", TWICE, "xxyy"),
        ("sample", "a,b,a,b", TWICE, "abab"),
    ],
)
def test_samples_that_may_be_several_gels_are_told_apart(load, title, cells, rows, samples):
    assert [one.values["sample"] for one in load(with_column(title, cells, rows)).experiment.data] == list(samples)
    assert not any(one.values["sample"] for one in load(with_column(f"note: {title}", cells, rows)).experiment.data)
