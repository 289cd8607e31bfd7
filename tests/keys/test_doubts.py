"""The notes on values that the user may have meant otherwise."""

from gelhpc.formats import yaml_text
from gelhpc.keys import doubts


def test_every_note_names_the_line_of_its_key(tmp_path):
    path = tmp_path / "campaign.yaml"
    path.write_text("ph: 6/7\nsalt: 0.9 %\nsweeps:\n- salt: [1, 2 mM]\n- binding: [{Ca: 3}, {Mg: 2}]\n")
    document, _ = yaml_text.read(path)
    places = [note.split(": ")[:2] for note in doubts.notes(document, "file")]
    assert places == [["file:4", "salt"], ["file:2", "salt"], ["file:1", "ph"], ["file:5", "binding"]]
