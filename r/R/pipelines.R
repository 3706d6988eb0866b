# From a data frame or a file to counts, limits, reports and figures.

ci_tally <- function(data, second = NULL, ...) {
  ask("tally", c(list(data), if (!is.null(second)) list(second)), list(...))
}

ci_batch <- function(counts, ..., on_error = "stop") {
  ask("batch", list(counts), list(...), on_error)
}

# The command is the first of the dots, since R would take an option such as c = for a named one.
ci_command <- function(..., data = NULL, on_error = "stop") {
  arguments <- list(...)
  is_word <- if (is.null(names(arguments))) rep(TRUE, length(arguments)) else !nzchar(names(arguments))
  if (!any(is_word) || !is.character(arguments[is_word][[1]])) {
    stop('Give the command first, as in ci_command("power paired 40", p12 = 0.3, p21 = 0.05).', call. = FALSE)
  }
  given <- arguments[is_word]
  subcommand <- strsplit(trimws(given[[1]]), "[[:space:]]+")[[1]]
  words <- unlist(lapply(given[-1], as_text))
  inputs <- if (is.null(data) || identical(class(data), "list")) unname(data) else list(data)
  ask(subcommand, inputs, arguments[!is_word], on_error, words)
}
