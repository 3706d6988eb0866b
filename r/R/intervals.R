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
  counts <- x1
  if (!missing(n1) || !missing(x2) || !missing(n2) || is.numeric(x1)) {
    counts <- counts_frame(list(x1 = x1, n1 = n1, x2 = x2, n2 = n2))
    warn_of_repeated_control(counts)
  }
  options <- list(
    level = level, side = side, method = method, measure = measure, null = null, test = test, ...
  )
  ask("stratified", list(counts), options, on_error)
}

ci_clustered <- function(counts, level = 0.95, side = "two-sided", method = NULL, null = NULL, ...,
                         on_error = "stop") {
  options <- list(level = level, side = side, method = method, null = null, ...)
  ask("clustered", list(counts), options, on_error)
}

# With several arms, ci_tally repeats the control for each: within each stratum or, once the rows
# are sorted by arm, as a whole block.
warn_of_repeated_control <- function(counts) {
  control <- paste(counts$x2, counts$n2)
  size <- length(control)
  # Controls that are alike by design, as in matched pairs, tell nothing.
  is_telling <- length(unique(control)) > 1 && any(counts$n2 > 1, na.rm = TRUE)
  repeats <- function(times) {
    in_strata <- control == rep(control[seq(1, size, times)], each = times)
    in_blocks <- control == control[seq_len(size / times)]
    all(in_strata) || all(in_blocks)
  }
  divisors <- Filter(function(times) size %% times == 0, seq_len(min(size, 12))[-1])
  runs <- rle(control)$lengths
  nearly_all_repeat <- length(unique(counts$n2)) > 2 && sum(runs[runs > 1]) >= 0.9 * size
  if (is_telling && (nearly_all_repeat || any(vapply(divisors, repeats, TRUE)))) {
    warning(
      "The control repeats block by block, as it does for several arms. Pooled, it counts more ",
      "than once. Give the frame itself, as ci_stratified(counts), for a summary of each arm.",
      call. = FALSE
    )
  }
}
