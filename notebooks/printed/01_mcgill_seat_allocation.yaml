source: McGill 1989, chapters 2 to 4
settings:
  means: [40, 60, 80]
  deviations: [16, 24, 32]
  capacity: 100
  correlations: [0, 0.5, 0.9]
items:
  Theorem 2.4.6:
    claims:
      condition 2.25: Protection levels that meet condition 2.25 are optimal.
  Table 2.1:
    depends: [means, deviations, capacity]
    basis: inferred convention
    columns: [y1, y2 EMSRa, y2 optimal, loss %]
    rows:
      "0.7, 0.6": [32, 70, 80, 0.37]
      "0.8, 0.6": [27, 80, 87, 0.32]
      "0.9, 0.6": [19, 86, 91, 0.19]
      "0.8, 0.7": [27, 64, 75, 0.41]
      "0.9, 0.7": [19, 73, 82, 0.45]
      "0.9, 0.8": [19, 57, 70, 0.50]
  Table 2.2:
    depends: [means, deviations]
    basis: inferred convention
    columns: [loss %]
    rows: {"82": [0.54], "100": [0.45], "120": [0.35], "140": [0.24], "160": [0.14]}
  Section 2.5, remarks:
    depends: [means, deviations, capacity]
    basis: inferred convention
    values:
      worst shortfall in y2 %: 19
      worst loss %: 0.5
    claims:
      too few seats: In each example of Table 2.1, EMSRa protects too few seats for the top two classes.
      capacity: EMSRa's loss falls as the cabin grows.
  Section 2.5, counterexample:
    columns: [y1, y2 EMSRa, y2 optimal, gap in seats]
    rows:
      "0.5, 0.25": [0.69, 2.08, 2.37, 29]
      "0.4, 0.1": [0.92, 3.69, 3.61, 8]
    values:
      threshold of f2 / f3: 3.51
  Figure 3.1:
    claims:
      tie: The best limit need not be unique, and rule 3.7 gives the smallest.
  Table 3.1:
    depends: [correlations]
    basis: inferred convention
    columns: ["46", "60", "80", "100", "120", "140"]
    rows:
      "limit, correlation 0": [19, 33, 53, 73, 93, 113]
      "protection, correlation 0": [27, 27, 27, 27, 27, 27]
      "limit, correlation 0.5": [19, 32, 51, 68, 86, 103]
      "protection, correlation 0.5": [27, 28, 29, 32, 34, 37]
      "gain %, correlation 0.5": [0, 0.04, 0.15, 0.30, 0.32, 0.18]
      "limit, correlation 0.9": [19, 32, 49, 65, 81, 97]
      "protection, correlation 0.9": [27, 28, 31, 35, 39, 43]
      "gain %, correlation 0.9": [0, 0.08, 0.54, 1.25, 1.27, 0.71]
    differences:
      "gain %, correlation 0.5: 60":
        ours: 0.034
        tolerance: 0.0005
        cause: >-
          Ours falls just short of rounding to the printed value. The thesis does not say how it made the normal
          discrete, and says that its deviations varied slightly between cases. The plain reading gives this cell,
          but misses seven other gains and three limits.
  Section 3.2.2:
    basis: inferred convention
    claims:
      small cabins: With 46 seats or fewer, correlations of 0.5 and 0.9 leave the limit unchanged.
      large cabins: Above 140 seats, the limit for independent demands is much lower than the one for dependent demands.
    differences:
      large cabins:
        ours: 11
        tolerance: 0
        cause: A slip of wording, "lower" for "higher". Table 3.1 and Theorem 3.3.6 both have it the right way round.
  Theorem 3.3.5:
    claims:
      monotonic association: For normal demands with a correlation of 0 or more, the spill chance in rule 3.7 never falls as the limit rises.
  Theorem 3.3.6:
    claims:
      correlation: For normal demands, the best discount limit never rises with the correlation.
  Section 3.2.4:
    values:
      flight spill at 27 seats %: 60
      passenger spill at 27 seats %: 21
      flight spill for a passenger spill of 3%: 15
      goodwill that justifies it, in full fares: 3
  Equation 3.17:
    claims:
      goodwill: Without buy-up, goodwill gives the same limit as a loss for each refusal and as a premium on the full fare.
  Equation 3.27:
    claims:
      buy-up: For independent demands with buy-up, rule 3.27 gives the best limit.
  Equation 3.34:
    claims:
      goodwill with buy-up: With both goodwill and buy-up, rule 3.34 gives the best limit for the revenue of equation 3.1.
    differences:
      goodwill with buy-up:
        ours: 220.02
        tolerance: 0.01
        cause: >-
          Rule 3.34 credits each customer who buys up with the goodwill premium. In equation 3.1 goodwill is only a
          loss for each refusal, so the numerator should hold the full fare alone.
  Section 4.2:
    claims:
      half show up: If half of the bookings show up and the penalty equals the fare, the best limit is twice the capacity, less one.
  Table 4.1:
    basis: inferred convention
    bases: {C / q: as stated}
    columns: ["3, 0.5", "3, 0.9", "1, 0.5", "1, 0.9", "1/3, 0.5", "1/3, 0.9"]
    rows:
      C / q: [400, 222, 400, 222, 400, 222]
      binomial: [380, 218, 400, 222, 420, 226]
      normal: [382, 218, 400, 222, 420, 228]
      Shlifer and Vardi: [380, 218, 399, 222, 419, 227]
    differences:
      "binomial: 1/3, 0.5":
        ours: 418
        tolerance: 0
        cause: >-
          Exact arithmetic in fractions gives 418 a higher expected revenue than 420, so this is no tie. The printed
          value is that of the normal approximation in the row below; we found no other source for it.
      "Shlifer and Vardi: 3, 0.9":
        ours: 217.42
        tolerance: 0.01
        cause: >-
          The root of equation 4.19 rounds to 217. Rounding it up would give 218, but would spoil other cells of the row.
          No cause found.
  Section 6.2.2:
    claims:
      protection falls: Conjecture. Protection falls as the correlation becomes more negative.
      protection vanishes: Conjecture. Below some correlation, no seat should be protected.
    differences:
      protection vanishes:
        ours: 17
        tolerance: 0
        cause: >-
          It takes a cabin so large that discount demand which fills it leaves full-fare demand near zero. In a smaller
          cabin even a perfect negative correlation leaves full-fare customers to protect.
