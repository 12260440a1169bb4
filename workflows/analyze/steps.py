"""How long the steps of an analysis usually take. Its progress bar starts from this."""


def expected_seconds(
    n_recordings: int, n_new: int, examining: str | None, *, drawing: bool
) -> dict[str, float]:
    """By step, for minutes of 19 channels on two cores.

    Args:
        n_recordings: How many are analysed.
        n_new: How many of those are not stored yet.
        examining: The step that first goes through the new ones: "Cleaning" or "Reading". Without
            one, they are cleaned while they are stored.
        drawing: Whether a folder is written.
    """
    cleaning = 5 + 0.4 * n_new if n_new else 0.0
    steps = {
        "Cleaning": cleaning if examining == "Cleaning" else 0.0,
        "Reading": 0.05 * n_new if examining == "Reading" else 0.0,
        "Ingest": 0.08 * n_new + (0.0 if examining else cleaning),
        "Checking and testing": 2 + 0.07 * n_recordings,
        "Units": 0.07 * n_new,
        "Assessing": 0.05 * n_recordings + 0.15 * n_new,
    }
    return steps | ({"Drawing": 0.5, "Figures": 6.0} if drawing else {})
