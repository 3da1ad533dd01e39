// A library to preload that strikes the Nth system call of a job, in whichever process makes it.
//
// The processes share the Control in the file VOLCANO_SWEEP, which test/faults/sweeper.ts sets
// before each job. A call counts if it could meet the fault in earnest, and if the addon makes it
// or it is on a file in the Control's folder.
#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <poll.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

namespace {

// In the order of `faults` in sweeper.ts.
enum Fault : uint32_t {
  kIo,
  kNoSpace,
  kNoMemory,
  kNoDescriptor,
  kSignal,
  kShort,
  kKill,
  kShrink,
  kGrow,
  kOverwrite
};
constexpr std::array kErrorNumbers{EIO, ENOSPC, ENOMEM, EMFILE, EINTR};

struct Control {
  std::atomic<uint32_t> counted;
  // From 1; 0 strikes nothing.
  uint32_t target;
  Fault fault;
  // Every later call is struck too; by a signal, every second one.
  uint32_t persists;
  // The process that kKill spares.
  int32_t host;
  // Of the target: its place in the addon or 0, and its name.
  uint32_t site;
  std::array<char, 24> call;
  std::array<char, 1024> folder;
};

template <typename... Faults>
constexpr uint32_t any(Faults... faults) {
  return ((1U << faults) | ...);
}
constexpr uint32_t kExamines = any(kIo, kNoMemory);
constexpr uint32_t kChanges = kExamines | any(kNoSpace);
constexpr uint32_t kTransfers = any(kIo, kSignal, kShort, kKill);
// These count only the reads of a file named `input`, and change it.
constexpr uint32_t kMeddling = any(kShrink, kGrow, kOverwrite);
constexpr uint32_t kReads = kTransfers | kMeddling;
constexpr uint32_t kWrites = kTransfers | any(kNoSpace);

Control* control = nullptr;

__attribute__((constructor)) void attach() {
  const char* const path = std::getenv("VOLCANO_SWEEP");
  const int file = path ? open(path, O_RDWR) : -1;
  void* const memory = mmap(nullptr, sizeof(Control), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (memory == MAP_FAILED) std::abort();
  control = static_cast<Control*>(memory);
  close(file);
}

struct Call {
  const char* name;
  uint32_t faults;
  const void* caller;
  // What it is on, where Node makes such calls for the library too.
  const char* path = nullptr;
  int descriptor = -1;
  bool countsFromAnywhere = false;
};

std::string pathOf(const Call& call) {
  if (call.path) return call.path;
  std::error_code ignored;
  return std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(call.descriptor), ignored);
}

void meddle(const std::string& path) {
  const uintmax_t size = std::filesystem::file_size(path);
  if (control->fault == kShrink) return std::filesystem::resize_file(path, size / 2);
  std::fstream file(path);
  file.seekp(static_cast<std::streamoff>(control->fault == kGrow ? size : size / 2));
  file << std::string(100, '?');
}

bool isStruck(const Call& call) {
  if (!control || control->target == 0 || (call.faults & any(control->fault)) == 0) return false;
  if (control->fault == kKill && getpid() == control->host) return false;
  // Unlike dladdr, this neither searches symbols nor takes a lock.
  dl_find_object object{};
  const bool isAddon = _dl_find_object(const_cast<void*>(call.caller), &object) == 0 &&
                       std::string_view(object.dlfo_link_map->l_name).ends_with("volcano.node");
  const bool meddles = (any(control->fault) & kMeddling) != 0;
  if (meddles ? !pathOf(call).ends_with("/input")
              : !isAddon && !call.countsFromAnywhere &&
                    !pathOf(call).starts_with(control->folder.data())) {
    return false;
  }
  const uint32_t number = ++control->counted;
  if (number != control->target) {
    const bool isRetry = control->fault == kSignal && (number - control->target) % 2 == 1;
    return number > control->target && control->persists != 0 && !isRetry;
  }
  const auto* const start = static_cast<const char*>(object.dlfo_map_start);
  control->site = isAddon ? static_cast<const char*>(call.caller) - start : 0;
  std::string_view(call.name).copy(control->call.data(), control->call.size() - 1);
  if (control->fault == kKill) kill(getpid(), SIGKILL);
  if (meddles) meddle(pathOf(call));
  return !meddles;
}

// If the call is to fail, sets errno. If it is to be short, shortens `count`.
bool fails(const Call& call, size_t* count = nullptr) {
  if (!isStruck(call)) return false;
  if (control->fault != kShort) {
    errno = kErrorNumbers[control->fault];
    return true;
  }
  // By turns within a sector and, as direct I/O must, between sectors.
  if (count) *count = control->counted % 2 == 0 && *count > 4096 ? 4096 : (*count + 2) / 3;
  return false;
}

}  // namespace

