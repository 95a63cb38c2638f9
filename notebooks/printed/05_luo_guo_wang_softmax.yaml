source: Luo, Guo and Wang 2023
settings:
  capacity: 120
  discount_fare: 600
  full_fare: 1200
  demand_means: [[20, 30], [20, 100], [80, 30]]
  largest_demands: [140, 160]
  buy_ups: [0.2, 0.7]
  true_demand: 3
  true_buy_up: 0.2
  demand_prior: [0.75, 0.125, 0.125]
  buy_up_prior: [0.25, 0.75]
  demand_prior_b: null
  buy_up_prior_b: null
  temperature: 1.0
  periods: 20
items:
  Example 1:
    values:
      myopic limit: 100
      its true revenue: 150250
      best limit: 1
      best revenue: 170090
      gain %: 13.2
    claims:
      stuck: The myopic seller's belief never moves, so the limit stays at 100.
  Table 1:
    columns: [two periods, myopic]
    rows:
      "80": [48, 52]
      "90": [62, 65]
      "100": [74, 77]
      "110": [87, 90]
      "120": [99, 102]
      "130": [113, 115]
      "140": [126, 128]
      "150": [138, 140]
      "160": [150, 151]
      "170": [162, 162]
      "180": [166, 166]
      "190": [169, 169]
    claims:
      stock less: The two-period limit is below the myopic one up to 160 seats, and equal to it from 170.
      narrowing: The gap between the two limits never widens as the cabin grows.
    differences:
      "80: two periods":
        ours: 49
        tolerance: 0
        cause: The printed limit earns 25.48 less than the exact optimum, 135,763. Simulation error is likely.
      "80: myopic":
        ours: 51
        tolerance: 0
        cause: The printed limit earns 0.68 less than the exact optimum, 67,196. Simulation error is likely.
      "90: myopic":
        ours: 64
        tolerance: 0
        cause: The printed limit earns 18.07 less than the exact optimum, 73,018. Simulation error is likely.
      "110: myopic":
        ours: 89
        tolerance: 0
        cause: The printed limit earns 9.50 less than the exact optimum, 84,659. Simulation error is likely.
      "120: two periods":
        ours: 100
        tolerance: 0
        cause: The printed limit earns 18.04 less than the exact optimum, 182,557. Simulation error is likely.
      "140: two periods":
        ours: 125
        tolerance: 0
        cause: The printed limit earns 13.76 less than the exact optimum, 205,998. Simulation error is likely.
      "140: myopic":
        ours: 127
        tolerance: 0
        cause: The printed limit earns 19.27 less than the exact optimum, 102,145. Simulation error is likely.
      "150: myopic":
        ours: 139
        tolerance: 0
        cause: The printed limit earns 1.05 less than the exact optimum, 107,888. Simulation error is likely.
      "170: two periods":
        ours: 161
        tolerance: 0
        cause: The printed limit earns 39.89 less than the exact optimum, 236,112. Simulation error is likely.
      "170: myopic":
        ours: 161
        tolerance: 0
        cause: The printed limit earns 25.80 less than the exact optimum, 117,201. Simulation error is likely.
      "180: two periods":
        ours: 167
        tolerance: 0
        cause: The printed limit earns 9.21 less than the exact optimum, 241,413. Simulation error is likely.
      "180: myopic":
        ours: 167
        tolerance: 0
        cause: The printed limit earns 8.76 less than the exact optimum, 120,030. Simulation error is likely.
      "190: two periods":
        ours: 171
        tolerance: 0
        cause: The printed limit earns 34.88 less than the exact optimum, 245,260. Simulation error is likely.
      "190: myopic":
        ours: 171
        tolerance: 0
        cause: The printed limit earns 34.47 less than the exact optimum, 122,298. Simulation error is likely.
      narrowing:
        ours: 13
        tolerance: 0
        cause: The printed gaps never widen, but the exact ones go from 2 seats to 3 between cabins of 90 and 100.
  Table 2(a):
    columns: [two periods, myopic]
    rows:
      "0": [77, 77]
      "0.1": [78, 77]
      "0.2": [79, 79]
      "0.3": [80, 80]
      "0.4": [84, 84]
      "0.5": [90, 90]
      "0.6": [97, 98]
      "0.7": [99, 100]
      "0.8": [99, 102]
      "0.9": [101, 103]
      "1": [104, 104]
    claims:
      rising: Both limits rise with the belief in the lower discount demand.
      stock more: At a belief of 0.1 the two-period limit is above the myopic one.
      stock less: The limits are equal from 0.2 to 0.5. From 0.6 to 0.9 the two-period limit is lower, most of all at 0.8.
    differences:
      "0: two periods":
        ours: 76
        tolerance: 0
        cause: The printed limit earns 2.60 less than the exact optimum, 205,011. Simulation error is likely.
      "0: myopic":
        ours: 76
        tolerance: 0
        cause: The printed limit earns 2.60 less than the exact optimum, 102,506. Simulation error is likely.
      "0.1: myopic":
        ours: 78
        tolerance: 0
        cause: The printed limit earns 2.52 less than the exact optimum, 100,237. Simulation error is likely.
      "0.3: two periods":
        ours: 81
        tolerance: 0
        cause: The printed limit earns 12.21 less than the exact optimum, 194,486. Simulation error is likely.
      "0.3: myopic":
        ours: 81
        tolerance: 0
        cause: The printed limit earns 9.94 less than the exact optimum, 95,925. Simulation error is likely.
      "0.6: myopic":
        ours: 97
        tolerance: 0
        cause: The printed limit earns 1.35 less than the exact optimum, 91,376. Simulation error is likely.
      "0.8: two periods":
        ours: 100
        tolerance: 0
        cause: The printed limit earns 18.04 less than the exact optimum, 182,557. Simulation error is likely.
      stock less:
        ours: 5
        tolerance: 0
        cause: The printed myopic limit at 0.6 is one above the exact optimum, so the exact gap opens only at 0.7.
      stock more:
        ours: 0
        tolerance: 0
        cause: The printed myopic limit, 77, is one below the exact optimum. Both exact limits are 78.
  Table 2(b):
    columns: [two periods, myopic]
    rows:
      "0": [84, 84]
      "0.1": [86, 86]
      "0.2": [87, 87]
      "0.3": [88, 89]
      "0.4": [90, 91]
      "0.5": [93, 95]
      "0.6": [95, 98]
      "0.7": [98, 100]
      "0.8": [100, 102]
      "0.9": [102, 103]
      "1": [104, 104]
    claims:
      rising: Both limits rise with the belief in the lower full-fare demand.
      stock less: Doubt about full-fare demand lowers the limit, by a gap that grows up to a belief of 0.6 and then shrinks.
    differences:
      "0: two periods":
        ours: 85
        tolerance: 0
        cause: The printed limit earns 22.50 less than the exact optimum, 197,080. Simulation error is likely.
      "0: myopic":
        ours: 85
        tolerance: 0
        cause: The printed limit earns 22.50 less than the exact optimum, 98,540. Simulation error is likely.
      "0.3: two periods":
        ours: 89
        tolerance: 0
        cause: The printed limit earns 7.79 less than the exact optimum, 190,173. Simulation error is likely.
      "0.4: two periods":
        ours: 91
        tolerance: 0
        cause: The printed limit earns 4.37 less than the exact optimum, 188,066. Simulation error is likely.
  Table 2(c):
    columns: [two periods, myopic]
    rows:
      "0": [1, 1]
      "0.1": [1, 1]
      "0.2": [1, 1]
      "0.3": [1, 1]
      "0.4": [8, 8]
      "0.5": [52, 52]
      "0.6": [95, 98]
      "0.7": [96, 100]
      "0.8": [97, 102]
      "0.9": [97, 103]
      "1": [104, 104]
    claims:
      rising: Both limits rise with the belief in the lower buy-up.
      stock less: The limits are equal up to 0.5. From 0.6 to 0.9 the two-period limit is lower, by a growing gap.
    differences:
      "0.5: myopic":
        ours: 53
        tolerance: 0
        cause: The printed limit earns 0.21 less than the exact optimum, 92,858. Simulation error is likely.
      "0.6: myopic":
        ours: 97
        tolerance: 0
        cause: The printed limit earns 2.09 less than the exact optimum, 91,376. Simulation error is likely.
      "0.9: two periods":
        ours: 98
        tolerance: 0
        cause: The printed limit earns 5.53 less than the exact optimum, 183,388. Simulation error is likely.
      stock less:
        ours: 17
        tolerance: 0
        cause: The printed myopic limit at 0.5 is one below the exact optimum, so the exact gap opens there and not at 0.6.
  Table 2(d):
    columns: [two periods, myopic]
    rows:
      "600": [1, 1]
      "650": [1, 1]
      "700": [25, 29]
      "750": [60, 69]
      "800": [65, 75]
      "850": [71, 79]
      "900": [72, 83]
      "950": [72, 86]
      "1000": [73, 91]
      "1050": [74, 97]
      "1100": [98, 103]
      "1150": [102, 107]
      "1200": [120, 120]
    claims:
      rising: Both limits rise with the discount fare.
      stock less: At most fares the two-period limit is lower, by a gap that does not move one way with the fare.
    differences:
      "700: two periods":
        ours: 27
        tolerance: 0
        cause: The printed limit earns 1.15 less than the exact optimum, 219,305. Simulation error is likely.
      "700: myopic":
        ours: 30
        tolerance: 0
        cause: The printed limit earns 0.14 less than the exact optimum, 100,562. Simulation error is likely.
      "750: two periods":
        ours: 58
        tolerance: 0
        cause: The printed limit earns 7.77 less than the exact optimum, 223,888. Simulation error is likely.
      "800: two periods":
        ours: 63
        tolerance: 0
        cause: The printed limit earns 9.83 less than the exact optimum, 229,202. Simulation error is likely.
      "950: two periods":
        ours: 73
        tolerance: 0
        cause: The printed limit earns 4.87 less than the exact optimum, 246,875. Simulation error is likely.
      "1100: myopic":
        ours: 102
        tolerance: 0
        cause: The printed limit earns 0.82 less than the exact optimum, 133,274. Simulation error is likely.
      "1150: two periods":
        ours: 101
        tolerance: 0
        cause: The printed limit earns 3.57 less than the exact optimum, 277,369. Simulation error is likely.
  Proposition 1:
    claims:
      one peak: In one scenario, expected revenue has a single peak in the limit.
      rule 2: Rule (2) gives the smallest best limit.
  Proposition 2:
    claims:
      never rises: The gain from one more discount seat never rises with buy-up, so neither does the best limit.
      strictly falls: The gain from one more discount seat falls strictly as buy-up rises.
    differences:
      strictly falls:
        ours: 0
        tolerance: 0
        cause: The inequality is weak. Buy-up has no effect where the cabin is sure to fill or the limit is never reached.
  Proposition 3:
    claims:
      myopic is best: With lost sales seen and buy-up known, the best limit is the myopic one.
  Proposition 4:
    claims:
      discount in doubt: With lost sales unseen, no buy-up and only discount demand in doubt, the best limit is at least the myopic one.
      full fare in doubt: With lost sales unseen, no buy-up and only full-fare demand in doubt, the best limit is at most the myopic one.
  Proposition 5:
    claims:
      stock less: With two seats, and doubt only about a discount demand that is never 1, the best limit is at most the myopic one.
  Proposition 6:
    claims:
      stock less: With lost sales seen and everything in doubt, the best limit is at most the myopic one.
  Proposition 7:
    claims:
      (a) at each limit: At any first limit, learning from sales earns at least as much as not learning, and learning from demand at least as much again.
      (b) at the best limit: The same order holds when each seller takes the best limit.
  Figure 3:
    depends: [periods]
    basis: inferred convention
    claims:
      escapes: SoftMax escapes the myopic seller's trap, and quickly nears the clairvoyant's revenue.
  Figure 4(a):
    depends: &panel_a [capacity, discount_fare, full_fare, demand_means, largest_demands, buy_ups, true_demand, true_buy_up,
              temperature, periods, demand_prior, buy_up_prior]
    basis: inferred convention
    bases: {always above myopic: as stated}
    claims:
      always above myopic: SoftMax earns more than the myopic seller in every period.
      Thompson starts best: Thompson sampling earns the most in period 1.
      faster than myopic, by settling: SoftMax converges faster than the myopic policy, by settling.
      faster than myopic, by area: SoftMax converges faster than the myopic policy, by area.
      faster than Thompson, by settling: SoftMax converges faster than Thompson sampling, by settling.
      faster than Thompson, by area: SoftMax converges faster than Thompson sampling, by area.
  Figure 4(b):
    depends: &panel_b [capacity, discount_fare, full_fare, demand_means, largest_demands, buy_ups, true_demand, true_buy_up,
              temperature, periods, demand_prior_b, buy_up_prior_b]
    basis: inferred convention
    bases: {myopic starts best: as stated, myopic dips: as stated}
    claims:
      myopic starts best: The myopic seller earns the most in period 1.
      myopic dips: The myopic seller earns less in period 2 than in period 1 (footnote 7).
      faster than myopic, by settling: SoftMax converges faster than the myopic policy, by settling.
      faster than myopic, by area: SoftMax converges faster than the myopic policy, by area.
      faster than Thompson, by settling: SoftMax converges faster than Thompson sampling, by settling.
      faster than Thompson, by area: SoftMax converges faster than Thompson sampling, by area.
    differences:
      faster than myopic, by area:
        ours: -933
        tolerance: 40
        cause: >-
          The verdict depends on the measure: by settling the claim holds. SoftMax is ahead in periods 2 and 3 only.
          Its temperature takes no notice of the belief, so it goes on experimenting when little is left to learn.
  Figure 5(a):
    depends: *panel_a
    basis: inferred convention
    claims: &stock_less
      learns faster: Stock-less SoftMax brings the belief to the truth faster than the other policies.
      faster than SoftMax, by settling: Stock-less SoftMax converges faster than plain SoftMax, by settling.
      faster than SoftMax, by area: Stock-less SoftMax converges faster than plain SoftMax, by area.
    differences:
      learns faster:
        ours: 0
        tolerance: 0.0001
        cause: >-
          It is faster than plain SoftMax, but level with the myopic seller, since both start at a limit of 1.
          The paper does not give this figure's prior, and ours is that of Figure 4(a).
  Figure 5(b):
    depends: *panel_b
    basis: inferred convention
    claims: *stock_less
