"""Workbooks, masses, the usual names, repeats, several samples and weighings over time."""

import datetime
import json
import random
import zipfile

import openpyxl
import pytest

import gelhpc
from gelhpc import InputError
from gelhpc.campaign import building, loading
from gelhpc.fitting import search, stored_fits

GEL = {"model": "donnan", "chain_length": 50, "charge_fraction": 0.5, "salt": 0.1}
CLEAN = [(0.01, 60), (0.1, 30)]


@pytest.fixture
def load(tmp_path):
    def campaign_with(content, **keys):
        """`content` is a workbook, or text in which a slash between spaces is a line break."""
        path = tmp_path / ("data.csv" if isinstance(content, str) else "data.xlsx")
        path.write_text(content.replace(" / ", "\n")) if isinstance(content, str) else content.save(path)
        return loading.of_keys(GEL | {"measurements": path.name} | keys, tmp_path / "campaign.yaml", "test")

    return campaign_with


def points(campaign):
    return [(one.values["salt"], round(one.value, 6)) for one in campaign.experiment.data]


def book(*rows, merged=()):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    for cells in merged:
        workbook.active.merge_cells(cells)
    return workbook


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("NaCl (mM),dry mass (mg),swollen mass (g) / 10,10,0.61 / 100,20,0.62", "(swollen − dry)/dry"),
        ("NACL (MM),DRY MASS (MG),WET WEIGHT (G) / 10,10,0.61 / 100,20,0.62", "[mg]"),
        ("NaCl (mM);m (dry) [g];Mass of swollen gel (g) / 10;1;61 / 100;1;31", "the dry mass"),
        ("NaCl (mM);Swelling ratio, Q (g/g) / 10;60 / 100;30", "[g/g]"),
        ("NaCl (mM),W0,Ws / 10,0.1,6.1 / 100,0.2,6.2", "the dry mass"),
        ("NaCl,m_dry,m_wet / mM,mg,kg / 10,1000,0.061 / 100,1000,0.031", "[kg]"),
        ("NaCl (mM),dry_g,swollen_g,Q / 10,1,61,61 / 100,1,31,31", "'Q': not read"),
        ("NaCl (mM),Water uptake (%) / 10,6000 / 100,3000", "[%]"),
        ("NaCl (mM),Swelling ratio / 10,60 / 100,30", "head it `mass ratio`"),
        ("NaCl (mM),mass ratio / 10,61 / 100,31", "the uptake plus 1"),
        ("NaCl (mM),Absorbency (g/g) / 10,60 / 100,30", "the uptake"),
        (f"NaCl (mM),EWC (%) / 10,{6000 / 61} / 100,{3000 / 31}", "share of the swollen mass"),
        ("NaCl (mM),CRC (g/g) / 10,60 / 100,30", "without a load"),
        ("NaCl (mM),time (h),Q / 10,0,0 / 10,1,20 / 10,8,59.5 / 10,24,60.5 / 100,8,30 / 100,24,30", "time of each"),
        ("NaCl (mM),Q 1 h,Q 8 h,Q 24 h / 10,20,60,60 / 100,15,30,30", "after 8 h"),
        ("NaCl (mM),Dry wt. (mg),Equilibrium swollen weight (g) / 10,10,0.61 / 100,20,0.62", "the dry mass"),
        ("NaCl (mM),% swelling / 10,6000 / 100,3000", "[%]"),
        ("NaCl (mM),Q [g_water/g_gel] / 10,60 / 100,30", "[g/g]"),
        ("NaCl (mM),time,Q / 10,0:00:00,0 / 10,8:00:00,60 / 10,24:00:00,60 / 100,24:00:00,30", "time of each"),
        ("Q in 10 mM NaCl,Q (100 mM NaCl) / 60,30", "for 100 mM NaCl]"),
        ("t (h),dry (g),wet in 10 mM NaCl (g),wet in 0.1 M NaCl (g) / 1,1,9,9 / 8,1,61,31 / 24,1,61,31", "time of"),
        (",uptake, / time (min),10 mM NaCl,100 mM NaCl / 0,0,0 / 5,9,9 / 300,60,30 / 600,60,30", "for 10 mM NaCl]"),
        ("10 mM NaCl,,100 mM NaCl, / dry (g),wet (g),dry (g),wet (g) / 1,61,2,62", "dry mass [g, for 100 mM NaCl]"),
        ("NaCl (mM),uptake,uptake of control / 10,60,5 / 100,30,4", "'uptake of control': not read"),
        ("uptake\t / 10 mM NaCl\t100 mM NaCl / 60\t30", "for 10 mM NaCl]"),
        ("Swelling of gel A / NaCl (mM),uptake / 10,60 / 100,30", "the uptake"),
    ],
)
def test_each_form_gives_the_clean_sheet_and_says_how(load, content, words):
    campaign = load(content)
    assert points(campaign) == CLEAN
    assert words in " ".join(campaign.experiment.readings)


