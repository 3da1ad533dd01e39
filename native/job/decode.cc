#include "job/decode.h"

#include <algorithm>

#include "job/decode_rows.h"
#include "operator/combine.h"
#include "operator/unique.h"

namespace volcano {
namespace {

constexpr std::string_view kHexDigits = "0123456789abcdef";

uint32_t decodeCount(const Value& value, std::string_view name, uint64_t least, uint64_t most) {
  return static_cast<uint32_t>(value.integer(name, least, most));
}

// A stored file knows where its records end, so only a fixed size matters.
uint32_t decodeStoredSize(const Value& format) {
  format.choice("kind", {"fixed", "lines", "variable"});
  return decodeFormat(format).recordSize;
}

}  // namespace

std::string decodeHex(const std::string& text) {
  if (text.size() % 2 != 0 || text.find_first_not_of(kHexDigits) != std::string::npos) {
    throw invalidPlan("'" + text + "' must be pairs of lower-case hex digits");
  }
  std::string bytes;
  for (size_t at = 0; at < text.size(); at += 2) {
    bytes += static_cast<char>(kHexDigits.find(text[at]) << 4 | kHexDigits.find(text[at + 1]));
  }
  return bytes;
}

uint32_t decodeClusterBytes(const Value& value, std::string_view name) {
  const uint32_t bytes = decodeCount(value, name, kPageBytes, kMaxClusterBytes);
  if (bytes % kPageBytes != 0) throw invalidPlan("`" + std::string(name) + "` must be whole pages");
  return bytes;
}

StoredExtent decodeExtent(const Value& extent) {
  return {extent.integer("position", kSuperblockBytes),
          extent.integer("stamp"),
          decodeClusterBytes(extent, "clusterBytes"),
          decodeCount(extent, "clusters", 1, kMaxClusters),
          0,
          0};
}

Value::Fields describeExtent(const StoredExtent& extent) {
  return {{"position", extent.position},
          {"stamp", extent.stamp},
          {"clusterBytes", uint64_t{extent.clusterBytes}},
          {"clusters", uint64_t{extent.clusters}}};
}

Tuning decodeTuning(const Value& tuning) {
  InstructionSet set = bestInstructionSet();
  if (tuning.has("instructionSet")) {
    set = static_cast<InstructionSet>(
        tuning.choice("instructionSet", {"portable", "avx2", "avx512"}));
    if (!supports(set)) throw invalidPlan("this processor lacks " + tuning.text("instructionSet"));
  }
  const uint32_t alignment = decodeCount(tuning, "alignment", 1, 256);
  if (!std::has_single_bit(alignment)) throw invalidPlan("`alignment` must be a power of two");
  return {decodeClusterBytes(tuning, "clusterBytes"),
          decodeCount(tuning, "readAhead", 0, 1024),
          decodeCount(tuning, "writeBehind", 0, 1024),
          decodeCount(tuning, "unfixSlots", 0, 1024),
          set,
          alignment,
          decodeCount(tuning, "staggerMilliseconds", 0, 1000)};
}

RecordFormat decodeFormat(const Value& format) {
  enum Kind : size_t { kFixed, kLines, kVariable, kFramed, kRaw };
  const size_t kind = format.choice("kind", {"fixed", "lines", "variable", "framed", "raw"});
  if (kind == kFixed) return {decodeCount(format, "recordSize", 1, kMaxRecordBytes)};
  if (kind == kFramed) return {.framing = RecordFormat::Framing::kLength};
  if (kind == kRaw) return {.framing = RecordFormat::Framing::kNone};
  if (!format.has("terminator")) return {};
  return {.terminator = static_cast<char>(format.integer("terminator", 0, 255))};
}

KeyLayout decodeKey(const Value& key) {
  const size_t kind = key.choice("kind", {"record", "attached", "attachedThenRecord", "range"});
  if (kind < 3) return {.attached = kind != 0, .thenRecord = kind == 2};
  return {false, decodeCount(key, "offset", 0, kMaxRecordBytes),
          decodeCount(key, "length", 0, kMaxRecordBytes)};
}

KeyEncoder decodeKeyFields(const Value& node) {
  std::vector<KeyField> fields;
  for (const Value& field : node.list("fields")) {
    const auto type =
        static_cast<FieldType>(field.choice("type", {"bytes", "uint", "int", "float"}));
    const uint32_t length = decodeCount(field, "length", 1, kMaxRecordBytes);
    if (type == FieldType::kFloat && length != 2 && length != 4 && length != 8) {
      throw invalidPlan("a float has 2, 4 or 8 bytes");
    }
    fields.push_back({decodeCount(field, "offset", 0, kMaxRecordBytes), length, type,
                      field.flag("littleEndian"), field.flag("descending")});
  }
  KeyEncoder encoder(std::move(fields));
  if (encoder.keyBytes() > kMaxRecordBytes) throw invalidPlan("the key is too long");
  return encoder;
}

Input decodeInput(const Value& source, int standardInput) {
  Input input;
  input.name = source.text("name");
  if (source.has("path")) input.path = source.text("path");
  if (source.flag("standardInput")) input.descriptor = standardInput;
  if (source.has("descriptor")) input.descriptor = source.descriptor("descriptor");
  if (source.has("head")) input.head = source.text("head");
  if (!source.has("version")) return input;
  input.version = source.text("version");
  input.start = source.integer("start");
  input.end = source.integer("end", input.start);
  input.direct = source.flag("direct");
  if (source.has("share")) {
    input.shareStart = source.at("share").integer("start");
    input.shareEnd = source.at("share").integer("end", input.shareStart);
  }
  return input;
}

std::vector<Input> decodeInputs(const Value& node, JobFiles& files) {
  std::vector<Input> inputs;
  for (const Value& source : node.list("inputs")) {
    Input& input = inputs.emplace_back(decodeInput(source, files.standardInput()));
    input.deviceId = files.newDeviceId(input.name);
  }
  return inputs;
}

ScanPlan decodeScan(const Value& node, JobFiles& files) {
  ScanPlan plan{decodeFormat(node.at("format")), decodeInputs(node, files)};
  if (plan.format.isRaw()) throw invalidPlan("raw records cannot be read");
  return plan;
}

StoredScanPlan decodeStoredScan(const Value& node, const JobFiles& files) {
  StoredScanPlan plan{decodeStoredSize(node.at("format")), {}, {}};
  for (const Value& part : node.list("parts")) {
    plan.parts.push_back({files.volume(part).device, part.text("name"), {}});
    for (const Value& extent : part.list("extents"))
      plan.parts.back().extents.push_back(decodeExtent(extent));
    plan.tally += {part.integer("records"), part.integer("recordBytes")};
  }
  return plan;
}

StorePlan decodeStore(const Value& node, const JobFiles& files) {
  StorePlan plan{decodeStoredSize(node.at("format")),
                 decodeClusterBytes(node, "clusterBytes"),
                 node.integer("expectedWeight"),
                 {}};
  for (const Value& part : node.list("parts")) plan.parts.push_back(files.volume(part));
  if (plan.parts.empty()) throw invalidPlan("a stored file needs a device");
  return plan;
}

GeneratePlan decodeGenerate(const Value& node) {
  __uint128_t first = 0;
  for (const char byte : decodeHex(node.text("first"))) {
    first = first << 8 | static_cast<uint8_t>(byte);
  }
  return {{node.flag("ascii"), node.flag("skewed")},
          first,
          node.integer("count"),
          node.flag("checksum")};
}

Reducer decodeReducer(const Value& reduce, KeyLayout key) {
  if (reduce.choice("op", {"unique", "combine"}) == 1) {
    return [combiner = std::make_shared<Combiner>(decodeCombiner(reduce))](
               const Context& context, std::unique_ptr<Iterator> sorted) {
      return std::make_unique<Combine>(context, *combiner, std::move(sorted));
    };
  }
  return [key](const Context& context, std::unique_ptr<Iterator> sorted) {
    return std::make_unique<Unique>(context, key, std::move(sorted));
  };
}

SortRunsPlan decodeSortRuns(const Value& node) {
  SortRunsPlan plan{decodeKey(node.at("key")), node.integer("memoryBytes", 1),
                    decodeClusterBytes(node, "spillClusterBytes"),
                    decodeCount(node, "fanIn", 2, 1 << 16),
                    decodeCount(node, "mergers", 1, 1 << 22)};
  if (node.has("reduce")) plan.reduce = decodeReducer(node.at("reduce"), plan.key);
  if (node.has("compressProgram")) {
    plan.compressProgram = node.text("compressProgram");
    if (plan.compressProgram.find('\0') != std::string::npos) {
      throw invalidPlan("`compressProgram` cannot hold a NUL");
    }
  }
  return plan;
}

ExchangePlan decodeExchange(const Value& node, uint32_t consumers) {
  ExchangePlan plan{{}, decodeCount(node, "packetRecords", 1, kBatchRecords)};
  const Value& partition = node.at("partition");
  const auto partitioning = static_cast<Partitioning>(partition.choice(
      "kind",
      {"roundRobin", "clusters", "hash", "range", "broadcast", "column", "neighbours", "inOrder"}));
  plan.partition.partitioning = partitioning;
  if (partitioning == Partitioning::kHash || partitioning == Partitioning::kRange) {
    plan.partition.key = decodeKey(partition.at("key"));
  }
  if (partitioning == Partitioning::kColumn) {
    plan.partition.columnOffset = decodeCount(partition, "offset", 0, 1 << 24);
    if (partition.has("step"))
      plan.partition.columnStep = decodeCount(partition, "step", 1, kMaxProcesses);
  }
  if (partitioning != Partitioning::kRange) return plan;
  std::vector<std::string>& splitters = plan.partition.splitters;
  for (const Value& splitter : partition.list("splitters")) {
    splitters.push_back(decodeHex(splitter.text("hex")));
  }
  if (splitters.size() + 1 != consumers || !std::ranges::is_sorted(splitters)) {
    throw invalidPlan("ranges need one splitter fewer than consumers, in ascending order");
  }
  return plan;
}

std::string hexOf(__uint128_t value) {
  std::string text;
  do {
    text.insert(text.begin(), kHexDigits[value & 15]);
    value >>= 4;
  } while (value != 0);
  return text;
}

}  // namespace volcano
