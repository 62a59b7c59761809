"""A plan's spec, and whether its measurement can answer it."""

from chamber.analysis.spec.lines import Request
from chamber.plan.models import Plan


def request_of(plan: Plan) -> Request:
    lab, spec = plan.chamber.lab, tuple(section.line for section in plan.spec)
    return Request(plan.antenna.serial_number, plan.operator, lab.name if lab else None, spec)
