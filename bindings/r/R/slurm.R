# Running a study as a Slurm job array.

# `check` judges all other flags.
only_for_run <- c("checkpoint_every", "keep_replicates", "max_time", "quiet", "reuse", "threads")
# The flags on which the results depend.
decisive_flags <- c("data_dir", "exact", "replicates", "seed")
# The files that tell one study from another. A session's bytes differ from time to time.
telling_files <- c("study.json", "population.frame", "functions.R", "submission.txt")

# What decides the results beside the written files: the flags, and the files left in place.
describe_submission <- function(written, count, options) {
  study <- written$words[1L]
  settings <- if (file.exists(study)) unlist(suppressWarnings(jsonlite::read_json(study)))
  named <- as.character(settings[grepl("(^|[.])file$", names(settings))])
  files <- c(written$words, ifelse(startsWith(named, "/"), named, file.path(dirname(study), named)))
  files <- files[file.exists(files) & dirname(files) != written$folder]
  flags <- as_flags(options[intersect(decisive_flags, names(options))])
  c(count, flags, unname(tools::md5sum(files)))
}

# Jobs of an earlier submission may be reading the folder, so it is never replaced.
keep_as <- function(written, job) {
  checksums <- function(folder) unname(tools::md5sum(file.path(folder, telling_files)))
  if (!dir.exists(job)) {
    if (any(file.exists(file.path(dirname(job), c("checkpoint.bin", "results.csv", "shards"))))) {
      fail(
        paste0(dirname(job), ": it holds another run. Choose another `out`."), "jackpot_input_error"
      )
    }
    dir.create(job, recursive = TRUE, showWarnings = FALSE)
    if (!all(file.copy(list.files(written, full.names = TRUE), job))) {
      fail(paste0(job, ": cannot write to this folder."), "jackpot_input_error")
    }
  }
  if (identical(checksums(written), checksums(job))) return(invisible())
  fail(paste0(
    dirname(job), ": it holds a job with another study, population, function, seed, ",
    "or number of replicates or shards. Choose another `out`."
  ), "jackpot_input_error")
}

check_submission <- function(shards, sbatch, options) {
  if (!nzchar(Sys.which("sbatch"))) {
    fail("sbatch is not on the PATH. Call submit() on a cluster's login node.")
  }
  if (!is.numeric(shards) || !isTRUE(shards >= 1) || shards != round(shards)) {
    fail("`shards` is a whole number from 1.", "jackpot_input_error")
  }
  if (!all(startsWith(sbatch, "-"))) {
    fail('Each option for sbatch is one word, such as "--partition=short".', "jackpot_input_error")
  }
  if (isTRUE(options[["overwrite"]])) {
    fail("A job cannot overwrite, since each requeue would start afresh.", "jackpot_input_error")
  }
}

submit <- function(study, population = NULL, functions = NULL, out = "jackpot-job", ..., shards,
                   sbatch = character(), verify = TRUE) {
  options <- list(..., verify = verify)
  check_submission(shards, sbatch, options)
  folder <- tempfile("jackpot-study-")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  written <- written_study(study, population, functions, folder)
  call_on_written("check", written, options[!gsub("-", "_", names(options)) %in% only_for_run])
  count <- format(shards, scientific = FALSE)
  writeLines(describe_submission(written, count, options), file.path(folder, "submission.txt"))
  is_new <- !dir.exists(file.path(out, "job"))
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
  if (done$status != 0L) {
    if (is_new && !nzchar(done$stdout)) unlink(file.path(out, "job"), recursive = TRUE)
    fail(paste("Slurm did not take the job:", trimws(done$stderr)))
  }
  invisible(out)
}

collect <- function(out) {
  out <- folder_of(out)
  if (!dir.exists(out)) fail(paste0(out, ": there is no such folder."), "jackpot_input_error")
  shards <- list.dirs(file.path(out, "shards"), recursive = FALSE)
  shards <- shards[file.exists(file.path(shards, "checkpoint.bin"))]
  if (length(shards) > 0L) {
    # Even after the merge's own job, since this gives the run's warnings.
    call_program(c("merge", shards), out = out)
  } else if (!file.exists(file.path(out, "results.csv"))) {
    fail(paste0(
      out, ": all shards are missing, since none has begun. Their messages go to ",
      file.path(out, "logs"), "."
    ), "jackpot_input_error")
  }
  read_results(out)
}
