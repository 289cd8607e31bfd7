"""A campaign is built from its keys: they are sorted, each sweep becomes its cases, and the user gets notes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gelhpc.campaign import desalination_block, repeated_values, unused_keys
from gelhpc.campaign.campaign import Campaign
from gelhpc.campaign.sections import Keys, Sections, read_sections
from gelhpc.campaign.unused_keys import Use
from gelhpc.cases import compatibility, deformation_checks, grid
from gelhpc.cases.case import Case
from gelhpc.cases.grid import Grid
from gelhpc.errors import InputError
from gelhpc.fitting import automatic, from_sheet, parameters, starts
from gelhpc.fitting.automatic import Choice
from gelhpc.fitting.experiment import Experiment, Fit
from gelhpc.fitting.parameters import Parameter
from gelhpc.fitting.sheet.conditions import LIQUID_KEYS
from gelhpc.fitting.sheet.table import Table, read_table
from gelhpc.keys import doubts, liquids, network_file, remembered_liquids
from gelhpc.keys.declarations import BY_NAME, displaced_by
from gelhpc.keys.key import refusal_of
from gelhpc.phrasing import shown
from gelhpc.storage import inputs

MOST_STATE_POINTS = 1_000_000
#: To save time, only so many measurements are asked whether they need a key.
_MOST_MEASUREMENTS_ASKED = 1000


@dataclass(frozen=True)
class _Sweep:
    """A sweep has its keys as they were written, with the base keys that hold in it, and their parsed values."""

    keys: Keys
    values: Grid

    def combinations(self) -> Iterator[Grid]:
        """Yield one value of each key, for each of the sweep's cases."""
        for model in self.values["model"]:
            yield from grid.combinations(model, self.values)


def _read_sheet(sections: Sections, folder: Path, as_released: bool) -> Table | None:
    """Read the file that `measurements` names, if there is one."""
    if sections.options.fit and not sections.options.measurements:
        raise sections.refusal("fit", "needs `measurements`; add the path of a CSV file or a workbook")
    if sections.options.worksheet and not sections.options.measurements:
        raise sections.refusal("worksheet", "needs `measurements`; add the path of a workbook, or delete it")
    if sections.options.fit and sections.desalination:
        raise sections.refusal("fit", "would leave its error out of `desalination`; give that the fitted values")
    if not sections.options.measurements:
        return None
    path = inputs.located(folder, sections.options.measurements)
    sheet = read_table(path, sections.base, sections.options.worksheet, as_released)
    if sheet.samples:
        sections.base.setdefault("sample", sheet.samples)
    return sheet


def _keys_of_rows(sheet: Table) -> list[Keys]:
    return [keys for _, keys, _ in sheet.groups()]


def _choice(sections: Sections, sheet: Table | None) -> Choice:
    """Return the keys that `fit` names, and those that the measurements choose if it says ``auto``."""
    named = [name for name in sections.options.fit if name != starts.AUTO]
    if sheet is None or starts.AUTO not in sections.options.fit:
        return Choice(named)
    from_sheet.check_rows(sheet, sections.base, sections.source)
    choice = automatic.choice(named, sections.base, sections.sweeps, sheet, sections.source)
    if not choice.names:
        raise sections.refusal("fit", "finds nothing that these measurements can decide; name a key, or delete it")
    return choice


def _fitted_parameters(sections: Sections, sheet: Table, choice: Choice) -> list[Parameter]:
    """Return the parameters of the chosen keys. The base keys gain the starting values that they lack."""
    rows = _keys_of_rows(sheet)
    fitted = starts.parameters_named(choice.names, sections.base, sections.sweeps, rows, sections.source)
    measured_count = sum(len(row.measurements) for _, row in sheet.rows)
    if len([one for one in fitted if one.key in sections.options.fit]) > measured_count:
        problem = f"has {len(fitted)} parameters for {measured_count} measured values"
        raise sections.refusal("fit", f"{problem}; fit fewer, or measure more")
    return fitted


def _lacks_recipe(base: Keys) -> bool:
    """Tell whether these keys leave the chains' length or their charge open."""
    charges = {"charge_fraction"} if "comonomer" in base else {"charge_fraction", "neutralisation", "monomer"}
    has_both = base.keys() & {"chain_length", "crosslinker"} and base.keys() & charges
    return not (has_both or base.keys() & {"network_file", "sequence"})


