// The calls on a device's table of contents.
#include "binding/convert.h"
#include "binding/volume_calls.h"
#include "job/decode.h"

namespace volcano::calls {
namespace {

const char* kindName(EntryKind kind) {
  if (kind == EntryKind::kFile) return "file";
  return kind == EntryKind::kIndex ? "index" : "unknown";
}

Value summarize(const Entry& entry) {
  const EntryFacts& facts = entry.facts;
  return Value::Fields{{"id", facts.id},
                       {"kind", kindName(facts.kind)},
                       {"name", entry.name},
                       {"attributes", entry.attributes},
                       {"recordSize", uint64_t{facts.recordSize}},
                       {"clusterBytes", uint64_t{facts.clusterBytes}},
                       {"nodeBytes", uint64_t{facts.nodeBytes}},
                       {"root", uint64_t{facts.root}},
                       {"height", uint64_t{facts.height}},
                       {"records", facts.records},
                       {"recordBytes", facts.recordBytes}};
}

}  // namespace

Napi::Value describe(Volume& volume, const Info& info) {
  const Contents& contents = volume.contents();
  Value::List entries;
  uint64_t spareBytes = 0;
  for (const auto& [id, entry] : contents.entries) {
    entries.push_back(summarize(entry));
    spareBytes += entry.spare.bytes;
  }
  const Superblock& superblock = volume.superblocks().newest;
  const Value::Fields fields{
      {"version", uint64_t{superblock.version}},
      {"bytes", superblock.deviceBytes},
      {"freeBytes", contents.free.bytes() + contents.retired.bytes() + spareBytes},
      {"sectorBytes", uint64_t{volume.geometry().sectorBytes}},
      {"isBlockDevice", volume.geometry().isBlockDevice},
      {"commits", superblock.generation},
      {"descriptor", static_cast<double>(volume.device().file().descriptor())},
      {"stamp", volume.stamp()},
      {"entries", std::move(entries)}};
  return toJavaScript(info.Env(), fields);
}

Napi::Value describeEntry(Volume& volume, const Info& info) {
  return toJavaScript(info.Env(), summarize(volume.entry(idOf(info))));
}

Napi::Value entriesNamed(Volume& volume, const Info& info) {
  const std::string name = info[0].ToString().Utf8Value();
  Value::List entries;
  for (const auto& [id, entry] : volume.contents().entries) {
    if (entry.name == name) entries.push_back(summarize(entry));
  }
  return toJavaScript(info.Env(), entries);
}

Napi::Value extents(Volume& volume, const Info& info) {
  Value::List list;
  uint64_t first = 0;
  for (const StoredExtent& extent : volume.entry(idOf(info)).clusters.extents()) {
    Value::Fields fields = describeExtent(extent);
    fields.emplace_back("first", first);
    first += extent.clusters;
    if (!extent.isHole()) list.emplace_back(std::move(fields));
  }
  return toJavaScript(info.Env(), list);
}

Napi::Value freeSpace(Volume& volume, const Info& info) {
  Value::List list;
  for (const Range& range : volume.spaceForJob()) {
    list.emplace_back(Value::Fields{{"start", range.start}, {"bytes", range.bytes}});
  }
  return toJavaScript(info.Env(), list);
}

Napi::Value add(Volume& volume, const Info& info) {
  const Value given = toValue(info[0]);
  Entry entry;
  EntryFacts& facts = entry.facts;
  facts.id = given.has("id") ? given.integer("id") : newStamp();
  facts.kind = given.choice("kind", {"file", "index"}) == 0 ? EntryKind::kFile : EntryKind::kIndex;
  facts.clusterBytes = decodeClusterBytes(given, "clusterBytes");
  if (facts.kind == EntryKind::kIndex) {
    facts.nodeBytes = decodeClusterBytes(given, "nodeBytes");
  } else {
    facts.recordSize = static_cast<uint32_t>(given.integer("recordSize", 0, kMaxClusterBytes - 1));
    for (const Value& extent : given.list("extents")) {
      entry.clusters.append(decodeExtent(extent));
      facts.records += extent.integer("records");
      facts.recordBytes += extent.integer("recordBytes");
    }
  }
  entry.name = given.text("name");
  entry.attributes = given.text("attributes");
  const uint64_t id = facts.id;
  volume.add(std::move(entry));
  return toJavaScript(info.Env(), id);
}

Napi::Value setAttributes(Volume& volume, const Info& info) {
  volume.entry(idOf(info)).attributes = info[1].ToString().Utf8Value();
  return info.Env().Undefined();
}

Napi::Value remove(Volume& volume, const Info& info) {
  volume.remove(idOf(info));
  return info.Env().Undefined();
}

Napi::Value rollBack(Volume& volume, const Info& info) {
  volume.rollBack();
  return info.Env().Undefined();
}

}  // namespace volcano::calls
