// The child opens two named pipes. It is in a job object, which kills all its processes when this
// program's handle closes.

#include "core/base/system/child.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <random>

#include "core/base/system/windows/api.hpp"

namespace jackpot::os {

/// This program's end of a named pipe, which only this machine's processes can open.
class NamedPipe {
 public:
  NamedPipe(const std::string& name, DWORD direction)
      : pipe_(own_handle(::CreateNamedPipeW(
            to_wide(name).c_str(), direction | FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE,
            PIPE_REJECT_REMOTE_CLIENTS, 1, kBufferBytes, kBufferBytes, 0, nullptr))),
        event_(own_handle(::CreateEventW(nullptr, TRUE, FALSE, nullptr))) {}

  /// Moves all the bytes by `step`, which is ReadFile or WriteFile. Returns false if the pipe
  /// broke.
  template <class Byte, class Step>
  bool transfer(Byte* bytes, std::size_t count, Step step, const Child::Waiting& waiting) {
    if (!is_connected_) {
      finish(::ConnectNamedPipe(pipe_.get(), fresh_operation()), waiting);
      is_connected_ = true;
    }
    while (count > 0) {
      const DWORD some = std::min<std::size_t>(count, kBufferBytes);
      const DWORD moved =
          finish(step(pipe_.get(), bytes, some, nullptr, fresh_operation()), waiting);
      if (moved == 0) return false;
      bytes += moved;
      count -= moved;
    }
    return true;
  }

  void close() { pipe_.reset(); }

 private:
  static constexpr DWORD kBufferBytes = 1 << 19;

  OVERLAPPED* fresh_operation() {
    operation_ = {};
    operation_.hEvent = event_.get();
    return &operation_;
  }

  /// Waits for the operation that has just begun. Returns the bytes that it moved; 0 on failure.
  DWORD finish(BOOL is_over, const Child::Waiting& waiting) {
    if (is_over == 0 && ::GetLastError() != ERROR_IO_PENDING) return 0;
    DWORD moved = 0;
    try {
      while (is_over == 0 &&
             ::WaitForSingleObject(event_.get(), Child::kMillisecondsBetweenLooks) == WAIT_TIMEOUT)
        waiting();
    } catch (...) {
      // The system must be done with the caller's buffer before that goes.
      ::CancelIoEx(pipe_.get(), &operation_);
      ::GetOverlappedResult(pipe_.get(), &operation_, &moved, TRUE);
      throw;
    }
    return ::GetOverlappedResult(pipe_.get(), &operation_, &moved, TRUE) != 0 ? moved : 0;
  }

  Handle pipe_;
  Handle event_;
  OVERLAPPED operation_ = {};
  bool is_connected_ = false;
};

namespace {

/// By the rules with which the C library splits a command line again.
std::wstring command_line(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words) {
    line += line.empty() ? "\"" : " \"";
    std::size_t backslashes = 0;
    for (const char c : word) {
      if (c == '"') line.append(backslashes + 1, '\\');
      backslashes = c == '\\' ? backslashes + 1 : 0;
      line += c;
    }
    line.append(backslashes, '\\') += '"';
  }
  return to_wide(line);
}

Handle job_that_kills_on_close() {
  Handle job = own_handle(::CreateJobObjectW(nullptr, nullptr));
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {};
  limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
  ::SetInformationJobObject(job.get(), JobObjectExtendedLimitInformation, &limits, sizeof limits);
  return job;
}

Handle start_in_job(const std::vector<std::string>& command,
                    const std::vector<std::string>& variables, HANDLE job) {
  SECURITY_ATTRIBUTES inherited = {sizeof inherited, nullptr, TRUE};
  const Handle nothing = own_handle(::CreateFileW(L"NUL", GENERIC_READ | GENERIC_WRITE,
                                                  FILE_SHARE_READ | FILE_SHARE_WRITE, &inherited,
                                                  OPEN_EXISTING, 0, nullptr));
  STARTUPINFOW startup = {};
  startup.cb = sizeof startup;
  startup.dwFlags = STARTF_USESTDHANDLES;
  startup.hStdInput = nothing.get();
  startup.hStdOutput = startup.hStdError = ::GetStdHandle(STD_ERROR_HANDLE);
  ::SetHandleInformation(startup.hStdError, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
  std::wstring environment;
  for (const std::string& entry : variables) environment.append(to_wide(entry)).push_back(0);
  // In a group of its own, it does not get the console's Ctrl-C.
  const DWORD flags = CREATE_SUSPENDED | CREATE_NEW_PROCESS_GROUP | CREATE_UNICODE_ENVIRONMENT |
                      (::GetConsoleCP() == 0 ? CREATE_NO_WINDOW : 0);
  PROCESS_INFORMATION started = {};
  if (::CreateProcessW(nullptr, command_line(command).data(), nullptr, nullptr, TRUE, flags,
                       environment.data(), nullptr, &startup, &started) == 0)
    throw_last_error();
  const Handle thread(started.hThread);
  ::AssignProcessToJobObject(job, started.hProcess);
  ::ResumeThread(thread.get());
  return Handle(started.hProcess);
}

std::string random_name() {
  std::random_device device;
  return fmt::format("jackpot-{:08x}{:08x}{:08x}", device(), device(), device());
}

}  // namespace

struct Child::Parts {
  std::string name = random_name();
  std::string pipes = R"(\\.\pipe\)" + name;
  NamedPipe requests{pipes + "-requests", PIPE_ACCESS_OUTBOUND};
  NamedPipe replies{pipes + "-replies", PIPE_ACCESS_INBOUND};
  std::filesystem::path temporary = std::filesystem::temp_directory_path() / name;
  Handle job = job_that_kills_on_close();
  Handle process;
};

Child::Child(const std::vector<std::string>& command, std::vector<std::string> variables)
    : parts_(std::make_unique<Parts>()) {
  variables.insert(variables.end(), {"JACKPOT_REQUESTS=" + parts_->pipes + "-requests",
                                     "JACKPOT_REPLIES=" + parts_->pipes + "-replies",
                                     "TMPDIR=" + parts_->temporary.string()});
  std::filesystem::create_directory(parts_->temporary);
  try {
    parts_->process = start_in_job(command, variables, parts_->job.get());
  } catch (...) {
    kill();
    throw;
  }
}

Child::~Child() { kill(); }

bool Child::write(std::string_view bytes, const Waiting& waiting) {
  return parts_->requests.transfer(bytes.data(), bytes.size(), ::WriteFile, waiting);
}

bool Child::read(void* out, std::size_t bytes, const Waiting& waiting) {
  return parts_->replies.transfer(static_cast<char*>(out), bytes, ::ReadFile, waiting);
}

void Child::hang_up() { parts_->requests.close(); }

std::string Child::await_end(int milliseconds) {
  if (::WaitForSingleObject(parts_->process.get(), milliseconds) == WAIT_TIMEOUT) return "";
  DWORD status = 0;
  ::GetExitCodeProcess(parts_->process.get(), &status);
  parts_->process.reset();
  return status < 256 ? fmt::format("ended with status {}", status)
                      : fmt::format("ended with status {:#x}", status);
}

bool Child::is_running() const { return parts_->process != nullptr; }

void Child::kill() {
  if (!parts_->job) return;
  ::TerminateJobObject(parts_->job.get(), 1);
  parts_->job.reset();
  if (is_running()) {
    ::TerminateProcess(parts_->process.get(), 1);
    await_end(2000);
    parts_->process.reset();
  }
  std::error_code still_in_use;
  std::filesystem::remove_all(parts_->temporary, still_in_use);
}

}  // namespace jackpot::os
