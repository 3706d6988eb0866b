# A data frame on its way to the command, as Dataset-JSON.
#
# In that form no row can be taken for a title or a comment, and a column keeps its codes, its
# labels and its levels.

description_key <- "exactciDescription"

path_of <- function(data, folder, name) {
  if (!is.data.frame(data)) {
    return(data)
  }
  columns <- sent_columns(data)
  described <- unlist(Map(column_json, names(columns), columns), use.names = FALSE)
  metadata <- json_object(c(
    datasetJSONVersion = '"1.1.0"',
    stats::setNames(json_array(json_strings(attr(data, description_key))), description_key),
    columns = json_array(described)
  ))
  cells <- lapply(unname(columns), cells_json)
  rows <- paste0("[", do.call(paste, c(cells, sep = ",")), "]", recycle0 = TRUE)
  path <- paste0(folder, "/", name)
  writeLines(c(metadata, rows), path, useBytes = TRUE)
  path
}

# Tibbles and data.tables have methods of their own for choosing columns.
plain_columns <- function(data) {
  stats::setNames(lapply(seq_along(data), function(i) .subset2(data, i)), as_utf8(names(data)))
}

# A list or a matrix has no cells to send. An empty column keeps its place, so that "#3" is the third.
sent_columns <- function(data) {
  columns <- plain_columns(data)
  odd <- odd_positions(data)
  columns[odd] <- list(rep(NA, nrow(data)))
  names(columns)[odd] <- ""
  columns
}

odd_positions <- function(data) which(!vapply(plain_columns(data), is_plain_column, TRUE, USE.NAMES = FALSE))

is_plain_column <- function(column) (is.atomic(column) || inherits(column, "POSIXlt")) && NCOL(column) == 1

column_json <- function(name, column) {
  label <- attr(column, "label", exact = TRUE)
  labels <- value_labels(column)
  json_object(c(
    name = json_strings(name),
    label = if (is.character(label) && length(label) == 1) json_strings(label),
    levels = if (is.factor(column)) json_array(json_strings(levels(column))),
    valueLabels = if (length(labels) > 0) json_object(stats::setNames(json_strings(labels), names(labels)))
  ))
}

# The labels of a column of haven, named by their codes.
value_labels <- function(column) {
  codes <- attr(column, "labels", exact = TRUE)
  if (is.factor(column) || is.null(names(codes))) {
    return(character())
  }
  # A blank is missing, as in a file, even if it has a label.
  codes <- codes[nzchar(code_text(unname(codes))) & nzchar(names(codes)) & !duplicated(codes)]
  stats::setNames(as_utf8(trimws(names(codes))), code_text(unname(codes)))
}

cells_json <- function(column) {
  text <- code_text(column)
  replace(json_strings(text), !nzchar(text), "null")
}

# A value as the command shows it: by its label, if it has one.
as_text <- function(values) {
  text <- code_text(values)
  labels <- value_labels(values)
  is_labelled <- text %in% names(labels)
  text[is_labelled] <- labels[text[is_labelled]]
  text
}

# A value as a CSV file would hold it. Every kind of missing value is empty.
code_text <- function(values) {
  text <- if (is.factor(values)) {
    as.character(values)
  } else if (inherits(values, "POSIXt")) {
    sub(" 00:00:00$", "", format(values, "%Y-%m-%d %H:%M:%S"))
  } else if (inherits(values, "Date")) {
    format(values, "%Y-%m-%d")
  } else if (inherits(values, "hms")) {
    clock_text(as.vector(unclass(values)))
  } else if (inherits(values, "integer64")) {
    if (!requireNamespace("bit64", quietly = TRUE)) stop("An integer64 column needs the package bit64.", call. = FALSE)
    as.character(values)
  } else if (is.numeric(unclass(values))) {
    number_text(as.double(unclass(values)))
  } else {
    as.character(unclass(values))
  }
  text[is_missing(values)] <- ""
  trimws(as_utf8(text))
}

# Fifteen digits make 0.07 * 100 the count 7, but a long id needs all of its own.
number_text <- function(numbers) {
  is_long_id <- !is.na(numbers) & abs(numbers) >= 1e15 & abs(numbers) < 1e18
  sprintf(c("%.15g", "%.0f")[is_long_id + 1], numbers + 0)
}

clock_text <- function(seconds) {
  whole <- round(abs(seconds))
  sprintf("%s%02.0f:%02.0f:%02.0f", ifelse(seconds < 0, "-", ""), whole %/% 3600, whole %/% 60 %% 60, whole %% 60)
}

# SPSS's missing codes are read from the column itself, so that it needs no package.
is_missing <- function(values) {
  codes <- attr(values, "na_values", exact = TRUE)
  range <- attr(values, "na_range", exact = TRUE)
  if (is.null(codes) && is.null(range)) {
    return(is.na(values))
  }
  plain <- as.vector(unclass(values))
  is.na(plain) | plain %in% codes | if (is.null(range)) FALSE else plain >= range[1] & plain <= range[2]
}

# The C locale knows no letter beyond ASCII, so there R cannot tell that text is UTF-8.
is_c_locale <- function() Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")

as_utf8 <- function(text) {
  text <- as.character(text)
  if (is_c_locale() && length(text) > 0) {
    marks <- Encoding(text)
    Encoding(text) <- ifelse(marks != "unknown", marks, ifelse(validUTF8(text), "UTF-8", "latin1"))
  }
  enc2utf8(text)
}

json_strings <- function(text) {
  text <- gsub('(["\\\\])', "\\\\\\1", as_utf8(text))
  has_control <- grepl("[\001-\037]", text)
  for (code in if (any(has_control)) 1:31) {
    text[has_control] <- gsub(intToUtf8(code), sprintf("\\u%04x", code), text[has_control], fixed = TRUE)
  }
  paste0('"', text, '"', recycle0 = TRUE)
}

json_array <- function(values) paste0("[", paste(values, collapse = ","), "]")

json_object <- function(values) {
  paste0("{", paste0(json_strings(names(values)), ":", values, collapse = ","), "}")
}
