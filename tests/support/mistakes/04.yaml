1: |
  def chances_of_buying(on_offer, w0):
      return np.array(on_offer) / sum(on_offer)
2: |
  def best_revenue(chances, x):
      at_least = np.cumsum(chances[::-1])[::-1]

      @cache
      def value(m, x):
          if m == len(chances) - 1 or x == 0:
              return 0
          later = value(m + 1, x)
          return at_least[m + 1] * (later + best_gain(later - value(m + 1, x - 1)))

      return value(0, x)
3: |
  def mean_log_ratio(sales_i, sales_j, length_i, length_j):
      both = (sales_i > 0) & (sales_j > 0)
      return np.log(sales_i[both] / sales_j[both]).mean()
4: |
  def log_likelihood(buyers, on_offer):
      return buyers @ np.log(on_offer / (1 + on_offer.sum()))
5: |
  def market_from_ratio(W1, W2, S1, S2):
      R = S1 / S2
      w0 = W1 * W2 * (1 - R) / (R * W2 - W1)
      return S1 * (w0 + W1) / W1
6: |
  customers_in_all = 3 * customers_per_period(40, 60, 72)
7: |
  def estimate_market(ladder, sales):
      pairs = list(combinations(range(len(ladder)), 2))
      observed = np.array([np.log(sales[:, i] / sales[:, j]).mean() for i, j in pairs])

      def worst(beta):
          p = buys(beta, ladder)
          return np.sum(([np.log(p[i] / p[j]) for i, j in pairs] - observed) ** 2)

      beta = optimize.minimize(worst, [3, -0.04], method="Nelder-Mead", tol=1e-9).x
      return (sales / buys(beta, ladder)).sum(axis=1).mean()
8: |
  orders = [[50, 75, 100], [100, 75, 50]]
