#include "operator/sort/workspace.h"

#include <bit>
#include <cstring>
#include <numeric>

#include "kernel/key_sort.h"
#include "storage/unfixer.h"

namespace volcano {
namespace {

struct CancellableIndex : RunIndex {
  using RunIndex::RunIndex;
  static void checkpoint() { throwIfCancelled(); }
};

struct PackingIndex : CancellableIndex {
  using CancellableIndex::CancellableIndex;
  uint64_t finalWord(uint64_t ordinal) const { return pack(ordinal); }
};

// The distance between the records if it is always the same, and otherwise 0.
uint64_t strideOf(std::span<const Record> records) {
  const Record& first = records.front();
  if (records.size() == 1) return 1;
  if (records[1].offset <= first.offset) return 0;
  const uint64_t stride = records[1].offset - first.offset;
  bool regular = true;
  for (size_t at = 1; at < records.size(); ++at) {
    regular &= records[at].offset == first.offset + at * stride && records[at].frame == first.frame;
  }
  return regular ? stride : 0;
}

}  // namespace

bool Workspace::isFull() const {
  return blocks_.size() == size_t{1} << (kMaxOrdinalBits - kBatchBits);
}

Workspace::Admission Workspace::measure(const Batch& batch) const {
  const uint64_t alignment = sort_.task.tuning.alignment;
  const auto isAligned = [&](const Record& record) {
    return (record.offset & (alignment - 1)) == 0;
  };
  const bool staysInPlace =
      batch.fillsClusters && (alignment == 1 || std::ranges::all_of(batch.records, isAligned));
  Admission admission{RunShape::of(batch), staysInPlace, 0, 0, 0, 0};
  const RunShape& shape = admission.shape;
  if (staysInPlace) {
    if (shape.isUniform()) admission.stride = strideOf(batch.records);
    uint32_t last = held_.empty() ? 0 : held_.back().frame;
    forEachCluster(batch.records, [&](uint32_t frame, uint32_t) {
      if (std::exchange(last, frame) == frame) return;
      admission.bytes += roundUp(sort_.task.buffer.frame(frame).bytes);
    });
  } else {
    if (shape.isUniform())
      admission.stride = roundUp(uint64_t{shape.longest} + shape.longestKey, alignment);
    const uint64_t padding =
        admission.stride != 0
            ? (admission.stride - shape.longest - shape.longestKey) * shape.tally.records +
                  alignment - 1
            : (alignment - 1) * shape.tally.records;
    admission.copiedBytes = roundUp(shape.tally.bytes + shape.keyBytes + padding, alignof(Record));
  }
  if (admission.stride == 0) admission.tableBytes = batch.records.size_bytes();
  // A block is held twice while the run is sorted.
  admission.bytes += newScratchBytes(admission.tableBytes + admission.copiedBytes) +
                     batch.records.size() * sizeof(uint64_t) + 2 * sizeof(IndexBlock);
  return admission;
}

// Scratch clusters grow with the workspace, so that neither a small nor a large one wastes much.
uint64_t Workspace::newScratchBytes(uint64_t bytes) const {
  if (bytes <= scratchLeft_) return 0;
  return roundUp(std::max(bytes, std::min(bytes_ / 8, sort_.task.tuning.clusterBytes)));
}

void Workspace::admit(const Batch& batch, const Admission& admission) {
  BufferManager& buffer = sort_.task.buffer;
  const uint64_t scratchBytes = admission.tableBytes + admission.copiedBytes;
  if (const uint64_t bytes = newScratchBytes(scratchBytes); bytes > 0) {
    scratch_.push_back(buffer.fixVirtual(bytes));
    scratchLeft_ = bytes;
  }
  const uint64_t offset =
      scratchBytes > 0 ? scratch_.back().offset() + scratch_.back().size() - scratchLeft_ : 0;
  scratchLeft_ -= scratchBytes;

  Record* const table =
      admission.stride == 0 ? reinterpret_cast<Record*>(buffer.memory() + offset) : nullptr;
  Record first = batch.records.front();
  if (admission.staysInPlace) {
    keep(batch, table);
  } else {
    first = copy(batch, offset + admission.tableBytes, table);
    hold(first.frame, batch.records.size());
  }
  blocks_.push_back({first, batch.sequence, admission.stride, offset, batch.records.size()});
  shape_.add(admission.shape);
  bytes_ += admission.bytes;
}

// A pin for each record, wherever it lies, is what makes the way of unfixing matter.
void Workspace::hold(uint32_t frame, uint32_t records) {
  if (held_.empty() || held_.back().frame != frame) {
    held_.push_back({frame, 0});
    sort_.task.buffer.adopt(frame);
  }
  sort_.task.buffer.refix(frame, records);
  held_.back().pins += records;
}

void Workspace::keep(const Batch& batch, Record* table) {
  forEachCluster(batch.records, [&](uint32_t frame, uint32_t count) { hold(frame, count); });
  if (table) std::ranges::copy(batch.records, table);
}

// Returns the first record in its new place.
Record Workspace::copy(const Batch& batch, uint64_t offset, Record* table) const {
  char* const memory = sort_.task.buffer.memory();
  const uint32_t frame = scratch_.back().frame();
  const uint64_t mask = sort_.task.tuning.alignment - 1;
  Record first{};
  for (const Record& record : batch.records) {
    offset = (offset + record.keyLength + mask) & ~mask;
    std::memcpy(memory + offset - record.keyLength, memory + record.offset - record.keyLength,
                uint64_t{record.keyLength} + record.length);
    const Record copied = makeRecord(offset, frame, record.length, record.keyLength);
    if (&record == batch.records.data()) first = copied;
    if (table) *table++ = copied;
    offset += record.length;
  }
  return first;
}

RunDescriptor Workspace::sort() {
  const uint64_t blockBytes = blocks_.size() * sizeof(IndexBlock);
  const uint64_t records = shape_.tally.records;
  sorted_ = sort_.task.buffer.fixVirtual(blockBytes + records * sizeof(uint64_t));
  std::memcpy(sorted_.data(), blocks_.data(), blockBytes);
  const std::span words(reinterpret_cast<uint64_t*>(sorted_.data() + blockBytes), records);
  uint64_t* word = words.data();
  for (uint64_t block = 0; block < blocks_.size(); word += blocks_[block++].count) {
    std::iota(word, word + blocks_[block].count, block << kBatchBits);
  }

  const int ordinalBits = kBatchBits + static_cast<int>(std::bit_width(blocks_.size() - 1));
  const auto sortBy = [&]<typename Index>(std::type_identity<Index>) {
    const Index index(sort_.task.buffer.memory(), sorted_.offset(), sort_.key, ordinalBits);
    return KeySort(index, ordinalBits, excerpts_).sort(words);
  };
  const bool wordsStartKeys = shape_.isUniform() ? sortBy(std::type_identity<CancellableIndex>())
                                                 : sortBy(std::type_identity<PackingIndex>());
  return {{shape_, sorted_.offset(), sorted_.offset() + blockBytes, ordinalBits, wordsStartKeys,
           false, 0},
          {}};
}

void Workspace::clear() {
  Unfixer unfixer(sort_.task.buffer, sort_.task.tuning.unfixSlots);
  for (const Held& held : held_) unfixer.unfix(held.frame, held.pins);
  held_.clear();
  blocks_.clear();
  scratch_.clear();
  scratchLeft_ = 0;
  sorted_.release();
  shape_ = {};
  bytes_ = 0;
}

}  // namespace volcano
