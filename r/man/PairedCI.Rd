\name{PairedCI}
\alias{PairedCI}
\alias{BinomCI}
\title{Exact Limits for a Difference, Called as in ExactCIdiff}
\description{
  Exact confidence limits for the difference of two proportions, in Wang's inductive order. A
  script written for ExactCIdiff needs only a new \code{library()} line.
}
\usage{
PairedCI(n12, t, n21, conf.level = 0.95, CItype = "Two.sided",
         precision = 1e-5, grid.one = NULL, grid.two = NULL)
BinomCI(n1, n2, x, y, conf.level = 0.95, CItype = "Two.sided",
        precision = 1e-5, grid.one = NULL, grid.two = NULL)
}
\arguments{
  \item{n12, t, n21}{The pairs with the outcome only in condition 1, in both or neither, and only in condition 2.}
  \item{n1, n2}{The sizes of two independent groups.}
  \item{x, y}{Their successes.}
  \item{conf.level}{The confidence level.}
  \item{CItype}{\code{"Two.sided"}, \code{"Lower"} or \code{"Upper"}, or the start of one.}
  \item{precision}{The limits are rounded outward to a multiple of this.}
  \item{grid.one, grid.two}{They have no effect, since no grid is searched.}
}
\details{
  The limits can differ from those of ExactCIdiff, whose grid can miss the worst case. They are
  also rounded outward, so that they stay exact: the upper limit of \code{BinomCI(23, 32, 21, 19)} is
  0.5125928, which is given as 0.5126 where ExactCIdiff gives 0.51259. Past the size
  limit of Wang's order, another exact method answers, and a message says so.
}
\value{
  A list of \code{conf.level}, \code{CItype}, \code{estimate} and \code{ExactCI}, which holds the
  two limits.
}
\references{
  Wang, W. (2010). On construction of the smallest one-sided confidence interval for the difference
  of two proportions. \emph{Annals of Statistics} 38, 1227--1243.

  Wang, W. (2012). An inductive order construction for the difference of two dependent proportions.
  \emph{Statistics and Probability Letters} 82, 1623--1628.
}
\seealso{\code{\link{ci_paired}}, which takes vectors and says how the command is found.}
\examples{
PairedCI(9, 20, 3, CItype = "Lower")
BinomCI(23, 32, 21, 19)$ExactCI
}
