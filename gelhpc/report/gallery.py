"""The gallery has all the figures that a campaign's results can draw, by name."""

from collections.abc import Iterator

from gelhpc.report import (
    chemistry_figures,
    data_figures,
    figures,
    frame_figures,
    structure_figures,
    style,
    sweep_figures,
)
from gelhpc.report.style import Plot, Sketch
from gelhpc.results.tables import Tables

#: Each of these functions yields the figures that it can draw of some results.
_MAKERS = (
    data_figures.measurements,
    sweep_figures.against_keys,
    chemistry_figures.coexistence,
    chemistry_figures.desalination,
    figures.model_comparison,
    figures.pressure_curves,
    structure_figures.polydispersity,
    structure_figures.chain_width,
    structure_figures.radial_profiles,
    frame_figures.structure,
)


def _sketches(results: Tables) -> Iterator[Sketch]:
    return (sketch for make in _MAKERS for sketch in make(results))


def names(results: Tables) -> list[str]:
    """List the figures' names in the report's order, without drawing any."""
    return [sketch.name for sketch in _sketches(results)]


def draw(results: Tables, name: str | None = None) -> Iterator[Plot]:
    """Draw the figure of this name, or else all that ``analyze`` writes."""
    for sketch in _sketches(results):
        if name is None or name == sketch.name:
            with style.context():
                figure = sketch.draw()
            yield Plot(sketch.name, sketch.caption, figure)