def _asked_sweeps(sections: Sections, sheet: Table | None) -> list[Keys]:
    """Return the campaign's sweeps. Without any, the measurements give the liquids or the recipes that it lacks."""
    base = sections.base
    lacks_liquid = base.keys().isdisjoint(LIQUID_KEYS)
    if not (sheet and sections.sweeps == [{}] and (lacks_liquid or _lacks_recipe(base))):
        return sections.sweeps
    from_sheet.check_rows(sheet, base, sections.source)
    rows = _keys_of_rows(sheet)
    if not lacks_liquid or starts.AUTO in sections.options.fit:
        own = displaced_by(base, base) | (set() if lacks_liquid else {*LIQUID_KEYS, "ph"})
        rows = [{name: value for name, value in keys.items() if name not in own} for keys in rows]
    return list({repr(keys): keys for keys in rows}.values())


def _check_samples(sweep: _Sweep, known: list[str], source: str) -> None:
    if unknown := [name for name in sweep.values["sample"] if name and name not in known]:
        remedy = f"use {', '.join(map(shown, known[:10]))}, or delete it" if known else "delete it"
        problem = f"{shown(unknown[0])} is not one of several gels in `measurements`"
        raise refusal_of(source, sweep.keys, "sample", f"{problem}; {remedy}")


def _parsed_sweeps(sections: Sections, sheet: Table | None) -> list[_Sweep]:
    """Parse the values of every sweep, and refuse a campaign that is too large before any case is made."""
    written = [sections.keys_of(sweep) for sweep in _asked_sweeps(sections, sheet)]
    sweeps = [_Sweep(sweep_keys, grid.read(sweep_keys, sections.source)) for sweep_keys in written]
    for sweep in sweeps:
        _check_samples(sweep, sheet.samples if sheet else [], sections.source)
    count = sum(grid.state_points(sweep.values) for sweep in sweeps)
    if count > MOST_STATE_POINTS:
        problem = f"{count:,} state points, over the limit of {MOST_STATE_POINTS:,}"
        raise InputError(f"{sections.source}: {problem}; split it")
    return sweeps


def _least_target(first: float | None, second: float | None) -> float | None:
    if first and second:
        return min(first, second)
    return first or second


def _stricter(case: Case, earlier: Case) -> Case:
    """Merge two requests for the same case. The smaller target holds, as do a wide schedule and more frames."""
    return replace(
        case,
        target_error=min(case.target_error, earlier.target_error),
        modulus_error=_least_target(case.modulus_error, earlier.modulus_error),
        shear_error=_least_target(case.shear_error, earlier.shear_error),
        schedule=earlier.schedule if earlier.is_wide else case.schedule,
        trajectory=max(case.trajectory, earlier.trajectory),
    )


class _Cases:
    """This class collects a campaign's cases sweep by sweep, with the notes on them and the uses of each key."""

    def __init__(self, sections: Sections, folder: Path, fitted: Sequence[Parameter], fit: Fit | None) -> None:
        self._sections = sections
        self._folder = folder
        self._fitted = fitted
        self._fit = fit
        #: Each distinct case as it was first asked for, and as it is to run.
        self.to_run: dict[Case, Case] = {}
        self.notes: list[str] = []
        #: The use of each key, by its identity, since a sweep's key is spelled like the one that it overrides.
        self.uses = {id(key): Use(key) for key in sections.base}

    def add_sweep(self, number: int, sweep: _Sweep) -> None:
        """Check the sweep's keys, and add its cases. The first sweep has the `number` 1."""
        self._check_keys(sweep)
        cases = self._cases_of(sweep)
        count_before = len(self.to_run)
        for case in cases:
            self._check_case(case, sweep)
            self._add_case(case)
        new_count = len(self.to_run) - count_before
        if new_count < len(cases):
            self.notes += repeated_values.merged(sweep.combinations(), cases, sweep.keys, self._sections.source)
        if new_count == 0 and "sweeps" in self._sections.given:
            words = f"entry {number} has only rows that earlier ones have, and of two targets the stricter holds"
            self.notes.append(str(self._sections.refusal("sweeps", words)))
        for key in sweep.keys:
            use = self.uses.setdefault(id(key), Use(key))
            use.value = sweep.values[key]
            use.cases += cases

    def _check_keys(self, sweep: _Sweep) -> None:
        """Refuse keys that do not go together, and put the networks in place of their files' names."""
        source = self._sections.source
        self.notes += repeated_values.repeated(sweep.values, sweep.keys, source)
        if cycle := self._sections.desalination:
            # This comes first, since the feed may stand for a key that the file does not have.
            desalination_block.check(cycle, sweep.values, sweep.keys, source)
        compatibility.check_keys(sweep.values, sweep.keys, source, is_fitted=bool(self._fitted))
        deformation_checks.check_keys(sweep.values, sweep.keys, source)
        self.notes += network_file.opened(sweep.values, sweep.keys, self._folder, source)

    def _cases_of(self, sweep: _Sweep) -> list[Case]:
        # Beside measurements, a case keeps its values so that it can be made again with other parameters.
        keep_values = bool(self._sections.options.measurements)
        cases = []
        try:
            for values in sweep.combinations():
                if self._fit:
                    values = parameters.with_values(values, self._fitted, self._fit.values)
                cases.append(grid.case_at(values, keep_values))
        except liquids.LiquidError as error:
            raise refusal_of(self._sections.source, sweep.keys, error.key, str(error)) from None
        return cases

    def _check_case(self, case: Case, sweep: _Sweep) -> None:
        deformation_checks.check_case(case, sweep.keys, self._sections.source)
        compatibility.check_case(case, sweep.keys, self._sections.source)
        cycle = self._sections.desalination
        if cycle and cycle.is_closed and case.gel.polymer:
            remedy = "use a gel with one kind of group, or delete `desalination`"
            raise self._sections.refusal("desalination", f"needs a closed liquid, which these `beads` lack; {remedy}")
        if cycle and cycle.is_closed and not case.gel.salt:
            remedy = "give the liquid some, like `salt: 50 mM`, or delete `desalination`"
            raise self._sections.refusal("desalination", f"the feed holds no salt; {remedy}")

    def _add_case(self, case: Case) -> None:
        cycle = self._sections.desalination
        to_run = replace(case, desalination=cycle) if cycle else case
        earlier = self.to_run.setdefault(case, to_run)
        if earlier is not to_run:
            self.to_run[case] = _stricter(to_run, earlier)