@pytest.mark.parametrize(
    "content",
    [
        "NaCl (mM),uptake / 10,59 / 10,61 / 100,29 / 100,31",
        "NaCl (mM),uptake 1,uptake 2,mean uptake,uptake SD / 10,59,61,60,1.4 / 100,29,31,30,1.4",
        "NaCl (mM),Q1,Q2 / 10,59,61 / 100,29,31",
        "NaCl (mM),uptake,uptake / 10,59,61 / 100,29,31",
        "NaCl (mM),uptake (g/g),,notes / 10,59,61,a / 100,29,31,b",
        "NaCl (mM),uptake (g/g),, / ,rep 1,rep 2,mean / 10,59,61,60 / 100,29,31,30",
        "NaCl (mM),dry 1 (g),wet 1 (g),dry 2 (g),wet 2 (g) / 10,1,60,2,124 / 100,1,30,2,64",
        book(["NaCl (mM)", "uptake"], [10, 59], [None, 61], [100, 29], [None, 31], merged=["A2:A3", "A4:A5"]),
        book(["NaCl (mM)", "Q"], [None, 1, 2], [10, 59, 61], [100, 29, 31], merged=["A1:A2", "B1:C1"]),
        "Q 1 in 10 mM NaCl,Q 2 in 10 mM NaCl,Q 1 in 100 mM NaCl,Q 2 in 100 mM NaCl / 59,61,29,31",
        ",rep 1,,rep 2, / NaCl (mM),dry (g),wet (g),dry (g),wet (g) / 10,1,60,2,124 / 100,1,30,2,64",
    ],
    ids=range(11),
)
def test_repeats_give_their_pooled_scatter_as_the_error(load, content):
    campaign = load(content)
    assert points(campaign) == [(0.01, 59), (0.01, 61), (0.1, 29), (0.1, 31)]
    assert [one.error / one.value for one in campaign.experiment.data] == pytest.approx([0.0373] * 4, abs=1e-4)


def test_errors_are_converted_with_their_values(load):
    for content, value, error in (
        ("uptake (%),uptake SD / 6000,200", 60, 2),
        ("uptake / 6000 % ± 200 %", 60, 2),
        ("water content / 0.9 ± 0.01", 9, 1),
        ("E (kPa) / 30 ± 3", 10, 1),
        ("G′ (Pa),G′ SD / 10000,500", 10, 0.5),
        ("G' at 1 Hz (Pa),SD / 10000,500", 10, 0.5),
        ("Q,Std. dev. (%) / 60,5", 60, 3),
        ("SD (Q),Q / 2,60", 60, 2),
        ("Q,stdev / g/g,g/g / 60,2", 60, 2),
        ("uptake,SD / 60,0", 60, 3),
    ):
        (point,) = load(content).experiment.data
        assert (point.value, point.error) == pytest.approx((value, error))


