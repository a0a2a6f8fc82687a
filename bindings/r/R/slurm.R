# Running a study as a Slurm job array.

# The flags that `check` takes too.
checked_flags <- c(
  "allow_unrepeatable", "data_dir", "exact", "plugin", "replicates", "script_timeout", "seed",
  "verify"
)
# The files that tell one study from another. A session's bytes differ from time to time.
telling_files <- c("study.json", "population.frame", "functions.R", "shards.txt")

# Jobs of an earlier submission may be reading the folder, so it is never replaced.
keep_as <- function(written, job) {
  checksums <- function(folder) unname(tools::md5sum(file.path(folder, telling_files)))
  if (!dir.exists(job)) {
    dir.create(job, recursive = TRUE, showWarnings = FALSE)
    if (!all(file.copy(list.files(written, full.names = TRUE), job))) {
      fail(paste0(job, ": cannot write to this folder."), "jackpot_input_error")
    }
  }
  if (identical(checksums(written), checksums(job))) return(invisible())
  fail(paste0(
    dirname(job), ": it holds a job with another study, data frame, function or number of shards. ",
    "Choose another `out`."
  ), "jackpot_input_error")
}

check_submission <- function(shards, options) {
  if (!nzchar(Sys.which("sbatch"))) {
    fail("sbatch is not on the PATH. Call submit() on a cluster's login node.")
  }
  if (!is.numeric(shards) || !isTRUE(shards >= 1) || shards != round(shards)) {
    fail("`shards` is a whole number from 1.", "jackpot_input_error")
  }
  if (isTRUE(options[["overwrite"]])) {
    fail("A job cannot overwrite, since each requeue would start afresh.", "jackpot_input_error")
  }
}

submit <- function(study, population = NULL, functions = NULL, out = "jackpot-job", ..., shards,
                   sbatch = character(), verify = TRUE) {
  options <- list(..., verify = verify)
  check_submission(shards, options)
  folder <- tempfile("jackpot-study-")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  written <- written_study(study, population, functions, folder)
  call_on_written("check", written, options[names(options) %in% checked_flags])
  count <- format(shards, scientific = FALSE)
  writeLines(count, file.path(folder, "shards.txt"))
  keep_as(folder, file.path(out, "job"))

  out <- normalizePath(out)
  moved <- function(texts) {
    vapply(texts, sub, "", pattern = folder, replacement = file.path(out, "job"), fixed = TRUE)
  }
  template <- file.path(call_program(c("list", "--folder")), "scripts", "slurm", "submit-array")
  words <- c(sbatch, count, out, "run", moved(written$words), as_flags(program_flags(options)))
  done <- processx::run(
    "bash", unname(c(template, words)), error_on_status = FALSE,
    env = program_environment(JACKPOT = matching_program(), moved(written$variables))
  )
  message(done$stdout, appendLF = FALSE)
  if (done$status != 0L) fail(paste("Slurm did not take the job:", trimws(done$stderr)))
  invisible(out)
}

collect <- function(out) {
  out <- folder_of(out)
  if (file.exists(file.path(out, "results.csv"))) return(read_results(out))
  shards <- list.dirs(file.path(out, "shards"), recursive = FALSE)
  shards <- shards[file.exists(file.path(shards, "checkpoint.bin"))]
  if (length(shards) == 0L) {
    fail(paste0(
      out, ": all shards are missing, since none has begun. Their messages go to ",
      file.path(out, "logs"), "."
    ), "jackpot_input_error")
  }
  call_program(c("merge", shards), out = out)
  read_results(out)
}
