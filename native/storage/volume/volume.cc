#include "storage/volume/volume.h"

#include <algorithm>

#include "storage/seal.h"

namespace volcano {
namespace {

void addAll(RangeSet& set, const std::vector<Range>& ranges) {
  for (const Range& range : ranges) require(set.add(range), "no space is freed twice");
}

// Otherwise a writer could overwrite what an entry holds. `check` says which space it is.
bool hasOneOwnerEach(const Contents& contents, const std::vector<Range>& table) {
  RangeSet seen = contents.free;
  const auto claim = [&](Range range) { return seen.add(range); };
  return std::ranges::all_of(table, claim) &&
         std::ranges::all_of(contents.retired.ranges(), claim) &&
         std::ranges::all_of(contents.entries, [&](const auto& item) {
           return std::ranges::all_of(item.second.clusters.extents(), claim, &StoredExtent::range);
         });
}

}  // namespace

Volume::Volume(BufferManager& buffer, uint32_t deviceId, File file, bool writable)
    : buffer_(buffer),
      device_(std::make_shared<Device>(deviceId, std::move(file),
                                       writable ? Access::kReadWrite : Access::kRead, true)),
      writable_(writable),
      geometry_(geometryOf(device_->file())),
      superblocks_(readSuperblocks(buffer, *device_)) {
  if (geometry_.bytes < superblocks_.newest.deviceBytes) {
    throw damage(name(), "its end",
                 "it was formatted with " + std::to_string(superblocks_.newest.deviceBytes) +
                     " bytes and has only " + std::to_string(geometry_.bytes));
  }
  if (writable && superblocks_.overwritten) {
    throw damage(name(), "superblock 0",
                 "another program has written over it, so the device is read-only; copy its files "
                 "off, and format it again");
  }
  readTable();
  contents_ = Contents::decode(stored_.bytes, superblocks_.newest.deviceBytes, name());
  for (const Range& link : stored_.clusters) {
    if (!contents_.free.remove(link)) throw damage(name(), "the table of contents", "it overlaps");
  }
  if (!writable) return;
  if (!hasOneOwnerEach(contents_, stored_.clusters)) {
    throw damage(name(), "the table of contents",
                 "some space has two owners, so the device is read-only; copy its files off, and "
                 "format it again");
  }
  // A writer that was killed may have left its last superblock unsynced, and what that commit
  // freed is about to be overwritten.
  device_->file().sync();
  if (superblocks_.differ) repairSuperblocks(buffer, *device_);
  superblocks_.damage.clear();
  buffer.mount(device_);
  beginTransaction();
}

void Volume::readTable() {
  for (;;) {
    try {
      stored_ = StoredContents::read(buffer_, *device_, superblocks_.newest);
      return;
    } catch (const Error&) {
      // Since the superblocks were read, a writer may have replaced the table and used its space.
      const uint64_t generation = superblocks_.newest.generation;
      superblocks_ = readSuperblocks(buffer_, *device_);
      if (superblocks_.newest.generation == generation) throw;
    }
  }
}

void Volume::initialize(BufferManager& buffer, Device& device, uint64_t bytes) {
  Contents contents;
  contents.free.add({kSuperblockBytes, bytes - kSuperblockBytes});
  StoredContents stored{contents.encode(), {}};
  require(stored.place(contents.free), "an empty table of contents fits");
  device.setStamp(newStamp());
  stored.write(buffer, device);
  device.file().sync();
  writeSuperblocks(buffer, device, {{}, 0, 0, bytes, 1, device.stamp(), stored.clusters.front()});
}

void Volume::beginTransaction() {
  device_->setStamp(newStamp());
  released_.clear();
  // A reader that comes after this test finds the last commit, which needs none of that space.
  if (hasReaders(device_->file())) return;
  addAll(contents_.free, contents_.retired.ranges());
  contents_.retired = {};
}

Entry& Volume::entry(uint64_t id, std::optional<EntryKind> kind) {
  const auto found = contents_.entries.find(id);
  if (found != contents_.entries.end() && (!kind || found->second.facts.kind == kind))
    return found->second;
  throw Error(ErrorCode::kNotFound, "this file or index is no longer on " + name());
}

std::vector<Range> Volume::spaceForJob() const {
  std::vector<Range> ranges = contents_.free.ranges();
  // The table gains an entry, extents in each range, and more where clusters differ in size.
  const uint64_t tableBytes = stored_.bytes.size() + 2 * sizeof(StoredExtent) * ranges.size() +
                              contents_.free.bytes() / 2048;
  // A commit needs room for its table and for the next.
  uint64_t kept = 2 * roundUp(tableBytes + tableBytes / 32) + 3 * kPageBytes;
  while (!ranges.empty() && ranges.back().bytes <= kept) {
    kept -= ranges.back().bytes;
    ranges.pop_back();
  }
  if (!ranges.empty()) ranges.back().bytes -= kept;
  return ranges;
}

void Volume::add(Entry entry) {
  require(writable_, "only a writer changes a device");
  for (const StoredExtent& extent : entry.clusters.extents()) {
    require(extent.stamp == stamp() && contents_.free.remove(extent.range()),
            "a new file lies in free space");
  }
  const uint64_t id = entry.facts.id;
  require(contents_.entries.emplace(id, std::move(entry)).second, "a new file has a new id");
}

void Volume::remove(uint64_t id) {
  const auto removed = contents_.entries.extract(id);
  require(writable_ && !removed.empty(), "a writer removes a file that exists");
  contents_.free.add(removed.mapped().spare);
  for (const StoredExtent& extent : removed.mapped().clusters.extents()) release(extent);
}

Range Volume::allocate(Entry& entry, uint64_t bytes) {
  require(writable_, "only a writer changes a device");
  if (entry.spare.bytes < bytes) {
    contents_.free.add(std::exchange(entry.spare, {}));
    constexpr uint64_t kLargestSpare = 8 << 20;
    const uint64_t wanted = std::min(entry.clusters.clusters() * bytes, kLargestSpare);
    std::optional<Range> range = contents_.free.take(bytes, std::max(bytes, wanted));
    if (!range) {
      returnSpares();
      range = contents_.free.take(bytes, bytes);
    }
    if (!range) throw full(bytes);
    entry.spare = *range;
  }
  const Range cluster{entry.spare.start, bytes};
  entry.spare = {cluster.end(), entry.spare.bytes - bytes};
  return cluster;
}

void Volume::release(const StoredExtent& extent) {
  if (extent.isHole()) return;
  if (extent.stamp != stamp()) return released_.push_back(extent.range());
  // No commit has seen it. Were it written later, it could land on the space's next owner.
  for (uint32_t index = 0; index < extent.clusters; ++index) {
    buffer_.forget(*device_, extent.part(index, 1).position, extent.clusterBytes);
  }
  addAll(contents_.free, {extent.range()});
}

void Volume::returnSpares() {
  for (auto& [id, entry] : contents_.entries) contents_.free.add(std::exchange(entry.spare, {}));
}

void Volume::commit() {
  require(writable_ && !inDoubt_, "only a writer commits");
  returnSpares();
  // Readers hold the table in memory, so the old one's clusters are free as soon as it is replaced.
  RangeSet usable = contents_.free;
  addAll(contents_.free, stored_.clusters);
  addAll(contents_.retired, released_);
  StoredContents next{contents_.encode(), {}};
  if (!next.place(usable)) throw full(next.bytes.size());
  uint64_t tableBytes = 0;
  for (const Range& link : next.clusters) {
    contents_.free.remove(link);
    tableBytes += link.bytes;
  }
  // Even on a full device there must be room for the table that removes a file.
  const uint64_t spareBytes = contents_.free.bytes() + contents_.retired.bytes();
  if (spareBytes < tableBytes + tableBytes / 64 + kPageBytes) throw full(2 * tableBytes);

  buffer_.flush(*device_);
  next.write(buffer_, *device_);
  device_->file().sync();
  Superblock superblock = superblocks_.newest;
  ++superblock.generation;
  superblock.stamp = stamp();
  superblock.contents = next.clusters.front();
  inDoubt_ = true;
  try {
    writeSuperblocks(buffer_, *device_, superblock);
  } catch (const Error& error) {
    const std::string doubt = "; the commit may or may not have taken effect";
    throw Error(error.code(), error.what() + doubt, error.number());
  }
  inDoubt_ = false;
  superblocks_.newest = superblock;
  stored_ = std::move(next);
  beginTransaction();
}

void Volume::rollBack() {
  if (inDoubt_) {
    throw Error(ErrorCode::kIo, "a commit on " + name() +
                                    " failed and may or may not have taken effect; open it again");
  }
  if (!writable_) return;
  buffer_.forgetDirty(*device_);
  contents_ = Contents::decode(stored_.bytes, superblocks_.newest.deviceBytes, name());
  for (const Range& link : stored_.clusters) contents_.free.remove(link);
  beginTransaction();
}

Error Volume::full(uint64_t bytes) const {
  std::string message = "device " + name() + " is full: it has no room for " +
                        std::to_string(bytes) + " more bytes; remove files from it";
  if (contents_.retired.bytes() > 0 && hasReaders(device_->file())) {
    message += ", or close its readers, which keep removed files' space in use";
  }
  return {ErrorCode::kNoSpace, message};
}

}  // namespace volcano
