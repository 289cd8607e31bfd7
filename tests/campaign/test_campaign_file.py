import codecs
import random
import resource

import pytest

from gelhpc import InputError, models
from gelhpc.campaign import loading
from gelhpc.cases.jobs import Job
from gelhpc.resources import TEMPLATES, campaign_templates

CLEAN = """# gel at 25 °C
model: [pb, single_chain]
chain_length: 64
charge_fraction: 1
salt: 0.01
permittivity: [80, .inf]
"""


def jobs(path):
    cases = loading.load(path).cases
    return [(Job.at(case.curve) if case.model in models.solvable() else case.volume_job(0.5)).id for case in cases]


@pytest.fixture
def load(tmp_path):
    def read(content):
        (tmp_path / "campaign.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return jobs(tmp_path)

    return read


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("0.01", "10000 µM").encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\t\n"),
        "---\n" + CLEAN + "...\n",
        *(CLEAN.replace("0.01", salt) for salt in ("1e-2", "10 mM", "10mM", "0.01 mol/l", "1e4 μM", "'0.01'")),
        *(CLEAN.replace("0.01", salt) for salt in ("[0.01, 10 mM]", "10\u00a0mM", "“10 mM”", ".010")),
        CLEAN.replace(": 1\n", ": 1.0\n").replace("64", '"64.0"'),
        CLEAN.replace(": 1\n", ": 100 %\n").replace("80", "80.0"),
        CLEAN.replace("pb", "PB").replace("single_chain", "single-chain").replace(".inf", "inf"),
        CLEAN.encode("utf-32-le"),
        CLEAN.replace("# gel", "# гель").encode("cp1251"),
        CLEAN.replace("salt", "Salt").replace("chain_length", "Chain length").replace("_fraction", "-fraction"),
        *(CLEAN.replace("0.01", salt) for salt in ("10mM NaCl", "NaCl 0.01 M", "[10 mM NaCl, 0.01]", "1/100")),
        CLEAN + "name: \U0001f468\u200d\U0001f52c\n",
        CLEAN + "target_error: 0.001\nmax_core_hours: 2\n",
        CLEAN + "sweeps: [&first {seed: 1}, {<<: *first}]\n",
    ],
)
def test_files_as_people_save_and_type_them_give_the_same_jobs(load, saved):
    assert load(saved) == load(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("salt:", "slat:", ":5: slat: unknown key; did you mean salt"),
        ("0.01", "0,01", ":5: salt: .*decimal comma"),
        ("0.01", "[0,01, 0,1]", ":5: salt: .*decimal comma"),
        (": 1\n", ": [0,5]\n", ":4: charge_fraction: .*decimal comma"),
        ("64", "064", ":3: chain_length: .*leading zero"),
        ("64", "64.5", ":3: chain_length: .*whole number"),
        ("0.01", "10 mm", ":5: salt: 'mm' is not a unit"),
        ("0.01", "-1", ":5: salt: -1 is out of range; use 0 to 5"),
        ("0.01", "nan", ":5: salt: 'nan' is not a number"),
        ("0.01", "", ":5: salt: has no value"),
        ("0.01", "[]", ":5: salt: is an empty list"),
        ("salt: 0.01", "salt: 0.01\nsalt: 0.1", ":6: salt: given twice .*line 5"),
        ("salt: 0.01", "salt:\n\t- 0.01", ":6: a tab"),
        ("salt: 0.01", "", "salt: is missing"),
        ("0.01", "[0.01", "broken YAML .*line 5"),
        ("pb", "pd", ":2: model: 'pd' is unknown; did you mean pb"),
        ("0.01", "0.01\nextension: 0.02", r":6: extension: .*too small.*use 0\.1\d* to 0\.999"),
        ("0.01", "0.01\nextension: 1.2", ":6: extension: 1.2 is out of range"),
        ("0.01", "{from: 0, to: 1, points: 3}", ":5: salt: .*above 0.*scale: linear"),
        ("[80, .inf]", "{from: 20, to: inf, points: 3}", ":6: permittivity: a range cannot reach inf"),
        ("0.01", "0.01\nSalt: 0.1", ":6: Salt: is `salt` again"),
        ("0.01", "{KCl: 0.1}", ":5: salt: .*the key is `salts`"),
        ("0.01", "[1, 5 mM KCl]", ":5: salt: names the salt of some values only"),
        ("salt: 0.01", "salts: [0.1 M NaCl, 5 mM CaCl2]", ":5: salts: could be one solution or several"),
        (": 1\n", ": 1/0\n", ":4: charge_fraction: '1/0' is not a number"),
        ("0.01", "0.01\nextension: {from: 0.2}", ":6: extension: a range is written"),
        ("0.01", "0.01\nsweeps: [{name: x}]", ":6: name: holds for the whole campaign"),
        ("0.01", "0.01\ncluster: {account: 'a; rm x'}", ":6: account: .*not a scheduler's name"),
        ("0.01", "0.01\ncluster: {walltime: 12}", ":6: walltime: .*no clear unit"),
        ("0.01", "0.01\nph: 5", ":6: ph: needs `pka` or a buffer; add"),
        ("0.01", "0.01\npka: 5", ":6: pka: needs `ph`; add"),
        ("0.01", "0.01\nionisable_group: base", ":6: ionisable_group: needs `pka`"),
        ("0.01", "0.01\nsalts: {KCl: 0.1}", ":6: salts: cannot stand with `salt`; move"),
        ("salt: 0.01", "salts: {CaCl: 0.1}", ":5: salts: 'CaCl' .*CaCl2"),
        ("salt: 0.01", "salts: {NaCl: 0,1}", ":5: salts: .*decimal point"),
        ("salt: 0.01", "salts: {La2(SO4)3: 1}", ":5: salts: .*ionic strength over"),
        ("0.01", "0.01\nattraction: 1", ":6: attraction: is not part of the pb model; use single_chain"),
        ("0.01", "0.01\nion_diameters: {Na: 2}", ":6: ion_diameters: is not part of the pb model"),
        ("[pb, single_chain]", "katchalsky\npka: 4\nph: 5", ":3: pka: is not part of the katchalsky model"),
        ("[pb, single_chain]", "single_chain\nion_diameters: {Ca: 2}", ":3: ion_diameters: the solution holds no Ca"),
        ("0.01", "0.01\ndesalination: {feed: 0.05, product: 0.02}", ":5: salt: lacks the feed or the product"),
        ("0.01", "0.01\ndesalination: {feed: 0.01, product: 0.02}", ":6: desalination: .*swap them"),
    ],
)
def test_bad_input_is_refused_in_one_line_with_its_place(load, old, new, message):
    with pytest.raises(InputError, match=f"campaign.yaml.*{message}") as refusal:
        load(CLEAN.replace(old, new))
    assert "\n" not in str(refusal.value)


