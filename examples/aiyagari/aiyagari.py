"""The stationary equilibrium of Aiyagari's economy (1994).

Households save against shocks to their labour, and cannot borrow. NumPy finds their rule at an interest
rate, Ergodic the distribution of wealth under that rule, and the rate moves until wealth equals the
capital that firms demand.
"""

import numpy as np

import ergodic

PATIENCE, RISK_AVERSION = 0.96, 3
CAPITAL_SHARE, DEPRECIATION = 0.36, 0.08
PERSISTENCE, DEVIATION = 0.9, 0.4  # of log labour

# The grid is finest near the borrowing limit, where the rule bends.
ASSETS = 200 * np.linspace(0, 1, 200) ** 3
# The market has cleared when the excess of wealth, with its error, is below this share.
CLEARED, MOST_STEPS = 1e-5, 20


def labour_chain():
    """Return the levels of labour, whose mean is 1, and their transition matrix."""
    chain = ergodic.solve(
        next="rho * x + normal(0, sd * sqrt(1 - rho * rho))",
        variables={"rho": PERSISTENCE, "sd": DEVIATION},
        chain={"rouwenhorst": {"states": 7}},
    ).chain
    levels = np.exp(chain.states)
    return levels / (chain.stationary @ levels), chain.transition


def firms(rate):
    """Return the capital that firms demand, and the wage that they pay."""
    capital = (CAPITAL_SHARE / (rate + DEPRECIATION)) ** (1 / (1 - CAPITAL_SHARE))
    return capital, (1 - CAPITAL_SHARE) * capital**CAPITAL_SHARE


def saving_rule(rate, labour, transition):
    """Return the next assets at each level of labour and point of the grid, by Carroll's endogenous grid."""
    income = firms(rate)[1] * labour[:, None]
    cash = (1 + rate) * ASSETS + income
    rule, change = np.zeros_like(cash), np.inf
    while change > 1e-10:
        marginal_utility = PATIENCE * (1 + rate) * transition @ (cash - rule) ** -RISK_AVERSION
        cash_needed = marginal_utility ** (-1 / RISK_AVERSION) + ASSETS
        better = np.array([np.interp(has, needs, ASSETS) for has, needs in zip(cash, cash_needed)])
        rule, change = better, np.abs(better - rule).max()
    return rule


def wealth(rule, transition):
    """Return the stationary law of assets. Labour moves first, and then assets by the rule of its new level."""
    return ergodic.solve(
        kernel={"switching": {"transition": "transition", "next": "[for row in rule : interp(x, assets, row)]"}},
        variables={"transition": transition, "assets": ASSETS, "rule": rule},
        lorenz_at=[0.5, 0.9],
    )


def equilibrium():
    """Return the rate that clears the market, and the law of wealth there. It is found by the secant method."""
    labour, transition = labour_chain()
    rates, excesses = [0.01, 0.02], []
    for step in range(MOST_STEPS):
        rate = rates[step]
        law = wealth(saving_rule(rate, labour, transition), transition)
        excesses.append(law.mean - firms(rate)[0])
        if abs(excesses[-1]) + law.errors.mean < CLEARED * law.mean:
            return rate, law
        if step > 0:
            rates.append(rate - excesses[-1] * (rate - rates[-2]) / (excesses[-1] - excesses[-2]))
    raise RuntimeError("the market did not clear")


def report(rate, law):
    print(f"interest rate  {rate:.4%}")
    print(f"capital        {law.mean:.4f} ± {law.errors.mean:.0e}")
    print(f"Gini of wealth {law.gini:.4f} ± {law.errors.gini:.0e}")
    print(f"the poorer half holds {law.lorenz_at.value[0]:.1%}, and the richest tenth {1 - law.lorenz_at.value[1]:.1%}")


if __name__ == "__main__":
    report(*equilibrium())
