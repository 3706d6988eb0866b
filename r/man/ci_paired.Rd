\name{ci_paired}
\alias{ci_paired}
\alias{ci_independent}
\alias{ci_single}
\alias{ci_stratified}
\title{Confidence Limits for Vectors of Counts}
\description{
  Confidence limits for pairs, for two independent groups, for one proportion, or over strata. All
  rows go to one \command{exactci} process.
}
\usage{
ci_paired(n12, t, n21, level = 0.95, side = "two-sided", method = NULL,
          measure = NULL, null = NULL, test = NULL, ..., n11 = NULL, n22 = NULL,
          on_error = "stop")
ci_independent(x1, n1, x2, n2, level = 0.95, side = "two-sided", method = NULL,
               measure = NULL, null = NULL, test = NULL, ..., on_error = "stop")
ci_single(x, n, level = 0.95, side = "two-sided", method = NULL, null = NULL, ..., on_error = "stop")
ci_stratified(x1, n1, x2, n2, level = 0.95, side = "two-sided", method = NULL,
              measure = NULL, null = NULL, test = NULL, ..., on_error = "stop")
}
\arguments{
  \item{n12, t, n21}{The pairs with the outcome only in condition 1, in both or neither, and only in condition 2.}
  \item{n11, n22}{In place of \code{t}: the pairs that succeed under both, and under neither. A risk
    ratio needs them.}
  \item{x1, n1, x2, n2}{The successes and the subjects of the two groups. For
    \code{ci_stratified}, each entry is a stratum. It also takes a whole frame of counts in their
    place, such as that of \code{\link{ci_tally}}, and then gives a row for each arm.}
  \item{x, n}{The successes and the subjects of one group.}
  \item{level}{The confidence level.}
  \item{side}{\code{"two-sided"}, \code{"lower"} or \code{"upper"}.}
  \item{method}{Names that \command{exactci methods --all} lists, or \code{"auto"}. Each gives a row.}
  \item{measure}{\code{"difference"} (the default), \code{"ratio"}, \code{"odds-ratio"} or
    \code{"efficacy"}.}
  \item{null}{A value of the measure to test.}
  \item{test}{Names of tests of no difference, such as \code{"fisher"}.}
  \item{\dots}{Other options of the command, such as \code{equivalence = 0.2},
    \code{per_arm = TRUE}, \code{weights = "size"}, \code{tables = "folder"} or \code{save = FALSE}.
    \code{output} and \code{plot} write files, as for \code{\link{ci_batch}}.}
  \item{on_error}{At a bad row, \code{"stop"} gives an error. \code{"warn"} gives a warning, leaves
    the row's limits \code{NA}, and adds the column \code{error}.}
}
\details{
  The command is the one that \code{getOption("exactci.path")} names, or else \command{exactci} on
  the \env{PATH}. Its errors become errors, and its warnings become warnings.
}
\value{
  A data frame with the counts and the command's fields, among them \code{method}, \code{exact},
  \code{estimate}, \code{lower} and \code{upper}. Numbers are not rounded. An open end is
  \code{Inf} or \code{-Inf}, and an undefined estimate is \code{NA}. Any warnings and notes are
  also in the attribute \code{"notes"}.
}
\examples{
ci_independent(c(9, 0), 35, c(4, 1), 40)
ci_paired(n11 = 16, n12 = 9, n21 = 3, n22 = 4, measure = "ratio")
ci_single(13, 16, null = 0.5)
ci_stratified(c(20, 8), c(40, 12), c(25, 4), c(49, 10), measure = "odds-ratio")
}
