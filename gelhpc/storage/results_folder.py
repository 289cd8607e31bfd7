"""Each campaign has a folder for its results. Campaign files may share a workspace, but never their results."""

from pathlib import Path

from gelhpc.storage import atomic

#: The file in a results folder that names the campaign file to which the folder belongs.
_OWNER = ".campaign"


def _belongs_to_another(folder: Path, campaign: Path) -> bool:
    """Say whether the results in `folder` are those of another campaign file, which is still there."""
    try:
        owner = (folder / _OWNER).read_bytes().decode(errors="surrogateescape")
    except OSError:
        # A folder that names no owner belongs to the campaign file of the usual name.
        owner = "campaign.yaml" if folder.exists() else campaign.name
    other = campaign.parent / owner
    if owner == campaign.name or not other.is_file():
        return False
    is_same_file = campaign.exists() and campaign.samefile(other)
    return not is_same_file


def of(campaign: Path) -> Path:
    """Return the folder for a campaign file's results.

    That is ``results``, unless another campaign file has that one. It is then ``results-NAME``, and stays so.
    """
    usual = campaign.with_name("results")
    named = campaign.with_name(f"results-{campaign.name.removesuffix('.yaml')}")
    if _belongs_to_another(usual, campaign) or (named / _OWNER).exists():
        return named
    return usual


def claim(campaign: Path) -> Path:
    """Mark the campaign file's results folder as its own, and return it. Call this before writing any result."""
    folder = of(campaign)
    atomic.write_bytes(folder / _OWNER, campaign.name.encode(errors="surrogateescape"), durable=False)
    return folder