#define HERE __builtin_return_address(0)
#define REAL(name)                                                                         \
  [] {                                                                                     \
    static const auto real = reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name)); \
    return real;                                                                           \
  }()

#pragma GCC visibility push(default)
extern "C" {

int open64(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const bool creates = (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE;
  const mode_t mode = creates ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  const uint32_t faults = (creates ? kChanges : kExamines) | any(kNoDescriptor, kSignal);
  return fails({"open", faults, HERE, path}) ? -1 : REAL(open64)(path, flags, mode);
}

int fcntl64(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* const argument = va_arg(rest, void*);
  va_end(rest);
  const bool locks = command == F_OFD_SETLK || command == F_OFD_GETLK;
  const uint32_t faults = command == F_DUPFD_CLOEXEC ? any(kNoDescriptor) : locks ? kExamines : 0;
  return fails({"fcntl", faults, HERE}) ? -1 : REAL(fcntl64)(file, command, argument);
}

ssize_t read(int file, void* bytes, size_t count) {
  if (fails({"read", kReads, HERE, nullptr, file}, &count)) return -1;
  return REAL(read)(file, bytes, count);
}

ssize_t pread64(int file, void* bytes, size_t count, off64_t at) {
  if (fails({"pread", kReads, HERE, nullptr, file}, &count)) return -1;
  return REAL(pread64)(file, bytes, count, at);
}

ssize_t write(int file, const void* bytes, size_t count) {
  return fails({"write", kWrites, HERE}, &count) ? -1 : REAL(write)(file, bytes, count);
}

ssize_t pwrite64(int file, const void* bytes, size_t count, off64_t at) {
  return fails({"pwrite", kWrites, HERE}, &count) ? -1 : REAL(pwrite64)(file, bytes, count, at);
}

ssize_t pwritev64(int file, const iovec* pieces, int count, off64_t at) {
  size_t first = pieces[0].iov_len;
  if (fails({"pwritev", kWrites, HERE}, &first)) return -1;
  if (first < pieces[0].iov_len) return REAL(pwrite64)(file, pieces[0].iov_base, first, at);
  return REAL(pwritev64)(file, pieces, count, at);
}

ssize_t send(int socket, const void* bytes, size_t count, int flags) {
  return fails({"send", kTransfers | any(kNoMemory), HERE}, &count)
             ? -1
             : REAL(send)(socket, bytes, count, flags);
}

ssize_t sendmsg(int socket, const msghdr* message, int flags) {
  if (fails({"sendmsg", any(kNoMemory, kSignal), HERE})) return -1;
  return REAL(sendmsg)(socket, message, flags);
}

ssize_t recvmsg(int socket, msghdr* message, int flags) {
  if (fails({"recvmsg", any(kNoMemory, kSignal), HERE})) return -1;
  return REAL(recvmsg)(socket, message, flags);
}

int socketpair(int domain, int type, int protocol, int ends[2]) noexcept {
  if (fails({"socketpair", any(kNoMemory, kNoDescriptor), HERE})) return -1;
  return REAL(socketpair)(domain, type, protocol, ends);
}

int poll(pollfd* requests, nfds_t count, int timeout) {
  return fails({"poll", any(kNoMemory, kSignal), HERE}) ? -1 : REAL(poll)(requests, count, timeout);
}

int fallocate64(int file, int mode, off64_t at, off64_t count) {
  if (fails({"fallocate", kChanges | any(kSignal), HERE})) return -1;
  return REAL(fallocate64)(file, mode, at, count);
}

int ftruncate64(int file, off64_t bytes) noexcept {
  if (fails({"ftruncate", kChanges | any(kSignal), HERE})) return -1;
  return REAL(ftruncate64)(file, bytes);
}

int fsync(int file) {
  return fails({"fsync", kChanges | any(kSignal), HERE}) ? -1 : REAL(fsync)(file);
}

int linkat(int fromFolder, const char* from, int toFolder, const char* to, int flags) noexcept {
  if (fails({"link", kChanges, HERE})) return -1;
  return REAL(linkat)(fromFolder, from, toFolder, to, flags);
}

int rename(const char* from, const char* to) noexcept {
  return fails({"rename", kChanges, HERE}) ? -1 : REAL(rename)(from, to);
}

int stat64(const char* path, struct stat64* status) noexcept {
  return fails({"stat", kExamines, HERE}) ? -1 : REAL(stat64)(path, status);
}

int fstat64(int file, struct stat64* status) noexcept {
  return fails({"fstat", kExamines, HERE}) ? -1 : REAL(fstat64)(file, status);
}

int statx(int folder, const char* path, int flags, unsigned mask, struct statx* status) noexcept {
  return fails({"statx", kExamines, HERE}) ? -1 : REAL(statx)(folder, path, flags, mask, status);
}

int access(const char* path, int mode) noexcept {
  return fails({"access", kExamines, HERE, path}) ? -1 : REAL(access)(path, mode);
}

int faccessat(int folder, const char* path, int mode, int flags) noexcept {
  return fails({"access", kExamines, HERE}) ? -1 : REAL(faccessat)(folder, path, mode, flags);
}

int fchown(int file, uid_t user, gid_t group) noexcept {
  return fails({"fchown", kExamines, HERE}) ? -1 : REAL(fchown)(file, user, group);
}

int fchmod(int file, mode_t mode) noexcept {
  return fails({"fchmod", kExamines, HERE}) ? -1 : REAL(fchmod)(file, mode);
}

off64_t lseek64(int file, off64_t offset, int whence) noexcept {
  return fails({"lseek", any(kIo), HERE}) ? -1 : REAL(lseek64)(file, offset, whence);
}

int memfd_create(const char* name, unsigned flags) noexcept {
  if (fails({"memfd_create", any(kNoMemory, kNoDescriptor), HERE})) return -1;
  return REAL(memfd_create)(name, flags);
}

void* mmap64(void* start, size_t bytes, int protection, int flags, int file, off64_t at) noexcept {
  if (fails({"mmap", any(kNoMemory), HERE})) return MAP_FAILED;
  return REAL(mmap64)(start, bytes, protection, flags, file, at);
}

int madvise(void* start, size_t bytes, int advice) noexcept {
  if (fails({"madvise", any(kNoMemory, kSignal, kKill), HERE})) return -1;
  return REAL(madvise)(start, bytes, advice);
}

pid_t fork() noexcept {
  return fails({"fork", any(kNoMemory), HERE, nullptr, -1, true}) ? -1 : REAL(fork)();
}

// The addon's threads are started by the C++ library, and Node's own are not.
int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*body)(void*),
                   void* argument) noexcept {
  Dl_info caller{};
  const bool isLibrary = dladdr(HERE, &caller) != 0 && strstr(caller.dli_fname, "libstdc++");
  if (fails({"pthread_create", any(kNoMemory), HERE, nullptr, -1, isLibrary})) return errno;
  return REAL(pthread_create)(thread, attributes, body, argument);
}

// A profiled job reads the clock just after it takes a lock, and just before it releases one.
int clock_gettime(clockid_t clock, timespec* now) noexcept {
  isStruck({"clock_gettime", any(kKill), HERE});
  return REAL(clock_gettime)(clock, now);
}

}  // extern "C"
#pragma GCC visibility pop
