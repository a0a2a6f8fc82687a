#include "studies/cli/command_line.hpp"

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>

#include "core/base/kernels/instruction_set.hpp"
#include "core/base/system/program.hpp"
#include "core/design/joints.hpp"
#include "core/population/text/numbers.hpp"
#include "core/version.hpp"
#include "studies/caller/caller.hpp"
#include "studies/cli/commands.hpp"
#include "studies/cluster/follower.hpp"
#include "studies/cluster/launch.hpp"
#include "studies/cluster/leader.hpp"
#include "studies/cluster/threads.hpp"
#include "studies/engine/signals.hpp"
#include "studies/output/results.hpp"
#include "studies/study/locations.hpp"
#include "studies/study/plugins.hpp"

namespace jackpot {
namespace {

constexpr const char* kOutOfMemory =
    "out of memory. Allow the job more, or use fewer --threads or a smaller population";

/// Accepts 1e6 as well as 1000000.
std::uint64_t parse_whole(const std::string& flag, const std::string& text, std::uint64_t least,
                          std::uint64_t most) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  bool valid = error == std::errc() && end == text.data() + text.size();
  if (const double real = read_plain_number(text);
      !valid && real >= 0 && real < 0x1p63 && real == std::floor(real)) {
    value = static_cast<std::uint64_t>(real);
    valid = true;
  }
  if (valid && value >= least && value <= most) return value;
  throw CLI::ValidationError(
      flag, fmt::format("expected a whole number from {} to {}, found \"{}\"", least, most, text));
}

Shard parse_shard(const std::string& text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos)
    throw CLI::ValidationError("--shard", "expected I/K, such as 3/8");
  const std::uint64_t count = parse_whole("--shard", text.substr(slash + 1), 1, Shard::kMost);
  return {parse_whole("--shard", text.substr(0, slash), 1, count), count};
}

/// Declares the commands and their flags.
class CommandLine {
 public:
  explicit CommandLine(Arguments& arguments) : arguments_(arguments) {
    app_.set_version_flag("--version", "jackpot " JACKPOT_VERSION);
    app_.require_subcommand(0, 1);
    // On Windows, CLI11 would take a path that starts with a slash for a flag.
    app_.allow_windows_style_options(false);
    app_.footer("Exit status: 0 done, 1 failed, 2 bad input, 3 stopped early and resumable.");
    add_running_commands();
    add_inspecting_commands();
    app_.add_subcommand("report", "Write report.html, plots, and Markdown and LaTeX tables")
        ->add_option("DIR", arguments_.input, "The --out folder of run, merge or reproduce")
        ->required();
    CLI::App* list =
        app_.add_subcommand("list", "List the samplers, estimators, measures and papers");
    list->add_flag("--schema", arguments_.schema, "Print the JSON Schema of study files instead");
    list->add_flag("--folder", arguments_.folder,
                   "Print the folder of the shipped examples, workers and templates instead");
    add_plugins(list);
    CLI::App* init = app_.add_subcommand("init", "Write a starter study from a frame's columns");
    init->add_option("FRAME", arguments_.input, "The population's file")->required();
    init->add_option("--out", arguments_.out, "The study file to write (default study.json)")
        ->type_name("FILE");
    init->add_flag("--overwrite", arguments_.run.overwrite, "Replace that file");
  }

  CLI::App& app() { return app_; }

 private:
  template <class Target>
  CLI::Option* add_whole(CLI::App* command, const std::string& flag, Target& target,
                         std::uint64_t least, std::uint64_t most, const std::string& help) {
    const auto parse = [flag, least, most, &target](const std::string& text) {
      target = parse_whole(flag, text, least, most);
    };
    return command->add_option_function<std::string>(flag, parse, help)->type_name("N");
  }

  void add_plugins(CLI::App* command) {
    command
        ->add_option("--plugin", arguments_.plugins, "A shared library of methods; may be repeated")
        ->type_name("FILE")
        ->allow_extra_args(false);
  }

  void add_scripts(CLI::App* command) {
    ScriptOptions& scripts = arguments_.scripts;
    command
        ->add_option("--script", scripts.files, "An R or Python file of functions; may be repeated")
        ->type_name("FILE")
        ->allow_extra_args(false);
    command->add_option("--rscript", scripts.rscript, "What runs R scripts (default Rscript)")
        ->type_name("PROGRAM")
        ->envname("JACKPOT_RSCRIPT");
    command->add_option("--python", scripts.python, "What runs Python scripts (default python3)")
        ->type_name("PROGRAM")
        ->envname("JACKPOT_PYTHON");
    command
        ->add_option("--script-timeout", scripts.timeout,
                     "Fail if an interpreter takes longer over one block")
        ->type_name("SECONDS")
        ->check(CLI::PositiveNumber);
    command->add_flag("--allow-unrepeatable", scripts.allows_unrepeatable,
                      "Go on with a function that gives two answers to one call");
  }

