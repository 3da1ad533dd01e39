#include "binding/convert.h"

#include <algorithm>

namespace volcano {
namespace {

constexpr int kMaxDepth = 500;

Value toValue(const Napi::Value& value, int depth) {
  if (depth > kMaxDepth) throw invalidPlan("it is nested too deeply");
  if (value.IsBoolean()) return value.As<Napi::Boolean>().Value();
  if (value.IsNumber()) return value.As<Napi::Number>().DoubleValue();
  if (value.IsString()) return value.As<Napi::String>().Utf8Value();
  if (value.IsBuffer()) {
    const auto bytes = value.As<Napi::Buffer<char>>();
    return std::string(bytes.Data(), bytes.Data() + bytes.Length());
  }
  if (value.IsArray()) {
    const auto array = value.As<Napi::Array>();
    Value::List list;
    for (uint32_t index = 0; index < array.Length(); ++index) {
      list.push_back(toValue(array.Get(index), depth + 1));
    }
    return list;
  }
  if (!value.IsObject()) return {};
  const auto object = value.As<Napi::Object>();
  const Napi::Array names = object.GetPropertyNames();
  Value::Fields fields;
  for (uint32_t index = 0; index < names.Length(); ++index) {
    const Napi::Value name = names.Get(index);
    fields.emplace_back(name.ToString().Utf8Value(), toValue(object.Get(name), depth + 1));
  }
  return fields;
}

}  // namespace

Value toValue(const Napi::Value& value) {
  return toValue(value, 0);
}

Napi::Value toJavaScript(Napi::Env env, const Value& value) {
  const Value::Data* const data = &value.data();
  if (const auto* flag = std::get_if<bool>(data)) return Napi::Boolean::New(env, *flag);
  if (const auto* number = std::get_if<double>(data)) return Napi::Number::New(env, *number);
  if (const auto* text = std::get_if<std::string>(data)) return Napi::String::New(env, *text);
  if (const auto* list = std::get_if<Value::List>(data)) {
    Napi::Array array = Napi::Array::New(env);
    for (const Value& item : *list) array.Set(array.Length(), toJavaScript(env, item));
    return array;
  }
  if (const auto* numbers = std::get_if<Value::Numbers>(data)) {
    Napi::Float64Array array = Napi::Float64Array::New(env, numbers->size());
    std::ranges::copy(*numbers, array.Data());
    return array;
  }
  const auto* const fields = std::get_if<Value::Fields>(data);
  if (!fields) return env.Undefined();
  Napi::Object object = Napi::Object::New(env);
  for (const auto& [name, item] : *fields) object.Set(name, toJavaScript(env, item));
  return object;
}

Napi::Error toJavaScript(Napi::Env env, const Error& error) {
  Napi::Error converted = Napi::Error::New(env, error.what());
  converted.Set("code", kErrorCodeNames[static_cast<size_t>(error.code())]);
  return converted;
}

}  // namespace volcano
