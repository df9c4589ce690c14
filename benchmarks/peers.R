# Prints the best time of three and the largest correlation error, or nothing without the package.
arguments <- commandArgs(trailingOnly = TRUE)
package <- arguments[1]
if (!requireNamespace(package, quietly = TRUE)) quit()

given <- as.numeric(arguments[-1])
names(given) <- c("n", "d", "correlation", "skew", "excess_kurtosis")
d <- given[["d"]]
skewness <- rep(given[["skew"]], d)
kurtosis <- rep(given[["excess_kurtosis"]], d)

pairs <- combn(d, 2)
model <- c(
  sprintf("x%d ~~ 1 * x%d", 1:d, 1:d),
  sprintf("x%d ~~ %g * x%d", pairs[1, ], given[["correlation"]], pairs[2, ])
)
target <- given[["correlation"]] + (1 - given[["correlation"]]) * diag(d)

draw <- list(
  lavaan = function() {
    lavaan::simulateData(
      paste(model, collapse = "\n"), sample.nobs = given[["n"]],
      skewness = skewness, kurtosis = kurtosis
    )
  },
  semTools = function() {
    semTools::mvrnonnorm(given[["n"]], rep(0, d), target, skewness = skewness, kurtosis = kurtosis)
  }
)[[package]]

seconds <- Inf
for (run in 1:3) {
  set.seed(1)
  seconds <- min(seconds, system.time(rows <- draw())[["elapsed"]])
}
cat(seconds, max(abs(cor(rows) - target)))
