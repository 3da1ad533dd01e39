// A library to preload that makes system calls fail or stall.
//
// VOLCANO_FAULTS holds one rule on each line: a call's name, and then NAME=VALUE fields, all
// divided by tabs. test/support/faults.ts writes it. The name `*` stands for every call below.
//
//   path=TEXT   only calls on a path that starts so; a nameless file counts as in its folder
//   flags=N     only calls with all these flags: of open, of the descriptor, or madvise's advice
//   after=N     lets the first N matching calls pass; each process counts for itself
//   times=N     acts on N calls at most
//   delay=N     sleeps for N milliseconds first
//   error=N     fails with this errno in place of the call
//
// Each time that a rule acts, the call's name is appended to the file VOLCANO_FAULT_LOG, so a test
// can tell a fault that was survived from one that never happened.
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <sstream>
#include <string>
#include <string_view>

namespace {

struct Rule {
  std::string call;
  std::string path;
  uint64_t flags = 0;
  uint64_t after = 0;
  uint64_t times = UINT64_MAX;
  uint64_t delay = 0;
  uint64_t error = 0;
  std::atomic<uint64_t> matches = 0;

  void set(const std::string& name, const std::string& value) {
    if (name == "path") {
      path = value;
      return;
    }
    uint64_t* const field = name == "flags"   ? &flags
                            : name == "after" ? &after
                            : name == "times" ? &times
                            : name == "delay" ? &delay
                            : name == "error" ? &error
                                              : nullptr;
    // A misspelt rule would let a test pass without its fault.
    if (!field) std::abort();
    *field = std::stoull(value);
  }
};

struct Call {
  std::string_view name;
  std::string path;
  uint64_t flags = 0;
};

// Never destroyed, for threads may still make calls while the process exits.
std::deque<Rule>& rules() {
  static auto* const all = [] {
    auto* const parsed = new std::deque<Rule>;
    const char* const text = std::getenv("VOLCANO_FAULTS");
    std::istringstream lines(text ? text : "");
    for (std::string line; std::getline(lines, line);) {
      Rule& rule = parsed->emplace_back();
      std::istringstream fields(line);
      std::getline(fields, rule.call, '\t');
      for (std::string field; std::getline(fields, field, '\t');) {
        const size_t equals = field.find('=');
        rule.set(field.substr(0, equals), field.substr(equals + 1));
      }
    }
    return parsed;
  }();
  return *all;
}

void record(const Call& call) {
  const char* const path = std::getenv("VOLCANO_FAULT_LOG");
  if (!path) return;
  // Not open(), which leads back here.
  const auto log = static_cast<int>(
      syscall(SYS_openat, AT_FDCWD, path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
  const std::string line = std::string(call.name) + '\n';
  if (write(log, line.data(), line.size()) < 0) std::abort();
  close(log);
}

// Applies the rules. If the call is to fail, sets errno.
bool fails(const Call& call) {
  for (Rule& rule : rules()) {
    if ((rule.call != call.name && rule.call != "*") || !call.path.starts_with(rule.path) ||
        (call.flags & rule.flags) != rule.flags) {
      continue;
    }
    const uint64_t earlier = rule.matches++;
    if (earlier < rule.after || earlier - rule.after >= rule.times) continue;
    record(call);
    if (rule.delay > 0) usleep(rule.delay * 1000);
    if (rule.error == 0) continue;
    errno = static_cast<int>(rule.error);
    return true;
  }
  return false;
}

// A file that is reopened through /proc is known by its own path.
std::string resolve(const std::string& path) {
  if (!path.starts_with("/proc/self/fd/")) return path;
  std::array<char, 4096> target{};
  return readlink(path.c_str(), target.data(), target.size() - 1) < 0 ? path : target.data();
}

Call on(std::string_view name, int descriptor) {
  return {name, resolve("/proc/self/fd/" + std::to_string(descriptor)),
          static_cast<uint64_t>(fcntl(descriptor, F_GETFL))};
}

template <typename Result, typename... Arguments>
Result intercept(const Call& call, const char* symbol, Arguments... arguments) {
  if (fails(call)) return -1;
  return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, symbol))(arguments...);
}

}  // namespace

// The addon is compiled with 64-bit file offsets, and so calls the functions that end in 64.
#pragma GCC visibility push(default)
extern "C" {

int open64(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const bool creates = (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE;
  const mode_t mode = creates ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  return intercept<int>({"open", resolve(path), static_cast<uint64_t>(flags)}, "open64", path,
                        flags, mode);
}

ssize_t pread64(int descriptor, void* bytes, size_t count, off64_t at) {
  return intercept<ssize_t>(on("pread", descriptor), "pread64", descriptor, bytes, count, at);
}

ssize_t pwrite64(int descriptor, const void* bytes, size_t count, off64_t at) {
  return intercept<ssize_t>(on("pwrite", descriptor), "pwrite64", descriptor, bytes, count, at);
}

int fallocate64(int descriptor, int mode, off64_t at, off64_t count) {
  return intercept<int>(on("fallocate", descriptor), "fallocate64", descriptor, mode, at, count);
}

int fsync(int descriptor) {
  return intercept<int>(on("fsync", descriptor), "fsync", descriptor);
}

int linkat(int fromFolder, const char* from, int toFolder, const char* to, int flags) noexcept {
  return intercept<int>({"link", to}, "linkat", fromFolder, from, toFolder, to, flags);
}

int rename(const char* from, const char* to) noexcept {
  return intercept<int>({"rename", to}, "rename", from, to);
}

int madvise(void* start, size_t bytes, int advice) noexcept {
  return intercept<int>({"madvise", "", static_cast<uint64_t>(advice)}, "madvise", start, bytes,
                        advice);
}

int memfd_create(const char* name, unsigned flags) noexcept {
  return intercept<int>({"memfd_create", name, flags}, "memfd_create", name, flags);
}

}  // extern "C"
#pragma GCC visibility pop
