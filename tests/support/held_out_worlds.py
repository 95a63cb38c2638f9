"""The three worlds on which notebook 09 tries its own policy once. They were fixed before it was tuned.

A test holds the notebook to this text. Before you tune again, fix three new ones.
"""

SOURCE = """
def poisson_table(discount_mean, full_mean):
    return np.outer(stats.poisson.pmf(range(150), discount_mean), stats.poisson.pmf(range(150), full_mean))


def fading(mean):
    demands = {"discount": stats.nbinom(10, 1 / 12), "full": stats.gamma(6, scale=mean / 6)}
    return World.independent(**demands, buy_up=0.3, capacity=150, discount_fare=70, full_fare=100)


two_kinds = 0.7 * poisson_table(50, 12) + 0.3 * poisson_table(25, 42)
skewed = {"discount": stats.poisson(20), "full": stats.geom(1 / 6, loc=-1)}
held_out = {
    "two kinds of day": World.joint(two_kinds, buy_up=0.1, capacity=60, discount_fare=45, full_fare=100),
    "slow decline": World.changing({1 + 30 * month: fading(90 - 5 * month) for month in range(12)}),
    "small cabin": World.independent(**skewed, buy_up=0.15, capacity=16, discount_fare=30, full_fare=100),
}
"""
