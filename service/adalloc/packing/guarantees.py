"""Theorem 1, corrected. The proof is in this folder's README.md."""

from dataclasses import dataclass

from adalloc.packing.state import Rules, Tally


@dataclass(frozen=True, slots=True)
class Guarantees:
    """Floors on the value, true of the elements so far even if they broke the declared bounds."""

    consistency: float  # as a part of the value of the predicted elements that were followed
    robustness: float  # as a part of the fractional optimum in hindsight


def guarantees(rules: Rules, tally: Tally, lam: float = 1.0, mu: float = 1.0) -> Guarantees:
    eta = rules.eta
    overreach = max(1.0, tally.most_resources / rules.max_resources)
    duals_per_value = (1 + eta) * (1 + overreach) * rules.growth
    # The duals cover every gain only once they are divided by this. The paper takes it for 1.
    dual_scale = eta * tally.least_price_ratio
    return Guarantees(
        consistency=lam / (mu + eta),
        robustness=lam * dual_scale / ((mu + eta) * dual_scale + duals_per_value),
    )
