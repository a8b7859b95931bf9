"""The few looks that cells and chart series can have. Every renderer reads them from here."""

from dataclasses import dataclass
from enum import Enum

FONT = "Calibri"
NAVY, BLUE, ORANGE, GREY, RULE = "#1F3864", "#2F6DB5", "#D9730D", "#595959", "#D9DEE6"
PALETTE = (
    BLUE,
    ORANGE,
    "#4E9A6A",
    "#8064A2",
    "#B8A038",
    "#3FA7B8",
    "#B5495B",
    "#7F7F7F",
    "#7A4B2A",
    "#E377C2",
    "#98C93C",
    "#111111",
    "#9DC3E6",
)
"""One colour for each model, in order."""
HEAT = ("#5B9BD5", "#FFFFFF", "#E8705F")
"""Low, zero and high."""


@dataclass(frozen=True)
class Look:
    size: int = 10
    colour: str = "#000000"
    fill: str | None = None
    bold: bool = False
    italic: bool = False
    border: str | None = None
    struck_out: bool = False
    underlined: bool = False


class Style(Enum):
    TITLE = Look(16, NAVY, bold=True)
    CAPTION = Look(11, NAVY, bold=True)
    REMARK = Look(colour=GREY)
    HEADING = Look(colour="#FFFFFF", fill=NAVY, bold=True)
    BODY = Look()
    TOTAL = Look(fill="#E4EAF4", bold=True)
    ANSWER = Look(16, NAVY, "#E4EAF4", bold=True)
    FORECAST = Look(colour=BLUE, fill="#F3F7FC", italic=True)
    UNUSED = Look(colour=GREY, fill="#E3E3E3", italic=True)
    INPUT = Look(colour="#0000C0", fill="#FFFDE7", border="#E6DFB0")
    UNSEEN = Look(colour="#FFFFFF")
    WARNING = Look(colour="#7A3E00", fill="#FFF2D9")
    EXCLUDED = Look(colour="#B5495B", fill="#F2F2F2", struck_out=True)
    INVALID = Look(colour="#9C0006", fill="#FFC7CE", bold=True)
    LINK = Look(colour=BLUE, underlined=True)
    DOUBTED = Look(colour="#7A3E00", fill="#FFD9A0")
    CHOSEN = Look(fill="#DDEFDD")

    __hash__ = object.__hash__  # an Enum's own is slow, and every cell's style is looked up several times
