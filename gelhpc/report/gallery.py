"""The figures that a campaign's results can draw, by name."""

from collections.abc import Iterator

from gelhpc.errors import InputError
from gelhpc.report import chemistry_figures, figures, structure_figures, style, sweep_figures
from gelhpc.report.results import Results
from gelhpc.report.style import Plot, Sketch

_MAKERS = (
    sweep_figures.sweeps,
    chemistry_figures.coexistence,
    chemistry_figures.desalination,
    figures.model_comparison,
    figures.pressure_curves,
    structure_figures.polydispersity,
    structure_figures.chain_width,
    structure_figures.radial_profiles,
)


def _sketches(results: Results) -> Iterator[Sketch]:
    return (sketch for make in _MAKERS for sketch in make(results))


def _drawn(sketch: Sketch) -> Plot:
    with style.context():
        return Plot(sketch.name, sketch.caption, sketch.draw())


def names(results: Results) -> list[str]:
    """In the report's order. Nothing is drawn."""
    return [sketch.name for sketch in _sketches(results)]


def draw(results: Results, name: str) -> Plot:
    """The figure that ``analyze`` writes under this name, with its caption."""
    for sketch in _sketches(results):
        if sketch.name == name:
            return _drawn(sketch)
    raise InputError(f"figure: these results have no {name!r}; they have {', '.join(names(results)) or 'none yet'}")


def draw_all(results: Results) -> Iterator[Plot]:
    """Like `draw` for each of the `names`, but the rows are grouped only once."""
    return map(_drawn, _sketches(results))
