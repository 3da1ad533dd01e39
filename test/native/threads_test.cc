// The locks, the buffer manager and the ports with threads in place of processes, which lets
// ThreadSanitizer see both sides of every access.   threads_test FOLDER SEED ROUNDS
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <iostream>
#include <random>
#include <thread>

#include "exchange/port.h"
#include "job/shared_memory.h"

namespace volcano {
namespace {

constexpr uint32_t kThreads = 4;

struct Setup {
  std::string folder;
  uint32_t seed;
  Recording::Options options;
};

// A job of threads. The first error cancels the others, and `run` throws it.
class Team {
 public:
  Team(const Setup& setup, uint64_t budgetBytes)
      : memory_({budgetBytes, 2, false}),
        layout_(memory_.jobArea()),
        recording_(layout_, setup.options, kThreads),
        seed_(setup.seed) {}

  BufferManager& buffer() { return memory_.buffer(); }
  Layout& layout() { return layout_; }
  void cancel() const { recording_.shared.cancelled = 1; }

  void run(const std::function<void(const Context&, std::mt19937&)>& body) {
    const auto member = [&](uint32_t index) {
      IoDaemons daemons(buffer(), 2,
                        [&](const auto& serve) { guarded(ThreadRole::kDaemon, index, serve); });
      std::mt19937 random(seed_ * kThreads + index);
      const Tuning tuning{kPageBytes, 1, 1, index % 2 * 4, {}, 1, 0};
      guarded(ThreadRole::kOperators, index,
              [&] { body({buffer(), daemons, progress_, tuning, index, kThreads}, random); });
    };
    std::vector<std::jthread> threads;
    threads.reserve(kThreads);
    for (uint32_t index = 0; index < kThreads; ++index) threads.emplace_back(member, index);
    threads.clear();
    if (failure_) std::rethrow_exception(failure_);
  }

  uint32_t cancelled() const { return cancelled_; }

  void requireNoPins() {
    // It says which kind the locks are.
    const Recorder recorder(recording_, ThreadRole::kCoordinator, 0);
    buffer().evictAll();
    require(buffer().heap().usedBytes() == 0, "no pin is left");
  }

 private:
  void guarded(ThreadRole role, uint32_t index, const std::function<void()>& body) {
    try {
      const Recorder recorder(recording_, role, index);
      body();
    } catch (const Cancelled&) {
      ++cancelled_;
    } catch (...) {
      if (recording_.shared.cancelled.exchange(1) == 0) failure_ = std::current_exception();
    }
  }

