// Tests of the buffer manager.   buffer_test CASE FOLDER
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <iostream>
#include <map>
#include <random>

#include "job/shared_memory.h"
#include "storage/io_daemons.h"
#include "storage/unfixer.h"

namespace volcano {
namespace {

std::shared_ptr<Device> makeDevice(const std::string& folder, uint32_t id, uint64_t bytes) {
  File file = File::createNameless(folder, "a test device");
  require(ftruncate(file.descriptor(), static_cast<off_t>(bytes)) == 0, "the device has a size");
  return std::make_shared<Device>(id, std::move(file), Access::kReadWrite, id % 2 == 0);
}

uint64_t diskReads() {
  return countsFor(Wait::kRead).acquisitions;
}

void testHints(const std::string& folder) {
  SharedMemory memory({3 * kPageBytes, 1, false});
  BufferManager& buffer = memory.buffer();
  const auto device = makeDevice(folder, 1, 100 * kPageBytes);
  const auto wasCached = [&](uint64_t page, Hint hint) {
    const uint64_t before = diskReads();
    buffer.fix(*device, page * kPageBytes, kPageBytes).release(hint);
    return diskReads() == before;
  };
  require(!wasCached(0, Hint::kKeep) && !wasCached(1, Hint::kKeep), "clusters start on disk");
  for (uint64_t page = 10; page < 50; ++page) wasCached(page, Hint::kToss);
  require(!wasCached(49, Hint::kToss), "a tossed cluster goes first");
  require(wasCached(1, Hint::kToss) && wasCached(0, Hint::kKeep), "kept clusters outlast a scan");
  require(wasCached(1, Hint::kKeep), "a cluster that was wanted again is kept despite the hint");
  wasCached(2, Hint::kKeep);
  wasCached(3, Hint::kKeep);
  require(wasCached(1, Hint::kKeep) && !wasCached(0, Hint::kKeep), "the least recent is replaced");

  const Pin large = buffer.fix(*device, 60 * kPageBytes, 3 * kPageBytes);
  require(buffer.heap().usedBytes() == 3 * kPageBytes, "a large cluster replaces small ones");
  const Pin extra = buffer.fixVirtual(1);
  require(buffer.heap().usedBytes() == 4 * kPageBytes, "a full buffer grows rather than waits");
}

void testGroupUnfix(const std::string&) {
  SharedMemory memory({1 << 20, 1, false});
  BufferManager& buffer = memory.buffer();
  const auto poolLocksWith = [&](uint32_t slots) {
    const std::array frames{buffer.fixVirtual(1).detach(), buffer.fixVirtual(1).detach()};
    for (const uint32_t frame : frames) buffer.refix(frame, 499);
    const uint64_t before = countsFor(Wait::kPool).acquisitions;
    {
      Unfixer unfixer(buffer, slots);
      for (size_t record = 0; record < 1000; ++record) unfixer.unfix(frames[record / 10 % 2], 1);
    }
    require(buffer.heap().usedBytes() == 0, "a virtual cluster vanishes with its last pin");
    return countsFor(Wait::kPool).acquisitions - before;
  };
  require(poolLocksWith(0) == 1000, "without grouping, each record takes the pool lock");
  require(poolLocksWith(1) == 100, "one slot takes it whenever the cluster changes");
  require(poolLocksWith(4) == 2, "a table takes it once for each cluster");
}

void testFragmentation(const std::string&) {
  constexpr uint64_t kBudget = 32 << 20;
  SharedMemory memory({kBudget, 1, true});
  std::vector<Pin> pins(8);
  for (Pin& pin : pins) pin = memory.buffer().fixVirtual(kBudget / pins.size());
  for (size_t index = 0; index < pins.size(); index += 2) pins[index].release();
  std::memset(pins[1].data(), 7, pins[1].size());
  const Pin large = memory.buffer().fixVirtual(kBudget / 2);
  std::memset(large.data(), 1, large.size());
  const auto resident = static_cast<uint64_t>(memory.file().status().st_blocks) * 512;
  require(resident <= kBudget + 3 * kHugePageBytes, "holes are given back to stay in the budget");
  require(std::count(pins[1].data(), pins[1].data() + pins[1].size(), 7) == kBudget / 8,
          "clusters between the holes keep their bytes");
}

// Processes update and read clusters of several sizes through a buffer that holds a few of them.
// Each cluster counts each process's updates, at both of its ends.
class Stress {
 public:
  static constexpr uint32_t kProcesses = 12;
  static constexpr uint32_t kDevices = 3;
  static constexpr uint64_t kClusters = 24;
  static constexpr uint64_t kSlotBytes = 4 * kPageBytes;

  Stress(const std::string& folder, LockKind kind)
      : memory_({48 * kPageBytes, 2, true}),
        layout_(memory_.jobArea()),
        recording_(layout_, {kind}, kProcesses),
        updates_(layout_.array<uint64_t>(kDevices * kClusters * kProcesses)) {
    for (uint32_t id = 1; id <= kDevices; ++id) {
      devices_.push_back(makeDevice(folder, id, kClusters * kSlotBytes));
    }
  }

