"""Whether a job's methods, material and events go together."""

from collections.abc import Mapping

from fepost.job.setup.plan import Plan
from fepost.model.common.errors import InputError
from fepost.model.material.properties import Material
from fepost.processing.damage.methods import require_one_slope
from fepost.processing.estimators.corrections import CORRECTIONS, Correction
from fepost.processing.estimators.methods import METHODS, Method


def require_compatible(plan: Plan, material: Material) -> None:
    """Refuse a method, correction or variance model whose needs the job does not meet."""
    method = plan.method
    if method.needs.one_slope and any(event.estimator.method == method for event in plan.events):
        require_one_slope("method", method.name, material.curve, _following_a_knee(METHODS))
    for correction in plan.corrections:
        if correction.needs.one_slope:
            require_one_slope("correction", correction.name, material.curve, _following_a_knee(CORRECTIONS))
    if plan.scatter:
        plan.scatter.check(material.curve)
    if method.needs.criterion not in (None, plan.criterion):
        raise InputError(f"method '{method.name}' needs criterion '{method.needs.criterion}'. Change one of them.")
    for event in plan.events:
        if event.estimator.method.needs.history and not event.record:
            raise InputError(f"method '{method.name}' needs histories, and event '{event.name}' is a PSD. Use another.")
        correction = event.estimator.correction
        if correction.needs.history and not event.record:
            raise InputError(
                f"correction '{correction.name}' needs a history, and event '{event.name}' is a PSD. Use another."
            )


def _following_a_knee(known: Mapping[str, Method | Correction]) -> str:
    """The first two that do."""
    return " or ".join([name for name, choice in known.items() if not choice.needs.one_slope][:2])
