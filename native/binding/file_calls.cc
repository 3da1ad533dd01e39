// The calls on a stored file.
#include "binding/packed.h"
#include "binding/volume_calls.h"
#include "storage/volume/record_file.h"

namespace volcano::calls {
namespace {

Rid ridOf(const Napi::Value& value) {
  return value.As<Napi::Number>().Int64Value();
}

Napi::Value numberOf(const Info& info, Rid rid) {
  return Napi::Number::New(info.Env(), static_cast<double>(rid));
}

}  // namespace

Napi::Value insertRecord(Volume& volume, const Info& info) {
  const std::optional<Rid> near = info[2].IsNumber() ? std::optional(ridOf(info[2])) : std::nullopt;
  return numberOf(info, RecordFile(volume, idOf(info)).insert(bytesOf(info[1]), near));
}

Napi::Value appendRecord(Volume& volume, const Info& info) {
  return numberOf(info, RecordFile(volume, idOf(info)).append(bytesOf(info[1])));
}

Napi::Value fetchRecord(Volume& volume, const Info& info) {
  const std::optional<std::string> record = RecordFile(volume, idOf(info)).fetch(ridOf(info[1]));
  return record ? bufferOf(info.Env(), *record) : info.Env().Undefined();
}

Napi::Value updateRecord(Volume& volume, const Info& info) {
  RecordFile file(volume, idOf(info));
  return Napi::Boolean::New(info.Env(), file.update(ridOf(info[1]), bytesOf(info[2])));
}

Napi::Value deleteRecord(Volume& volume, const Info& info) {
  return Napi::Boolean::New(info.Env(), RecordFile(volume, idOf(info)).erase(ridOf(info[1])));
}

Napi::Value scanRecords(Volume& volume, const Info& info) {
  const size_t enough = info[2].As<Napi::Number>().Uint32Value();
  std::string packed;
  RecordFile(volume, idOf(info)).scan(ridOf(info[1]), [&](Rid rid, std::string_view record) {
    const auto number = static_cast<double>(rid);
    packed.append(reinterpret_cast<const char*>(&number), sizeof number);
    pack(packed, record);
    return packed.size() < enough;
  });
  return bufferOf(info.Env(), packed);
}

}  // namespace volcano::calls
