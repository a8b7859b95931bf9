"""The appendix's account of how each figure is made."""

from xlreserve.booking.book import CORRELATION, DECAY, MARGIN_LEVEL, Method
from xlreserve.booking.weights import MATURE, SETTLED, THIN
from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.drawing.styles import GREY
from xlreserve.reports.signoff.pack import Pack
from xlreserve.reports.signoff.pages import finished, page

METHODS = {
    Method.PAID_LADDER: "The latest paid amount, times the selected paid factor to ultimate.",
    Method.INCURRED_LADDER: "The latest incurred amount, times the selected incurred factor to ultimate.",
    Method.PAID_BF: "Bornhuetter and Ferguson (1972): the latest paid amount, plus the share of the expected claims "
    "that the paid pattern has still to pay.",
    Method.INCURRED_BF: "The same, with the latest incurred amount and the incurred pattern.",
    Method.CAPE_COD: "Bornhuetter-Ferguson with a loss ratio that is estimated from the neighbouring origins, after "
    f"Gluck (1997). It uses incurred claims where there are any. By default the decay is {DECAY:.0%} a year, with no "
    "trend and no change of rates.",
    Method.LOSS_RATIO: "The premium times the expected loss ratio, which by default is the Cape Cod's.",
    Method.FREQUENCY_SEVERITY: "The reported counts developed to ultimate, times an average cost that is estimated "
    "from the neighbouring origins.",
    Method.MODEL: "xlreserve's RESERVE_FIT at its default options, with the selected paid tail. It takes no other "
    "judgement, and so is a second opinion. It was recomputed for this report.",
}
BEFORE = {
    "Amounts": "Case is incurred less paid. Unpaid is the selected ultimate less paid. IBNR is unpaid less case, and "
    "so includes the development of known claims. With no case estimates, all that is unpaid is shown as IBNR.",
    "Development factors": "By default each is the average of all the link ratios, weighted by volume, and the tail "
    "is 1. The actuary may exclude ratios, choose another average or a tail curve, or type a factor.",
}
AFTER = {
    "Selection": f"A weighted average of the methods. By default an origin that is at least {MATURE:.0%} developed "
    "takes the chain ladder, and a younger one Bornhuetter-Ferguson if it has a premium. Incurred has two thirds of "
    f"the weight, and paid one third, but beside incurred the paid chain ladder has none under {THIN:.0%} or from "
    f"{SETTLED:.0%} developed. Typed weights are scaled to add to 1. An override takes the place of them all.",
    "Range": "The model's distribution, shifted so that its mean is the selected unpaid. It is not scaled, so a low "
    "selection keeps the model's error. Segments are joined by a normal copula, with a correlation of "
    f"{CORRELATION:.0%} by default. The range does not allow for events of a kind that the data have never shown.",
    "Present value": "Each origin's unpaid is spread over future years by the selected paid pattern, and discounted "
    "from the middle of each year at the spot rates entered.",
    "Risk margin": f"A percentile of the range less its mean, undiscounted and never negative. The default is the "
    f"{MARGIN_LEVEL:.0%} point.",
}


def methods_sheet(pack: Pack) -> Sheet:
    canvas = page(pack, "Methods", "Appendix: methods")
    offered = {method for figures in pack.figures.segments for method in figures.estimates}
    texts = BEFORE | {method.value: text for method, text in METHODS.items() if method in offered} | AFTER
    canvas.table("", ["Item", "How it is made"], list(texts.items()), labels=2)
    return finished(canvas, 2, {0: 190}, GREY)
