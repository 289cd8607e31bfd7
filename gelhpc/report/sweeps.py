"""This module finds the sweeps among a campaign's rows: the panels and the lines along each key that varies."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from gelhpc.cases.columns import KEY_OF
from gelhpc.measure.quantity import Row
from gelhpc.report import grouping, style
from gelhpc.report.grouping import Legend

#: The axis of mixtures that differ in several salts at once. They stand side by side, and no line joins them.
MIXTURE = "mixture"
#: A second key with more values than this gets a panel for each, since so many colours cannot be told apart.
_MOST_SHARING = 12


class Sweep(NamedTuple):
    """The rows of one panel, as lines along the column `x`."""

    x: str
    #: The keys in which all the rows agree.
    shared: Row
    lines: list[list[Row]]
    legend: Legend
    #: In a sweep over two keys, the second key, and the panel that each of its values would have had.
    second: str = ""
    joined: tuple["Sweep", ...] = ()

    def look(self, row: Row) -> dict[str, Any]:
        """Return Matplotlib's arguments for this row's line. A second key's values differ in their colour."""
        look = self.legend(row)
        if not self.second:
            return look
        # Their colours no longer tell the models apart, so their dashes must.
        kinds = list(dict.fromkeys(self.legend(line[0])["label"] for line in self.lines))
        look["linestyle"] = style.dashes(kinds.index(look["label"]))
        values = [panel.shared[self.second] for panel in self.joined]
        if grouping.ignores(row, self.second) or row[self.second] not in values:
            return look | {"color": "0.4", "markerfacecolor": "0.4"}
        words = grouping.describe(self.shared | {self.second: row[self.second]}, [self.second])
        label = ", ".join([look["label"], *(words or [grouping.describe_absent(self.second, row[self.second])])])
        return style.recoloured(look, values.index(row[self.second]), len(values)) | {"label": label}

    @property
    def rows(self) -> list[Row]:
        return [row for line in self.lines for row in line]

    @property
    def mixtures(self) -> list[str]:
        """List the names along an axis of mixtures."""
        return list(dict.fromkeys(row[MIXTURE] for row in self.rows))


def is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _count_numbers(rows: Sequence[Row], key: str) -> int:
    return len({row[key] for row in rows if is_number(row[key])})


def _along(rows: Sequence[Row], x: str) -> Iterator[Sweep]:
    legend = Legend(rows, x)
    fixed = [key for key in grouping.state_keys(rows) if key != x]
    for shared, members in grouping.by_panel(rows, fixed):
        lines = grouping.by_line(members, x)
        if any(_count_numbers(line, x) > 1 for line in lines):
            yield Sweep(x, shared, lines, legend)


def _side_by_side(rows: Sequence[Row], along_one_salt: Sequence[Sweep]) -> list[Sweep]:
    """Return a panel for each gel that is in some mixture which lies on no sweep of one salt."""
    keys = grouping.state_keys(rows)
    salts = ["medium", *filter(grouping.is_salt, keys)]
    on_a_line = {id(row) for sweep in along_one_salt for row in sweep.rows}
    legend = Legend(rows)
    sweeps = []
    for shared, members in grouping.by_panel(rows, [key for key in keys if key not in salts]):
        if any((row["salts"] or row["medium"]) and id(row) not in on_a_line for row in members):
            named = [row | {MIXTURE: "\n".join(grouping.describe(row, salts))} for row in members]
            sweeps.append(Sweep(MIXTURE, shared, grouping.by_line(named, MIXTURE), legend))
    return sweeps


def _key_name(sweep: Sweep) -> str:
    """Return the word with which the names of this sweep's figures end."""
    if grouping.is_salt(sweep.x) and any(row["salts"] for row in sweep.rows):
        return "salts"
    if sweep.x in KEY_OF:
        return KEY_OF[sweep.x].name
    return sweep.x.removeprefix("nominal_").partition(":")[0]


def find_sweeps(rows: Sequence[Row]) -> dict[str, list[Sweep]]:
    """Return the sweeps among rows from `grouping.rows_of`, by key. The keys with the most values come first."""
    keys = [key for key in (*grouping.state_keys(rows), *grouping.setting_keys(rows)) if key != "seed"]
    counts = {key: _count_numbers(rows, key) for key in keys}
    varied = [key for key in keys if counts[key] > 1]
    sweeps = defaultdict(list)
    for x in sorted(varied, key=lambda key: -counts[key]):
        for sweep in _along(rows, x):
            sweeps[_key_name(sweep)].append(sweep)
    if any(row["salts"] for row in rows) or len({row["medium"] for row in rows}) > 1:
        sweeps["salts"] += _side_by_side(rows, sweeps["salts"])
    return sweeps


def worth_drawing(sweeps: dict[str, list[Sweep]]) -> dict[str, list[Sweep]]:
    """Drop each panel of one mixture alone whose rows all lie on a line elsewhere, since it says nothing new."""
    lines = [sweep for of_key in sweeps.values() for sweep in of_key if sweep.x != MIXTURE]
    on_a_line = {id(row["outcome"]) for sweep in lines for row in sweep.rows}

    def says_more(sweep: Sweep) -> bool:
        has_several_places = len({row[sweep.x] for row in sweep.rows}) > 1
        return has_several_places or any(id(row["outcome"]) not in on_a_line for row in sweep.rows)

    return {key_name: list(filter(says_more, of_key)) for key_name, of_key in sweeps.items()}


def on_shared_axes(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """Join panels that differ in one key alone, so that each of its values is a curve in one panel."""
    if not 1 < len(sweeps) <= _MOST_SHARING or len({sweep.x for sweep in sweeps}) > 1 or sweeps[0].x == MIXTURE:
        return list(sweeps)
    first = sweeps[0]
    differing = [key for key in first.shared if len({sweep.shared[key] for sweep in sweeps}) > 1]
    if len(differing) != 1:
        return list(sweeps)
    (second,) = differing
    if all(is_number(sweep.shared[second]) for sweep in sweeps):
        sweeps = sorted(sweeps, key=lambda sweep: sweep.shared[second])
    # A model to which the second key makes no difference has the same line in every panel.
    lines = {tuple(id(row["outcome"]) for row in line): line for sweep in sweeps for line in sweep.lines}
    shared = {key: value for key, value in first.shared.items() if key != second}
    models = list(dict.fromkeys(line[0]["model"] for line in lines.values()))
    by_model = sorted(lines.values(), key=lambda line: models.index(line[0]["model"]))
    return [Sweep(first.x, shared, by_model, first.legend, second, tuple(sweeps))]
