"""Importance sampling for any model: how rare its output is, and so what proposal it gets.

An output that is common gets a small shift of the normal scores. One that may hide part of its mean
from plain sampling gets a search: see `proposal_search`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vrkit import Floats, Pilot, Plan, Sample
from vrkit_estimators import choices
from vrkit_estimators.methods import complement
from vrkit_estimators.methods.consumed import recorded_sample
from vrkit_estimators.methods.fitting import Fitted, Fitter
from vrkit_estimators.methods.limit_state import LimitState, sizes
from vrkit_estimators.methods.proposal_search import ProposalSearch
from vrkit_estimators.methods.proposals.categorical import CategoricalMixture
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.proposals.mean_shift import MeanShift
from vrkit_estimators.methods.proposals.pooled.mixture import PooledMixture
from vrkit_estimators.methods.tuning import Budget, Exploration, Rarity, Steering
from vrkit_estimators.methods.weights import effective_size

_NO_GAIN = "a pilot found no proposal better than the inputs' own laws; leave it out of the recipe"
_NEVER = "no search found inputs that change the output; if some can, "
_GIVE_SCORE = "return the event as vrkit.above(score, level), with a score that rises as it nears"
_GIVE_PROPOSAL = "give a proposal that leads there, as in is:on=NAME,law=LAW, or try 'subset'"


def fit(plan: Plan, pilot: Pilot) -> Plan:
    """Return the plan under a fitted proposal; or as it is, with a warning, if none helps."""
    if not pilot.survey(plan).coordinates:
        pilot.warn(choices.NOTHING_DRAWN)
        return plan
    sample, read = recorded_sample(plan, pilot, pilot.rows(plan, *Budget.PLAIN))
    if pilot.height and _is_nearly_certain(plan, pilot, sample):
        opposite = complement.of(plan, pilot.height)
        steered = fit(opposite, pilot)
        return complement.back(steered, pilot.height) if steered.layers else plan
    fitter = Fitter(plan, pilot, sample, read, Budget.RARE, rare=True)
    # A conditional probability has no baseline: taking one off would hide the event's score.
    if not pilot.height and (baseline := complement.baseline(sample)):
        less = plan.wrap(complement.Excess(baseline))
        search = ProposalSearch(
            replace(fitter, plan=less, sample=complement.less(sample, baseline))
        )
        if _may_hide(search):
            steered = _steered(search)
            return plan if steered is less else steered.wrap(complement.Restored(baseline))
    elif _may_hide(search := ProposalSearch(fitter)):
        return _steered(search)
    return _steered(ProposalSearch(replace(fitter, share=Budget.COMMON, rare=False)))


def _steered(search: ProposalSearch) -> Plan:
    plan, pilot, sample = search.fitter.plan, search.fitter.pilot, search.fitter.sample
    size = sizes(sample.evaluation)
    # A shift is also all that a small run can fit to an output that it meets often anyway.
    small = len(size) < Budget.PLAIN[1] and np.count_nonzero(size) >= Rarity.FEW_HITS
    if (not search.fitter.rare and effective_size(size) > Rarity.EVEN * len(size)) or (
        small and size.mean() > Rarity.RARE * abs(pilot.height or np.inf)
    ):
        if shift := MeanShift.fitted(sample, size / size.max()):
            pilot.note(f"shifts {len(shift.means)} of {len(sample.coordinates)} normal scores")
            return plan.wrap(shift)
        pilot.warn(_NO_GAIN)
        return plan
    if (fitted := search.best()) is None:
        has_score = sample.evaluation.margin is not None and np.ptp(sample.evaluation.margin) > 0
        never = _NEVER + (_GIVE_PROPOSAL if has_score else _GIVE_SCORE)
        pilot.warn(_NO_GAIN if size.any() else _out_of_reach(sample) or never)
        return plan
    _report(fitted, pilot, sample)
    return fitted.plan.wrap(fitted.proposal)


def _is_nearly_certain(plan: Plan, pilot: Pilot, sample: Sample) -> bool:
    if not pilot.height or len(plan.terms) > 1 or plan.layers:
        return False
    # A complement is never turned again, since its own sample could look either way by chance.
    turned = isinstance(plan.terms[0].integrand, complement.Complement)
    return not turned and float(np.mean(sample.evaluation.value)) / pilot.height > 1 - Rarity.RARE


def _may_hide(search: ProposalSearch) -> bool:
    """Whether part of the mean may lie where a plain sample does not go."""
    fitter, pilot = search.fitter, search.fitter.pilot
    size = sizes(fitter.sample.evaluation)
    if effective_size(size) < max(Rarity.ENOUGH_SEEN, Rarity.RARE * len(size)):
        return True
    if pilot.height:
        return bool(size.mean() < Rarity.RARE * abs(pilot.height))
    limit_state = LimitState.of(fitter.plan, pilot, fitter.sample.coordinates)
    count = min(len(size), Rarity.WIDE_ROWS)
    wide = limit_state.noise(count) * np.resize(Exploration.SPREADS[:2], count)[:, None]
    if size.mean() < Rarity.RARE * sizes(limit_state.evaluate(wide)).max():
        return True
    if not fitter.layout.pools:
        return False
    return bool(_hidden(size, *search.probed.under(None)) > Steering.HIDDEN * np.std(size))


def _hidden(plain: Floats, values: Floats, probabilities: Floats) -> float:
    """The root mean square of the output's excess over the largest value of a plain sample."""
    beyond = np.maximum(values - plain.max(), 0)
    scale = beyond.max(initial=0.0) or 1.0
    return float(scale * np.sqrt((beyond / scale) ** 2 @ probabilities))


