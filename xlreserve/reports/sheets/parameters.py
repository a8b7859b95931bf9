"""Each model's measures of fit and estimates."""

from xlreserve.data.types import Rows
from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.sheets.across import is_crowded
from xlreserve.reports.sheets.common import FROZEN_ROWS, after, captioned, heading, stacked, table_at
from xlreserve.valuing.valuation import Valuation


def parameters_sheet(valuation: Valuation) -> Sheet:
    statistics = table_at(0, "statistics", _stacked(valuation, "statistics"), [None], 2)
    rows = _stacked(valuation, "parameters")
    labels = rows[0].index("Estimate")
    parameters = table_at(after(statistics), "parameters", rows, [None] * (len(rows[0]) - labels), labels)
    remark = "Levels and trends are on the log scale. Measures of fit do not compare between models."
    blocks = [
        *heading("Parameters", remark, len(statistics.formats) if is_crowded(valuation) else 0),
        *captioned("Measures of fit", statistics),
        *captioned("Estimates", parameters),
    ]
    return compose("Parameters", blocks, frozen=(FROZEN_ROWS, 0))


def _stacked(valuation: Valuation, name: str) -> Rows:
    return stacked({model.formula.name: model.table(name) for model in valuation.evaluations})
