# Data frames on their way to the command, and back.

text_fields <- c(
  "design", "measure", "method", "side", "source", "weights", "error", "status", "arm1", "arm2"
)
count_fields <- c(
  "n11", "n12", "n21", "n22", "t", "x", "n", "x1", "n1", "x2", "n2", "y", "tp", "fp", "fn", "tn",
  "exposure", "exposure_x", "exposure_y"
)

# R reads its own files. Any other path is left to the command.
as_table_or_path <- function(data) {
  if (is.data.frame(data)) {
    return(data)
  }
  if (!is.character(data) || length(data) != 1 || is.na(data)) {
    stop("Give a data frame or the path of a file, not ", class(data)[1], ".", call. = FALSE)
  }
  if (!grepl("[.](rds|rda|rdata)$", data, ignore.case = TRUE)) {
    return(normalizePath(data, mustWork = FALSE))
  }
  if (grepl("[.]rds$", data, ignore.case = TRUE)) {
    objects <- list(readRDS(data))
  } else {
    loaded <- new.env()
    objects <- mget(load(data, loaded), loaded)
  }
  frames <- Filter(is.data.frame, objects)
  if (length(frames) != 1) {
    stop(data, " holds ", length(frames), " data frames. Load it, and give one.", call. = FALSE)
  }
  frames[[1]]
}

# A frame is sent as Dataset-JSON, in which no row can be taken for a title or a comment.
path_of <- function(data, folder, name) {
  if (!is.data.frame(data)) {
    return(data)
  }
  data <- data[vapply(data, is_plain_column, TRUE)]
  columns <- paste0('{"name":', json_strings(names(data)), "}", collapse = ",")
  cells <- lapply(unname(data), function(column) json_strings(as_text(column)))
  rows <- paste0("[", do.call(paste, c(cells, sep = ",")), "]", recycle0 = TRUE)
  path <- paste0(folder, "/", name)
  writeLines(c(paste0('{"datasetJSONVersion":"1.1.0","columns":[', columns, "]}"), rows), path, useBytes = TRUE)
  path
}

is_plain_column <- function(column) (is.atomic(column) || inherits(column, "POSIXlt")) && NCOL(column) == 1

# Fifteen digits make 0.07 * 100 the count 7. A column of haven shows its labels.
as_text <- function(values) {
  labels <- attr(values, "labels", exact = TRUE)
  is_number <- is.numeric(values) && !inherits(values, "integer64")
  text <- if (is_number) sprintf("%.15g", as.double(unclass(values))) else as.character(values)
  if (!is.null(names(labels)) && !anyDuplicated(names(labels))) {
    labelled <- match(unclass(values), labels)
    text[!is.na(labelled)] <- names(labels)[stats::na.omit(labelled)]
  }
  text[is.na(values)] <- ""
  enc2utf8(trimws(text))
}

json_strings <- function(text) {
  text <- gsub('(["\\\\])', "\\\\\\1", enc2utf8(text))
  has_control <- grepl("[\001-\037]", text)
  for (code in 1:31) {
    text[has_control] <- gsub(intToUtf8(code), sprintf("\\u%04x", code), text[has_control], fixed = TRUE)
  }
  paste0('"', text, '"', recycle0 = TRUE)
}

# The user's own columns get back the types that they have in `sources`.
typed_frame <- function(lines, sources, subcommand) {
  frame <- utils::read.csv(
    text = lines, colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8"
  )
  own_count <- if (subcommand[1] == "tally") ncol(frame) else match("design", names(frame), 1) - 1
  for (i in seq_along(frame)) {
    name <- names(frame)[i]
    is_own <- i <= own_count && !name %in% count_fields
    frame[[i]] <- if (is_own) as_given(frame[[i]], name, sources) else as_field(frame[[i]], name)
  }
  frame
}

as_given <- function(cells, name, sources) {
  for (source in sources) {
    column <- source[[if (name %in% names(source)) name else sub("_input$", "", name)]]
    if (!is.null(column)) {
      rows <- match(ifelse(is.na(cells), "", cells), as_text(column))
      if (!anyNA(rows)) return(column[rows])
    }
  }
  cells
}

as_field <- function(cells, name) {
  known <- stats::na.omit(cells)
  if (name %in% c("exact", "reject") || (length(known) > 0 && all(known %in% c("true", "false")))) {
    return(cells == "true")
  }
  numbers <- suppressWarnings(as.numeric(cells))
  # A refused row may hold a count that is no number.
  is_number <- name %in% count_fields || identical(is.na(numbers), is.na(cells))
  if (is_number && !name %in% text_fields) numbers else cells
}

counts_frame <- function(counts) {
  for (name in names(counts)) {
    if (!is.numeric(counts[[name]]) && !all(is.na(counts[[name]]))) {
      stop(name, " must be numeric.", call. = FALSE)
    }
  }
  size <- unique(setdiff(lengths(counts), 1L))
  if (length(size) > 1) {
    stop("The counts must have one length, or a length of 1.", call. = FALSE)
  }
  data.frame(lapply(counts, function(count) rep_len(as.double(count), c(size, 1)[1])))
}
