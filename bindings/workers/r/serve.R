# The loop over requests. `as_called`, `sample_maker` and the like are in the files beside this.

status <- list(done = 0, random = 1, fatal = 2)
most_warnings <- 10L
# A call that takes longer costs far more than its seeding.
slow_seconds <- 0.001

worker <- new.env()
worker$warnings <- character()
worker$sent_warnings <- 0L
# By function: "random", or "quick" for one that is not. Until that is known, every call is seeded.
habits <- new.env()
is_habit <- function(name, habit) any(habits[[name]] == habit)

# Compiling this file's functions takes R longer than hundreds of calls do without. So until a
# worker has made so many, the compiler is on only within the user's code.
calls_before_compiling <- 500L
worker$calls <- 0

with_compiler <- function(code) {
  compiler::enableJIT(worker$compiler_level)
  on.exit(worker$compiler_level <- compiler::enableJIT(0L))
  code
}

count_calls <- function(count) {
  was_cold <- worker$calls < calls_before_compiling
  worker$calls <- worker$calls + count
  if (was_cold && worker$calls >= calls_before_compiling) compiler::enableJIT(worker$compiler_level)
}

reply <- function(code, numbers = NULL, texts = character()) {
  bytes <- if (length(texts) > 0L) writeBin(enc2utf8(texts), raw(), useBytes = TRUE)
  writeBin(c(code, length(numbers), length(bytes), numbers), worker$replies)
  if (length(bytes) > 0L) writeBin(bytes, worker$replies)
  flush(worker$replies)
}

note_warning <- function(warning) {
  if (getOption("warn") >= 2L) return()
  if (getOption("warn") >= 0L && length(worker$warnings) < most_warnings) {
    text <- substr(conditionMessage(warning)[1L], 1L, most_message_characters)
    worker$warnings <- union(worker$warnings, paste("from R:", text))
  }
  tryInvokeRestart("muffleWarning")
}

new_warnings <- function() {
  if (worker$sent_warnings == length(worker$warnings)) return()
  unsent <- worker$warnings[seq_along(worker$warnings) > worker$sent_warnings]
  worker$sent_warnings <- length(worker$warnings)
  unsent
}

# Makes calls `i` + 1 to `last`. Returns a list with each one's numbers, or its error's message.
run_calls <- function(request, sample_of, i, last, seeded) { # nolint: cyclocomp_linter.
  role <- request$callee[2L]
  user_function <- as_called(worker$functions[[request$callee[1L]]], role, worker$frame_of)
  convert <- conversion_for(role)
  has_terms <- request$memory[5L] == 1
  seeds <- request$seeds
  is_cold <- worker$calls < calls_before_compiling
  before <- i
  values <- vector("list", last - before)
  # One handler serves the calls up to the next error, since it costs more than a call.
  while (i < last) {
    error <- tryCatch(
      while (i < last) {
        i <- i + 1L
        sample <- sample_of(i)
        if (seeded) set.seed(seeds[i])
        value <- if (is_cold) with_compiler(user_function(sample)) else user_function(sample)
        is_plain <- is.double(value) && length(value) == 1L && !is.object(value) && !has_terms
        values[[i - before]] <- if (is_plain) value else convert(value, has_terms, request$sizes[i])
      },
      error = identity
    )
    if (is.null(error)) break
    if (inherits(error, c("misuse", "packageNotFoundError"))) stop(`$<-`(error, "culprit", i))
    values[[i - before]] <- describe_error(error)
  }
  values
}

workspace <- globalenv()
random_state <- function() workspace$.Random.seed

read_request <- function(bytes) `names<-`(unserialize(bytes), request_items)

