#include "job/decode_lines.h"

#include "job/decode.h"

namespace volcano {
namespace {

LinePosition decodeLinePosition(const Value& position) {
  return {position.integer("field"), position.integer("bytes"), position.flag("skipsBlanks")};
}

LineKey decodeLineKey(const Value& value) {
  LineKey key;
  key.start = decodeLinePosition(value.at("start"));
  if (value.has("end")) key.end = decodeLinePosition(value.at("end"));
  key.type = static_cast<LineKey::Type>(
      value.choice("type", {"text", "number", "size", "float", "month", "version", "random"}));
  key.ignored = static_cast<LineKey::Ignored>(
      value.choice("ignored", {"nothing", "outsideDictionary", "unprintable"}));
  key.foldsCase = value.flag("foldsCase");
  key.descending = value.flag("descending");
  return key;
}

}  // namespace

LineOrderPlan decodeLineOrder(const Value& order) {
  LineOrderPlan plan;
  for (const Value& key : order.list("keys")) plan.keys.push_back(decodeLineKey(key));
  if (order.has("separator"))
    plan.separator = static_cast<char>(order.integer("separator", 0, 255));
  const Value& names = order.at("locale");
  plan.locale = {names.text("collate"), names.text("ctype"), names.text("numeric"),
                 names.text("time")};
  if (order.has("salt")) plan.salt = decodeHex(order.text("salt"));
  return plan;
}

Value describeLocale(const Value&) {
  const std::optional<LocaleNames> names = TextLocale::namesInEnvironment();
  if (!names) return {};
  const TextLocale locale(*names);
  return Value::Fields{{"names", Value::Fields{{"collate", names->collate},
                                               {"ctype", names->ctype},
                                               {"numeric", names->numeric},
                                               {"time", names->time}}},
                       {"ordersByBytes", locale.ordersByBytes()},
                       {"codeset", locale.codeset()},
                       {"decimalPoint", uint64_t{static_cast<uint8_t>(locale.decimalPoint())}},
                       {"groupSeparator", static_cast<double>(locale.groupSeparator())},
                       {"hasLongGroupSeparator", locale.hasLongGroupSeparator()}};
}

}  // namespace volcano
