"""Whether a job's methods, material and events go together."""

from fepost.job.job_file import Context
from fepost.job.plan import Plan
from fepost.job.schema import AnalysisSection
from fepost.model.errors import InputError
from fepost.model.material import Material
from fepost.processing.correction.factors import check_correction
from fepost.processing.criteria.csv import tension_share
from fepost.processing.damage.methods import METHODS


def check_choices(plan: Plan, material: Material, context: Context) -> None:
    """Refuse what cannot be combined, and warn of what is combined at a cost."""
    analysis = plan.analysis
    corrected = analysis.method != "rainflow" and any(e.history or e.shape for e in plan.events)
    if analysis.method in METHODS:
        METHODS[analysis.method].check(analysis.method, material.curve)
    if corrected:
        check_correction(analysis.correction, material.curve)
    if plan.scatter:
        plan.scatter.check(material.curve)
    for event in plan.events:
        if analysis.method == "rainflow" and not event.history:
            raise InputError(f"method 'rainflow' needs histories, and event '{event.name}' is a PSD. Use another.")
        if analysis.correction == "moment" and event.shape:
            raise InputError(f"correction 'moment' needs a history, and event '{event.name}' is a PSD. Use hermite.")
    has_mean = any(event.mean is not None for event in plan.events)
    if has_mean and material.mean_stress == "none":
        context.warnings.append("static_stress does not enter damage, since no [material] mean_stress rule is set.")
    if not has_mean and material.mean_stress != "none":
        context.warnings.append(f"mean_stress = '{material.mean_stress}' has no effect without a static_stress.")
    if corrected and analysis.correction == "wang" and material.ultimate_strength is None:
        context.warnings.append("Correction 'wang' lacks its skewness term, which needs ultimate_strength.")
    _criterion_messages(analysis, material, context)


def _criterion_messages(analysis: AnalysisSection, material: Material, context: Context) -> None:
    if analysis.method == "von-mises-peaks":
        if analysis.criterion != "von-mises":
            raise InputError("method 'von-mises-peaks' needs criterion 'von-mises'. Change one of them.")
        context.notices.append(
            "Method 'von-mises-peaks' counts each peak of the von Mises stress as a full cycle: "
            "narrow-band tension gives twice the narrow-band damage."
        )
    if analysis.criterion.startswith("csv"):
        share = tension_share(material.strength_ratio, analysis.criterion == "csv-calibrated")
        if share < 0.97:
            instead = "'csv-calibrated'" if analysis.criterion == "csv" else "'von-mises' as a check"
            context.warnings.append(
                f"Criterion '{analysis.criterion}' gives plain tension {share:.3f} of its own variance, and so "
                f"{share ** (material.curve.slope / 2):.2f} of its damage. Consider {instead}."
            )
