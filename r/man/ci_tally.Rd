\name{ci_tally}
\alias{ci_tally}
\alias{ci_batch}
\alias{ci_clustered}
\alias{ci_command}
\title{From a Data Frame to Counts, Limits, Reports and Figures}
\description{
  \code{ci_tally} counts the subjects of a trial. \code{ci_batch} adds limits to every row of counts.
  \code{ci_clustered} sums up rows that are clusters. \code{ci_command} runs any other command that gives rows.
}
\usage{
ci_tally(data, second = NULL, ...)
ci_batch(counts, ..., on_error = "stop")
ci_clustered(counts, level = 0.95, side = "two-sided", method = NULL, null = NULL, ...,
             on_error = "stop")
ci_command(..., data = NULL, on_error = "stop")
}
\arguments{
  \item{data, counts}{A data frame, or the path of a file. That may be an \file{.rds} or \file{.rda}
    file with one data frame, or any file that the command reads.}
  \item{level, side, method, null}{As for \code{\link{ci_paired}}.}
  \item{second}{The other half of pairs that stand in two tables.}
  \item{\dots}{The options of the command, by name, with \code{_} for \code{-}. A switch is
    \code{TRUE}, and a list is a vector. \code{subjects} may be a data frame. For
    \code{ci_command}, the command and its counts or sizes come first, without names.}
  \item{on_error}{At a bad row, \code{"stop"} gives an error. \code{"warn"} gives a warning, leaves
    the row's limits \code{NA}, and adds the column \code{error}.}
}
\details{
  With \code{output} and \code{format}, a report is written too, and with \code{plot} a figure.
  \code{digits} and \code{percent} apply to those files only. Columns that are lists or matrices are
  left out.

  A factor keeps the order of its levels. In a labelled column of haven, an option may name a code
  or a label, and SPSS's missing codes are missing.
}
\value{
  A data frame with the command's fields, at full precision. Your own columns keep their types.
  Any warnings and notes are also in the attribute \code{"notes"}. The counts of \code{ci_tally} carry
  what they mean, so that a report names the arms and the outcome.
}
\examples{
trial <- data.frame(arm = rep(c("Drug", "Placebo"), each = 6), cured = rep(c(1, 0, 1, 0), c(5, 1, 2, 4)))
counts <- ci_tally(trial, outcome = "cured", arm = "arm", control = "Placebo")
ci_batch(counts, output = tempfile(fileext = ".rtf"), format = "rtf", percent = TRUE)
ci_command("sample-size single", p = 0.3, width = 0.2)
ci_command("compare", data = mtcars, outcome = "vs", arm = "am", control = 0)
}
