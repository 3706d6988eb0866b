# From the arguments of an R function to the words of a command.

# These take two words, and a list of such pairs repeats the option.
two_word_options <- c("pair", "arms")
# Each entry of these is an option of its own. The entries of others form a comma list.
repeated_options <- c("where", "sheet", "header", "title", "footnote", "label")

named <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    stop("Give every further option by its name.", call. = FALSE)
  }
  options
}

option_words <- function(options) {
  unlist(Map(option_word, names(options), options), use.names = FALSE)
}

option_word <- function(name, value) {
  flag <- paste0("--", gsub("[._]", "-", name))
  if (name %in% reserved_options) {
    stop("The option '", name, "' is not available from R.", call. = FALSE)
  }
  if (length(value) == 0 || anyNA(value, recursive = TRUE)) {
    stop("The option '", name, "' needs a value, which is not NA.", call. = FALSE)
  }
  if (name == "save") {
    return(if (!value) "--no-save")
  }
  if (name %in% two_word_options) {
    pairs <- if (is.list(value)) value else list(value)
    if (any(lengths(pairs) != 2)) stop("The option '", name, "' takes two values.", call. = FALSE)
    return(unlist(lapply(pairs, function(pair) c(flag, as_text(pair)))))
  }
  if (is.logical(value) && length(value) == 1 && !name %in% c("success", "failure", "control")) {
    return(if (value) flag)
  }
  if (name == "exposure" && is.numeric(value)) {
    return(c(flag, as_text(value)))
  }
  text <- if (name %in% c("where", "columns")) as_equations(value) else as_text(value)
  if (name == "label" && !is.null(names(value))) text <- paste0(as_utf8(names(value)), "=", as_utf8(unlist(value)))
  if (name %in% c("output", "plot", "ledger", "order", "tables")) text <- path.expand(text)
  paste0(flag, "=", if (name %in% repeated_options) text else comma_list(text))
}

# c(x1 = "events") becomes "x1=events". Entries without a name stay as they are.
as_equations <- function(value) {
  text <- vapply(value, function(each) comma_list(as_text(each)), "", USE.NAMES = FALSE)
  if (is.null(names(value))) text else ifelse(nzchar(names(value)), paste0(as_utf8(names(value)), "=", text), text)
}

comma_list <- function(text) {
  has_comma <- length(text) > 1 & grepl('[,"]', text)
  text[has_comma] <- paste0('"', gsub('"', '""', text[has_comma], fixed = TRUE), '"')
  paste(text, collapse = ",")
}