  void run() {
    for (uint32_t process = 0; process < kProcesses; ++process) {
      const pid_t child = fork();
      require(child >= 0, "a process starts");
      if (child > 0) continue;
      work(process);
      _exit(0);
    }
    for (int status = 0; wait(&status) > 0;) require(status == 0, "every process succeeds");
    check();
  }

 private:
  static uint64_t bytesOf(uint64_t cluster) { return (cluster % 4 + 1) * kPageBytes; }

  static std::array<uint64_t*, 2> counters(char* data, uint64_t cluster, uint32_t process) {
    auto* const words = reinterpret_cast<uint64_t*>(data);
    return {words + process, words + bytesOf(cluster) / 8 - 1 - process};
  }

  uint64_t& updates(uint32_t device, uint64_t cluster, uint32_t process) const {
    return updates_[(device * kClusters + cluster) * kProcesses + process];
  }

  void work(uint32_t process) {
    // A mapping of its own, at another address, as a worker has.
    SharedMemory memory(File::duplicate(memory_.file().descriptor(), "the segment"), process);
    BufferManager& buffer = memory.buffer();
    for (const auto& device : devices_) buffer.mount(device);
    const Recorder recorder(recording_, ThreadRole::kOperators, process);
    IoDaemons daemons(buffer, 2, [&](const auto& body) {
      const Recorder daemon(recording_, ThreadRole::kDaemon, process);
      body();
    });
    std::mt19937 random(process);
    std::array<Pin, 2> held;
    for (int step = 0; step < 3000; ++step) {
      const uint32_t index = random() % kDevices;
      const uint64_t cluster = random() % (random() % 2 ? kClusters : 3);
      const auto& device = devices_[index];
      Pin pin = random() % 4 == 0
                    ? daemons.readAhead(device, cluster * kSlotBytes, bytesOf(cluster)).finish()
                    : buffer.fix(*device, cluster * kSlotBytes, bytesOf(cluster));
      const uint64_t change = random() % 2;
      uint64_t& expected = updates(index, cluster, process);
      for (uint64_t* const counter : counters(pin.data(), cluster, process)) {
        require(*counter == expected, "no update is lost");
        *counter += change;
      }
      expected += change;
      if (change != 0) buffer.markDirty(pin);
      const Pin scratch = buffer.fixVirtual(1 + random() % kSlotBytes);
      std::memset(scratch.data(), 0xff, scratch.size());
      if (random() % 16 == 0) daemons.writeBehind(device, std::exchange(pin, {})).finish();
      if (random() % 8 == 0) std::swap(pin, held[random() % held.size()]);
      pin.release(random() % 2 ? Hint::kKeep : Hint::kToss);
    }
  }

  void check() {
    const Recorder recorder(recording_, ThreadRole::kCoordinator, 0);
    BufferManager& buffer = memory_.buffer();
    for (const auto& device : devices_) buffer.mount(device);
    buffer.evictAll();
    require(buffer.heap().usedBytes() == 0, "no pin is left");
    std::vector<uint64_t> words(kSlotBytes / 8);
    char* const data = reinterpret_cast<char*>(words.data());
    for (uint32_t index = 0; index < kDevices * kClusters; ++index) {
      const uint64_t cluster = index % kClusters;
      devices_[index / kClusters]->file().readAt(cluster * kSlotBytes, {data, kSlotBytes});
      for (uint32_t process = 0; process < kProcesses; ++process) {
        for (const uint64_t* const counter : counters(data, cluster, process)) {
          require(*counter == updates(index / kClusters, cluster, process), "the disk has it all");
        }
      }
    }
    uint64_t restarts = 0;
    for (const Activity& activity : recording_.activities) {
      restarts += activity.waits[static_cast<size_t>(Wait::kDescriptor)].restarts;
    }
    require(restarts > 0, "the processes met on descriptors");
  }

  SharedMemory memory_;
  Layout layout_;
  Recording recording_;
  std::span<uint64_t> updates_;
  std::vector<std::shared_ptr<Device>> devices_;
};

}  // namespace
}  // namespace volcano

int main(int count, char** words) {
  using namespace volcano;
  try {
    const std::map<std::string, std::function<void(const std::string&)>> cases{
        {"hints", testHints},
        {"groupUnfix", testGroupUnfix},
        {"fragmentation", testFragmentation},
        {"stress",
         [](const std::string& folder) { Stress(folder, LockKind::kSpinThenSleep).run(); }},
        {"stressQueue", [](const std::string& folder) { Stress(folder, LockKind::kQueue).run(); }}};
    require(count == 3, "a case and a folder are named");
    cases.at(words[1])(words[2]);
    std::cout << "passed\n";
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