def _experiment(sections: Sections, sheet: Table, cases: Sequence[Case], fitted: Sequence[Parameter]) -> Experiment:
    experiment = from_sheet.experiment_of(sheet, sections.base, cases, fitted, sections.source)
    for parameter in fitted:
        if parameter.key not in experiment.model.keys:
            raise sections.refusal("fit", f"`{parameter.key}` is not part of the model that is fitted; list pb first")
    return experiment


def _notes_on_unused(sections: Sections, cases: _Cases, experiment: Experiment | None) -> list[str]:
    """Name the keys that change neither a case nor a measurement's prediction."""
    if experiment:
        measured = [experiment.at(point.values) for point in experiment.data[:_MOST_MEASUREMENTS_ASKED]]
        for key in sections.base:
            if BY_NAME[key].fit.serves_measurements:
                cases.uses[id(key)].cases += measured
    # A key that gelhpc has added itself, such as the start of a fit, gets no note if every sweep overrides it.
    uses = [use for use in cases.uses.values() if use.cases or use.key in sections.given]
    return [
        *unused_keys.unused(uses, sections.source),
        *unused_keys.unused_options(sections.given, list(cases.to_run), sections.source),
    ]


def _campaign(written: Keys, path: Path, source: str, fit: Fit | None, as_released: bool) -> Campaign:
    notes = doubts.notes(written, source)
    sections = read_sections(written, source)
    sheet = _read_sheet(sections, path.parent, as_released)
    choice = _choice(sections, sheet)
    fitted = _fitted_parameters(sections, sheet, choice) if sheet else []

    cases = _Cases(sections, path.parent, fitted, fit)
    for number, sweep in enumerate(_parsed_sweeps(sections, sheet), start=1):
        cases.add_sweep(number, sweep)
    experiment = _experiment(sections, sheet, list(cases.to_run), fitted) if sheet else None

    notes += cases.notes
    notes += _notes_on_unused(sections, cases, experiment)
    if sheet:
        notes += sheet.notes
    if experiment:
        origin = written, source, as_released
        experiment = replace(experiment, origin=origin, fit=fit, left=tuple(choice.left), reasons=tuple(choice.reasons))
    return Campaign(
        path=path,
        cases=tuple(cases.to_run.values()),
        options=sections.options,
        cluster=sections.cluster,
        desalination=sections.desalination,
        notes=tuple(dict.fromkeys(notes)),
        experiment=experiment,
    )


def build(written: Keys, path: Path, source: str, fit: Fit | None = None, as_released: bool = False) -> Campaign:
    """Check the keys as the user wrote them, and return their campaign, whose file is or would be at `path`.

    Messages name the keys by `source`. The cases are at the values of the `fit`, or without one at its starts.
    With `as_released`, the sheet is read as the release did that knew only uptakes and moduli.
    """
    with remembered_liquids.opened(path) as memory:
        campaign = _campaign(written, path, source, fit, as_released)
    notes_on_liquids = [f"{source}: {note}" for note in memory.notes]
    names = {source: path.name} | {str(file): name for name, file in campaign.input_files.items()}
    return replace(campaign, memory=memory, notes=(*campaign.notes, *notes_on_liquids), names_of_places=names)