  void add_study_flags(CLI::App* command) {
    command
        ->add_option("--data-dir", arguments_.study.data_folder,
                     "Where to seek the population, before JACKPOT_DATA")
        ->type_name("DIR");
    add_whole(command, "--seed", arguments_.study.seed, 0, UINT64_MAX,
              "In place of the study's seed");
    add_plugins(command);
  }

  CLI::App* add_study_command(const std::string& name, const std::string& help) {
    CLI::App* command = app_.add_subcommand(name, help);
    command->add_option("STUDY", arguments_.study.file, "The study file")->required();
    add_study_flags(command);
    add_scripts(command);
    return command;
  }

  void add_size_flags(CLI::App* command) {
    add_whole(command, "--replicates", arguments_.study.replicates, 2, kMostReplicates,
              "In place of the study's replicates; a higher number extends a finished run");
    add_whole(command, "--threads", arguments_.run.threads, 1, kMostThreads,
              "Threads (default: what the job is allocated)");
    command->add_flag("--exact", arguments_.study.exact,
                      "Enumerate every sample instead of simulating");
  }

  void add_folder_flags(CLI::App* command) {
    command->add_option("--out", arguments_.out, "The folder for the results")
        ->type_name("DIR")
        ->required();
    command->add_flag("--overwrite", arguments_.run.overwrite,
                      "Start afresh, whatever run the folder holds");
    command->add_flag("--quiet", arguments_.run.quiet, "Show no progress");
  }

  void add_running_commands() {
    CLI::App* run = add_study_command("run", "Run a study, or continue it");
    add_whole(run, "--keep-replicates", arguments_.run.kept_replicates, 1, kMostReplicates,
              "Write the values of each scenario's first N replicates to replicates.csv");
    run->add_option("--reuse", arguments_.run.reused,
                    "Take functions' answers from this earlier run; may be repeated")
        ->type_name("DIR")
        ->allow_extra_args(false);
    CLI::App* reproduce =
        app_.add_subcommand("reproduce", "Regenerate a paper's tables beside the printed ones");
    reproduce->add_option("PAPER", arguments_.paper, "A paper that jackpot list names, or all")
        ->required();
    reproduce->add_option("--table", arguments_.table, "Only the study behind this table");
    add_study_flags(reproduce);
    const CLI::Validator positive(
        [](const std::string& text) {
          return read_plain_number(text) > 0 ? "" : "expected a number above 0, found " + text;
        },
        "");
    for (CLI::App* command : {run, reproduce}) {
      add_folder_flags(command);
      add_size_flags(command);
      command
          ->add_option_function<std::string>(
              "--shard",
              [this](const std::string& text) { arguments_.run.shard = parse_shard(text); },
              "Run part I of K, from 1, for jackpot merge")
          ->type_name("I/K");
      command->add_option("--max-time", arguments_.max_time, "Save and exit 3 after this long")
          ->type_name("SECONDS")
          ->check(positive);
      command
          ->add_option("--checkpoint-every", arguments_.run.checkpoint_seconds,
                       "Time between checkpoints (default: 1, rising to 60)")
          ->type_name("SECONDS")
          ->check(positive);
    }
    CLI::App* merge = app_.add_subcommand("merge", "Join shards into one run");
    merge->add_option("DIR", arguments_.folders, "The shards' folders, in any order")->required();
    add_folder_flags(merge);
  }

  void add_inspecting_commands() {
    add_size_flags(add_study_command(
        "check", "Validate a study; print its scenarios, true values, time and memory"));
    CLI::App* draw = add_study_command("draw", "Print the samples that run uses");
    add_whole(draw, "--replicates", arguments_.study.replicates, 1, kMostReplicates,
              "How many (default 1)");
    add_whole(draw, "--replicate", arguments_.replicate, 1, kMostReplicates,
              "Start at this replicate");
    CLI::App* probabilities =
        add_study_command("probabilities", "Print the inclusion probabilities");
    CLI::Option* joint = probabilities->add_flag("--joint", arguments_.joint, "Of pairs of rows");
    probabilities->add_option("--approximation", arguments_.approximation, "For pairs")
        ->check(CLI::IsMember(joint_choice_names()))
        ->needs(joint);
    CLI::App* estimate =
        add_study_command("estimate", "Print the estimates and variances of samples");
    estimate->add_option("--rows", arguments_.rows, "The sample: one row number a line")
        ->type_name("FILE");
    add_whole(estimate, "--replicate", arguments_.replicate, 1, kMostReplicates,
              "Replay this replicate of the run");
    add_whole(estimate, "--replicates", arguments_.study.replicates, 1, kMostReplicates,
              "Replay so many, from the first or from --replicate");
    for (CLI::App* command : {draw, estimate}) {
      command->add_flag("--exact", arguments_.study.exact, "Count the samples of an exact run");
    }
    for (CLI::App* command : {draw, probabilities, estimate}) {
      add_whole(command, "--scenario", arguments_.scenario, 1, UINT32_MAX,
                "Which scenario of the sweep (default 1)");
    }
  }

