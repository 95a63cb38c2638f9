1: my_sales = [10, 30, 20]
2: |
  centre, spread = given_open(SMALL, np.array([13, 30, 9]), np.array([True, False, False]))
  my_chance = stats.norm.sf(13, centre, spread)
3: my_expectation = moments_above(np.array([25, 20]), SMALL.means[1:], SMALL.covariance[1:, 1:])[0][1]
4: |
  def my_displaced(sold_out):
      return np.where(sold_out[:, 1], 6, np.where(sold_out[:, 0], 10, 0)).mean()
5: |
  def my_best_limit(flight, demand, limits, j):
      def earns(limit):
          return revenue(flight, demand, np.array([limits[0], limit, limits[2]]))

      return max(range(limits[j + 1], limits[j - 1]), key=earns)
6: |
  def my_step(costs, fare, chances):
      capped = np.append(np.minimum(costs, fare), [fare] * len(chances))
      return np.array([capped[i : i + len(chances)] @ chances for i in range(len(costs))])