  SharedMemory memory_;
  Layout layout_;
  Recording recording_;
  uint32_t seed_;
  Progress progress_{};
  std::atomic<uint32_t> cancelled_ = 0;
  std::exception_ptr failure_;
};

// Plain counters, which only the lock and the barrier protect.
void testLocks(const Setup& setup) {
  Team team(setup, 1 << 20);
  Lock lock;
  Barrier barrier;
  uint64_t total = 0;
  std::array<uint64_t, kThreads> own{};
  team.run([&](const Context& context, std::mt19937& random) {
    for (int step = 0; step < 300; ++step) {
      std::optional<Guard> guard;
      if (random() % 4 == 0) guard.emplace(lock, Wait::kPool, std::try_to_lock);
      if (!guard || !guard->held()) guard.emplace(lock, Wait::kPool);
      const uint64_t seen = total;
      // Long enough for the others to stop spinning and sleep.
      if (random() % 64 == 0) usleep(100);
      total = seen + 1;
      ++own[context.member];
    }
    barrier.arriveAndWait(kThreads);
    require(total == 300 * kThreads && std::ranges::count(own, 300) == kThreads,
            "a lock admits one at a time");
  });
}

void testCancellation(const Setup& setup) {
  Team team(setup, 1 << 20);
  Lock lock;
  Barrier started;
  Barrier never;
  // As by a process that has died.
  std::optional<Guard> held;
  team.run([&](const Context& context, std::mt19937&) {
    if (context.member == 0) held.emplace(lock, Wait::kPool);
    started.arriveAndWait(kThreads);
    if (context.member == 0) {
      usleep(1000);
      team.cancel();
      while (team.cancelled() < kThreads - 1) usleep(1000);
      return held.reset();
    }
    if (context.member == 1) never.waitFor(1);
    const Guard guard(lock, Wait::kPool);
    breach("a held lock is not granted");
  });
  require(team.cancelled() == kThreads - 1, "cancellation ends every wait");
}

// Each thread counts its updates in a word of its own in each cluster, through a buffer that holds
// a few of the clusters.
void testBuffer(const Setup& setup) {
  constexpr uint64_t kClusters = 32;
  constexpr uint64_t kSlotBytes = 2 * kPageBytes;
  const auto bytesOf = [](uint64_t cluster) { return cluster < 24 ? kSlotBytes : kPageBytes; };
  Team team(setup, 24 * kPageBytes);
  File file = File::createNameless(setup.folder, "a test device");
  require(ftruncate(file.descriptor(), kClusters * kSlotBytes) == 0, "the device has a size");
  const auto device = std::make_shared<Device>(1, std::move(file), Access::kReadWrite, false);
  BufferManager& buffer = team.buffer();
  buffer.mount(device);
  std::array<std::array<uint64_t, kThreads>, kClusters> updates{};
  team.run([&](const Context& context, std::mt19937& random) {
    for (int step = 0; step < 400; ++step) {
      const uint64_t cluster = random() % (random() % 2 ? kClusters : 3);
      const uint64_t position = cluster * kSlotBytes;
      Pin pin = random() % 4 == 0
                    ? context.daemons.readAhead(device, position, bytesOf(cluster)).finish()
                    : buffer.fix(*device, position, bytesOf(cluster));
      uint64_t& counter = reinterpret_cast<uint64_t*>(pin.data())[context.member];
      require(counter == updates[cluster][context.member], "no update is lost");
      if (random() % 2) {
        counter = ++updates[cluster][context.member];
        buffer.markDirty(pin);
      }
      Pin scratch = buffer.fixVirtual(1 + random() % kSlotBytes);
      std::memset(scratch.data(), 0xff, scratch.size());
      pin.release(random() % 2 ? Hint::kKeep : Hint::kToss);
      if (random() % 16 != 0) continue;
      // A place that no other thread uses, for the bytes of a cluster in flight must not change.
      Pin spilled =
          buffer.fixUnread(*device, (kClusters + context.member) * kSlotBytes, kPageBytes);
      std::memset(spilled.data(), step, kPageBytes);
      context.daemons.writeBehind(device, std::move(spilled)).finish();
    }
  });
  team.requireNoPins();
  for (uint64_t cluster = 0; cluster < kClusters; ++cluster) {
    std::array<uint64_t, kThreads> stored{};
    device->file().readAt(cluster * kSlotBytes,
                          {reinterpret_cast<char*>(stored.data()), sizeof stored});
    require(stored == updates[cluster], "the disk has every update");
  }
}

constexpr uint32_t kProducers = kThreads / 2;
constexpr uint64_t kPackets = 150;

// Each consumer gets a record of each cluster, which holds the packet's number.
void produce(const Port& port, const Context& context) {
  const uint32_t producer = context.member - port.consumers();
  port.awaitDemand();
  for (uint64_t number = 0; number < kPackets && !port.allConsumersLeft(); ++number) {
    port.signal(producer).waitUntil(Wait::kFlowControl, [&] { return !port.mustPause(producer); });
    const Pin cluster = context.buffer.fixVirtual(sizeof number);
    std::memcpy(cluster.data(), &number, sizeof number);
    for (uint32_t consumer = 0; consumer < port.consumers(); ++consumer) {
      Packet packet(context, 1);
      packet.add(makeRecord(cluster.offset(), cluster.frame(), sizeof number));
      packet.pinAdded();
      port.send(producer, consumer, std::move(packet));
    }
  }
  port.finish(producer);
  port.awaitConsumers();
}

// As a merge does, it waits for one producer at a time.
void consume(const Port& port, const Context& context, std::mt19937& random, uint64_t wanted) {
  const uint32_t consumer = context.member;
  port.demand();
  std::array<uint64_t, kProducers> received{};
  for (uint64_t count = 0; count < wanted * kProducers;) {
    const uint32_t producer = random() % kProducers;
    if (received[producer] == wanted) continue;
    port.setAwaited(consumer, producer);
    port.signal(consumer).waitUntil(Wait::kPacket, [&] {
      return port.hasPacket(producer, consumer) || port.isDrained(producer, consumer);
    });
    port.setAwaited(consumer, std::nullopt);
    require(port.hasPacket(producer, consumer), "no packet is lost");
    const Packet packet = port.receive(producer, consumer, context);
    uint64_t number = 0;
    std::memcpy(&number, packet.memory() + packet.records()[0].offset, sizeof number);
    require(number == received[producer]++, "packets arrive once each, in order");
    ++count;
  }
  port.leave(consumer, context);
}

void testPort(const Setup& setup, uint32_t slack, bool oneLeavesEarly) {
  Team team(setup, 16 << 20);
  const Port port(team.layout(), kProducers, kThreads - kProducers, slack, false);
  team.run([&](const Context& context, std::mt19937& random) {
    if (context.member >= port.consumers()) return produce(port, context);
    consume(port, context, random, oneLeavesEarly && context.member == 0 ? 20 : kPackets);
  });
  team.requireNoPins();
}

}  // namespace
}  // namespace volcano

int main(int count, char** words) {
  using namespace volcano;
  try {
    require(count == 4, "a folder, a seed and a number of rounds are given");
    const auto first = static_cast<uint32_t>(std::stoul(words[2]));
    for (uint32_t seed = first; seed < first + std::stoul(words[3]); ++seed) {
      // Six rounds try every kind of lock, with and without the profiler.
      const Setup setup{words[1], seed, {static_cast<LockKind>(seed % 3), seed % 2 == 0, 1000}};
      testLocks(setup);
      testCancellation(setup);
      testBuffer(setup);
      testPort(setup, 0, true);
      testPort(setup, 2, false);
      testPort(setup, 2, true);
    }
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
