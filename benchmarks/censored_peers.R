# Censored regression in R, for bench_many_classes.py.
# Usage: Rscript censored_peers.R survreg|mvtnorm FILE, for a CSV of sales, sold-out flags and regressors.
# It prints the least seconds of several fits, the log-likelihood, and the coefficients.

by_survreg <- function(data) {
  fit <- survival::survreg(survival::Surv(V1, V2 == 0) ~ V3 + V4, data, dist = "gaussian")
  c(fit$loglik[2], fit$coefficients)
}

# BFGS on mvtnorm's likelihood and scores, from standardised marginal fits, on 32 fixed draws a row.
# Parameters are the means, and a Cholesky factor with the logs of its diagonal.
by_mvtnorm <- function(data) {
  k <- ncol(data) / 2
  out <- as.matrix(data[k + 1:k]) == 1
  alone <- sapply(1:k, function(j) {
    fit <- survival::survreg(survival::Surv(data[[j]], !out[, j]) ~ 1, dist = "gaussian")
    c(fit$coefficients, fit$scale)
  })
  z <- scale(as.matrix(data[1:k]), alone[1, ], alone[2, ])
  lower <- lower.tri(diag(k), diag = TRUE)
  set.seed(0)
  patterns <- lapply(split(seq_len(nrow(z)), out %*% 2^(1:k)), function(rows) {
    hidden <- out[rows[1], ]
    drawn <- max(sum(hidden) - 1, 0)
    shifts <- matrix(runif(drawn * length(rows)), drawn, length(rows))[, rep(seq_along(rows), each = 32)]
    lattice <- (c(outer(c(1, 7)[seq_len(drawn)], 0:31)) / 32 + shifts) %% 1
    list(z = t(z[rows, order(hidden), drop = FALSE]), order = order(hidden), seen = sum(!hidden),
         w = if (drawn) matrix(abs(2 * lattice - 1), drawn))
  })

  evaluate <- function(x) {
    root <- matrix(0, k, k)
    root[lower] <- x[-(1:k)]
    diag(root) <- exp(diag(root))
    value <- 0
    by_mean <- numeric(k)
    by_covariance <- matrix(0, k, k)
    for (p in patterns) {
      factor <- t(chol(tcrossprod(root)[p$order, p$order]))
      e <- p$z - x[p$order]
      arguments <- list(chol = mvtnorm::ltMatrices(factor[lower], diag = TRUE))
      if (p$seen > 0) arguments$obs <- e[1:p$seen, , drop = FALSE]
      if (p$seen < k) {
        bounds <- e[(p$seen + 1):k, , drop = FALSE]
        arguments <- c(arguments, list(lower = bounds, upper = bounds + Inf, w = p$w, M = 32))
      }
      scores <- do.call(mvtnorm::sldpmvnorm, arguments)
      value <- value + sum(scores$logLik)
      by_mean[p$order] <- by_mean[p$order] - rowSums(rbind(scores$obs, scores$lower))
      by_factor <- matrix(0, k, k)
      by_factor[lower] <- rowSums(mvtnorm::Lower_tri(scores$chol, diag = TRUE, byrow = FALSE))
      inverse <- solve(factor)
      part <- t(inverse) %*% (crossprod(factor, by_factor) * (lower - diag(k) / 2)) %*% inverse
      by_covariance[p$order, p$order] <- by_covariance[p$order, p$order] + part + t(part)
    }
    by_root <- by_covariance %*% root
    diag(by_root) <- diag(by_root) * diag(root)
    list(x = x, value = value, gradient = c(by_mean, by_root[lower]))
  }
  last <- NULL
  at <- function(x) if (identical(x, last$x)) last else last <<- evaluate(x)

  start <- t(chol(cor(z)))
  diag(start) <- log(diag(start))
  fit <- optim(c(numeric(k), start[lower]), function(x) at(x)$value, function(x) at(x)$gradient,
               method = "BFGS", control = list(fnscale = -nrow(z), reltol = 1e-7))
  c(fit$value - sum(colSums(!out) * log(alone[2, ])), alone[1, ] + alone[2, ] * fit$par[1:k])
}

arguments <- commandArgs(trailingOnly = TRUE)
peer <- get(paste0("by_", arguments[1]))
data <- read.csv(arguments[2], header = FALSE)
found <- peer(data)
seconds <- replicate(if (arguments[1] == "survreg") 50 else 5, {
  began <- Sys.time()
  peer(data)
  as.numeric(Sys.time() - began, units = "secs")
})
cat(format(c(min(seconds), found), digits = 15))
