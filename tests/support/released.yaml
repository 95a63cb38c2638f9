# The public interface as released. A list is a signature; null is a name that is not called.
modules:
  rmlib: {NotIdentifiedError: null, optimal_protection: null, expected_revenue: null, emsr_a: null, emsr_b: null,
    discount_limit: null, overbooking_limit: null, choice_control: null, max_entropy: null, kaplan_meier: null,
    censored_regression: null, risk_ratio: null, Scenario: null, BuyUpModel: null, read_sales: null, read_offers: null}
  rmlib.advice.market:
    MarketStudy: [offers, '*', attributes=(), method='auto', bootstrap=0, seed=0]
    MarketStudy.disagrees_with: [self, other]
    MarketStudy.market: [self]
    MarketStudy.menu: [self]
    MarketStudy.price_pattern: [self]
    MarketStudy.spanning: [self, other]
    MarketStudy.with_late_arrivals: [self, factor, '*', steady=False]
  rmlib.advice.routes:
    Advice: [routes, protection, unknowns, cost, classes, demand, curves, audit, notes]
    Advice.routes: null
    Advice.protection: null
    Advice.unknowns: null
    Advice.cost: null
    Advice.classes: null
    Advice.demand: null
    Advice.curves: null
    Advice.audit: null
    Advice.notes: null
    advise: [sales, '*', capacity=None, regressors=(), departures=None, by_weekday=True, resamples=None, seed=0,
      jobs=1]
  rmlib.control.choice:
    ChoiceControl: [revenue, values, bid_prices]
    ChoiceControl.revenue: null
    ChoiceControl.values: null
    ChoiceControl.bid_prices: null
    ChoiceControl.offer: [self, seats, step=0]
    ChoiceControl.offer_sets: null
    choice_control: [fares, weights, '*', capacity, market, one_at_a_time=False]
    finite_period_control: [fares, weights, '*', capacity, periods, arrival_probability]
  rmlib.control.emsr:
    emsr_a: [fares, demands]
    emsr_b: [fares, demands]
  rmlib.control.nested:
    continuous_protection: [fares, demands]
    expected_revenue: [fares, demands, capacity, protection]
    optimal_protection: [fares, demands, capacity]
  rmlib.control.overbooking:
    Approximations: [ratio, normal, shlifer_vardi]
    Approximations.ratio: null
    Approximations.normal: null
    Approximations.shlifer_vardi: null
    overbooking_approximations: ['*', capacity, show_rate, fare, penalty, group_size=1]
    overbooking_limit: ['*', capacity, show_rate, fare, penalty, group_size=1]
  rmlib.control.two_class:
    DiscountLimit: [limit, revenue, revenues]
    DiscountLimit.limit: null
    DiscountLimit.revenue: null
    DiscountLimit.revenues: null
    SpillRates: [flight, passenger]
    SpillRates.flight: null
    SpillRates.passenger: null
    discount_limit: [joint, '*', capacity, discount_fare, full_fare, goodwill=0, buy_up=0]
    spill_rates: [joint, '*', capacity, limit]
  rmlib.demand:
    joint_normal_probabilities: [discount_edges, full_edges, correlation]
    seat_probabilities: [demand, max_demand=None, '*', name='demand']
  rmlib.errors: {NotIdentifiedError: null}
  rmlib.estimation.censored_em:
    EMPath: [parameters, steps]
    EMPath.parameters: null
    EMPath.steps: null
    EMPath.log_likelihood: null
    EMPath.maximum: [self]
    em_path: [sales, sold_out, regressors=None, '*', sd, correlation=0.0, tolerance=0.001, max_steps=10000,
      ddof=0]
    em_paths: [samples, '*', sd, correlation=0.0, tolerance=0.001, max_steps=10000, ddof=0]
  rmlib.estimation.censored_fit:
    CensoredFit: [coefficients, standard_errors, sd, correlation, log_likelihood, parameters, covariance, steps]
    CensoredFit.coefficients: null
    CensoredFit.standard_errors: null
    CensoredFit.sd: null
    CensoredFit.correlation: null
    CensoredFit.log_likelihood: null
    CensoredFit.parameters: null
    CensoredFit.covariance: null
    CensoredFit.steps: null
    CensoredFit.expected_demand: null
    CensoredFit.intervals: [self, level=0.95]
    CensoredFit.predict: [self, regressors=None]
    CensoredFit.summary: [self]
  rmlib.estimation.censored_regression:
    censored_regression: [sales, sold_out, regressors=None, '*', whole_seats=False]
  rmlib.estimation.kaplan_meier:
    kaplan_meier: [sales, sold_out, '*', max_demand]
  rmlib.estimation.logit:
    LogitFit: [identified, coefficients, standard_errors, parameters, observations, null_log_likelihood, log_likelihood,
      shares]
    LogitFit.identified: null
    LogitFit.coefficients: null
    LogitFit.standard_errors: null
    LogitFit.parameters: null
    LogitFit.observations: null
    LogitFit.null_log_likelihood: null
    LogitFit.log_likelihood: null
    LogitFit.shares: null
    LogitFit.summary: [self]
    choice_probabilities: [utilities, '*', no_purchase_weight=1.0]
    fit_logit: [offers, '*', attributes=()]
  rmlib.estimation.max_entropy:
    max_entropy: [sales, sold_out, '*', max_demand]
  rmlib.estimation.offers_simulation:
    SimulatedSales: [offers, market_size, probabilities, sales]
    SimulatedSales.offers: null
    SimulatedSales.market_size: null
    SimulatedSales.probabilities: null
    SimulatedSales.sales: null
    simulate_sales: [plan, coefficients, '*', market, instances=None, no_purchase_weight=1.0, replications=1,
      seed=0]
  rmlib.estimation.risk_ratio:
    RiskRatioFit: [method, market_mean, market_sd, spare_degrees, unused_periods, market_size, coefficients,
      objective, summary, offers, products, periods, resampled, unbounded_samples]
    RiskRatioFit.method: null
    RiskRatioFit.market_mean: null
    RiskRatioFit.market_sd: null
    RiskRatioFit.spare_degrees: null
    RiskRatioFit.unused_periods: null
    RiskRatioFit.market_size: null
    RiskRatioFit.coefficients: null
    RiskRatioFit.objective: null
    RiskRatioFit.summary: null
    RiskRatioFit.offers: null
    RiskRatioFit.products: null
    RiskRatioFit.periods: null
    RiskRatioFit.resampled: null
    RiskRatioFit.unbounded_samples: null
    risk_ratio: [offers, '*', attributes=(), method='auto', bootstrap=0, level=0.9, seed=0]
  rmlib.estimation.risk_ratio_samples:
    Replications: [refused, market, coefficients, weights, probabilities]
    Replications.refused: null
    Replications.market: null
    Replications.coefficients: null
    Replications.weights: null
    Replications.probabilities: null
    replicate_risk_ratio: [offers, sales, '*', attributes=(), method='auto']
  rmlib.estimation.side_information:
    Elasticity: [price, '*', equals=None, at_least=None, at_most=None]
    Elasticity.equals: null
    Elasticity.at_least: null
    Elasticity.at_most: null
    Elasticity.price: null
    Expectation: [function, '*', equals=None, at_least=None, at_most=None]
    Expectation.equals: null
    Expectation.at_least: null
    Expectation.at_most: null
    Expectation.function: null
    Moment: [power, '*', equals=None, at_least=None, at_most=None]
    Moment.equals: null
    Moment.at_least: null
    Moment.at_most: null
    Moment.power: null
    Tail: [level, '*', equals=None, at_least=None, at_most=None]
    Tail.equals: null
    Tail.at_least: null
    Tail.at_most: null
    Tail.level: null
    constrained_entropy: [constraints, '*', max_demand, sales=None, sold_out=None]
  rmlib.estimation.truncated_normal:
    Moments: [log_probability, mean, variance]
    Moments.log_probability: null
    Moments.mean: null
    Moments.variance: null
    corner_moments: [a, b, correlation]
    tail_moments: [a]
  rmlib.files.offers:
    read_offers: [path, '*', columns=None, date_order=None, decimal=None, sheet=None]
  rmlib.files.sales:
    read_departures: [path, '*', columns=None, date_order=None, decimal=None, sheet=None]
    read_sales: [path, '*', columns=None, capacity=None, missing='error', date_order=None, decimal=None, sheet=None]
  rmlib.files.table:
    column_name: [text]
  rmlib.learning.buy_up:
    BuyUpModel: [scenarios, '*', capacity, discount_fare, full_fare, min_limit=0]
    BuyUpModel.best_limit: [self, prior, '*', periods=1, lost_sales_seen=False, discount_factor=1.0]
    BuyUpModel.likelihood: [self, '*', limit, discount, buy_up, full, lost_sales_seen=False]
    BuyUpModel.update: [self, prior, '*', limit, discount, buy_up, full, lost_sales_seen=False]
    Scenario: ['*', discount, full, buy_up]
    Scenario.discount: null
    Scenario.full: null
    Scenario.buy_up: null
  rmlib.learning.buy_up_policies:
    Clairvoyant: [scenario]
    Clairvoyant.scenario: null
    Clairvoyant.__call__: [self, seen]
    SeenPeriod: ['*', period, paths, capacity, limit, rng, memory, model, belief, discount_sales=None, buy_up_sales=None,
      full_sales=None, discount_demand=None, buy_up_demand=None, full_demand=None]
    SeenPeriod.period: null
    SeenPeriod.paths: null
    SeenPeriod.capacity: null
    SeenPeriod.limit: null
    SeenPeriod.rng: null
    SeenPeriod.memory: null
    SeenPeriod.model: null
    SeenPeriod.belief: null
    SeenPeriod.discount_sales: null
    SeenPeriod.buy_up_sales: null
    SeenPeriod.full_sales: null
    SeenPeriod.discount_demand: null
    SeenPeriod.buy_up_demand: null
    SeenPeriod.full_demand: null
    SoftMax: [temperature, '*', max_limit=None, stock_less=False]
    SoftMax.temperature: null
    SoftMax.max_limit: null
    SoftMax.stock_less: null
    SoftMax.__call__: [self, seen]
    myopic: [seen]
    thompson: [seen]
  rmlib.learning.buy_up_simulator:
    BuyUpRuns: [history, limits, clairvoyant_revenue, paths]
    BuyUpRuns.history: null
    BuyUpRuns.limits: null
    BuyUpRuns.clairvoyant_revenue: null
    BuyUpRuns.paths: null
    BuyUpRuns.difference: [self, name, other]
    simulate_buy_up: [model, policies, '*', prior, truth, lost_sales_seen=False, periods, paths, seed=0]
  rmlib.learning.policy:
    Policy: null
    Seen: ['*', period, paths, capacity, limit, rng, memory]
    Seen.period: null
    Seen.paths: null
    Seen.capacity: null
    Seen.limit: null
    Seen.rng: null
    Seen.memory: null
    load_policy: [reference]
  rmlib.learning.protection:
    ProtectionRuns: [best, history, sales]
    ProtectionRuns.best: null
    ProtectionRuns.history: null
    ProtectionRuns.sales: null
    ProtectionRuns.difference: [self, name, other]
    simulate_protection: [demand, policies, '*', capacity, fare_ratio, flights, paths, checkpoints=None, discount_demand=None,
      seed=0]
  rmlib.learning.protection_policies:
    KaplanMeier: ['*', start, extra_seats=1, max_demand]
    KaplanMeier.start: null
    KaplanMeier.extra_seats: null
    KaplanMeier.max_demand: null
    KaplanMeier.__call__: [self, seen]
    KaplanMeier.sees_demand: null
    MaxEntropy: ['*', start, extra_seats=1, max_demand]
    MaxEntropy.start: null
    MaxEntropy.extra_seats: null
    MaxEntropy.max_demand: null
    MaxEntropy.__call__: [self, seen]
    MaxEntropy.sees_demand: null
    SalesAsDemand: ['*', start, extra_seats=1]
    SalesAsDemand.start: null
    SalesAsDemand.extra_seats: null
    SalesAsDemand.__call__: [self, seen]
    SalesAsDemand.sees_demand: null
    SeenFlight: ['*', period, paths, capacity, limit, rng, memory, fare_ratio, sales=None, discount_sales=None,
      sold_out=None, demand=None]
    SeenFlight.period: null
    SeenFlight.paths: null
    SeenFlight.capacity: null
    SeenFlight.limit: null
    SeenFlight.rng: null
    SeenFlight.memory: null
    SeenFlight.fare_ratio: null
    SeenFlight.sales: null
    SeenFlight.discount_sales: null
    SeenFlight.sold_out: null
    SeenFlight.demand: null
    StochasticApproximation: ['*', start, extra_seats=1, gain=100.0]
    StochasticApproximation.start: null
    StochasticApproximation.extra_seats: null
    StochasticApproximation.gain: null
    StochasticApproximation.__call__: [self, seen]
    StochasticApproximation.sees_demand: null
    TrueDemand: ['*', start, extra_seats=1]
    TrueDemand.start: null
    TrueDemand.extra_seats: null
    TrueDemand.__call__: [self, seen]
    TrueDemand.sees_demand: null
  rmlib.report:
    COLORS: null
    Report: [name, settings]
    Report.applies: [self, item]
    Report.claim: [self, item, entry, holds, '*', value, evidence]
    Report.compare: [self, item, ours, '*', digits=None, show=True]
    Report.compare_draws: [self, item, draws, '*', show=True]
    Report.figure: [self, figure, name, data, '*', alt]
    Report.finish: [self]
    Report.printed: [self, item]
    Report.say: [self, markdown]
    Report.summary: [self, '**results']
    Report.table: [self, table, name=None, '*', digits=None, rows=None, caption='']
    check: null
    example: [name]
    label: [text]
    plain: [text]
  rmlib.report.check:
    boolean: ['*', optional=False]
    choice: ['*words', '*', optional=False]
    file: ['*', optional=False]
    folder: ['*', optional=True]
    mapping: ['*', optional=False]
    nested: ['*', optional=False]
    number: ['*', optional=False, '**bounds']
    numbers: ['*', 'length=(1, None)', optional=False, '**bounds']
    parameters: [namespace, '**kinds']
    policy: ['*', optional=True]
    require: [condition, message]
    text: ['*', optional=False]
    texts: ['*', 'length=(0, None)', optional=False]
    whole: ['*', optional=False, '**bounds']
    wholes: ['*', 'length=(1, None)', optional=False, '**bounds']
  rmlib.runner.sweep:
    sweep: [notebook, grid, '*', out, parameters=None, jobs=None, scheduler=None]
