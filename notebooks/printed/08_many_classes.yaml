# The thesis prints no numbers for these problems, so every row is a claim. None depends on a parameter but the seed.
source: McGill 1989, sections 5.3.4 and 6.2.2 to 6.2.4, and appendix A.2.2
items:
  Equations A.20 to A.27:
    claims:
      generating function: A.20 is the moment generating function of normal variables that all exceed their bounds.
      mean: Their mean is the correlation matrix times the hazard gradient (A.21, A.24 and, in other units, A.26).
      covariance: Their covariance follows from the derivatives of the hazard gradient (A.22, A.25 and, in other units, A.27).
  Section 5.3.4:
    basis: inferred convention
    claims:
      eight classes: Conjecture. It may be feasible to fit as many as eight classes in one model.
      exponential time: Conjecture. Running times rise exponentially with the classes, so that not many more than eight can be fitted.
    not_applicable:
      exponential time: It is about running times with exact integration. We simulate the integrals, and go no further than twelve classes.
  Section 6.2.2:
    basis: inferred convention
    claims:
      similar conditions: Conjecture. Three or more dependent classes have optimality conditions similar to that for two. We score a necessary one.
  Section 6.2.3:
    bases: {bounds: inferred convention}
    claims:
      bounds: Conjecture. Fairly simple conditions may bound the best overbooking levels of several classes from above and below.
      one problem: Overbooking with several classes includes their allocation as a special case.
    not_counted:
      one problem: It holds by construction, since we solve both problems with one recursion.
  Section 6.2.4:
    basis: inferred convention
    claims:
      more than two classes: Censored regression extends to more than two dependent classes.
