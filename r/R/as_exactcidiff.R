# The two functions that scripts written for ExactCIdiff call.

sides <- c(Lower = "lower", Upper = "upper", Two.sided = "two-sided")

PairedCI <- function(n12, t, n21, conf.level = 0.95, CItype = "Two.sided", precision = 1e-5,
                     grid.one = NULL, grid.two = NULL) {
  CItype <- match.arg(CItype, names(sides))
  check_one_table(list(n12, t, n21), precision)
  answer <- ci_paired(n12, t, n21, level = conf.level, side = sides[[CItype]])
  as_list(answer, CItype, precision)
}

BinomCI <- function(n1, n2, x, y, conf.level = 0.95, CItype = "Two.sided", precision = 1e-5,
                    grid.one = NULL, grid.two = NULL) {
  CItype <- match.arg(CItype, names(sides))
  check_one_table(list(n1, n2, x, y), precision)
  answer <- ci_independent(x, n1, y, n2, level = conf.level, side = sides[[CItype]])
  as_list(answer, CItype, precision)
}

check_one_table <- function(counts, precision) {
  if (any(lengths(counts) != 1)) {
    stop("Give one number for each count. For vectors, see ?ci_paired.", call. = FALSE)
  }
  if (!is.numeric(precision) || length(precision) != 1 || !isTRUE(precision > 0 && precision <= 1)) {
    stop("precision must be one number above 0 and at most 1.", call. = FALSE)
  }
}

as_list <- function(answer, CItype, precision) {
  # Rounding to 15 decimals only removes the noise of the product.
  in_steps <- function(value, direction) round(direction(value / precision) * precision, 15)
  list(
    conf.level = answer$level,
    CItype = CItype,
    estimate = answer$estimate,
    ExactCI = c(max(in_steps(answer$lower, floor), -1), min(in_steps(answer$upper, ceiling), 1))
  )
}
