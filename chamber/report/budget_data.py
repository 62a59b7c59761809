"""The numbers that a budget's page draws."""

from typing import Any

import numpy as np

from chamber.analysis.budget import CUT_ANGLES, ErrorBudget


def budget_data(budget: ErrorBudget) -> dict[str, Any]:
    """Per frequency, the stated sources and then the two totals."""
    return {
        "frequencies": budget.frequencies,
        "angles": np.degrees(CUT_ANGLES).round(2).tolist(),
        "rows": [
            [
                row.figures(index) | {"cuts": row.effects[index].cuts_db.round(1).tolist()}
                for row in budget.table
                if row.effects
            ]
            for index in range(len(budget.frequencies))
        ],
    }
