"""Sheets as laboratories keep and type them, and the rule that holds for all of them.

Every row and every filled cell is either read with its right value, or named to the user: in a note, or in a refusal
with its place. `check` draws one sheet and holds it to that rule.
"""

import csv
import io
import random
import re
from dataclasses import dataclass, field

import pytest

from gelhpc import InputError
from gelhpc.campaign import loading

CAMPAIGN = {"model": "donnan", "chain_length": 50, "charge_fraction": 0.5, "salt": 0.154, "measurements": "sheet.csv"}
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
REMARKS = [
    "ok",
    "cloudy, soft",
    "broke; glued",
    'a 2" disc',
    '"best" piece',
    "see\nnotebook",
    "#3 fell",
    "trüb",
    "",
    "",
]
DITTOS = ['"', "''", "〃"]
TITLES = ["Swelling test", "# weighed on Monday", "Gel 7, second batch", 'the "soft" gel', "# uptake, in g/g"]


class Typed(str):
    """A cell that is written as it stands, without the quotes that a spreadsheet would add."""


@dataclass
class Row:
    cells: dict
    #: What must be read: (value, error) by quantity, mol/L by salt, and other keys. Without any, it must be named.
    measured: dict = field(default_factory=dict)
    salts: dict = field(default_factory=dict)
    keys: dict = field(default_factory=dict)
    #: The columns in which this row must be named, though it is read. An empty name stands for the row alone.
    named: set = field(default_factory=set)


@dataclass
class Sheet:
    delimiter: str
    mark: str
    #: The heading of each column by a short name, in their order; the units under them; and those that are not read.
    headings: dict = field(default_factory=dict)
    units: dict = field(default_factory=dict)
    unread: set = field(default_factory=set)
    titles: list = field(default_factory=list)
    rows: list = field(default_factory=list)

    @property
    def data(self):
        return [row for row in self.rows if row.measured]

    def number(self, value):
        return f"{value:.10g}".replace(".", self.mark)

    def add(self, name, heading, cells, after=None):
        """Add a column that is not read, at the end or after another."""
        items = list(self.headings.items())
        items.insert(list(self.headings).index(after) + 1 if after else len(items), (name, heading))
        self.headings, self.unread = dict(items), self.unread | {name}
        for row, cell in zip(self.data, cells, strict=False):
            row.cells[name] = cell


def _spelled(rng, sheet, value):
    """Write a number in one of the ways that have one meaning."""
    way = rng.random()
    if way < 0.1:
        return f"{value:.6E}".replace(".", sheet.mark)
    if way < 0.2 and value:
        mantissa, power = f"{value:.6e}".split("e")
        raised = rng.choice([str(int(power)).translate(SUPERSCRIPTS), f"^{int(power)}"])
        return f"{mantissa.replace('.', sheet.mark)}{rng.choice(['×', ' x ', '·'])}10{raised}"
    if way < 0.7 and value >= 1000:
        thousands = rng.choice([" ", "\u00a0", "'", "." if sheet.mark == "," else ","])
        return f"{value:_.2f}".replace(".", sheet.mark).replace("_", thousands)
    return sheet.number(value)


def _head(rng, sheet, name, title, unit, units_row):
    form = rng.choice(["{} ({})", "{} [{}]", "{} / {}", "{} in {}", "{}\n({})", "{} {}"])
    sheet.headings[name] = title if units_row else form.format(title, unit)
    if units_row:
        sheet.units[name] = rng.choice(["{}", "({})", "[{}]"]).format(unit)


