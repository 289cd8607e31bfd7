"""From the text of a campaign to its cases, and from a state point to its signac job."""
