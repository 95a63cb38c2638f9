1: |
  def turned_away(mean, sd, limit):
      return mean + sd * above((limit - mean) / sd)[0]
2: |
  def one_class(mean, sd, seats, out):
      a = (seats - mean) / sd
      return np.log(np.where(out, Phi(-a), phi(a))).sum()
3: |
  def fridays(mean):
      return 10 * np.log(phi((116 - mean) / 60) / 60)
4: |
  def corrected(seats, out):
      return seats - 0.5
5: |
  def expected_discount(full_sales, rho):
      centre = rho * (full_sales - 50) / 20
      return 150 + 60 * (centre + above((116 - 150) / 60 - centre)[0])
6: |
  def my_em(seats, out, x):
      filled = seats
      for _ in range(200):
          slope, intercept = np.polyfit(x, filled, 1)
          mean = intercept + slope * x
          sd = np.std(filled - mean)
          filled = np.where(out, mean + sd * above((seats - mean) / sd)[0], seats)
      return intercept, slope, sd
7: |
  def poisson_em(seats, out):
      mean = seats.mean()
      for _ in range(200):
          expected = mean * stats.poisson.sf(seats - 1, mean) / stats.poisson.sf(seats, mean)
          mean = np.where(out, expected, seats).mean()
      return mean
8: |
  def busy_day_error(H):
      V = np.linalg.inv(-H)
      return np.sqrt(V[0, 0] + 1.28**2 * V[1, 1])