def _table(rng):
    """Draw a table without a blemish, with an uptake in every row."""
    sheet = Sheet(*rng.choice([",.", ",.", ",,", ";,", ";,", ";.", "\t.", "\t,", "|."]))
    salts, units_row = rng.choice([["NaCl"], ["NaCl"], ["KCl"], ["NaCl", "CaCl2"]]), rng.random() < 0.25
    for salt in salts:
        title = rng.choice([salt, salt.lower(), salt.replace("2", "₂"), f"{salt} conc."])
        _head(rng, sheet, salt, title, rng.choice(["mM", "mmol/L"]), units_row)
    _head(rng, sheet, "uptake", rng.choice(["uptake", "Uptake", "UPTAKE"]), "g/g", units_row)
    errors, has_modulus, has_load = rng.choice(["none", "column", "cell"]), rng.random() < 0.3, rng.random() < 0.3
    if errors == "column":
        sheet.headings["error"] = rng.choice(["uptake_error", "uptake SD", "Uptake error"])
    if has_modulus:
        _head(rng, sheet, "G", "G", "Pa", units_row)
    if has_load:
        _head(rng, sheet, "load", "load", "kPa", units_row)
    for amount in rng.sample([0, 0.5, 1, 2.5, 10, 17.1, 51.3, 100, 154, 714, 1000, 1200.5], rng.randint(3, 7)):
        salt, uptake = rng.choice(salts), round(rng.uniform(5, 400), rng.choice([0, 1, 2]))
        error = None if errors == "none" or rng.random() < 0.2 else round(uptake * rng.uniform(0.03, 0.1), 1)
        row = Row({salt: _spelled(rng, sheet, amount), "uptake": _spelled(rng, sheet, uptake)})
        row.measured["uptake"], row.salts = (uptake, error), {salt: amount / 1000} if amount else {}
        if error and errors == "column":
            row.cells["error"] = rng.choice(["", "±"]) + sheet.number(error)
        elif error:
            row.cells["uptake"] += rng.choice([" ± ", "±", " +/- "]) + sheet.number(error)
        if has_modulus and rng.random() < 0.7:
            row.cells["G"] = _spelled(rng, sheet, modulus := round(rng.uniform(100, 30_000), 1))
            row.measured["shear_modulus_kPa"] = (modulus / 1000, None)
        elif has_modulus:
            row.cells["G"], row.named = rng.choice(["n.d.", "n/a", "#DIV/0!", "NaN"]), {"G"}
        if has_load:
            row.keys["load"] = rng.choice([0, 2.1, 4.8])
            row.cells["load"] = sheet.number(row.keys["load"])
        sheet.rows.append(row)
    if rng.random() < 0.3:
        sheet.headings = dict(rng.sample(list(sheet.headings.items()), len(sheet.headings)))
    return sheet


def _salt_of(row):
    return next(name for name in ("NaCl", "KCl", "CaCl2") if name in row.cells)


def _repeat(sheet, row, factor=1.02):
    """Put a second measurement under the same conditions below this one."""
    value = round(row.measured["uptake"][0] * factor, 1)
    cells = {name: cell for name, cell in row.cells.items() if name in (_salt_of(row), "load")}
    repeat = Row(cells | {"uptake": sheet.number(value)}, {"uptake": (value, None)}, row.salts, row.keys)
    sheet.rows.insert(next(k for k, one in enumerate(sheet.rows) if one is row) + 1, repeat)
    return repeat


# Habits. A sheet with any of these must be read.


def titles(rng, sheet):
    sheet.titles = rng.choices([*TITLES, ""], k=rng.randint(1, 3))


def remarks(rng, sheet):
    sheet.add("remarks", rng.choice(["notes", "Comment", "Bemerkung", ""]), rng.choices(REMARKS, k=20))


def ditto_marks(rng, sheet):
    for row in rng.sample(sheet.data, 2):
        _repeat(sheet, row).cells[_salt_of(row)] = Typed(rng.choice(DITTOS))


def typed_remarks(rng, sheet):
    cells = ["ok", *rng.choices(['"', '"', "fine", '5" dish', '"soft" gel'], k=20)]
    if not set(sheet.data[-1].cells.values()) & set(DITTOS):  # a ditto mark at a row's start would close the quote
        cells[len(sheet.data) - rng.randint(1, 2)] = '"broke'
    sheet.add("typed", "observed", map(Typed, cells))


def labels(rng, sheet):
    sheet.add("label", rng.choice(["sample", "No", "#", ""]), [rng.choice(["#", "S"]) + str(k) for k in range(1, 20)])
    sheet.headings = {"label": sheet.headings["label"]} | sheet.headings


def records(rng, sheet):
    sheet.add("date", "date", [f"{rng.randint(1, 28)}.03.2024" for _ in sheet.data])
    sheet.add("mass", "dry mass (g)", [sheet.number(round(rng.uniform(0.1, 0.2), 4)) for _ in sheet.data])


def merged_liquid(rng, sheet):
    """The repeats under a merged cell have no liquid of their own, and get the campaign's with a note."""
    repeat = _repeat(sheet, row := sheet.data[-1])
    del repeat.cells[_salt_of(row)]
    repeat.salts, repeat.named = {"NaCl": CAMPAIGN["salt"]}, {""}


def summaries(rng, sheet):
    column = "label" if "label" in sheet.headings else _salt_of(sheet.data[0])
    for label in rng.sample(["Mean", "SD", "Total", "average", "Std. dev.", "mean of all"], 2):
        of_amounts = {_salt_of(sheet.data[0]): rng.choice(["", "321"])}
        sheet.rows.append(Row(of_amounts | {column: label, "uptake": sheet.number(45.5)}))