GEL = "model: single_chain\nchain_length: 64\ncharge_fraction: 1\n"


@pytest.mark.parametrize(
    "source",
    [
        CLEAN + "extension: {from: 0.3, to: 0.6, points: 3}\nsweeps:\n  - {salt: [1 mM, 0.1]}\ncluster: {ranks: 2}\n",
        GEL + "salts: {NaCl: 0.1, CaCl2: [0, 5 mM]}\npka: 4\nph: [3, 7]\nattraction: 1\nion_diameters: {Ca: 1.2}\n",
        GEL + "desalination: {feed: 50 mM, product: 0.03, compression: 5}\n",
    ],
)
def test_any_mutation_is_read_or_refused_cleanly(load, source):
    rng, refused = random.Random(1), 0
    for _ in range(600):
        text = list(source)
        for _ in range(rng.randint(1, 4)):
            text[rng.randrange(len(text))] = rng.choice([*"[]{}:,-&*!|>'\"%#?\n\t 019e.\x00µ", "", "<<", "²"])
        try:
            load("".join(text))
        except InputError as error:
            refused += 1
            assert "\n" not in str(error)
    assert 200 < refused < 600


BOMB = "a: &a0 [1,1,1,1,1,1,1,1,1]\n" + "".join(f"k{i}: &a{i} [{f'*a{i - 1},' * 30}]\n" for i in range(1, 9))
MANY = f"model: pb\nchain_length: {list(range(5, 1005))}\ncharge_fraction: 1\nsalt: {[i / 1e4 for i in range(1001)]}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * 1_100_000, "larger than"),
        ("salt: " + "[" * 100_000, "nested over"),
        (BOMB, "aliases expand"),
        ("salt: &loop [*loop]", "aliases expand"),
        (MANY, "1,001,000 state points"),
    ],
    ids=["size", "nesting", "aliases", "loop", "points"],
)
def test_limits_hold_under_a_memory_cap_and_nothing_is_written(folder, text, message):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1_000_000_000,) * 2)

    done = folder.write(text).run(status=2, preexec_fn=cap)
    assert message in done.stderr
    assert done.stderr.count("\n") == 1
    assert [path.name for path in folder.path.iterdir()] == ["campaign.yaml"]


def test_sweeps_override_the_keys_above(load, tmp_path):
    load(
        CLEAN
        + "sampling_time: 100\nsweeps: [{model: donnan}, {model: single_chain, permittivity: 20, target_error: 2%}]"
    )
    donnan, chain = loading.load(tmp_path).cases
    assert (donnan.model.name, chain.gel.permittivity, chain.target_error, chain.sampling_time) == (
        "donnan",
        20,
        0.02,
        None,
    )


def test_one_solution_is_one_job_however_it_is_written(load):
    assert load(GEL + "salts: {NaCl: 10 mM, CaCl2: 0}\nattraction: 0\nion_diameters: {Na: 1}") == load(
        GEL + "salt: 0.01"
    )
    assert load(GEL + "salts: {NaCl: 0.1, CaCl₂: 5 mM}") == load(GEL + "salts: {CaCl2: 5e-3, NaCl: 100mM}")


def test_the_realised_charge_fraction_names_the_job(load):
    chain = CLEAN.replace("[pb, single_chain]", "single_chain")
    assert load(chain.replace(": 1\n", ": 0.501\n")) == load(chain.replace(": 1\n", ": 0.5\n"))


def test_every_template_loads_and_the_quick_start_is_the_checkouts_campaign():
    assert all(loading.load(path).cases for path in campaign_templates().values())
    assert (TEMPLATES.parent / "campaign.yaml").read_text() == campaign_templates()["quickstart"].read_text()
