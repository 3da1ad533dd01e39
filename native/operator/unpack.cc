#include "operator/unpack.h"

#include <cmath>

#include "record/checked_row.h"
#include "record/key.h"
#include "record/short_bytes.h"

namespace volcano {
namespace {

// As unpackedType in lib/plan/operators/expressions.ts.
Type unpackedType(const KeyField& field) {
  if (field.type == FieldType::kBytes) return {TypeKind::kBytes};
  if (field.type == FieldType::kFloat) return {TypeKind::kFloat64};
  const uint32_t signedBytes = field.length + (field.type == FieldType::kUnsigned);
  if (signedBytes <= 8) return {signedBytes <= 4 ? TypeKind::kInt32 : TypeKind::kInt64};
  return {TypeKind::kDecimal, kMaxPrecision};
}

RowLayout unpackedLayout(const std::vector<KeyField>& fields) {
  std::vector<Type> types(fields.size());
  std::ranges::transform(fields, types.begin(), unpackedType);
  return RowLayout(types);
}

std::string_view rangeOf(const KeyField& field, const char* memory, const Record& record) {
  return KeyLayout{.offset = field.offset, .length = field.length}.of(memory, record);
}

double widenFloat(uint64_t bits, uint32_t length) {
  if (length == 8) return std::bit_cast<double>(bits);
  if (length == 4) return std::bit_cast<float>(static_cast<uint32_t>(bits));
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  double value =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
  if (exponent == 31) value = fraction == 0 ? INFINITY : NAN;
  return (bits & 0x8000) != 0 ? -value : value;
}

void unpackNumber(const KeyField& field, std::string_view bytes, const Slot& slot, char* row) {
  const bool isNull = bytes.size() < field.length;
  Int128 value = 0;
  if (!isNull) {
    const auto byte = [&](size_t at) {
      return bytes[field.littleEndian ? bytes.size() - 1 - at : at];
    };
    if (field.type == FieldType::kSigned && (byte(0) & 0x80) != 0) value = -1;
    for (size_t at = 0; at < bytes.size(); ++at)
      value = value << 8 | static_cast<uint8_t>(byte(at));
    if (field.type == FieldType::kFloat) {
      value = std::bit_cast<uint64_t>(widenFloat(static_cast<uint64_t>(value), field.length));
    }
  }
  storeAs(row + slot.offset, isNull);
  copyBytes(row + slot.offset + 1, {reinterpret_cast<const char*>(&value), slot.type.valueBytes()});
}

}  // namespace

UnpackPlan::UnpackPlan(std::vector<KeyField> ranges)
    : fields(std::move(ranges)), layout(unpackedLayout(fields)) {}

Batch Unpack::next() {
  releaseClusters();
  const Batch batch = input_->next();
  if (batch.empty()) return {};
  char* const memory = buffer_.memory();
  uint64_t total = 0;
  for (const Record& record : batch.records) {
    uint64_t bytes = plan_.layout.fixedBytes();
    for (const KeyField& field : plan_.fields) {
      if (field.type == FieldType::kBytes) bytes += rangeOf(field, memory, record).size();
    }
    checkRowBytes(bytes);
    total += bytes;
  }

  const Pin& cluster = addCluster(total);
  char* row = cluster.data();
  Record* unpacked = records_.data();
  for (const Record& record : batch.records) {
    char* end = row + plan_.layout.fixedBytes();
    const Slot* slot = plan_.layout.slots().data();
    for (const KeyField& field : plan_.fields) {
      const std::string_view bytes = rangeOf(field, memory, record);
      if (field.type == FieldType::kBytes) {
        end = copyBytes(end, bytes);
        storeAs(row + slot->offset, static_cast<uint32_t>(end - row));
      } else {
        unpackNumber(field, bytes, *slot, row);
      }
      ++slot;
    }
    *unpacked++ = makeRecord(row - memory, cluster.frame(), end - row);
    row = end;
  }
  return {{records_.data(), unpacked}, batch.sequence, fillsClusters(total)};
}

}  // namespace volcano
