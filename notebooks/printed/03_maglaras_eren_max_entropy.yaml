# The paper prints no numerical result, so every row is a claim.
source: Maglaras and Eren 2014
settings:
  demand_family: uniform
  demand_parameters: [50, 80]
  fare_ratio: 0.5
  support: 200
  flights: 100000
  discount_mean: null
  # The paper gives neither of these.
  capacity: 200
  start: 100
items:
  Equation 6:
    claims:
      best level: The best protection level is the first at which the distribution function reaches one less the fare ratio.
  Table 1:
    bases: {mean: inferred convention, mean and variance: inferred convention}
    claims:
      range: Given only a range, the distribution of greatest entropy is uniform.
      mean: Given only a mean, it is exponential.
      mean and variance: Given a mean and a variance, it is normal.
  Proposition 1:
    claims:
      same solution: The programme with flows, (8) to (12), and the one with tails, (13) to (16), have the same solution.
  Figure 1:
    depends: [demand_family, demand_parameters, fare_ratio, support, flights, discount_mean, capacity, start]
    basis: inferred convention
    claims:
      spiral down: Taking sales for demand drives the protection level down, below the best one.
      maximum entropy converges: The maximum entropy policy finds the best level.
      same pace, flights with a wrong estimate: It converges at almost the rate of a seller who sees true demand, judged by the flights flown with a wrong estimate.
      same pace, last wrong flight: It converges at almost the rate of a seller who sees true demand, judged by the last flight with a wrong estimate.
      no fixed order: Which of those two estimates is the higher can change along a path.
    differences:
      same pace, flights with a wrong estimate:
        ours: 136
        tolerance: 1
        cause: &slower >-
          Maximum entropy takes about 15% longer, which is more than the sampling error of 200 paths, and where the two
          estimates differ it nearly always has the higher. Kaplan-Meier keeps much closer, so censoring alone is not
          the cause. The paper judges one path by eye and puts no number on
          "almost". We allow for sampling error only, and a looser reading would pass.
      same pace, last wrong flight: {ours: 188, tolerance: 1, cause: *slower}
  Lemma 1:
    claims:
      continuity: A small change in the frequencies of sales makes a small change in the estimate.
  Lemma 2:
    depends: [flights]
    basis: inferred convention
    claims:
      limiting frequencies: In the limit, exact sales have the true probabilities up to the estimated fractile, and all the rest are sold out one seat above it.
  Lemma 3:
    claims:
      closed form: At those limiting frequencies, the estimate is the truth up to the fractile and flat beyond it, as in (24).
  Lemma 4:
    claims:
      case i: When the even share is less than the exact sales at the disputed seat, that seat keeps just those.
      case ii: When the even share lies between the seat's floor and its ceiling, the whole tail is flat.
      case iii: When the even share is more than the seat's ceiling, the seat is filled to that ceiling.
  Theorem 1:
    depends: [flights]
    claims:
      convergence: Under Assumptions 1 to 3, the estimated fractile converges to the best level, and the protection to one seat more.
  Corollary 1:
    depends: [flights]
    basis: inferred convention
    claims:
      probabilities: Under the same assumptions, the estimated probabilities converge to the true ones up to the best level.
  Section 5:
    depends: [flights]
    claims:
      random discount demand: Algorithm 1 still finds the best level when discount demand is random.
