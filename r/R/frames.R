# The frames that are given, and those that come back.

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

# The user's own columns get back the types that they have in `sources`.
typed_frame <- function(lines, sources, subcommand) {
  is_described <- startsWith(lines[1], "# exactci counts")
  above <- if (is_described) match(FALSE, startsWith(lines, "# ")) - 1 else 0
  frame <- read_records(lines[seq_along(lines) > above])
  sources <- lapply(sources, function(data) Filter(is_plain_column, plain_columns(data)))
  own_count <- if (subcommand[1] == "tally") ncol(frame) else match("design", names(frame), 1) - 1
  for (i in seq_along(frame)) {
    name <- names(frame)[i]
    is_own <- i <= own_count && !name %in% count_fields
    frame[[i]] <- if (is_own) as_given(frame[[i]], name, sources) else as_field(frame[[i]], name)
  }
  if (is_described) attr(frame, description_key) <- lines[seq_len(above)]
  frame
}

# Read from a file, since a text connection would recode the text to the locale.
read_records <- function(lines) {
  path <- tempfile()
  on.exit(unlink(path))
  writeLines(lines, path, useBytes = TRUE)
  utils::read.csv(path, colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8")
}

as_given <- function(cells, name, sources) {
  for (source in sources) {
    column <- source[[if (name %in% names(source)) name else sub("_input$", "", name)]]
    if (!is.null(column)) {
      rows <- match(ifelse(is.na(cells), "", cells), as_text(column))
      if (!anyNA(rows)) return(with_labels_of(column, column[rows]))
    }
  }
  cells
}

# Without haven, choosing rows would drop the labels and leave bare codes.
with_labels_of <- function(column, part) {
  if (!is.null(attr(column, "labels", exact = TRUE))) mostattributes(part) <- attributes(column)
  part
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
  data.frame(lapply(counts, function(count) rep_len(plain_numbers(count), c(size, 1)[1])))
}

plain_numbers <- function(values) {
  numbers <- if (inherits(values, "integer64")) code_text(values) else as.vector(unclass(values))
  replace(as.double(numbers), is_missing(values), NA)
}

# The command gives back the empty columns that stood in for lists and matrices.
without_stand_ins <- function(answer, inputs, subcommand) {
  if (subcommand[1] == "batch" && is.data.frame(inputs[[1]])) answer[odd_positions(inputs[[1]])] <- NULL
  answer
}

refuse_odd_columns <- function(frames, words) {
  for (data in frames) {
    for (position in odd_positions(data)) {
      if (any(grepl(paste0("(^|[=,])#", position, "($|[,=!<>])"), words))) {
        stop("The column #", position, " is a list or a matrix. Give it one value for each row.", call. = FALSE)
      }
    }
  }
}

# The groups of a tibble mean nothing to the command, which counts or sums up all rows together.
pooling_warning <- function(frames, subcommand, options) {
  if (!subcommand[1] %in% c("tally", "stratified", "clustered", "compare")) {
    return(character())
  }
  dividing <- unlist(options[c("by", "subgroups", "arm", "strata", "clusters")], use.names = FALSE)
  kept_apart <- tolower(c("arm1", "arm2", dividing, trimws(unlist(strsplit(as.character(dividing), ",")))))
  groups <- unlist(lapply(frames, grouping_columns), use.names = FALSE)
  pooled <- unique(groups[!tolower(groups) %in% kept_apart])
  if (length(pooled) == 0) {
    return(character())
  }
  by <- paste(deparse(c(options[["by"]], pooled)), collapse = "")
  paste0(
    "Warning: The groups of ", paste(pooled, collapse = ", "), " are pooled. For a result for each, give by = ",
    by, ". To pool them without this warning, call ungroup() first."
  )
}

# Those of a grouped tibble that have more than one value.
grouping_columns <- function(data) {
  groups <- as.list(attr(data, "groups", exact = TRUE))
  groups[[".rows"]] <- NULL
  names(Filter(function(values) length(unique(values)) > 1, groups))
}
