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
  # It shows one path, and a few would not tell chance from a difference.
  paths: 200
items:
  Equation 2:
    claims:
      form: The logarithm of the maximum entropy distribution is linear in the functions whose expectations are known.
  Equation 4:
    claims:
      continuous demand: For a continuous demand, the best level is where the distribution function equals one less the fare ratio.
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
    depends: [demand_family, demand_parameters, fare_ratio, support, flights, discount_mean, capacity, start, paths]
    basis: inferred convention
    claims:
      spiral down: Taking sales for demand drives the protection level down, below the best one.
      maximum entropy converges: The maximum entropy policy finds the best level.
      almost the same rate: It seems to converge at almost the same rate as a seller who sees true demand.
      no fixed order: That seller appears to protect less than Algorithm 1, though not along the whole path.
  Lemma 1:
    claims:
      continuity: A small change in the frequencies of sales makes a small change in the estimate.
  Lemma 2:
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
      limiting frequencies: While the estimate wavers between two levels, the frequencies of sales tend to (25) and (26).
    not_applicable:
      limiting frequencies: >-
        Lasting wavering needs a tie, which Assumption 1 rules out, so our runs of the theorem never meet it.
        The three cases take these frequencies as given.
  Theorem 1:
    claims:
      convergence: Under Assumptions 1 to 3, the estimated fractile converges to the best level, and the protection to one seat more.
      proof: Lemmas 2 to 4 give the limit of any converging subsequence of the frequencies, and the theorem follows.
      overshoot: Once the estimate has converged, the extra seat could be corrected (section 4).
    not_applicable:
      overshoot: >-
        The paper names no way to do it. Freezing the level at the settled estimate does, and that follows from
        convergence, so it needs no test of its own.
      proof: >-
        No run can test a proof. As we read it, this one has a gap: it shows that the estimate is constant along a
        subsequence of flights, and then counts sales as if it were constant on all late flights.
  Corollary 1:
    basis: inferred convention
    claims:
      probabilities: Under the same assumptions, the estimated probabilities converge to the true ones up to the best level.
  Section 5:
    claims:
      random discount demand: Algorithm 1 still finds the best level when discount demand is random.
      side information: Bounds on the mean, the second moment and the chances of events can join the forecast.
      willingness to pay: The same approach may estimate willingness to pay from fractiles and elasticities.
      buy-up: An extension to customers who buy up is more involved, yet possible.
    not_applicable:
      side information: &sketch A suggestion, with no result to test. The notebook works an example.
      willingness to pay: *sketch
      buy-up: The paper gives no method and no result to test.
