#pragma once

#include <cfloat>

#if LDBL_MANT_DIG != 64
#include <boost/multiprecision/cpp_bin_float.hpp>
#endif

namespace jackpot {

/// A number with 64 significant bits, as x86 processors have. Elsewhere it is computed in software,
/// because `long double` may be no more than a double, and so that a seed draws the same samples.
#if LDBL_MANT_DIG == 64
using Extended = long double;
#else
using Extended = boost::multiprecision::cpp_bin_float_double_extended;
#endif

}  // namespace jackpot
