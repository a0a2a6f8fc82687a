#include "studies/report/report.hpp"

#include "studies/cli/commands.hpp"

namespace jackpot {

int report_command(const Arguments& arguments) {
  write_report(arguments.input);
  fmt::print("Wrote {}, with tables.md, tables.tex and the plots beside it\n",
             (arguments.input / "report.html").string());
  return 0;
}

}  // namespace jackpot
