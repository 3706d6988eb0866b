# Running the exactci command: one process for all rows.

oldest_version <- "0.6.0"

how_to_install <- paste(
  "Install it with 'pip install .' in a clone of exactci.",
  "If it is not on the PATH, name it with options(exactci.path = \"/path/to/exactci\")."
)

# The package sets these options itself, or they would change what it reads.
reserved_options <- c("verbatim", "describe")
# These say how a report or a figure is written. They leave the data frame as it is.
file_options <- c(
  "output", "format", "plot", "digits", "round", "percent", "no_percent", "title", "footnote", "label",
  "list_strata"
)

find_command <- function() {
  named <- getOption("exactci.path", "exactci")
  found <- unname(Sys.which(path.expand(named)))
  if (!nzchar(found)) {
    stop("The command '", named, "' was not found. ", how_to_install, call. = FALSE)
  }
  found
}

# Every word is quoted, so that the shell takes none of them as code.
run_command <- function(command, words) {
  out <- tempfile()
  err <- tempfile()
  on.exit(unlink(c(out, err)))
  if (is_c_locale()) {  # the bytes then pass as they are, and the command reads them as UTF-8
    words <- as_utf8(words)
    Encoding(words) <- "unknown"
  }
  status <- suppressWarnings(system2(command, shQuote(words), stdin = nullfile(), stdout = out, stderr = err))
  list(
    status = status,
    out = readLines(out, encoding = "UTF-8", warn = FALSE),
    err = readLines(err, encoding = "UTF-8", warn = FALSE)
  )
}

# An old command refuses our options, so its version is asked for only after a failure.
check_version <- function(command) {
  answer <- run_command(command, "--version")$out[1]
  version <- numeric_version(sub("^exactci ([0-9.]*[0-9]).*", "\\1", answer), strict = FALSE)
  if (is.na(version) || version < oldest_version) {
    stop(
      "This package needs exactci ", oldest_version, " or later, and ", command, " is ",
      if (is.na(version)) "something else" else format(version), ". ", how_to_install,
      call. = FALSE
    )
  }
}

# Run a subcommand, and return its answer as a data frame.
#
# `inputs` are data frames or paths. The options `output` and `plot` make it write those files too.
ask <- function(subcommand, inputs, options, on_error = "stop", words = NULL) {
  on_error <- match.arg(on_error, c("stop", "warn"))
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  inputs <- lapply(inputs, as_table_or_path)
  titles <- titles_of(subcommand, length(inputs), !is.null(options[["subjects"]]))
  paths <- vapply(seq_along(inputs), function(i) path_of(inputs[[i]], folder, titles[i]), "")
  if (!is.null(options[["subjects"]])) {
    inputs$subjects <- as_table_or_path(options[["subjects"]])
    options$subjects <- path_of(inputs$subjects, folder, "The table of subjects")
  }
  options <- Filter(Negate(is.null), named(options))
  if (subcommand[1] == "compare" && isFALSE(options[["percent"]])) {  # its default is percent
    options <- c(options[names(options) != "percent"], no_percent = TRUE)
  }
  is_for_files <- names(options) %in% file_options
  check_file_options(options[is_for_files])
  words <- c(subcommand, words, paths, option_words(options[!is_for_files]))

  frames <- Filter(is.data.frame, inputs)
  refuse_odd_columns(frames, words)
  outcome <- run_checked(c(words, "--format=csv", record_words(subcommand)), folder)
  answer <- without_stand_ins(typed_frame(outcome$out, frames, subcommand), inputs, subcommand)
  answer <- settle_errors(answer, on_error)
  if (outcome$status == 1 && is.null(answer[["error"]])) {
    stop("The command failed its check. ", paste(outcome$err, collapse = "\n"), call. = FALSE)
  }
  said <- c(pooling_warning(frames, subcommand, options), outcome$err)
  if (any(is_for_files)) {
    said <- union(said, run_checked(c(words, option_words(options[is_for_files])), folder)$err)
  }
  said <- said[!grepl("could not be (answered|made)", said)]
  pass_on(said)
  if (on_error == "stop") answer[["error"]] <- NULL
  if (length(said) > 0) attr(answer, "notes") <- sub("^Warning: ", "", said)
  answer
}

# Messages and notes call a frame by these names, as they do in Python.
titles_of <- function(subcommand, count, has_subjects) {
  if (!subcommand[1] %in% c("tally", "compare")) {
    return("The table")
  }
  if (count > 1) c("The first table", "The second table") else if (has_subjects) "The table of events" else "The data"
}

# Every digit and every cell as it is, from the commands that would otherwise change them.
record_words <- function(subcommand) {
  name <- subcommand[1]
  c(
    if (!name %in% c("tally", "methods", "tables")) "--digits=all",
    if (name %in% c("tally", "batch", "stratified", "clustered", "compare")) "--verbatim",
    if (name == "tally") "--describe"
  )
}

check_file_options <- function(options) {
  if (length(options) > 0 && !any(c("output", "plot") %in% names(options))) {
    stop("The option '", names(options)[1], "' needs output = or plot =.", call. = FALSE)
  }
}

# Status 1 says that a row failed, and the answer then says which.
run_checked <- function(words, folder) {
  command <- find_command()
  outcome <- run_command(command, words)
  unplaced <- function(lines) gsub(paste0(folder, "/"), "", lines, fixed = TRUE)
  outcome$err <- unplaced(outcome$err)
  outcome$out <- gsub(paste0(gsub("/", "%2F", folder), "%2F"), "", unplaced(outcome$out), fixed = TRUE)
  has_crashed <- any(startsWith(outcome$err, "Traceback"))
  has_answered <- length(outcome$out) > 0 || any(startsWith(words, "--output="))
  if (!outcome$status %in% c(0, 1) || has_crashed || !has_answered) {
    check_version(command)
    stop(as_r_error(outcome$err), call. = FALSE)
  }
  outcome
}

# The command's usage would not help, since it names a command and flags that were never typed.
as_r_error <- function(lines) {
  if (!any(startsWith(lines, "Usage: "))) {
    return(paste(sub("^Error: ", "", lines), collapse = "\n"))
  }
  text <- sub("^Error: ", "", paste(lines[cumsum(startsWith(lines, "Error: ")) > 0], collapse = " "))
  flags <- gregexpr("--[a-z][a-z-]*", text)
  regmatches(text, flags) <- lapply(regmatches(text, flags), function(each) gsub("-", "_", substring(each, 3)))
  gsub("\\b[Oo]ption(s?)\\b", "argument\\1", text)
}

settle_errors <- function(answer, on_error) {
  errors <- unique(stats::na.omit(answer[["error"]]))
  if (length(errors) > 0) {
    text <- paste(utils::head(errors, 5), collapse = "\n")
    if (on_error == "stop") {
      stop(text, '\nFor NA with a warning, give on_error = "warn".', call. = FALSE)
    }
    warning(text, call. = FALSE)
  }
  answer
}

pass_on <- function(lines) {
  for (line in lines) {
    if (startsWith(line, "Warning: ")) warning(sub("^Warning: ", "", line), call. = FALSE)
    else message(line)
  }
}
