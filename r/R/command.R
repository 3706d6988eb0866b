# Running the exactci command: one process for all rows.

oldest_version <- "0.3.0"

how_to_install <- paste(
  "Install it with 'pip install .' in a clone of exactci.",
  "If it is not on the PATH, name it with options(exactci.path = \"/path/to/exactci\")."
)

# The package sets these options itself, or they would change what it reads.
reserved_options <- c("format", "digits", "output", "verbatim", "percent", "columns", "design")

text_fields <- c("design", "measure", "method", "side", "source", "weights", "error")
logical_fields <- c("exact", "reject")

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
  status <- suppressWarnings(system2(command, shQuote(words), stdout = out, stderr = err))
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

# Send the counts to a subcommand, and return its answer as a data frame.
ask <- function(subcommand, counts, options) {
  input <- tempfile(fileext = ".csv")
  on.exit(unlink(input))
  writeLines(csv_lines(counts), input)
  words <- c(subcommand, input, "--format=csv", "--digits=all", "--verbatim", option_words(options))
  command <- find_command()
  outcome <- run_command(command, words)

  has_answered <- outcome$status %in% c(0, 1) && any(endsWith(utils::head(outcome$out, 1), ",error"))
  if (!has_answered) {
    check_version(command)
    stop(paste(sub("^Error: ", "", outcome$err), collapse = "\n"), call. = FALSE)
  }
  answer <- typed_frame(outcome$out)
  errors <- unique(answer$error[!is.na(answer$error)])
  if (length(errors) > 0) {
    stop(paste(by_row(utils::head(errors, 5)), collapse = "\n"), call. = FALSE)
  }
  for (line in by_row(outcome$err)) {
    if (startsWith(line, "Warning: ")) warning(sub("^Warning: ", "", line), call. = FALSE)
    else message(line)
  }
  answer[names(answer) != "error"]
}

# The command names lines of its file, whose first is the header.
by_row <- function(messages) {
  lines <- gregexpr("\\bline [0-9]+", messages)
  regmatches(messages, lines) <- lapply(regmatches(messages, lines), function(found) {
    sprintf("row %d", as.integer(sub("line ", "", found)) - 1L)
  })
  messages
}

csv_lines <- function(counts) {
  for (name in names(counts)) {
    if (!is.numeric(counts[[name]]) && !all(is.na(counts[[name]]))) {
      stop(name, " must be numeric.", call. = FALSE)
    }
  }
  if (length(unique(setdiff(lengths(counts), 1L))) > 1) {
    stop("The counts must have one length, or a length of 1.", call. = FALSE)
  }
  cells <- lapply(counts, function(count) sprintf("%.17g", as.double(count)))
  rows <- do.call(paste, c(unname(cells), sep = ",", recycle0 = TRUE))
  c(paste(names(counts), collapse = ","), rows)
}

option_words <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    stop("Give every further option by its name.", call. = FALSE)
  }
  unlist(Map(option_word, names(options), options), use.names = FALSE)
}

option_word <- function(name, value) {
  flag <- paste0("--", gsub("[._]", "-", name))
  if (name %in% reserved_options) {
    stop("The option '", name, "' is not available from R.", call. = FALSE)
  }
  if (is.null(value)) {
    return(NULL)
  }
  if (anyNA(value) || (length(value) != 1 && !name %in% c("method", "test"))) {
    stop("The option '", name, "' takes one value, which is not NA.", call. = FALSE)
  }
  if (name == "save") {
    return(if (!value) "--no-save")
  }
  if (is.logical(value)) {
    return(if (value) flag)
  }
  text <- if (is.numeric(value)) sprintf("%.15g", value) else as.character(value)
  paste0(flag, "=", paste(text, collapse = ","))
}

typed_frame <- function(lines) {
  frame <- utils::read.csv(
    text = lines, colClasses = "character", na.strings = "", check.names = FALSE
  )
  for (name in setdiff(names(frame), text_fields)) {
    cells <- frame[[name]]
    # A refused row may hold a count that is no number.
    frame[[name]] <- if (name %in% logical_fields) cells == "true" else suppressWarnings(as.numeric(cells))
  }
  frame
}
