\name{submit}
\alias{submit}
\alias{collect}
\title{Run a Study on a Slurm Cluster}
\description{
  \code{submit()} checks a study in this session, writes it to a folder with its data frame and its
  functions, and submits it as an array of shards. The session may then end. The same call submits
  again whatever is missing. \code{collect()} gives the merged results.
}
\usage{
submit(study, population = NULL, functions = NULL, out = "jackpot-job", ..., shards,
       sbatch = character(), verify = TRUE)

collect(out)
}
\arguments{
  \item{study, population, functions, \dots, verify}{As for \code{\link{run}}.}
  \item{out}{A folder that the cluster's nodes share. The jobs' messages go to its \file{logs}.}
  \item{shards}{The number of jobs in the array.}
  \item{sbatch}{Options for \command{sbatch}, such as \code{c("--time=4:00:00", "--cpus-per-task=8")}.}
}
\value{
  From \code{submit()}, the folder's path, invisibly. From \code{collect()}, what \code{\link{run}}
  would give, to the last digit. If shards are missing or unfinished, an error names them.
}
\examples{
\dontrun{
job <- submit(study, population, out = "my-study", shards = 50, sbatch = "--time=4:00:00")
results <- collect("my-study")
}
}
