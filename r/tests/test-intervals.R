library(exactciTables)

refuses <- function(call, cause) {
  said <- tryCatch({ call; "no error" }, error = conditionMessage)
  if (!grepl(cause, said, fixed = TRUE)) stop("Expected '", cause, "', but got: ", said)
}

with_command <- function(path, call) {
  before <- options(exactci.path = path)
  on.exit(options(before))
  call
}

script <- function(...) {
  path <- file.path(tempfile("a folder "), "it's exactci")
  dir.create(dirname(path))
  writeLines(c("#!/bin/sh", ...), path)
  Sys.chmod(path, "755")
  path
}

# The values that Shan and Wang (2013) print, but for their 0.51259. That limit is 0.5125928,
# and an upper limit that is rounded down is no longer exact.
lower <- PairedCI(9, 20, 3, CItype = "L", grid.one = 30)
stopifnot(
  identical(lower, list(conf.level = 0.95, CItype = "Lower", estimate = 0.1875, ExactCI = c(0.00613, 1))),
  identical(BinomCI(23, 32, 21, 19)$ExactCI, c(0.09468, 0.5126)),
  identical(BinomCI(23, 32, 21, 19, precision = 0.01)$ExactCI, c(0.09, 0.52))
)

# Full precision, against R's own exact limits.
one <- ci_single(c(13, 1), c(16, 100000))
stopifnot(abs(one$lower / qbeta(0.025, c(13, 1), c(4, 100000)) - 1) < 1e-7)

ratios <- ci_independent(c(0, 7), 20, 0, 20, measure = "efficacy", null = 0, per_arm = TRUE)
stopifnot(
  identical(ratios$estimate, c(NA, -Inf)),
  identical(ratios$lower, c(-Inf, -Inf)),
  identical(ratios$reject, c(FALSE, TRUE)),
  identical(ratios$p1, c(0, 0.35)),
  identical(nrow(ci_single(numeric(0), 5)), 0L),
  identical(ci_single(1, 5, method = c("wald", "blaker"))$exact, c(FALSE, TRUE)),
  ci_paired(n11 = 16, n12 = 9, n21 = 3, n22 = 4)$lower == ci_paired(9, 20, 3)$lower
)

pooled <- ci_stratified(c(20, 8), c(40, 12), c(25, 4), c(49, 10), test = "cmh")
tables <- array(c(20, 25, 20, 24, 8, 4, 4, 6), c(2, 2, 2))
stopifnot(abs(pooled$p_cmh - mantelhaen.test(tables, correct = FALSE)$p.value) < 1e-12)

refuses(ci_independent(c(1, 30), 20, 1, 20), "row 2: x1 is 30, which exceeds n1 = 20")
refuses(ci_single(NA, 20), "row 1: x is missing")
refuses(ci_single(factor(7), 20), "x must be numeric")
refuses(ci_single(1:2, 5:7), "one length")
refuses(ci_single(1, 5, method = "wilsn"), "Did you mean 'wilson'")
refuses(ci_paired(9, 20, 3, n11 = 4), "four cells")
refuses(with_command("no-such-exactci", ci_single(1, 5)), "pip install")
warned <- tryCatch(ci_single(1, 5, level = 0.05), warning = conditionMessage)
stopifnot(startsWith(warned, "The level is 5%"))

if (.Platform$OS.type == "unix") {
  trace <- tempfile()
  refuses(ci_single(1, 5, method = sprintf("a'; touch %s; echo '$(touch %s)", trace, trace)), "Unknown")
  stopifnot(!file.exists(trace))

  counting <- script(paste("echo >>", shQuote(trace)), paste("exec", shQuote(Sys.which("exactci")), '"$@"'))
  many <- with_command(counting, ci_independent(rep(0:19, 50), 20, 3, 20))
  stopifnot(nrow(many) == 1000, length(readLines(trace)) == 1)

  old <- script('[ "$1" = --version ] && echo "exactci 0.2.0" || exit 2')
  refuses(with_command(old, ci_single(1, 5)), "is 0.2.0. Install it")
}

if (requireNamespace("dplyr", quietly = TRUE)) {
  subjects <- data.frame(site = rep(c("a", "b"), c(16, 4)), cured = c(rep(1, 13), rep(0, 6), 1))
  by_site <- dplyr::summarise(dplyr::group_by(subjects, site), ci_single(sum(cured), dplyr::n()))
  stopifnot(identical(by_site$estimate, c(13 / 16, 1 / 4)))
}

stopifnot(
  abs(BinomCI(7, 6, 5, 1, precision = 0.01)$estimate - (5 / 7 - 1 / 6)) < 1e-15,
  identical(ci_single(0.07 * 100, 10), ci_single(7, 10)),
  nrow(ci_single(numeric(), 10)) == 0
)
refuses(ci_single(7.5, 10), "whole number")
refuses(ci_single(1, 5, digits = 2), "needs output = or plot =")
empty_group <- withCallingHandlers(
  ci_single(c(1, 0), c(5, 0), on_error = "warn"),
  warning = function(said) {
    stopifnot(startsWith(conditionMessage(said), "row 2: n is 0"))
    invokeRestart("muffleWarning")
  }
)
stopifnot(identical(is.na(empty_group$lower), c(FALSE, TRUE)))