def test_crc_and_aul_of_one_row_have_their_own_loads(load):
    data = load("CRC,AUL (0.3 psi),AUL 0.7 psi (g/g) / 30,25,20").experiment.data
    assert [one.values["load"] for one in data] == pytest.approx([0, 2.0684, 4.8263], abs=1e-4)


def test_weighings_that_still_rise_are_warned_of(load):
    campaign = load("NaCl (mM),time (min),uptake / 10,5,20 / 10,30,45 / 10,60,55")
    assert points(campaign) == [(0.01, 55)]
    assert "rows 2–4: the weighings reach no plateau" in campaign.notes[0]


@pytest.mark.parametrize(
    ("content", "words", "wrong", "right"),
    [
        ("AUL / 25", "row 2, column 'AUL': has no load", "AUL", "AUL (0.3 psi)"),
        ("dry (mg),swollen / 10,0.6", "row 2, .*only one of the two masses", "swollen", "swollen (g)"),
        ("dry (g),swollen (mg) / 1,60", "row 2, .*no heavier", "(mg)", "(g)"),
        ("dry (g),swollen (g) / 1,60 / ,61", "row 3, .*has no dry mass", " / ,", " / 1,"),
        ("dry (g),wet (g),tea bag (g) / 1,60,2", "'tea bag .* is not subtracted", "tea", "note: tea"),
        ("water content / 95", "out of range.*% in the heading", "content", "content (%)"),
        ("uptake,uptake / 60,2", "stands twice", ",uptake", ",uptake SD"),
        ("Q in 10 mM,Q in 0.1 M NaCl / 60,30", "'10 mM' is no liquid", "10 mM", "10 mM NaCl"),
        ("Q in water,Q in PBS,Q of PAA / 60,20,30", "'Q of PAA': names no condition", "Q of", "note: Q of"),
        ("load (kPa),Q at 1 kPa,Q at 7 kPa / 5,30,20", "is also given by 'Q at 1 kPa'", "load", "note: load"),
        ("time,Q / 9:00:00,20 / 17:00:00,50 / 8:00:00,60", "only equilibria", "time", "note: time"),
        ("name,AMPS (mol%),Q / a,25,20 / b,75,47", r"'AMPS .*charged \(mol%\)", "AMPS", "charged"),
    ],
)
def test_what_is_ambiguous_is_refused_with_a_remedy_that_works(load, content, words, wrong, right):
    with pytest.raises(InputError, match=words):
        load(content)
    assert load(content.replace(wrong, right)).experiment.data


def test_each_sample_is_its_own_gel(tmp_path):
    truth = {"soft": 80, "hard": 30}
    lines = [
        f"{name},{salt},{gelhpc.solve(**GEL | {'chain_length': length, 'salt': salt})['uptake']}"
        for name, length in truth.items()
        for salt in (0.01, 0.3)
    ]
    (sheet := tmp_path / "data.csv").write_text("\n".join(["sample,NaCl,uptake", *lines]))
    keys = GEL | {"measurements": sheet, "fit": "chain_length"}
    results = gelhpc.run(keys)
    assert [row["parameter"] for row in results.fit] == ["chain_length.soft", "chain_length.hard"]
    assert {row["sample"]: row["chain_length"] for row in results.equilibria} == pytest.approx(truth, rel=1e-3)
    assert [row["sample"] for row in gelhpc.run(keys | {"sample": "hard"}).equilibria] == ["hard"]
    with pytest.raises(InputError, match=r"sample: 'firm' is not one of .* use 'soft', 'hard'"):
        gelhpc.run(keys | {"sample": "firm"})


