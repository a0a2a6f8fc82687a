#pragma once

// Included before any Highway header: compile for AVX-512, AVX2, NEON and the portable fallback.
// The wanted targets are listed, because each Highway release adds others, such as Zen 4's AVX-512,
// that the kernels neither name nor tune for. Scalable vectors are left out because the kernels
// rely on a width that divides 8.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
