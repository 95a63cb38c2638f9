1: |
  def customers(sales, chances):
      return sales.sum() / chances.mean()
2: |
  def no_purchase_weight(sales, durations, weights):
      ratio = sales[0] / sales[1]
      return weights[0] * weights[1] * (ratio - 1) / (weights[0] - ratio * weights[1])
3: |
  def expected_empty(total, durations, chances):
      return np.exp(-total * durations * chances / (durations @ chances)).sum()