def other_lines(rng, sheet):
    first, salt = next(iter(sheet.headings)), _salt_of(sheet.data[0])
    lines = [{}, {}, {first: Typed("# new bottle")}, {salt: "33", "uptake": rng.choice(["n.d.", "", "-", "#N/A"])}]
    for cells in rng.sample(lines, 2):
        places = [k for k, row in enumerate(sheet.rows) if not set(row.cells.values()) & set(DITTOS)]
        sheet.rows.insert(rng.choice(places or [0]), Row(cells))


HABITS = (titles, ditto_marks, merged_liquid, remarks, typed_remarks, records, labels, summaries, other_lines)

# Hazards. Each spoils a sheet so that it must be refused. It returns the row and the column to be named, words of the
# remedy, and a function that follows that remedy.


def _spoil(row, column, cell, words, mended=None):
    before, row.cells[column] = row.cells.get(column, ""), cell
    return row, column, words, lambda: row.cells.update({column: before if mended is None else mended})


def _as_notes(sheet, name):
    return None, name, "put `note:` before", lambda: sheet.headings.update({name: f"note: {sheet.headings[name]}"})


def footnote(rng, sheet):
    row = rng.choice(sheet.data)
    cell = f"{rng.randint(11, 99)}{rng.choice('¹²³½')}"
    return _spoil(row, "uptake", cell, "write the number alone")


def no_number(rng, sheet):
    cell, words = rng.choice([("<5", "write one from"), ("~60", "write one from"), ("60/62", "one number in each row")])
    return _spoil(rng.choice(sheet.data), "uptake", cell, words)


def thousands(rng, sheet):
    salt, other = _salt_of(sheet.data[0]), "," if sheet.mark == "." else "."
    for cell, amount in ((sheet.number(0.25), 0.00025), ("1500", 1.5)):  # the first shows the file's decimal mark
        cells = {salt: cell, "uptake": "20", "label": f"at {cell}"}
        sheet.rows.insert(0, Row(cells, {"uptake": (20, None)}, {salt: amount}))
    return _spoil(sheet.rows[0], salt, f"1{other}500", "write 1500")


def rounded_error(rng, sheet):
    row = rng.choice(sheet.data)
    value = row.measured["uptake"][0]
    row.measured["uptake"], row.cells["error"] = (value, None), ""
    error = rng.choice(["0", "4.35E-15", "1e-9"]).replace(".", sheet.mark)
    return _spoil(row, "uptake", f"{sheet.number(value)} ± {error}", "delete it", sheet.number(value))


def merged_heading(rng, sheet):
    sheet.add("second", "", [sheet.number(row.measured["uptake"][0] * 3) for row in sheet.data], after="uptake")
    return sheet.data[0], "second", "`note: repeat`", lambda: sheet.headings.update(second="note: repeat")


def doubled_column(rng, sheet):
    sheet.add("second", sheet.headings["uptake"], [sheet.number(0.125)] * 20, after="uptake")
    return None, "second", "keep one", lambda: sheet.headings.pop("second")


def condition(rng, sheet):
    heading = rng.choice(["Temprature", "MBA (mg)", "ethanol (vol%)", "cycle"])
    sheet.add("condition", heading, [f"{10 * k}{sheet.mark}5" for k in range(20)])
    return _as_notes(sheet, "condition")


HAZARDS = (footnote, no_number, thousands, rounded_error, merged_heading, doubled_column, condition)


def _line(sheet, cells, style):
    """Write the cells as the `csv` module does, apart from those that are typed."""

    def written(cell):
        if isinstance(cell, Typed) or not cell:
            return cell
        quoting = csv.QUOTE_ALL if style["quote_all"] else csv.QUOTE_MINIMAL
        csv.writer(text := io.StringIO(), delimiter=sheet.delimiter, quoting=quoting).writerow([cell])
        return text.getvalue().removesuffix("\r\n")

    while style["ragged"] and cells and not cells[-1]:
        cells = cells[:-1]
    return (sheet.delimiter + style["space"]).join(map(written, cells))


def saved(sheet, style):
    """Return the file's bytes, the row number of its headings, and that of its first row under them and their units."""
    lines = [_line(sheet, [title], style) for title in sheet.titles]
    lines.append(_line(sheet, list(sheet.headings.values()), style | {"ragged": False}))
    header = len(lines)
    for cells in ([sheet.units] if sheet.units else []) + [row.cells for row in sheet.rows]:
        lines.append(_line(sheet, [cells.get(name, "") for name in sheet.headings], style))
    text = style["ending"].join(lines) + style["last"]
    try:
        content = text.encode(style["encoding"])
    except UnicodeEncodeError:
        content = text.encode("utf-8")
    return content, header, header + (2 if sheet.units else 1)


