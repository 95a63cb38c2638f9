1: |
  def sold_out(sales, limits):
      return [sold >= limit for sold, limit in zip(sales, limits)]
2: |
  def seats_to_hold(mu, sigma, ratio):
      return int(stats.norm(mu, sigma).ppf(ratio) ** 2)
3: |
  def audit_share(full_sold_out, discount_sold_out):
      return full_sold_out.mean()
