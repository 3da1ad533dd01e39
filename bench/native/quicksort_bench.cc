// Puts the quicksort and its peers within reach of bench/quicksort.ts. Not part of the product.
#include <hwy/contrib/sort/vqsort.h>
#include <napi.h>

#include <algorithm>
#include <cstdint>
#include <span>

#include "kernel/quicksort.h"

namespace volcano {
namespace {

// Wraps a sort as a function of one BigUint64Array.
template <class Sort>
Napi::Function wrap(Napi::Env env, Sort sort) {
  return Napi::Function::New(env, [sort](const Napi::CallbackInfo& info) {
    if (!info[0].IsTypedArray() ||
        info[0].As<Napi::TypedArray>().TypedArrayType() != napi_biguint64_array) {
      throw Napi::TypeError::New(info.Env(), "expected a BigUint64Array");
    }
    auto words = info[0].As<Napi::BigUint64Array>();
    sort(std::span(words.Data(), words.ElementLength()));
  });
}

void standardSort(std::span<uint64_t> words) {
  std::sort(words.begin(), words.end());
}

void highwaySort(std::span<uint64_t> words) {
  static const hwy::Sorter sorter;
  sorter(words.data(), words.size(), hwy::SortAscending());
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  auto paths = Napi::Object::New(env);
  const auto addPath = [&](const char* name, InstructionSet set) {
    if (!supports(set)) return;
    paths.Set(name, wrap(env, [set](std::span<uint64_t> words) { quicksort(words, set); }));
  };
  addPath("avx512", InstructionSet::kAvx512);
  addPath("avx2", InstructionSet::kAvx2);
  addPath("portable", InstructionSet::kPortable);

  exports.Set("paths", paths);
  exports.Set("standardSort", wrap(env, standardSort));
  exports.Set("highwaySort", wrap(env, highwaySort));
  return exports;
}

}  // namespace

NODE_API_MODULE(quicksort_bench, initialize)

}  // namespace volcano
