#pragma once

// Included before any Highway header: compile for AVX-512, AVX2, NEON and the portable fallback.
// Scalable vectors are left out because the kernels rely on a width that divides 8.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