@pytest.mark.parametrize("seed", range(5))
def test_a_workbooks_numbers_are_read_whatever_their_format(load, seed):
    rng = random.Random(seed)
    table = [
        [round(rng.uniform(1, 9), 3), round(rng.uniform(0.1, 1), 2), round(rng.uniform(1, 500), 3)] for _ in "abcd"
    ]
    workbook = book(["a title"], [], ["NaCl (mM)", "charged (mol%)", "uptake"], *table, merged=["A1:C1"])
    for salt, charged, uptake in workbook.active.iter_rows(min_row=4):
        charged.number_format = "0%"
        salt.number_format, uptake.number_format = rng.choices(["0", "#,##0.0", "0.00E+00", '"≈ "0', '0 "€"'], k=2)
    data = load(workbook).experiment.data
    found = [x for one in data for x in (1e3 * one.values["salt"], one.values["charge_fraction"], one.value)]
    assert found == pytest.approx([x for row in table for x in row])


def test_a_unit_that_only_a_cells_format_shows_is_read(load):
    workbook = book(["NaCl", "uptake", "G"], [0.5, 6000, 12000])
    for cell, shown in zip(workbook.active[2], ('0.0" mM"', "0\\ \\%", '0.0,\\ "kPa"'), strict=True):
        cell.number_format = shown
    assert points(load(workbook)) == [(0.0005, 60), (0.0005, 12)]


def test_a_workbooks_time_of_day_is_no_duration(load):
    rows = [[datetime.time(hour), uptake] for hour, uptake in ((9, 20), (17, 50), (8, 60))]
    with pytest.raises(InputError, match="only equilibria"):
        load(book(["time", "uptake"], *rows))
    assert points(load(book(["time (h)", "uptake"], *rows))) == [(0.1, 50)]


def test_a_column_of_the_campaigns_own_monomer_is_its_charged_share(load):
    campaign = load("name,AMPS (mol%),Q / a,25,20 / b,75,47", monomer="amps", comonomer="acrylamide")
    assert [one.values["charge_fraction"] for one in campaign.experiment.data] == [0.25, 0.75]


@pytest.mark.parametrize("seed", range(40))
def test_values_side_by_side_are_read_like_rows_of_their_own(load, seed):
    rng = random.Random(seed)
    first, key, labels = rng.choice(
        [
            ("NaCl (mM)", "gel", {"gel A": "gel A", "Gel B2": "Gel B2", "sample 3c": "sample 3c"}),
            ("concentration (mM)", "salt_name", {"NaCl": "NaCl", "KCl": "KCl", "CaCl2": "CaCl2"}),
            ("NaCl (mM)", "temperature", {"5 °C": "5 °C", "25 °C": "25 °C", "310 K": "310 K"}),
        ]
    )
    amounts = (3, 20, 100)
    values = [[round(rng.uniform(9, 10) * 2**place, 2) for place in range(3)] for _ in amounts]
    values[rng.randrange(3)][rng.randrange(3)] = None
    headers = rng.choice(
        [
            [[first, *(f"uptake for {label} (g/g)" for label in labels)]],
            [[first, *(f"{label} uptake" for label in labels)]],
            [[first, "Uptake (g/g)", None, None], [None, *labels]],
            [["Uptake (g/g)", None, None, None], [first, *labels]],
            [[None, *labels], [first, "uptake", "uptake", "uptake"]],
        ]
    )
    wide = [*headers, *([amount, *row] for amount, row in zip(amounts, values, strict=True))]
    long = [[first, key, "uptake"]]
    for place, cell in enumerate(labels.values()):
        long += [[amount, cell, row[place]] for amount, row in zip(amounts, values, strict=True)]

    def read(rows):
        text = " / ".join(";".join("" if cell is None else str(cell) for cell in row) for row in rows)
        experiment = load(rng.choice([text, book(*rows)])).experiment
        return [(experiment.at(one.values), one.value, one.error) for one in experiment.data]

    assert read(wide) == read(long) and len(read(wide)) == 8