def _report(fitted: Fitted, pilot: Pilot, sample: Sample) -> None:
    values, probabilities = np.exp(fitted.amis.log_sizes), fitted.amis.probabilities
    pilot.promise(fitted.root_mean_square, _hidden(sizes(sample.evaluation), values, probabilities))
    pilot.unseen(max(fitted.unsampled, 0.0 if fitted.complete else fitted.unfound))
    # An output that plain replications meet often is safe behind the defensive share.
    if sizes(sample.evaluation).mean() <= Rarity.RARE * np.exp(fitted.amis.log_sizes.max()):
        if not fitted.complete:
            pilot.warn(choices.CUT_SHORT)
        elif fitted.amis.effective_size < Budget.SETTLED:
            pilot.warn(
                "the pilot was too small to settle, so the interval may be too narrow; raise n"
            )
        if fitted.unreached:
            pilot.warn(
                f"the search could not reach {_listed(fitted.unreached)}, so it may have missed "
                "a way for the event to happen; draw like quantities under one name"
            )
        if text := _out_of_reach(sample):
            pilot.warn(text)
    proposal = fitted.proposal
    if isinstance(proposal, GaussianMixture):
        count = len(proposal.components)
        pilot.note(f"a Gaussian mixture of {count} component{'s' * (count > 1)}")
    elif isinstance(proposal, CategoricalMixture):
        pilot.note("changes the probabilities of the inputs' values")
    elif isinstance(proposal, PooledMixture):
        leading = f", and a Gaussian mixture for {_listed(proposal.leading)}" * bool(
            proposal.leading
        )
        pilot.note(f"a proposal pooled over all the numbers of {_listed(proposal.pools)}{leading}")


def _out_of_reach(sample: Sample) -> str:
    """A warning if the model makes random numbers from a seed, which no search can steer."""
    missed = "whose numbers no search can reach, so a way for the event to happen may be missed"
    inputs = sample.evaluation.inputs
    if own := [n for n, item in inputs.items() if item.is_sequence and n.endswith(".seed")]:
        return (
            f"draw.rng({own[0].removesuffix('.seed')!r}) was asked for a method that does not draw "
            f"by inversion, {missed}; draw that quantity with draw(name, law)"
        )
    if seeds := _seeds(sample):
        return (
            f"{_listed(seeds)} seems to seed a generator, {missed}; use draw.rng(name) in its place"
        )
    return ""


def _seeds(sample: Sample) -> list[str]:
    """The integer inputs that are spread evenly over a range too wide for anything but a seed."""
    found = []
    for name, item in sample.evaluation.inputs.items():
        law = item.law
        if law.discrete and not (law.dimension or law.sequential or np.ndim(law.ppf(0.5))):
            gaps = np.diff(np.asarray(law.ppf(np.array([0.01, 0.34, 0.67])), float))
            found += [name] * bool(gaps.min() > Steering.SEED and np.ptp(gaps) <= 2)
    return found


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 4} more" * (len(names) > 4)
    return ", ".join(map(repr, names[:4])) + more