def _style(rng):
    ending = rng.choice(["\n", "\r\n"])
    return {
        "ending": ending,
        "last": rng.choice(["", ending, ending * 3]),
        "encoding": rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "quote_all": rng.random() < 0.15,
        "ragged": rng.random() < 0.3,
        "space": rng.choice(["", "", " "]),
    }


def _rows_in(message):
    runs = [
        run.split("–")
        for listed in re.findall(r"rows? (\d[\d–, ]*)", message)
        for run in listed.strip(", ").split(", ")
    ]
    return {row for run in runs for row in range(int(run[0]), int(run[-1]) + 1)}


def _names_column(message, sheet, name):
    heading = sheet.headings[name]
    return repr(heading) in message if heading else f"column {list(sheet.headings).index(name) + 1}" in message


def _loaded(sheet, style, folder):
    (folder / "sheet.csv").write_bytes(saved(sheet, style)[0])
    return loading.of_keys(dict(CAMPAIGN), folder / "campaign.yaml", "campaign.yaml")


def _assert_read_or_named(sheet, style, folder):
    loaded, first = _loaded(sheet, style, folder), saved(sheet, style)[2]
    experiment, notes = loaded.experiment, [note.removeprefix(str(folder)) for note in loaded.notes]
    found = {(one.row, one.quantity): one for one in experiment.data}
    expected = {(k, quantity) for k, row in enumerate(sheet.rows, first) for quantity in row.measured}
    assert (set(found), len(experiment.data)) == (expected, len(expected)), "other rows are read than were measured"
    for k, title in enumerate(sheet.titles, 1):
        assert not title or any(k in _rows_in(note) for note in notes), f"the title in row {k} is not named"
    for k, row in enumerate(sheet.rows, first):
        own = [note for note in notes if k in _rows_in(note)]
        assert own or row.measured or not any(row.cells.values()), f"row {k} is neither read nor named"
        for name in row.named:
            assert any(not name or _names_column(note, sheet, name) for note in own), f"row {k}, {name} is not named"
        for quantity, (value, error) in row.measured.items():
            point = found[k, quantity]
            case = experiment.at(point.values)
            salts = dict(case.gel.salts) or ({"NaCl": case.gel.salt} if case.gel.salt else {})
            read = (point.value, point.error, case.load)
            scatters = re.findall(rf"gives each {quantity} an error of ([\d.]+)%", " ".join(own))
            if scatters and not error:
                assert 100 * point.error / value == pytest.approx(float(scatters[0]), abs=0.006)
                error = point.error
            assert read == pytest.approx((value, error or 0.05 * value, row.keys.get("load", 0))), f"row {k}: {read}"
            assert salts == pytest.approx(row.salts), f"row {k} is read in {salts}"
    not_read = [note for note in notes if "not read" in note]
    for name in sheet.unread & sheet.headings.keys():
        if any(row.cells.get(name) for row in sheet.data):
            assert any(_names_column(note, sheet, name) for note in not_read), f"{name} is not named"


def _assert_refused(sheet, style, folder, row, column, words):
    _, header, first = saved(sheet, style)
    number = header if row is None else next(k for k, one in enumerate(sheet.rows, first) if one is row)
    try:
        _loaded(sheet, style, folder)
    except InputError as error:
        message = str(error).removeprefix(str(folder))
    else:
        raise AssertionError(f"row {number}, {column} is not refused")
    assert f"row {number}, " in message, message
    assert _names_column(message, sheet, column), message
    assert words in message, message


def check(seed, folder):
    """Draw a sheet in `folder`, and return "read" or "refused". A refusal's remedy is followed, and must work."""
    rng = random.Random(seed)
    sheet, style = _table(rng), _style(rng)
    hazard = rng.choice(HAZARDS) if rng.random() < 0.4 else None
    for habit in HABITS:
        if rng.random() < 0.35:
            habit(rng, sheet)
    try:
        if hazard:
            *place, follow_remedy = hazard(rng, sheet)
            _assert_refused(sheet, style, folder, *place)
            follow_remedy()
        _assert_read_or_named(sheet, style, folder)
    except (AssertionError, InputError) as error:
        raise AssertionError(
            f"sheet {seed}: {error}\n{saved(sheet, style | {'encoding': 'utf-8'})[0].decode()}"
        ) from error
    return "refused" if hazard else "read"
