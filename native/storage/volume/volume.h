// An open, formatted device, and the transaction that is under way on it.
//
// Nothing that the last commit refers to is ever written. A changed cluster goes to free space; a
// commit writes the table of contents there too, syncs, and only then changes the superblocks. So
// a crash at any moment leaves the old state or the new, and needs no recovery: whatever was
// written meanwhile, spill included, lies in space that the old table calls free.
//
// A reader sees the commit that was the last when it opened the device. While there is any reader,
// space that commits give up is retired rather than freed.
//
// One thread at a time may use a volume.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "os/raw_device.h"
#include "storage/volume/contents.h"

namespace volcano {

class Volume {
 public:
  // `file` is from openRawDevice. `deviceId` is unique among the buffer's devices.
  Volume(BufferManager& buffer, uint32_t deviceId, File file, bool writable);

  // Writes an empty volume of `bytes`, whatever the device held.
  static void initialize(BufferManager& buffer, Device& device, uint64_t bytes);

  BufferManager& buffer() const { return buffer_; }
  Device& device() const { return *device_; }
  const std::string& name() const { return device_->file().name(); }
  const Geometry& geometry() const { return geometry_; }
  const Superblocks& superblocks() const { return superblocks_; }
  const Contents& contents() const { return contents_; }
  const std::vector<Range>& contentsClusters() const { return stored_.clusters; }
  // Of this transaction.
  uint64_t stamp() const { return device_->stamp(); }

  // Throws if there is none, or it is of another kind.
  Entry& entry(uint64_t id, std::optional<EntryKind> kind = std::nullopt);

  // The rest needs a writer. After an exception, only `rollBack` may follow.

  // The free space that a job may fill, which leaves enough to commit what it wrote.
  std::vector<Range> spaceForJob() const;
  // Its extents, if any, were written into this transaction's free space and with its stamp.
  void add(Entry entry);
  void remove(uint64_t id);
  // Space for one more cluster of the entry.
  Range allocate(Entry& entry, uint64_t bytes);
  void release(const StoredExtent& extent);

  // Durable when it returns.
  void commit();
  void rollBack();

 private:
  void readTable();
  void beginTransaction();
  void returnSpares();
  Error full(uint64_t bytes) const;

  BufferManager& buffer_;
  std::shared_ptr<Device> device_;
  bool writable_;
  Geometry geometry_;
  Superblocks superblocks_;
  StoredContents stored_;
  Contents contents_;
  // What this transaction has given up of the last commit.
  std::vector<Range> released_;
  // Writing a superblock failed, so which commit the device holds is unknown.
  bool inDoubt_ = false;
};

}  // namespace volcano