commands:
  list: []
  reproduce: [--out]
  run: [-p, --parameter, --out]
  sweep: [--grid, -p, --parameter, --out, --jobs, --scheduler]
  copy: [--no-solutions]
parameters:
  01_mcgill_seat_allocation: [fares, means, deviations, capacity, correlations, seed, experiment_only, output_dir]
  02_mcgill_censored_regression: [sample_sizes, correlations, replications, capacity, booking_limit, roomy_capacity,
    roomy_booking_limit, full_coefficients, discount_coefficients, full_sd, discount_sd, regressor_ranges, fare_ratio,
    seed, experiment_only, output_dir]
  03_maglaras_eren_max_entropy: [demand_family, demand_parameters, fare_ratio, support, capacity, start, discount_mean,
    flights, paths, policy, seed, experiment_only, output_dir]
  04_talluri_risk_ratio: [market_mean, market_sd, instances, replications, product_prices, product_other, product_coefficients,
    product_no_purchase_weight, prices, price_coefficient, no_purchase_weight, seed, experiment_only, output_dir]
  05_luo_guo_wang_softmax: [capacity, discount_fare, full_fare, demand_means, largest_demands, buy_ups, true_demand,
    true_buy_up, demand_prior, buy_up_prior, demand_prior_b, buy_up_prior_b, temperature, periods, paths, policy,
    seed, experiment_only, output_dir]
  06_your_booking_limits: [sales_file, capacity, regressors, departures_file, by_weekday, missing, columns,
    date_order, decimal, sheet, show_routes, resamples, seed, experiment_only, output_dir]
  07_your_market_size: [offers_file, capacity, attributes, method, late_change, columns, date_order, decimal,
    sheet, resamples, seed, experiment_only, output_dir]