# From a data frame to counts, limits, a report and a figure.
site <- factor(c("Z\u00fcrich, \"Nord\"", "# 2\\", "007"))
trial <- data.frame(
  site = rep(site, each = 8), id = 1:24, arm = rep(c("Drug", "Placebo"), 12),
  cured = seq_len(24) %% 3 == 0, note = "two\nlines"
)
counts <- ci_tally(trial, outcome = "cured", arm = "arm", control = "Placebo", by = "site")
on_drug <- trial[trial$arm == "Drug", ]
stopifnot(
  identical(counts$site, site),
  counts$x1 == tapply(on_drug$cured, on_drug$site, sum)[as.character(site)]
)
for (suffix in c(".rds", ".rda")) {
  path <- tempfile(fileext = suffix)
  if (suffix == ".rds") saveRDS(trial, path) else save(trial, file = path)
  stopifnot(identical(counts, ci_tally(path, outcome = "cured", arm = "arm", control = "Placebo", by = "site")))
}
events <- data.frame(id = c(1, 1, 3, 4))
stopifnot(
  unlist(ci_tally(events, subjects = trial, id = "id", arm = "arm", arms = c("Drug", "Placebo"))) == c(2, 12, 1, 12),
  unlist(ci_tally(trial, outcome = "cured", where = list(arm = "Drug", site = site[c(1, 3)]))) == c(2, 8)
)
report <- tempfile(fileext = ".md")
figure <- tempfile(fileext = ".png")
limits <- ci_batch(counts, output = report, format = "markdown", plot = figure, percent = TRUE)
stopifnot(
  identical(limits$site, site),
  identical(limits$upper, ci_independent(counts$x1, 4, counts$x2, 4)$upper),
  grepl("Drug, n/N", readLines(report)[1]),
  file.size(figure) > 1000,
  identical(ci_command("single", 13, 16)$lower, ci_single(13, 16)$lower),
  ci_command("stratified", data = counts)$strata == 3,
  ci_command("poisson 8 16", exposure = c(2, 4), method = "auto")$estimate == 0,
  is.character(ci_command("methods")$summary)
)

# The user's words, and the designs beyond one table.
titles <- c("Table 1, cured", "All sites")
limits <- ci_batch(counts, output = report, format = "markdown", title = titles, label = c(Drug = "10 mg, daily"))
doses <- data.frame(dose = c("Placebo", "High", "Low"), x = c(2, 14, 4), n = 20)
stopifnot(
  identical(readLines(report)[c(1, 3)], paste0("**", titles, "**")),
  grepl("10 mg, daily", readLines(report)[5]),
  ci_command("clustered", data = counts)$clusters == 3,
  round(ci_command("single", 13, 43, stop_at_most = "3/13")$estimate, 4) == 0.3707,
  ci_command("min-dose", data = doses, test = "trend")$dose == 2,
  with(ci_batch(counts, null = 0, adjust = "holm"), p_adjusted >= p_value & family_size == 3),
  ci_command("sample-size single", p = 0.4, null = 0.2, side = "lower", stages = 2)$n == c(33, 38, 43)
)

# A frame of several arms is summed up arm by arm, and its bare vectors are warned of.
arms <- data.frame(
  site = rep(c("a", "b"), c(18, 12)), arm = rep(c("Placebo", "Low", "High"), 10), y = seq_len(30) %% 4 == 0
)
counts <- ci_tally(arms, outcome = "y", arm = "arm", control = "Placebo", by = "site")
first_warning <- function(call) tryCatch({ call; "" }, warning = conditionMessage)
pooling <- function(rows) first_warning(with(rows, ci_stratified(x1, n1, x2, n2, method = "auto")))
stopifnot(
  identical(ci_stratified(counts, method = "auto")$n2, c(10, 10)),
  identical(ci_clustered(counts)$arm1, c("Low", "High")),
  grepl("ci_stratified(counts)", pooling(counts), fixed = TRUE),
  grepl("ci_stratified(counts)", pooling(counts[order(counts$arm1), ]), fixed = TRUE),
  pooling(counts[counts$arm1 == "Low", ]) == ""
)

# Codes, labels and missing codes need no package.
answer <- structure(c(1, 1, 2, 9), labels = c(No = 1, Yes = 2), na_values = 9, class = "haven_labelled")
coded <- data.frame(id = 1234567890123450 + 1:4)
coded$answer <- answer
stopifnot(
  unlist(ci_tally(coded, id = "id", outcome = "answer", success = 1, missing = "drop")) == c(2, 3),
  unlist(ci_tally(coded, id = "id", outcome = "answer", success = "Yes", missing = "drop")) == c(1, 3)
)

# Doses follow their factor, whatever the order of the rows.
doses <- data.frame(dose = factor(c("top", "none", "weak"), c("none", "weak", "top")), x = c(14, 2, 3), n = 20)
stopifnot(identical(ci_command("min-dose", data = doses)$x, c(3, 14)))

wrong <- tryCatch(ci_single(1, 5, per_amr = TRUE), error = conditionMessage)
stopifnot(grepl("No such argument: per_amr", wrong), grepl("per_arm", wrong), !grepl("Usage|batch", wrong))

# One call goes from the subjects to their table.
study <- list(data = arms, outcome = "y", arm = "arm", control = "Placebo", strata = "site")
page <- tempfile(fileext = ".md")
compared <- suppressMessages(suppressWarnings(do.call(ci_command, c("compare", study, output = page, percent = FALSE))))
by_site <- suppressMessages(ci_tally(arms, outcome = "y", arm = "arm", control = "Placebo", by = "site"))
stepwise <- suppressWarnings(ci_command("stratified", data = by_site, method = "auto"))
runs <- list(data.frame(id = 1:4, y = c(1, 1, 1, 0)), data.frame(id = 4:1, y = c(0, 0, 0, 1)))
pairs <- suppressMessages(ci_command("compare", data = runs, id = "id", outcome = "y"))
stopifnot(
  identical(compared[c("arm1", "lower", "upper")], stepwise[c("arm1", "lower", "upper")]),
  any(grepl("stratified by site", readLines(page))),
  !any(grepl("% points", readLines(page))),
  pairs$n12 == 2, pairs$n21 == 0
)
