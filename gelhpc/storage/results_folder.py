"""Where a campaign's results go. Several campaign files may share a folder, and none may overwrite another's."""

from pathlib import Path

from gelhpc.storage import atomic

_OWNER = ".campaign"


def of(campaign: Path) -> Path:
    """``results``, unless that belongs to another campaign file that is still there."""
    usual, own = campaign.with_name("results"), campaign.with_name(f"results-{campaign.name.removesuffix('.yaml')}")
    try:
        owner = (usual / _OWNER).read_bytes().decode(errors="surrogateescape")
    except OSError:
        owner = "campaign.yaml" if usual.exists() else campaign.name
    other = campaign.parent / owner
    taken = owner != campaign.name and other.is_file() and not (campaign.exists() and campaign.samefile(other))
    return own if taken or (own / _OWNER).exists() else usual


def claim(campaign: Path) -> Path:
    """Before anything is written to it."""
    folder = of(campaign)
    atomic.write_bytes(folder / _OWNER, campaign.name.encode(errors="surrogateescape"), durable=False)
    return folder