def test_one_of_several_worksheets_is_chosen_by_its_table_or_by_name(load):
    workbook = book(["how the gels were made"])
    workbook.create_sheet("May").append(["uptake"])
    workbook["May"].append([60])
    assert "its worksheet 'May' is read, and not 'Sheet'" in load(workbook).notes[0]
    workbook.copy_worksheet(workbook["May"])["A2"] = 70
    with pytest.raises(InputError, match="'May', 'May Copy'; add `worksheet:`"):
        load(workbook)
    assert [points(load(workbook, worksheet=name)) for name in ("may copy", 2)] == [[(0.1, 70)], [(0.1, 60)]]
    with pytest.raises(InputError, match="has no worksheet 'June'"):
        load(workbook, worksheet="June")
    with pytest.raises(InputError, match="is no workbook"):
        load("uptake / 60", worksheet="May")


def _rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))
    return loading.of_keys(GEL | {"measurements": path.name}, path.with_name("campaign.yaml"), "test")


def test_a_formula_counts_by_its_stored_value_and_a_vast_or_damaged_workbook_is_refused(load, tmp_path):
    assert points(load(book(["uptake", "notes"], [60, "=2*A2"]))) == [(0.1, 60)]
    with pytest.raises(InputError, match="row 2, column 'uptake': its formula has no stored value"):
        load(book(["uptake"], ["=6*10"]))
    path = tmp_path / "data.xlsx"
    with zipfile.ZipFile(path) as archive:
        empty = next(one for one in (b"<v />", b"<v/>", b"<v></v>") if one in archive.read("xl/worksheets/sheet1.xml"))
    assert points(_rewritten(path, empty, b"<v>60</v>")) == [(0.1, 60)]
    with pytest.raises(InputError, match="is a damaged workbook"):
        _rewritten(path, b"</sheetData>", b"</sheet>")
    with pytest.raises(InputError, match="unpacks to over 100 MB"):
        _rewritten(path, b"</sheet>", b" " * 101_000_000)


def test_the_fit_that_a_release_stored_for_the_same_sheet_is_kept(load, tmp_path):
    content, keys = "NaCl (mM),uptake,G' (kPa) / 10,59,5 / 10,61,5 / 10,60,5", {"fit": "chain_length"}
    assert load(content, **keys).experiment.is_pending
    given = GEL | {"measurements": "data.csv"} | keys
    released = building.build(given, tmp_path / "campaign.yaml", "test", as_released=True).experiment
    assert [one.error / one.value for one in released.data] == pytest.approx([0.05] * 3)
    stored_fits.save(released, fit := search.fit(released), tmp_path)
    assert load(content, **keys).experiment.is_pending  # today's fit of an earlier sheet is no reason to read less
    path = stored_fits.path_of(released, tmp_path)
    fields = ("values", "covariance", "chi_squared", "freedom", "remarks")
    path.write_text(json.dumps({name: getattr(fit, name) for name in fields}))
    campaign = load(content, **keys)
    assert campaign.experiment.fit.values == fit.values and "read less of the sheet" in campaign.notes[-1]
    (row,) = gelhpc.run(given, tmp_path, workers=1, figures=False).equilibria
    assert 0.8 * row["uptake"] < row["uptake_low"] < row["uptake"] < row["uptake_high"] < 1.25 * row["uptake"]


@pytest.mark.parametrize(("title", "cell"), [("MBA (mol%)", 1), ("comonomer", "AAm"), ("E (kPa)", "soft")])
def test_a_column_that_a_release_took_for_notes_is_warned_of_and_not_refused(load, tmp_path, title, cell):
    content = f"NaCl (mM),uptake,{title} / 10,60,{cell} / 100,30,{cell}"
    campaign = load(content, fit="chain_length")
    assert points(campaign) == CLEAN and "Until then, only" in campaign.notes[-1]
    keys = GEL | {"measurements": "data.csv", "fit": "chain_length"}
    fitted = gelhpc.run(keys, tmp_path, workers=1, figures=False).fit
    assert gelhpc.load_results(tmp_path).fit == fitted
    with pytest.raises(InputError):
        load(book(["uptake", title], [60, cell]), fit="chain_length")
