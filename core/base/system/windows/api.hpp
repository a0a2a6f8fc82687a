#pragma once

// windows.h defines macros with everyday names, so this folder is compiled apart from all others.
#define WIN32_LEAN_AND_MEAN
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>

#include <memory>
#include <string>
#include <string_view>
#include <system_error>

namespace jackpot::os {

std::wstring to_wide(std::string_view utf8);
std::string from_wide(std::wstring_view wide);

[[noreturn]] inline void throw_last_error() {
  throw std::system_error(static_cast<int>(::GetLastError()), std::system_category());
}

struct HandleCloser {
  void operator()(HANDLE handle) const { ::CloseHandle(handle); }
};
using Handle = std::unique_ptr<void, HandleCloser>;

/// Takes over what a function of Windows returned, or throws its error.
inline Handle own_handle(HANDLE handle) {
  if (handle == nullptr || handle == INVALID_HANDLE_VALUE) throw_last_error();
  return Handle(handle);
}

}  // namespace jackpot::os
