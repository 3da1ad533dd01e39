#include "binding/volume_handle.h"

#include "binding/convert.h"
#include "binding/thread_work.h"
#include "binding/volume_calls.h"
#include "job/decode_rows.h"
#include "storage/volume/changes.h"
#include "storage/volume/check.h"
#include "storage/volume/format_device.h"

namespace volcano {

template <Napi::Value (*kCall)(Volume&, const Napi::CallbackInfo&)>
Napi::Value VolumeHandle::call(const Napi::CallbackInfo& info) {
  return translatingErrors(info.Env(), [&] {
    checkIdle(true);
    return kCall(*state_->volume, info);
  });
}

Napi::Function VolumeHandle::define(Napi::Env env) {
  using Self = VolumeHandle;
  return DefineClass(env, "Volume",
                     {InstanceMethod<&Self::format>("format"),
                      InstanceMethod<&Self::open>("open"),
                      InstanceMethod<&Self::commit>("commit"),
                      InstanceMethod<&Self::check>("check"),
                      InstanceMethod<&Self::applyChanges>("applyChanges"),
                      InstanceMethod<&Self::close>("close"),
                      InstanceMethod<&Self::call<calls::describe>>("describe"),
                      InstanceMethod<&Self::call<calls::describeEntry>>("describeEntry"),
                      InstanceMethod<&Self::call<calls::entriesNamed>>("entriesNamed"),
                      InstanceMethod<&Self::call<calls::extents>>("extents"),
                      InstanceMethod<&Self::call<calls::freeSpace>>("freeSpace"),
                      InstanceMethod<&Self::call<calls::add>>("add"),
                      InstanceMethod<&Self::call<calls::setAttributes>>("setAttributes"),
                      InstanceMethod<&Self::call<calls::remove>>("remove"),
                      InstanceMethod<&Self::call<calls::rollBack>>("rollBack"),
                      InstanceMethod<&Self::call<calls::insertRecord>>("insertRecord"),
                      InstanceMethod<&Self::call<calls::appendRecord>>("appendRecord"),
                      InstanceMethod<&Self::call<calls::fetchRecord>>("fetchRecord"),
                      InstanceMethod<&Self::call<calls::updateRecord>>("updateRecord"),
                      InstanceMethod<&Self::call<calls::deleteRecord>>("deleteRecord"),
                      InstanceMethod<&Self::call<calls::scanRecords>>("scanRecords"),
                      InstanceMethod<&Self::call<calls::insertEntry>>("insertEntry"),
                      InstanceMethod<&Self::call<calls::deleteEntry>>("deleteEntry"),
                      InstanceMethod<&Self::call<calls::appendEntries>>("appendEntries"),
                      InstanceMethod<&Self::call<calls::lookUpEntries>>("lookUpEntries"),
                      InstanceMethod<&Self::call<calls::scanEntries>>("scanEntries")});
}

VolumeHandle::VolumeHandle(const Napi::CallbackInfo& info) : ObjectWrap(info) {
  translatingErrors(info.Env(), [&] {
    const uint64_t cacheBytes = toValue(info[0]).integer("cacheBytes", 1);
    state_ = std::make_shared<State>(SharedMemory::Options{cacheBytes, 1, true});
    return info.This();
  });
}

void VolumeHandle::checkIdle(bool isOpen) const {
  if (busy_) throw Error(ErrorCode::kBusy, "the device is busy; await its last call first");
  require(state_ && static_cast<bool>(state_->volume) == isOpen, "a device is opened once");
}

Napi::Value VolumeHandle::inBackground(
    const Napi::CallbackInfo& info, bool isOpen,
    const std::function<volcano::Value(State&, const volcano::Value&)>& work) {
  return translatingErrors(info.Env(), [&] {
    checkIdle(isOpen);
    const auto options = toValue(info[0]);
    busy_ = true;
    Ref();
    return runOnThread(
        info.Env(), [state = state_, options, work] { return work(*state, options); }, [] {},
        [this](const volcano::Value&) {
          busy_ = false;
          Unref();
        });
  });
}

Napi::Value VolumeHandle::format(const Napi::CallbackInfo& info) {
  return inBackground(info, false, [](State& state, const volcano::Value& options) {
    const auto bytes =
        options.has("bytes") ? std::optional(options.integer("bytes")) : std::nullopt;
    formatDevice(state.memory.buffer(), options.text("path"), options.text("name"), bytes,
                 options.flag("force"));
    return volcano::Value();
  });
}

Napi::Value VolumeHandle::open(const Napi::CallbackInfo& info) {
  return inBackground(info, false, [](State& state, const volcano::Value& options) {
    const bool writable = options.flag("writable");
    File file = openRawDevice(options.text("path"), options.text("name"),
                              writable ? OpenMode::kWrite : OpenMode::kRead);
    state.volume = std::make_unique<Volume>(state.memory.buffer(), 1, std::move(file), writable);
    return volcano::Value();
  });
}

Napi::Value VolumeHandle::commit(const Napi::CallbackInfo& info) {
  return inBackground(info, true, [](State& state, const volcano::Value&) {
    state.volume->commit();
    return volcano::Value();
  });
}

Napi::Value VolumeHandle::check(const Napi::CallbackInfo& info) {
  return inBackground(info, true, [](State& state, const volcano::Value&) {
    const CheckReport report = checkVolume(*state.volume);
    return volcano::Value::Fields{
        {"clusters", report.clusters},
        {"problems", report.problems},
        {"messages", volcano::Value::List(report.messages.begin(), report.messages.end())}};
  });
}

Napi::Value VolumeHandle::applyChanges(const Napi::CallbackInfo& info) {
  return inBackground(info, true, [](State& state, const volcano::Value& given) {
    const size_t kind = given.choice("kind", {"insert", "append", "update", "delete", "hide",
                                              "load", "addEntries", "removeEntries"});
    Changes changes{static_cast<Changes::Kind>(kind),
                    given.integer("list"),
                    given.integer("target"),
                    std::nullopt,
                    {}};
    if (given.has("rids")) changes.rids = given.integer("rids");
    if (given.has("types")) {
      const RowLayout change = decodeLayout(given, "listTypes");
      const RowLayout row = decodeLayout(given, "types");
      changes.updating =
          Changes::Updating{change, row, decodeJoiner(given, "columns", change, row)};
    }
    return volcano::Value(volcano::applyChanges(*state.volume, changes,
                                                given.integer("firstCluster", 0, UINT32_MAX),
                                                given.integer("endCluster", 0, UINT32_MAX)));
  });
}

void VolumeHandle::close(const Napi::CallbackInfo&) {
  state_.reset();
}

}  // namespace volcano
