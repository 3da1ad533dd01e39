#include "os/file_view.h"

#include <sys/mman.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <mutex>

#include "os/error.h"
#include "os/inspect.h"
#include "os/page.h"

namespace volcano {
namespace {

// Linux has had it since 5.14, and older headers lack the name.
constexpr int kPopulateRead = 22;

std::array<FileView::Slot, 64> viewSlots;
struct sigaction earlierAction;

bool mapZeros(char* start, uint64_t bytes) {
  constexpr int kFlags = MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  return mmap(start, bytes, PROT_READ, kFlags, -1, 0) != MAP_FAILED;
}

void onBusError(int number, siginfo_t* info, void* context) {
  const int savedErrno = errno;
  const auto address = reinterpret_cast<uintptr_t>(info->si_addr);
  for (FileView::Slot& slot : viewSlots) {
    // A signal that was sent has a code of 0 or less, and no address.
    const uint64_t bytes = info->si_code > 0 ? slot.bytes.load() : 0;
    if (address - reinterpret_cast<uintptr_t>(slot.start.load()) >= bytes) continue;
    slot.hasFaulted = true;
    if (!mapZeros(slot.start, bytes)) break;
    errno = savedErrno;
    return;
  }
  if (earlierAction.sa_handler == SIG_DFL || earlierAction.sa_handler == SIG_IGN) {
    sigaction(number, &earlierAction, nullptr);
    static_cast<void>(raise(number));
  } else if ((earlierAction.sa_flags & SA_SIGINFO) != 0) {
    earlierAction.sa_sigaction(number, info, context);
  } else {
    earlierAction.sa_handler(number);
  }
}

// The host program may have set a handler of its own since the last time.
void catchBusErrors() {
  static std::mutex mutex;
  const std::scoped_lock guard(mutex);
  struct sigaction action{};
  sigaction(SIGBUS, nullptr, &action);
  if (action.sa_sigaction == onBusError) return;
  earlierAction = std::exchange(action, {});
  action.sa_sigaction = onBusError;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaction(SIGBUS, &action, nullptr);
}

FileView::Slot* takeViewSlot(std::span<char> addresses) {
  if (!mapZeros(addresses.data(), addresses.size())) throw systemError(errno, "map", "the input");
  for (FileView::Slot& slot : viewSlots) {
    if (!slot.isTaken.exchange(true)) return &slot;
  }
  throw systemError(ENOMEM, "map", "the input");
}

}  // namespace

FileView::FileView(std::span<char> addresses)
    : addresses_(addresses), slot_(takeViewSlot(addresses)) {
  slot_->hasFaulted = false;
  slot_->start = addresses.data();
  slot_->bytes = addresses.size();
  catchBusErrors();
}

FileView::~FileView() {
  mapZeros(addresses_.data(), addresses_.size());
  slot_->bytes = 0;
  slot_->isTaken = false;
}

void FileView::map(const File& file, uint64_t bytes, uint64_t offset) const {
  char* const start = addresses_.data() + offset;
  if (mmap(start, bytes, PROT_READ, MAP_FIXED | MAP_SHARED, file.descriptor(), 0) == MAP_FAILED) {
    throw systemError(errno, "map", file.name());
  }
}

void FileView::prepare(uint64_t offset, uint64_t bytes) const {
  const uint64_t start = roundDown(offset, cachePageBytes());
  madvise(addresses_.data() + start, offset + bytes - start, kPopulateRead);
  // A hypervisor has page tables too, and fills them faster in order than at random.
  const volatile char* const memory = addresses_.data();
  for (uint64_t at = start; at < offset + bytes; at += kPageBytes) static_cast<void>(memory[at]);
}

}  // namespace volcano