# Seeding costs more than a quick call. So calls are watched one by one until their function shows
# itself random or quick. A quick one goes unseeded, and its block runs again if it draws after all.
run_block <- function(request) {
  name <- request$callee[1L]
  sample_of <- sample_maker(request)
  worker$frame_of <- frame_maker(request)
  count <- length(request$sizes)
  values <- list()
  while (is.null(habits[[name]]) && length(values) < count) {
    done <- length(values)
    set.seed(request$seeds[done + 1L])
    before <- random_state()
    start <- unclass(Sys.time())
    values <- c(values, run_calls(request, sample_of, done, done + 1L, FALSE))
    if (!identical(random_state(), before)) {
      habits[[name]] <- "random"
    } else if (unclass(Sys.time()) - start < slow_seconds) {
      habits[[name]] <- "quick"
    }
  }
  if (is_habit(name, "quick")) {
    before <- random_state()
    rest <- run_calls(request, sample_of, length(values), count, FALSE)
    if (identical(random_state(), before)) return(c(values, rest))
    habits[[name]] <- "random"
    # The calls may have written to their samples.
    again <- read_request(worker$bytes)
    sample_of <- sample_maker(again)
    worker$frame_of <- frame_maker(again)
  }
  c(values, run_calls(request, sample_of, length(values), count, TRUE))
}

answer <- function(request) {
  if (length(request$save_as) > 0L) {
    file <- paste0(request$save_as, ".rds")
    saveRDS(sample_maker(request)(1L), file, compress = FALSE)
    frame_of <- frame_maker(request)
    beside <- if (!is.null(frame_of)) paste0(request$save_as, "-frame.rds")
    if (!is.null(frame_of)) saveRDS(frame_of(1L), beside, compress = FALSE)
    return(reply(status$done, texts = c(file, beside)))
  }
  count_calls(length(request$sizes))
  values <- run_block(request)
  counts <- lengths(values)
  numbers <- unlist(values, FALSE, FALSE)
  texts <- NULL
  terms <- integer(length(values))
  if (is.character(numbers) || (request$callee[2L] == "statistic" && any(counts > 1L)) ||
        request$memory[5L] == 1) {
    failed <- vapply(values, is.character, NA)
    texts <- lapply(values, attr, "terms")
    terms <- lengths(texts)
    texts[failed] <- values[failed]
    counts[failed] <- -1L
    numbers <- unlist(values[!failed], FALSE, FALSE)
  }
  code <- if (is_habit(request$callee[1L], "random")) status$random else status$done
  reply(code, c(counts, terms, numbers), c(unlist(texts), new_warnings()))
}

# The R package keeps its functions apart, where their names can mask nothing.
load_functions <- function(script) {
  set.seed(0L)
  eval(parse(script, keep.source = FALSE, encoding = "UTF-8"), workspace)
  if (!is.null(workspace$.jackpot_functions)) return(workspace$.jackpot_functions)
  Filter(is.function, mget(ls(workspace), workspace))
}

serve <- function(script, compiler_level) {
  worker$compiler_level <- compiler_level
  requests <- file(Sys.getenv("JACKPOT_REQUESTS"), "rb", raw = TRUE)
  worker$replies <- file(Sys.getenv("JACKPOT_REPLIES"), "wb", raw = TRUE)
  # A user's .Renviron may have raised these since the program set them.
  Sys.setenv(OMP_NUM_THREADS = 1L, OPENBLAS_NUM_THREADS = 1L, MKL_NUM_THREADS = 1L)
  loop <- function() {
    worker$functions <- with_compiler(load_functions(script))
    watch_arithmetic()
    reply(status$done, c(2, holds_frame, vapply(worker$functions, takes_frame, NA)),
          as.character(names(worker$functions)))
    repeat {
      size <- readBin(requests, "integer")
      if (length(size) == 0L) break
      worker$bytes <- readBin(requests, "raw", size)
      answer(read_request(worker$bytes))
    }
  }
  tryCatch(
    withCallingHandlers(loop(), warning = note_warning),
    error = function(error) reply(status$fatal, error$culprit, describe_error(error))
  )
}
