// Highway compiles this file once for each instruction set, and with it each of the files below.
// They define a kernel in HWY_NAMESPACE, and under HWY_ONCE the function that dispatches to it.

#include "core/base/kernels/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/base/kernels/all_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/base/kernels/eight_lanes.hpp"
#include "core/base/kernels/kernels.hpp"

// clang-format off
#include "core/base/kernels/vectors-inl.hpp"
#include "core/base/kernels/eight_lanes-inl.hpp"
// clang-format on

#include "core/base/kernels/adjustment_kernels-inl.hpp"
#include "core/base/kernels/arithmetic_kernels-inl.hpp"
#include "core/base/kernels/cholesky_kernels-inl.hpp"
#include "core/base/kernels/compressed_kernels-inl.hpp"
#include "core/base/kernels/dense_kernels-inl.hpp"
#include "core/base/kernels/double_sum_kernels-inl.hpp"
#include "core/base/kernels/draw_kernels-inl.hpp"
#include "core/base/kernels/group_kernels-inl.hpp"
#include "core/base/kernels/model_kernels-inl.hpp"
#include "core/base/kernels/moment_kernels-inl.hpp"
#include "core/base/kernels/random_kernels-inl.hpp"
#include "core/base/kernels/resample_kernels-inl.hpp"
#include "core/base/kernels/slope_kernels-inl.hpp"
#include "core/base/kernels/sparse_kernels-inl.hpp"
#include "core/base/kernels/weight_kernels-inl.hpp"
