// The calls on a B+-tree.
#include "binding/packed.h"
#include "binding/volume_calls.h"
#include "storage/volume/btree.h"
#include "storage/volume/tree_lookup.h"

namespace volcano::calls {
namespace {

using Side = TreeCursor::Side;

std::optional<std::string_view> optionalBytes(const Napi::Value& value) {
  return value.IsUndefined() ? std::nullopt : std::optional(bytesOf(value));
}

}  // namespace

Napi::Value insertEntry(Volume& volume, const Info& info) {
  BTree(volume, idOf(info)).insert({bytesOf(info[1]), bytesOf(info[2])});
  return info.Env().Undefined();
}

Napi::Value deleteEntry(Volume& volume, const Info& info) {
  BTree tree(volume, idOf(info));
  return Napi::Boolean::New(info.Env(), tree.erase(bytesOf(info[1]), optionalBytes(info[2])));
}

Napi::Value appendEntries(Volume& volume, const Info& info) {
  std::vector<TreeEntry> entries;
  entries.reserve(bytesOf(info[1]).size() / (2 * sizeof(uint32_t)));
  for (std::string_view packed = bytesOf(info[1]); !packed.empty();) {
    entries.push_back({unpack(packed), unpack(packed)});
  }
  const double fill = info[2].As<Napi::Number>().DoubleValue();
  const size_t added = BTree(volume, idOf(info)).append(entries, fill);
  return Napi::Number::New(info.Env(), static_cast<double>(added));
}

Napi::Value lookUpEntries(Volume& volume, const Info& info) {
  std::vector<Key> keys;
  for (std::string_view given = bytesOf(info[1]); !given.empty();) keys.push_back(unpack(given));
  std::string packed;
  lookUpAll(BTree(volume, idOf(info)).store(), keys, [&](uint32_t index, std::string_view payload) {
    packLength(packed, index);
    pack(packed, payload);
  });
  return bufferOf(info.Env(), packed);
}

Napi::Value scanEntries(Volume& volume, const Info& info) {
  const Napi::Env env = info.Env();
  const auto request = info[1].As<Napi::Object>();
  const BTree tree(volume, idOf(info));
  TreeCursor cursor(tree.store());
  if (const std::optional<std::string_view> saved = optionalBytes(request.Get("resume"))) {
    std::vector<TreeStep> path(saved->size() / sizeof(TreeStep));
    saved->copy(reinterpret_cast<char*>(path.data()), path.size() * sizeof(TreeStep));
    cursor.restore(path);
  } else {
    cursor.seek(optionalBytes(request.Get("low")).value_or(Key()), Side::kBeforeEqual);
  }

  const std::optional<Key> high = optionalBytes(request.Get("high"));
  const size_t enough = info[2].As<Napi::Number>().Uint32Value();
  Napi::Object result = Napi::Object::New(env);
  std::string packed;
  for (; cursor.settle(); cursor.advance()) {
    const TreeEntry entry = cursor.entry();
    if (high && compareKeys(entry.key, *high) >= 0) break;
    if (packed.size() >= enough) {
      const auto path = std::as_bytes(std::span(cursor.path()));
      result.Set("resume",
                 bufferOf(env, {reinterpret_cast<const char*>(path.data()), path.size()}));
      break;
    }
    pack(packed, entry.key);
    pack(packed, entry.payload);
  }
  result.Set("entries", bufferOf(env, packed));
  return result;
}

}  // namespace volcano::calls
