"""The colours that the charts have beyond those of `plotting`. All suit colour-blind readers."""

# Cynthia Brewer's purple-to-orange scale, from negative to positive, as in the PNG figures.
EFFECT_COLOURS = (
    *("#2d004b", "#542788", "#8073ac", "#b2abd2", "#d8daeb", "#f7f7f7"),
    *("#fee0b6", "#fdb863", "#e08214", "#b35806", "#7f3b08"),
)
NEUTRAL_COLOUR = "#555555"  # for a reference, and for what passed no test


def paler(colour: str) -> str:
    """Mix a colour such as "#56B4E9" half and half with white, so that edges stand out from it."""
    return "#" + bytes((channel + 255) // 2 for channel in bytes.fromhex(colour[1:])).hex()
