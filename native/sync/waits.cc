#include "sync/waits.h"

namespace volcano {
namespace {

struct ThreadState {
  WaitTable* table = nullptr;
  const std::atomic<uint32_t>* cancelled = nullptr;
  WaitTable unscoped{};
};

thread_local ThreadState current;

}  // namespace

WaitScope::WaitScope(WaitTable& table, const std::atomic<uint32_t>& cancelled) {
  current.table = &table;
  current.cancelled = &cancelled;
}

WaitScope::~WaitScope() {
  current.table = nullptr;
  current.cancelled = nullptr;
}

WaitCounts& countsFor(Wait wait) {
  return (current.table ? *current.table : current.unscoped)[static_cast<size_t>(wait)];
}

bool isTimed() {
  return current.table != nullptr;
}

void throwIfCancelled() {
  if (current.cancelled && current.cancelled->load(std::memory_order_relaxed)) throw Cancelled();
}

}  // namespace volcano
