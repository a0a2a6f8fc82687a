"""Only the Highway targets that the kernels name are compiled, whatever others a release offers."""

import os
import unittest

from support import SOURCE, FolderTest, run

# The bits in hwy/detect_targets.h of later releases than the one that is tested.
WANTED = {"AVX3": 8, "AVX2": 9, "NEON": 28, "EMU128": 61, "SCALAR": 62}
LATER = {"AVX10_2": 3, "AVX3_SPR": 4, "AVX3_ZEN4": 6, "AVX3_DL": 7, "SSE2": 14}


class Targets(FolderTest):
    def test_later_targets_are_off(self):
        lines = ['#include "core/base/kernels/targets.hpp"']
        lines += [f"#define HWY_{name} (1LL << {bit})" for name, bit in (WANTED | LATER).items()]
        lines += [f"static_assert(HWY_{name} & HWY_DISABLED_TARGETS);" for name in LATER]
        lines += [f"static_assert(HWY_{name} & ~HWY_DISABLED_TARGETS);" for name in WANTED]
        run(os.environ.get("CXX", "c++"), "-std=c++20", "-fsyntax-only", f"-I{SOURCE}",
            self.write("targets.cpp", "\n".join(lines)))


if __name__ == "__main__":
    unittest.main()
