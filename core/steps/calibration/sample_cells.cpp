#include "core/steps/calibration/sample_cells.hpp"

#include "core/base/look_up.hpp"

namespace jackpot {

SampleCells::SampleCells(const CalibrationModel& model, const Elements& elements, Memory memory)
    : model(model), z(model.z().rows()), x(model.x().rows()) {
  const Cells& cells = model.cells();
  if (cells.are_rows()) {
    of_element = elements.positions;
    chosen = elements.rows;
  } else {
    const std::span<Index> own = look_up(cells.of_row, elements.rows, memory.kept);
    of_element = own;
    if (2 * cells.size() <= elements.size()) return;

    const std::span<Index> seen = memory.kept.take<Index>(elements.size());
    const std::span<Index> rank = memory.temporary.zeros(cells.size());
    Index count = 0;
    for (Index& cell : own) {
      if (rank[cell] == 0) {
        seen[count] = cell;
        rank[cell] = ++count;
      }
      cell = rank[cell] - 1;
    }
    chosen = seen.first(count);
    for (const Index cell : chosen) rank[cell] = 0;
  }
  z = z.choose(chosen, memory.kept);
  x = model.is_symmetric() ? z : x.choose(chosen, memory.kept);
}

}  // namespace jackpot