  Arguments& arguments_;
  CLI::App app_{"Monte-Carlo comparison of variance estimators for survey samples", "jackpot"};
};

void set_up_process(const Arguments& arguments) {
  if (const std::string name = os::variable("JACKPOT_ISA").value_or(""); !name.empty())
    use_instruction_set(name);
  for (const std::filesystem::path& plugin : arguments.plugins) load_plugin(plugin);
  ScriptOptions scripts = arguments.scripts;
  scripts.workers = arguments.run.threads;
  load_scripts(scripts, shipped_folder() / "bindings/workers", arguments.study.exact);
}

/// Runs `run` or `reproduce`, as the leader of any other ranks or as one of them.
int run_on_ranks(const std::string& command, Arguments& arguments, Messenger& messenger) {
  if (arguments.run.threads == 0) arguments.run.threads = allocated_threads();
  const Shard shard = arguments.run.shard;
  require_one_job(messenger, {{"the study", arguments.study.file.string() + arguments.paper},
                              {"--table", arguments.table},
                              {"--shard", fmt::format("{}/{}", shard.number, shard.count)},
                              {"--out", arguments.out.string()}});
  if (messenger.rank() > 0) {
    const WorkInProgress leader_decides;
    stop_on_signals(0);
    follow_leader(messenger, arguments.study, arguments.run.threads,
                  [&] { set_up_process(arguments); });
    return 0;
  }
  stop_on_signals(arguments.max_time);
  if (const std::string warning = unconnected_copies_warning(messenger); !warning.empty())
    print_warnings({warning});
  set_up_process(arguments);
  return command == "run" ? run_command(arguments, messenger)
                          : reproduce_command(arguments, messenger);
}

int dispatch(const std::string& command, Arguments& arguments,
             std::optional<Messenger>& messenger) {
  // A process under an MPI launcher can start MPI only once, so the other commands, which a job
  // script may run too, must not start it.
  if (command == "run" || command == "reproduce")
    return run_on_ranks(command, arguments, messenger.emplace());
  if (arguments.run.threads == 0) arguments.run.threads = allocated_threads();
  set_up_process(arguments);
  if (command == "merge") return merge_command(arguments);
  if (command == "check") return check_command(arguments);
  if (command == "draw") return draw_command(arguments);
  if (command == "probabilities") return probabilities_command(arguments);
  if (command == "estimate") return estimate_command(arguments);
  if (command == "init") return init_command(arguments);
  if (command == "report") return report_command(arguments);
  return list_command(arguments);
}

int parse_and_run(int argc, const char* const* argv, std::optional<Messenger>& messenger) {
  Arguments arguments;
  // The default waits until it is known how many ranks share the processors.
  arguments.run.threads = 0;
  arguments.scripts.python = os::usual_python();
  if (const int caller = environment_count("JACKPOT_CALLER"); caller > 0) stop_with_process(caller);
  CommandLine line(arguments);
  try {
    line.app().parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return line.app().exit(error);
    if (line.app().get_subcommands().empty() && argc > 1 && argv[1][0] != '-') {
      std::vector<std::string> commands;
      for (const CLI::App* command : line.app().get_subcommands({}))
        commands.push_back(command->get_name());
      throw InputError("unknown command \"{}\". {}", argv[1], suggestion(argv[1], commands));
    }
    throw InputError("{}. See --help", error.what());
  }
  if (line.app().get_subcommands().empty()) {
    fmt::print(stderr, "{}", line.app().help());
    return 2;
  }
  const int status =
      dispatch(line.app().get_subcommands().front()->get_name(), arguments, messenger);
  if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write to standard output");
  return status;
}

}  // namespace

int run_command_line(int argc, const char* const* argv) {
  std::optional<Messenger> messenger;
  int status = 0;
  try {
    status = parse_and_run(argc, argv, messenger);
  } catch (const std::exception& error) {
    const bool no_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    print_stranded_warnings();
    print_error(no_memory ? kOutOfMemory : error.what());
    status = exit_status(error);
  }
  // The outcome is settled, so a late signal must not turn it into "stopped".
  static const WorkInProgress kEnding;
  end_background_work();
  if (messenger && messenger->rank() == 0) dismiss_followers(*messenger);
  if (messenger && messenger->has_given_up_any()) messenger->abort(status);
  return status;
}

}  // namespace jackpot
