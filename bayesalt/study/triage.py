"""Which warnings a study shows, and in what order."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from bayesalt.errors import Caution
from bayesalt.study.context import Context
from bayesalt.verdict import objections

# The gravest first. A code that is not listed ranks with those on the strength of the evidence.
_MISREAD = """status_reversed unnamed_status unnamed_count other_status tied_at_end last_row_total
    survivors_in_note repeated_units time_is_logarithm time_units_by_row time_unit_differs
    temperature_scale unexpected_sign unused_stress may_be_gaps unnamed_systems
    ends_at_failure quiet_until mostly_returned
    survivor_bounds odd_level profile_overrides_column"""
_REJECTED: tuple[str, ...] = (
    *objections.MODEL,
    *objections.UNSEEN,
    *(f"check_{x}" for x in objections.CHECKS),
)
_REJECTED += ("better_law", "depends_on_law", "correlated_residuals")
_FAR = "extrapolated_stress far_from_failures extrapolated_time beyond_data no_failures no_plan"
_NOTES = """zero_count rows_left_out missed_reading prior_kept_proper rows_joined group_not_stated
    assumed_reference shape_unused law_left_out unstable_mean"""
_TIERS = (objections.RUN, _MISREAD.split(), (), _REJECTED, _FAR.split(), (), _NOTES.split())
_RANKS = {code: rank for rank, codes in enumerate(_TIERS) for code in codes}
_AGAINST_THE_VERDICT, _EVIDENCE = 2, 5


def asks_for_mean(context: Context) -> bool:
    need = context.study.get("requirement")
    required = isinstance(need, Mapping) and not {"mttf", "mtbf"}.isdisjoint(need)
    return required or not {"residual_life", "life_table"}.isdisjoint(context.study)


def triaged(cautions: Iterable[Caution], context: Context) -> tuple[Caution, ...]:
    """Those that bear on what the study asks, each once, the gravest first."""
    reasons = {each.code for each in context.decision.reasons} if context.decision else set()
    unasked = () if asks_for_mean(context) else ("unstable_mean", "infinite_mean")

    def rank(caution: Caution) -> int:
        own = _RANKS.get(caution.code, _EVIDENCE)
        return min(own, _AGAINST_THE_VERDICT) if caution.code in reasons else own

    found = dict.fromkeys(cautions)
    kept = (x for x in found if x.code not in unasked and f"Design b: {x}" not in found)
    return tuple(sorted(kept, key=rank))


def note_on(cautions: Iterable[Caution]) -> str:
    """A word beside a figure that nobody asked for, in place of a warning at the top."""
    codes = {each.code for each in cautions}
    if "infinite_mean" in codes:
        return "may be infinite"
    return "extrapolated" * bool(codes & {"extrapolated_time", "beyond_data", "past_observation"})
