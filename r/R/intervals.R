# Limits for vectors of counts, as data frames.

ci_paired <- function(n12, t, n21, level = 0.95, side = "two-sided", method = NULL,
                      measure = NULL, null = NULL, test = NULL, ..., n11 = NULL, n22 = NULL,
                      on_error = "stop") {
  if (!missing(t) && is.null(n11) && is.null(n22)) {
    counts <- list(n12 = n12, t = t, n21 = n21)
  } else if (missing(t) && !is.null(n11) && !is.null(n22)) {
    counts <- list(n11 = n11, n12 = n12, n21 = n21, n22 = n22)
  } else {
    stop("Give n12, t and n21, or by name the four cells n11, n12, n21 and n22.", call. = FALSE)
  }
  options <- list(
    level = level, side = side, method = method, measure = measure, null = null, test = test, ...
  )
  ask("batch", list(counts_frame(counts)), options, on_error)
}

ci_independent <- function(x1, n1, x2, n2, level = 0.95, side = "two-sided", method = NULL,
                           measure = NULL, null = NULL, test = NULL, ..., on_error = "stop") {
  counts <- list(x1 = x1, n1 = n1, x2 = x2, n2 = n2)
  options <- list(
    level = level, side = side, method = method, measure = measure, null = null, test = test, ...
  )
  ask("batch", list(counts_frame(counts)), options, on_error)
}

ci_single <- function(x, n, level = 0.95, side = "two-sided", method = NULL,
                      null = NULL, ..., on_error = "stop") {
  counts <- list(x = x, n = n)
  options <- list(
    level = level, side = side, method = method, null = null, ...
  )
  ask("batch", list(counts_frame(counts)), options, on_error)
}

ci_stratified <- function(x1, n1, x2, n2, level = 0.95, side = "two-sided", method = NULL,
                          measure = NULL, null = NULL, test = NULL, ..., on_error = "stop") {
  counts <- list(x1 = x1, n1 = n1, x2 = x2, n2 = n2)
  options <- list(
    level = level, side = side, method = method, measure = measure, null = null, test = test, ...
  )
  ask("stratified", list(counts_frame(counts)), options, on_error)
}
