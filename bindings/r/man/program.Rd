\name{program}
\alias{program}
\title{Find the Jackpot Program}
\description{
  The package drives the program \command{jackpot}. It takes the one named by the option
  \code{jackpot.program}, else by the variable \env{JACKPOT_PROGRAM}, else the one that was installed with the package, else that on
  the \env{PATH}.
}
\usage{program()}
\value{Its path. If there is none, the error says how to get it.}
