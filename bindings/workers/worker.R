# Serves the functions of an R script to Jackpot. docs/script-protocol.md describes the exchange.

# Enclosed by base, so that the script cannot replace the functions that are used here.
local(envir = new.env(parent = .BaseNamespaceEnv), {
  compiler_level <- compiler::enableJIT(0L)
  own_file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[1L])
  parts <- file.path(dirname(gsub("~+~", " ", own_file, fixed = TRUE)), "r")
  for (part in list.files(parts, "[.]R$", full.names = TRUE)) sys.source(part, environment())
  serve(commandArgs(TRUE)[1L], compiler_level)
})
